// The viewer's controls.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("viewer-data").textContent);
const book = new LabelBook(data);
const KINDS = { labelled: "Labelled", unsure: "Unsure", strongest: "Strong peak", densest: "Most reads", changed: "Changed peak" };
const place = (span) => span.contig + ":" + commas(span.start + 1) + "-" + commas(span.end);
let plot, anchor = null, selection = null, selectionBox = null;

function render() {
  const index = byId("region").selectedIndex, region = data.regions[index];
  const here = book.labels.filter((l) => l.contig === region.contig && l.start < region.end && l.end > region.start);
  plot = new TrackPlot(byId("tracks"), data.tracks, region, index);
  plot.draw((name) => here.filter((label) => book.samplesOf(label).includes(name)), byId("same-scale").checked);
  drawSelection();
  listLabels(here);
  byId("previous").disabled = index === 0;
  byId("next").disabled = index === data.regions.length - 1;
  byId("undo").disabled = book.edits.length === 0;
  byId("save").disabled = book.labels.length === 0 && book.edits.length === 0;
  byId("status").textContent = book.isUnsaved ? "Unsaved changes" : book.edits.length ? "Saved; run again to use them" : "";
}

function drawSelection() {
  selectionBox?.remove();
  selectionBox = selection && plot.box(selection.start, selection.end, AXIS, plot.height - AXIS, "selection");
  byId("editor").hidden = !selection || anchor !== null;
}

function listLabels(labels) {
  byId("label-count").textContent = "Labels in this region (" + labels.length + ")";
  byId("label-list").replaceChildren();
  for (const label of labels) {
    const row = byId("label-list").insertRow(), button = document.createElement("button");
    for (const text of [place(label), label.annotation, label.names.join(", ") || "all samples"]) {
      row.insertCell().textContent = text;
    }
    button.textContent = "Remove";
    button.onclick = () => change(() => book.edit(false, label));
    row.insertCell().append(button);
  }
}

function change(action) {
  action();
  selection = null;
  byId("problem").textContent = "";
  render();
}

function addTargets() {
  const groups = data.groups.map(([name]) => [name, "group " + name]);
  const samples = data.tracks.filter((track) => track.called).map((track) => [track.name, track.name]);
  for (const [value, text] of [["", "all samples"], ...groups, ...samples]) {
    const label = document.createElement("label"), box = document.createElement("input");
    Object.assign(box, { type: "checkbox", value, checked: value === "" });
    box.onchange = () => {
      // "All samples" and a choice of some exclude each other.
      for (const other of byId("targets").elements) if (box.checked && !other.value !== !value) other.checked = false;
    };
    label.append(box, " " + text);
    byId("targets").append(label);
  }
}

byId("tracks").onpointerdown = (event) => {
  if (event.button !== 0) return;
  anchor = plot.position(event);
  selection = null;
  byId("tracks").setPointerCapture(event.pointerId);
};
byId("tracks").onpointermove = (event) => {
  if (anchor === null) return;
  const position = plot.position(event);
  selection = { contig: plot.region.contig, start: Math.min(anchor, position), end: Math.max(anchor, position) };
  drawSelection();
};
byId("tracks").onpointerup = byId("tracks").onpointercancel = () => {
  anchor = null;
  if (selection && (selection.end - selection.start) * plot.perBase < 3) selection = null;
  if (selection) byId("stretch").textContent = place(selection);
  byId("problem").textContent = "";
  drawSelection();
  // The editor would otherwise cover the lowest tracks.
  if (selection && plot.height < innerHeight - 200) byId("label-count").scrollIntoView({ block: "nearest" });
};
byId("editor").onsubmit = (event) => {
  event.preventDefault();
  const chosen = [...byId("targets").elements].filter((box) => box.checked).map((box) => box.value);
  const label = { ...selection, annotation: byId("editor").elements.annotation.value, names: chosen.filter(Boolean) };
  const clash = book.clashWith(label);
  if (chosen.length === 0) byId("problem").textContent = "Choose at least one sample or group.";
  else if (clash) byId("problem").textContent = "It overlaps " + clash.annotation + " at " + place(clash) + ". Remove that one first.";
  else change(() => book.edit(true, label));
};
byId("save").onclick = () => {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([book.text()], { type: "application/octet-stream" }));
  link.download = "labels.bed";
  link.click();
  change(() => book.markSaved());
};
byId("undo").onclick = () => change(() => book.undo());
byId("cancel").onclick = byId("region").onchange = () => change(() => {});
byId("previous").onclick = () => change(() => byId("region").selectedIndex--);
byId("next").onclick = () => change(() => byId("region").selectedIndex++);
document.addEventListener("click", (event) => {
  const region = event.target.dataset?.region;
  if (region === undefined) return;
  // Heights are what changed, so they have to be comparable.
  byId("same-scale").checked = true;
  change(() => (byId("region").selectedIndex = Number(region)));
  byId("viewer").scrollIntoView();
});
byId("same-scale").onchange = window.onresize = render;
window.onbeforeunload = (event) => {
  if (book.isUnsaved && !book.persists) event.preventDefault();
};

for (const region of data.regions) byId("region").add(new Option(KINDS[region.kind] + ": " + place(region)));
addTargets();
render();
