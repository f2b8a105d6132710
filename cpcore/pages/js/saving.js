// A button under each plot, which saves it as SVG.

// The page's style sheet does not come along, so these are written into each shape.
const STYLES = [
  "fill", "fill-opacity", "stroke", "stroke-width", "stroke-dasharray", "paint-order",
  "font-family", "font-size", "font-style", "font-weight",
];

function standalone(svg) {
  const copy = svg.cloneNode(true);
  const copies = copy.querySelectorAll("*");
  svg.querySelectorAll("*").forEach((shape, index) => {
    const style = window.getComputedStyle(shape);
    for (const name of STYLES) copies[index].setAttribute(name, style.getPropertyValue(name));
  });
  const { width, height } = svg.getBoundingClientRect();
  copy.setAttribute("width", width);
  copy.setAttribute("height", height);
  const text = new XMLSerializer().serializeToString(copy);
  return URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
}

function save(plot) {
  const link = document.createElement("a");
  link.href = plot.src ?? standalone(plot);
  link.download = (plot.alt ?? plot.ariaLabel).replace(/[^\p{L}\p{N}]+/gu, "_") + ".svg";
  link.click();
}

for (const plot of document.querySelectorAll('img[src^="data:image/svg"], svg[role=img]')) {
  const figure = document.createElement("figure");
  const button = document.createElement("button");
  button.textContent = "Save SVG";
  button.className = "save-plot";
  button.onclick = () => save(plot);
  plot.replaceWith(figure);
  figure.append(plot, button);
}
