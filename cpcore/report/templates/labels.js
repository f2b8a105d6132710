// The labels of the run plus the user's edits, which are kept in the browser until a run has taken them in.
class LabelBook {
  constructor(data) {
    this.original = data.labels;
    this.called = data.called;
    this.groups = new Map(data.groups);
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

  static line(label) {
    const names = label.names.map((name) => (/^[-=+@]/.test(name) ? "'" : "") + name.replaceAll(",", "\\,")).join(",");
    const quoted = (text) => (text.includes('"') ? '"' + text.replaceAll('"', '""') + '"' : text);
    return [quoted(label.contig), label.start, label.end, label.annotation, quoted(names)].join("\t").trimEnd();
  }

  get labels() {
    const labels = new Map(this.original.map((label) => [LabelBook.line(label), label]));
    for (const { adds, label } of this.edits) {
      const line = LabelBook.line(label);
      if (!adds) labels.delete(line);
      else if (!labels.has(line)) labels.set(line, { ...label, isNew: true });
    }
    return [...labels.values()].sort((a, b) => a.contig.localeCompare(b.contig) || a.start - b.start);
  }

  get isUnsaved() {
    return this.edits.length > 0 && this.text() !== this.saved;
  }

  text(labels = this.labels) {
    return ["# cpcore labels, version 1", ...labels.map(LabelBook.line), ""].join("\n");
  }

  samplesOf(label) {
    if (label.names.length === 0) return this.called;
    return label.names.flatMap((name) => this.groups.get(name) || [name]);
  }

  clashWith(label) {
    const samples = new Set(this.samplesOf(label));
    const touches = (other) => other.contig === label.contig && other.start < label.end && other.end > label.start;
    return this.labels.find((other) => touches(other) && this.samplesOf(other).some((name) => samples.has(name)));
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
