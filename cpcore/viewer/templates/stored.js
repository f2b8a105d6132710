// The viewer in the report: the regions are in the page, and labels are saved as a download.

// The labels of the run plus the user's edits, which are kept in the browser until a run has taken them in.
class LabelBook extends Labels {
  constructor(data) {
    super(data);
    this.original = data.labels;
    this.remarks = data.remarks;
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
    return ["# cpcore labels, version 1", ...this.remarks, ...labels.map(LabelBook.line), ""].join("\n");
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

const book = new LabelBook(data);
const viewer = new Viewer(book, {
  tracks: () => data.tracks,
  limits: () => viewer.scene.region,
  scene: () => data.scenes[byId("region").selectedIndex],
  afterDrawing() {
    byId("save").disabled = book.labels.length === 0 && book.edits.length === 0;
    byId("status").textContent = book.isUnsaved ? "Unsaved changes" : book.edits.length ? "Saved; run again to use them" : "";
  },
});
addMoving(viewer, byId("tracks"));

byId("save").onclick = () => {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([book.text()], { type: "application/octet-stream" }));
  link.download = "labels.bed";
  link.click();
  viewer.change(() => book.markSaved());
};
document.addEventListener("click", (event) => {
  const region = event.target.dataset?.region;
  if (region === undefined) return;
  viewer.openRegion(Number(region));
  byId("viewer").scrollIntoView();
});
window.onbeforeunload = (event) => {
  if (book.isUnsaved && !book.persists) event.preventDefault();
};
viewer.openRegion(0);
