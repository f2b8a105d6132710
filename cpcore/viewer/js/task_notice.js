// The progress and outcome of retraining or applying.
import { byId } from "cpcore/viewer/js/elements.js";

export class TaskNotice {
  // Tasks as JSON, so that they can be compared.
  shown = "";
  dismissed = "";

  constructor() {
    byId("dismiss").onclick = () => {
      this.dismissed = this.shown;
      byId("task").hidden = true;
    };
  }

  show(task) {
    const text = JSON.stringify(task);
    if (task.is_running) this.dismissed = "";
    byId("task").hidden = !task.kind || text === this.dismissed;
    if (text === this.shown) return;
    this.shown = text;
    byId("task").className = task.failed ? "warning" : "note";
    byId("progress").hidden = !task.is_running;
    byId("progress").value = task.share;
    byId("task-text").textContent = task.text;
    listContrasts(task.contrasts);
  }
}

function listContrasts(contrasts) {
  byId("contrasts").replaceChildren();
  if (contrasts.length === 0) return;
  for (const cells of [["", "Before", "Now"], ...contrasts]) {
    const row = byId("contrasts").insertRow();
    for (const cell of cells) row.insertCell().textContent = cell;
  }
}
