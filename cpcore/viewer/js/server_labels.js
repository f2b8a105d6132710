// The labels of `cpcore view`, which saves each edit as it is made.
import { Labels } from "cpcore/viewer/js/labels.js";
import { ask } from "cpcore/viewer/js/server.js";

export class ServerLabels extends Labels {
  labels = [];
  edits = [];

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

  async undo() {
    const { adds, label } = this.edits.at(-1);
    this.onSaved(await ask("/label", { adds: !adds, label }));
    this.edits.pop();
  }
}
