// The viewer of both pages. Its `source` gives the tracks, how far one may move, and the scene of a view.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("viewer-data").textContent);
const KINDS = {
  labelled: "Labelled", unsure: "Unsure", strongest: "Strong peak", densest: "Most reads", changed: "Changed peak",
  forced: "Peak of a label",
};
const NARROWEST = 20;
const place = (span) => span.contig + ":" + commas(span.start + 1) + "-" + commas(span.end);
let plot;

class Viewer {
  constructor(book, source) {
    Object.assign(this, { book, source, view: null, scene: null, selection: null, isLoading: false, isStale: false });
    this.listRegions(data.regions);
    byId("region").onchange = () => this.openRegion(byId("region").selectedIndex);
    byId("previous").onclick = () => this.openRegion(byId("region").selectedIndex - 1);
    byId("next").onclick = () => this.openRegion(byId("region").selectedIndex + 1);
    byId("same-scale").onchange = window.onresize = () => this.draw();
    byId("undo").onclick = () => this.change(() => book.undo());
    byId("cancel").onclick = () => this.select(null);
    byId("zoom-to").onclick = () => {
      this.moveTo(this.selection);
      this.select(null);
    };
    byId("editor").onsubmit = (event) => {
      event.preventDefault();
      this.addLabel();
    };
    this.listTargets();
  }

  listRegions(regions) {
    const chosen = byId("region").selectedIndex;
    this.regions = regions;
    byId("region").replaceChildren(...regions.map((region) => new Option(KINDS[region.kind] + ": " + place(region))));
    byId("region").selectedIndex = Math.min(Math.max(chosen, 0), regions.length - 1);
  }

  openRegion(index) {
    if (!this.regions[index]) return;
    byId("region").selectedIndex = index;
    // Heights are what changed, so they have to be comparable.
    if (this.regions[index].kind === "changed") byId("same-scale").checked = true;
    this.jumpTo(this.regions[index]);
  }

  jumpTo(region) {
    this.view = { ...region };
    this.selection = null;
    return this.refresh();
  }

  // The list keeps its place for stepping, and fades once the view has left that region.
  fadeList() {
    const chosen = this.regions[byId("region").selectedIndex], { view } = this;
    const isThere = chosen?.contig === view.contig && chosen.start < view.end && chosen.end > view.start;
    byId("region").classList.toggle("left", !isThere);
  }

  // Within the contig. What is loaded is drawn there at once, until the new scene comes.
  moveTo({ start, end }) {
    const limits = this.source.limits(this.view);
    const width = Math.round(Math.min(Math.max(end - start, NARROWEST), limits.end - limits.start));
    const first = Math.round(Math.min(Math.max((start + end - width) / 2, limits.start), limits.end - width));
    this.view = { ...this.view, start: first, end: first + width };
    this.draw();
    return this.refresh();
  }

  // One request at a time; of the views passed meanwhile, only the last is loaded.
  async refresh() {
    this.isStale = true;
    if (this.isLoading) return;
    this.isLoading = true;
    byId("tracks").ariaBusy = "true";
    while (this.isStale) {
      this.isStale = false;
      try {
        const tracks = this.source.tracks();
        this.scene = { ...(await this.source.scene(this.view, tracks)), tracks };
        this.say(this.scene.message);
        this.draw();
      } catch (error) {
        this.say(error.message, true);
      }
    }
    this.isLoading = false;
    byId("tracks").ariaBusy = "false";
  }

  say(text, isProblem = false) {
    byId("message").textContent = text;
    byId("message").className = isProblem ? "bad" : "";
  }

  draw() {
    const { view, scene, book } = this;
    if (scene?.region.contig !== view.contig) return;
    const here = book.labels.filter((l) => l.contig === view.contig && l.start < view.end && l.end > view.start);
    plot = new TrackPlot(byId("tracks"), scene, { ...view, limit: scene.region.limit }, data.has_genes);
    plot.draw((name) => here.filter((label) => book.samplesOf(label).includes(name)), byId("same-scale").checked);
    this.select(this.selection);
    this.listLabels(here);
    this.fadeList();
    byId("previous").disabled = byId("region").selectedIndex <= 0;
    byId("next").disabled = byId("region").selectedIndex === this.regions.length - 1;
    byId("undo").disabled = book.edits.length === 0;
    this.source.afterDrawing();
  }

  select(selection, isDragging = false) {
    if (selection !== this.selection) byId("problem").textContent = "";
    this.selection = selection;
    this.selectionBox?.remove();
    this.selectionBox = selection && plot.box(selection.start, selection.end, AXIS, plot.height - AXIS, "selection");
    byId("editor").hidden = !selection || isDragging;
    if (selection) byId("stretch").textContent = place(selection);
  }

  listLabels(labels) {
    byId("label-count").textContent = "Labels in view (" + labels.length + ")";
    byId("label-list").replaceChildren();
    for (const label of labels.slice(0, 200)) {
      const row = byId("label-list").insertRow(), button = document.createElement("button");
      for (const text of [place(label), label.annotation, label.names.join(", ") || "all samples"]) {
        row.insertCell().textContent = text;
      }
      button.textContent = "Remove";
      button.onclick = () => this.change(() => this.book.edit(false, label));
      row.insertCell().append(button);
    }
  }

  listTargets() {
    const groups = data.groups.map(([name]) => [name, "group " + name]);
    const samples = data.tracks.filter((track) => track.called).map((track) => [track.name, track.name]);
    for (const [value, text] of [["", "all samples"], ...groups, ...samples]) {
      const label = document.createElement("label"), box = document.createElement("input");
      Object.assign(box, { type: "checkbox", value, checked: value === "" });
      box.onchange = () => {
        // "All samples" and a choice of some exclude each other.
        for (const other of byId("targets").elements) if (box.checked && !other.value !== !value) other.checked = false;
      };
      label.append(box, " " + text);
      byId("targets").append(label);
    }
  }

  addLabel() {
    const chosen = [...byId("targets").elements].filter((box) => box.checked).map((box) => box.value);
    const label = { ...this.selection, annotation: byId("editor").elements.annotation.value, names: chosen.filter(Boolean) };
    const clash = this.book.clashWith(label);
    this.change(() => {
      if (chosen.length === 0) throw new Error("Choose at least one sample or group.");
      if (clash) throw new Error("It overlaps " + clash.annotation + " at " + place(clash) + ". Remove that one first.");
      return this.book.edit(true, label);
    });
  }

  async change(action) {
    try {
      await action();
    } catch (error) {
      if (this.selection) byId("problem").textContent = error.message;
      else this.say(error.message, true);
      return;
    }
    this.select(null);
    this.refresh();
  }
}
