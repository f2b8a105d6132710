// The viewer in `cpcore view`: the server draws on the whole run, and saves each label as it is made.
const token = new URLSearchParams(location.search).get("token");
const GONE = "cpcore view does not answer. Start it again, and open the new address; saved labels are kept.";

async function ask(route, content = {}) {
  const request = { method: "POST", headers: { "X-Token": token }, body: JSON.stringify(content) };
  const answer = await fetch(route, request).then((response) => response.json(), () => ({ error: GONE }));
  if (answer.error) throw new Error(answer.error);
  return answer;
}

class SavedLabels extends Labels {
  labels = [];
  edits = [];

  async edit(adds, label) {
    if (adds && live.only_sample) label = { ...label, names: [live.only_sample] };
    showState(await ask("/label", { adds, label }));
    this.edits.push({ adds, label });
  }

  async undo() {
    const { adds, label } = this.edits.at(-1);
    showState(await ask("/label", { adds: !adds, label }));
    this.edits.pop();
  }
}

function shownTracks() {
  const words = byId("filter").value.toLowerCase().split(/[\s,]+/).filter(Boolean);
  const matches = (track) => words.some((word) => (track.name + " " + track.group).toLowerCase().includes(word));
  return words.length ? data.tracks.filter(matches).slice(0, live.most_tracks) : data.tracks.slice(0, live.first_tracks);
}

function preview() {
  const steps = Number(byId("max-q").value);
  const maxQ = Math.min(Number((RUN_MAX_Q * 10 ** (steps / 2)).toPrecision(1)), 1);
  return { penalty_factor: 2 ** Number(byId("penalty").value), max_q: steps ? maxQ : null };
}

function showPreview() {
  const { penalty_factor, max_q } = preview();
  byId("penalty-value").value = "× " + Number(penalty_factor.toPrecision(2));
  byId("max-q-value").value = max_q ?? RUN_MAX_Q;
  byId("reset").hidden = penalty_factor === 1 && !max_q;
}

const namesOf = (tracks) => tracks.map((track) => track.name);
const book = new SavedLabels(data);
const viewer = new Viewer(book, {
  tracks: shownTracks,
  limits: (view) => ({ start: 0, end: view.limit }),
  async scene(view, tracks) {
    const scene = await ask("/scene", { ...view, names: namesOf(tracks), preview: preview() });
    if (!byId("reset").hidden) scene.message += " The sliders only preview; to keep a value, set penalty or max_q.";
    return scene;
  },
  afterDrawing() {
    if (document.activeElement !== byId("locus")) byId("locus").value = place(viewer.view);
    clearTimeout(this.remembering);
    this.remembering = setTimeout(() => history.replaceState(null, "", "#" + encodeURI(place(viewer.view))), 300);
  },
});

let shownState = "", generation = null, dismissedTask = "";

// True if the calls may have changed.
function showState(state) {
  const { task } = state, calls = JSON.stringify([state.labels, state.generation]);
  book.labels = state.labels;
  if (state.generation !== generation) viewer.listRegions(state.regions);
  generation = state.generation;
  const saved = state.labels.length + (state.labels.length === 1 ? " label" : " labels") + ", saved in " + state.saved_to;
  byId("status").textContent = !state.is_applied ? saved + ". Not yet applied." : state.labels.length ? saved : "No labels yet.";
  byId("retrain").disabled = byId("apply").disabled = task.is_running;
  showTask(task);
  const hasChanged = calls !== shownState;
  shownState = calls;
  return hasChanged;
}

function showTask(task) {
  const text = JSON.stringify(task);
  if (task.is_running) dismissedTask = "";
  byId("dismiss").onclick = () => {
    dismissedTask = text;
    byId("task").hidden = true;
  };
  byId("task").hidden = !task.kind || text === dismissedTask;
  if (byId("task").shown === text) return;
  byId("task").shown = text;
  byId("task").className = task.failed ? "warning" : "note";
  Object.assign(byId("progress"), { hidden: !task.is_running, value: task.share });
  byId("task-text").textContent = task.text;
  byId("contrasts").replaceChildren();
  for (const cells of task.contrasts.length ? [["", "Before", "Now"], ...task.contrasts] : []) {
    const row = byId("contrasts").insertRow();
    for (const cell of cells) row.insertCell().textContent = cell;
  }
}

async function attempt(action) {
  try {
    await action();
  } catch (error) {
    viewer.say(error.message, true);
  }
}

// Another tab, or a task, may have changed something.
async function poll() {
  if (!document.hidden) await attempt(async () => showState(await ask("/state")) && viewer.refresh());
  setTimeout(poll, byId("apply").disabled ? 400 : 2000);
}

// Peaks are stepped through at one zoom, unless one is too wide for it.
async function stepToPeak(isForward) {
  const { view } = viewer, middle = Math.round((view.start + view.end) / 2);
  const isOnPeak = lastPeak?.view === place(view);
  const from = isOnPeak ? lastPeak : { start: middle, end: middle };
  const peak = await ask("/peak", { ...view, start: from.start, end: from.end, names: namesOf(shownTracks()), is_forward: isForward });
  const width = Math.max(Math.min(view.end - view.start, 100 * (peak.end - peak.start)), 2 * (peak.end - peak.start));
  const start = Math.max(Math.round((peak.start + peak.end - width) / 2), 0);
  viewer.jumpTo({ ...peak, start, end: Math.min(start + width, peak.limit) });
  lastPeak = { ...peak, view: place(viewer.view) };
}
let lastPeak = null;

byId("search").onsubmit = (event) => {
  event.preventDefault();
  attempt(async () => {
    const region = await ask("/find", { text: byId("locus").value });
    byId("tracks").focus({ preventScroll: true });
    await viewer.jumpTo(region);
  });
};
byId("locus").onfocus = () => byId("locus").select();
byId("next-peak").onclick = () => attempt(() => stepToPeak(true));
byId("previous-peak").onclick = () => attempt(() => stepToPeak(false));
byId("penalty").oninput = byId("max-q").oninput = byId("filter").oninput = () => {
  showPreview();
  viewer.refresh();
};
byId("reset").onclick = () => {
  byId("penalty").value = byId("max-q").value = 0;
  byId("penalty").oninput();
};
for (const action of ["retrain", "apply"]) {
  byId(action).onclick = () => attempt(async () => {
    byId("reset").click();
    showState(await ask("/" + action));
  });
}
addMoving(viewer, document, { n: byId("next-peak").onclick, p: byId("previous-peak").onclick, "/": () => byId("locus").focus() });

showPreview();
attempt(async () => {
  showState(await ask("/state"));
  const remembered = location.hash && (await ask("/find", { text: decodeURI(location.hash.slice(1)) }).catch(() => null));
  if (remembered) viewer.jumpTo(remembered);
  else viewer.openRegion(0);
  poll();
});
