// Starts the viewer in `cpcore view`: the server draws on the whole run, and saves each label as it is made.
import { rememberedView, rememberView } from "cpcore/viewer/js/address.js";
import { byId, readJson } from "cpcore/viewer/js/elements.js";
import { findingOf, FindingTable } from "cpcore/viewer/js/finding_table.js";
import { addMoving } from "cpcore/viewer/js/moving.js";
import { PeakStepper } from "cpcore/viewer/js/peak_stepping.js";
import { PreviewSliders } from "cpcore/viewer/js/preview.js";
import { ask } from "cpcore/viewer/js/server.js";
import { ServerLabels } from "cpcore/viewer/js/server_labels.js";
import { ServerStateDisplay } from "cpcore/viewer/js/server_state.js";
import { place } from "cpcore/viewer/js/spans.js";
import { Viewer } from "cpcore/viewer/js/viewer.js";

const data = readJson("viewer-data");
const settings = readJson("live-settings");
const book = new ServerLabels(data, settings.only_sample, (state) => display.show(state));
export const viewer = new Viewer(data, book, {
  tracks: shownTracks,
  limits: (view) => ({ start: 0, end: view.limit }),
  scene: loadScene,
  afterDrawing() {
    if (document.activeElement !== byId("locus")) byId("locus").value = place(viewer.view);
    rememberView(viewer);
  },
});
const display = new ServerStateDisplay(viewer);
const sliders = new PreviewSliders(settings.max_q, () => viewer.refresh());
const stepper = new PeakStepper(viewer);
const table = new FindingTable((finding) => attempt(() => openFinding(finding)));

function shownTracks() {
  const words = byId("filter").value.toLowerCase().split(/[\s,]+/).filter(Boolean);
  if (words.length === 0) return data.tracks.slice(0, settings.first_tracks);
  const matches = (track) => words.some((word) => (track.name + " " + track.group).toLowerCase().includes(word));
  return data.tracks.filter(matches).slice(0, settings.most_tracks);
}

function namesOf(tracks) {
  return tracks.map((track) => track.name);
}

async function loadScene(view, tracks) {
  const scene = await ask("/scene", { ...view, names: namesOf(tracks), preview: sliders.settings });
  if (!sliders.areAsInRun) scene.message += " The sliders only preview; to keep a value, set penalty or max_q.";
  return scene;
}

async function attempt(action) {
  try {
    await action();
  } catch (error) {
    viewer.say(error.message, true);
  }
}

async function search() {
  const region = await ask("/find", { text: byId("locus").value });
  byId("tracks").focus({ preventScroll: true });
  await viewer.jumpTo(region);
}

async function loadFindings() {
  if (!byId("findings").open) return;
  byId("finding-count").textContent = "Loading…";
  table.show((await ask("/findings")).rows.map((row) => findingOf(row)));
}

async function openFinding({ kind, contig, start, end }) {
  if (kind !== "peak") byId("same-scale").checked = true;
  await viewer.jumpTo(await ask("/around", { contig, start, end, names: [] }));
  byId("tracks").scrollIntoView({ block: "nearest" });
}

async function startTask(route) {
  sliders.reset();
  display.show(await ask(route));
}

async function catchUp() {
  const wasRunning = byId("apply").disabled;
  const hasChanged = display.show(await ask("/state"));
  if (hasChanged) await viewer.refresh();
  if (wasRunning && !byId("apply").disabled) await loadFindings();
}

// Another tab, or a task, may have changed something.
async function poll() {
  if (!document.hidden) await attempt(catchUp);
  setTimeout(poll, byId("apply").disabled ? 400 : 2000);
}

async function start() {
  display.show(await ask("/state"));
  const remembered = await rememberedView();
  poll();
  // On a slow server, the user may have gone somewhere already.
  if (viewer.view) return;
  if (remembered) viewer.jumpTo(remembered);
  else viewer.openRegion(0);
}

const nextPeak = () => attempt(() => stepper.step(true, namesOf(shownTracks())));
const previousPeak = () => attempt(() => stepper.step(false, namesOf(shownTracks())));

byId("search").onsubmit = (event) => {
  event.preventDefault();
  attempt(search);
};
byId("locus").onfocus = () => byId("locus").select();
byId("next-peak").onclick = nextPeak;
byId("previous-peak").onclick = previousPeak;
byId("findings").ontoggle = () => attempt(loadFindings);
byId("filter").oninput = () => viewer.refresh();
byId("retrain").onclick = () => attempt(() => startTask("/retrain"));
byId("apply").onclick = () => attempt(() => startTask("/apply"));
addMoving(viewer, document, { n: nextPeak, p: previousPeak, "/": () => byId("locus").focus() });
attempt(start);
