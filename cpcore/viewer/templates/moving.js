// Mouse and keyboard. `keyboard` is the element in which keys count, and `moreKeys` adds the page's own.
function addMoving(viewer, keyboard, moreKeys = {}) {
  const svg = byId("tracks");
  const width = () => viewer.view.end - viewer.view.start;
  const pan = (bases, from = viewer.view) => viewer.moveTo({ start: from.start + bases, end: from.end + bases });
  const zoom = (factor, centre = viewer.view.start + width() / 2) => {
    const start = centre - (centre - viewer.view.start) * factor;
    viewer.moveTo({ start, end: start + width() * factor });
  };
  let drag = null;

  svg.onpointerdown = (event) => {
    if (event.button > 1 || !plot) return;
    const isOnScale = event.clientY - svg.getBoundingClientRect().top < plot.firstRow;
    const pans = isOnScale || event.shiftKey || event.button === 1;
    drag = { pans, x: event.clientX, anchor: plot.position(event), from: viewer.view };
    if (!pans) viewer.select(null);
    svg.setPointerCapture(event.pointerId);
  };
  svg.onpointermove = (event) => {
    if (!drag) {
      svg.classList.toggle("pans", event.shiftKey || event.clientY - svg.getBoundingClientRect().top < plot?.firstRow);
    } else if (drag.pans) {
      pan((drag.x - event.clientX) / plot.perBase, drag.from);
    } else {
      const [start, end] = [drag.anchor, plot.position(event)].sort((a, b) => a - b);
      viewer.select(Math.abs(event.clientX - drag.x) >= 3 && end > start ? { contig: viewer.view.contig, start, end } : null, true);
    }
  };
  svg.onpointerup = svg.onpointercancel = () => {
    if (!drag) return;
    drag = null;
    viewer.select(viewer.selection);
    // The editor would otherwise cover the lowest tracks.
    if (viewer.selection && plot.height < innerHeight - 200) byId("label-count").scrollIntoView({ block: "nearest" });
  };
  svg.ondblclick = (event) => zoom(event.shiftKey ? 3 : 1 / 3, plot.position(event));
  svg.addEventListener("wheel", (event) => {
    const sideways = event.shiftKey ? event.deltaX || event.deltaY : Math.abs(event.deltaX) > Math.abs(event.deltaY) && event.deltaX;
    if (event.ctrlKey || event.metaKey) zoom(2 ** Math.max(Math.min(event.deltaY / 100, 1), -1), plot.position(event));
    else if (sideways) pan(sideways / plot.perBase);
    else return;
    event.preventDefault();
  }, { passive: false });

  const keys = {
    ArrowLeft: () => pan(-width() / 4),
    ArrowRight: () => pan(width() / 4),
    "+": () => zoom(1 / 2),
    "=": () => zoom(1 / 2),
    "-": () => zoom(2),
    ",": () => byId("previous").click(),
    ".": () => byId("next").click(),
    Escape: () => viewer.select(null),
    ...moreKeys,
  };
  keyboard.addEventListener("keydown", (event) => {
    const isTyping = event.target.matches("input:not([type=checkbox]), select") && event.key !== "Escape";
    if (isTyping || event.ctrlKey || event.metaKey || event.altKey || !keys[event.key]) return;
    event.preventDefault();
    keys[event.key]();
  });
  byId("zoom-in").onclick = keys["+"];
  byId("zoom-out").onclick = keys["-"];
}
