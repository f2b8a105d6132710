// The report's labels: the run's plus the user's edits, which are kept in the browser until a run has taken them in.
import { labelFileText, labelLine } from "cpcore/viewer/js/label_file.js";
import { Labels } from "cpcore/viewer/js/labels.js";

export class BrowserLabels extends Labels {
  constructor(data) {
    super(data);
    this.original = data.labels;
    this.storageKey = "cpcore-labels-" + data.id;
    this.persists = true;
    let stored = { edits: [], saved: null, base: null };
    try {
      stored = JSON.parse(localStorage.getItem(this.storageKey)) || stored;
    } catch {
      this.persists = false;
    }
    // After a run with other labels, only the edits that were never saved still apply.
    const isSameRun = stored.base === this.text(this.original);
    this.edits = isSameRun ? stored.edits : stored.edits.filter((edit) => !edit.saved);
    this.saved = isSameRun ? stored.saved : this.text(this.original);
  }

  get labels() {
    const labels = new Map(this.original.map((label) => [labelLine(label), label]));
    for (const { adds, label } of this.edits) {
      const line = labelLine(label);
      if (!adds) labels.delete(line);
      else if (!labels.has(line)) labels.set(line, { ...label, isNew: true });
    }
    return [...labels.values()].sort((a, b) => a.contig.localeCompare(b.contig) || a.start - b.start);
  }

  get isUnsaved() {
    return this.edits.length > 0 && this.text() !== this.saved;
  }

  text(labels = this.labels) {
    return labelFileText(labels);
  }

  edit(adds, label) {
    this.edits.push({ adds, label });
    this.store();
  }

  undo() {
    this.edits.pop();
    this.store();
  }

  markSaved() {
    this.edits.forEach((edit) => (edit.saved = true));
    this.saved = this.text();
    this.store();
  }

  store() {
    const state = { edits: this.edits, saved: this.saved, base: this.text(this.original) };
    try {
      localStorage.setItem(this.storageKey, JSON.stringify(state));
    } catch {
      this.persists = false;
    }
  }
}
