// Starts the viewer in the report: the regions are in the page, and labels are saved as a download.
import { BrowserLabels } from "cpcore/viewer/js/browser_labels.js";
import { byId, readJson } from "cpcore/viewer/js/elements.js";
import { findingOf, FindingTable } from "cpcore/viewer/js/finding_table.js";
import { addMoving } from "cpcore/viewer/js/moving.js";
import { Viewer } from "cpcore/viewer/js/viewer.js";

const data = readJson("viewer-data");
const book = new BrowserLabels(data);
export const viewer = new Viewer(data, book, {
  tracks: () => data.tracks,
  limits: () => viewer.scene.region,
  scene: () => data.scenes[byId("region").selectedIndex],
  afterDrawing() {
    byId("save").disabled = book.labels.length === 0 && book.edits.length === 0;
    byId("status").textContent = labelStatus();
  },
});

function labelStatus() {
  if (book.isUnsaved) return "Unsaved changes";
  return book.edits.length ? "Saved; run again to use them" : "";
}

function goTo(region) {
  viewer.openRegion(region);
  byId("viewer").scrollIntoView();
}

byId("save").onclick = () => {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([book.text()], { type: "application/octet-stream" }));
  link.download = "labels.bed";
  link.click();
  viewer.change(() => book.markSaved());
};
document.addEventListener("click", (event) => {
  const region = event.target.dataset?.region;
  if (region !== undefined) goTo(Number(region));
});
const findings = data.findings.map(([row, region]) => findingOf(row, region));
if (findings.length) new FindingTable((finding) => goTo(finding.region)).show(findings);
window.onbeforeunload = (event) => {
  if (book.isUnsaved && !book.persists) event.preventDefault();
};
addMoving(viewer, byId("tracks"));
viewer.openRegion(0);
