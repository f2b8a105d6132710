// Shows the server's state: its labels, its regions and its task.
import { byId } from "cpcore/viewer/js/elements.js";
import { TaskNotice } from "cpcore/viewer/js/task_notice.js";

export class ServerStateDisplay {
  notice = new TaskNotice();
  generation = null;
  shownCalls = "";

  constructor(viewer) {
    this.viewer = viewer;
  }

  // True if the calls may have changed.
  show(state) {
    this.viewer.book.labels = state.labels;
    if (state.generation !== this.generation) this.viewer.listRegions(state.regions);
    this.generation = state.generation;
    byId("status").textContent = labelStatus(state);
    byId("retrain").disabled = state.task.is_running;
    byId("apply").disabled = state.task.is_running;
    this.notice.show(state.task);
    const calls = JSON.stringify([state.labels, state.generation]);
    const hasChanged = calls !== this.shownCalls;
    this.shownCalls = calls;
    return hasChanged;
  }
}

function labelStatus(state) {
  const count = state.labels.length;
  const saved = count + (count === 1 ? " label" : " labels") + ", saved in " + state.saved_to;
  if (!state.is_applied) return saved + ". Not yet applied.";
  return count ? (saved + ". " + state.effect).trimEnd() : "No labels yet.";
}
