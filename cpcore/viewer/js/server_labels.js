// The labels of `cpcore view`, which saves each edit as it is made.
import { Labels } from "cpcore/viewer/js/labels.js";
import { ask } from "cpcore/viewer/js/server.js";
import { Turns } from "cpcore/viewer/js/turns.js";

export class ServerLabels extends Labels {
  labels = [];
  edits = [];
  turns = new Turns();

  // `onSaved` gets the server's state after each edit.
  constructor(data, onlySample, onSaved) {
    super(data);
    this.onlySample = onlySample;
    this.onSaved = onSaved;
  }

  async edit(adds, label) {
    if (adds && this.onlySample) label = { ...label, names: [this.onlySample] };
    this.onSaved(await ask("/label", { adds, label }));
    this.edits.push({ adds, label });
  }

  undo() {
    return this.turns.take(() => this.undoNow());
  }

  async undoNow() {
    if (this.edits.length === 0) return;
    const { adds, label } = this.edits.at(-1);
    this.onSaved(await ask("/label", { adds: !adds, label }));
    this.edits.pop();
  }
}
