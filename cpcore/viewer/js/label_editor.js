// The form for a new label, and the list of those in view.
import { byId } from "cpcore/viewer/js/elements.js";
import { place } from "cpcore/viewer/js/spans.js";

const MOST_LISTED = 200;

export function listLabels(labels, onRemove) {
  byId("label-count").textContent = "Labels in view (" + labels.length + ")";
  byId("label-list").replaceChildren();
  for (const label of labels.slice(0, MOST_LISTED)) {
    const row = byId("label-list").insertRow();
    for (const text of [place(label), label.annotation, label.names.join(", ") || "all samples"]) {
      row.insertCell().textContent = text;
    }
    const button = document.createElement("button");
    button.textContent = "Remove";
    button.onclick = () => onRemove(label);
    row.insertCell().append(button);
  }
}

export function listTargets(data) {
  const groups = data.groups.map(([name]) => [name, "group " + name]);
  const samples = data.tracks.filter((track) => track.called).map((track) => [track.name, track.name]);
  for (const [value, text] of [["", "all samples"], ...groups, ...samples]) {
    const box = document.createElement("input");
    Object.assign(box, { type: "checkbox", value, checked: value === "" });
    box.onchange = () => uncheckRivals(box);
    const label = document.createElement("label");
    label.append(box, " " + text);
    byId("targets").append(label);
  }
}

// "All samples" and a choice of some exclude each other.
function uncheckRivals(box) {
  if (!box.checked) return;
  for (const other of byId("targets").elements) {
    if ((other.value === "") !== (box.value === "")) other.checked = false;
  }
}

// Throws if the form's label cannot join those in the book.
export function chosenLabel(selection, book) {
  const chosen = [...byId("targets").elements].filter((box) => box.checked).map((box) => box.value);
  if (chosen.length === 0) throw new Error("Choose at least one sample or group.");
  const label = { ...selection, annotation: byId("editor").elements.annotation.value, names: chosen.filter(Boolean) };
  const clash = book.clashWith(label);
  if (clash) throw new Error("It overlaps " + clash.annotation + " at " + place(clash) + ". Remove that one first.");
  return label;
}
