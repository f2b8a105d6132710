// The viewer of both pages: which region is in view, and what is selected in it.
import { byId } from "cpcore/viewer/js/elements.js";
import { chosenLabel, listLabels, listTargets } from "cpcore/viewer/js/label_editor.js";
import { overlap, place } from "cpcore/viewer/js/spans.js";
import { TrackPlot } from "cpcore/viewer/js/tracks.js";

const KINDS = {
  labelled: "Labelled",
  unsure: "Unsure",
  strongest: "Strong peak",
  densest: "Most reads",
  changed: "Changed peak",
  forced: "Peak of a label",
};
const NARROWEST = 20;

export class Viewer {
  view = null;
  scene = null;
  plot = null;
  selection = null;
  isLoading = false;
  isStale = false;

  // `source` gives the tracks, how far one may move, and the scene of a view.
  constructor(data, book, source) {
    this.hasGenes = data.has_genes;
    this.book = book;
    this.source = source;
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
      this.change(() => book.edit(true, chosenLabel(this.selection, book)));
    };
    listTargets(data);
  }

  listRegions(regions) {
    const chosen = byId("region").selectedIndex;
    this.regions = regions;
    const options = regions.map((region) => new Option(KINDS[region.kind] + ": " + place(region)));
    byId("region").replaceChildren(...options);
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
    const chosen = this.regions[byId("region").selectedIndex];
    const isThere = chosen && overlap(chosen, this.view);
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
    const here = book.labels.filter((label) => overlap(label, view));
    const labelsOf = (name) => here.filter((label) => book.samplesOf(label).includes(name));
    this.plot = new TrackPlot(byId("tracks"), scene, { ...view, limit: scene.region.limit }, this.hasGenes);
    this.plot.draw(labelsOf, byId("same-scale").checked);
    this.select(this.selection);
    listLabels(here, (label) => this.change(() => book.edit(false, label)));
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
    this.selectionBox = selection && this.plot.drawSelection(selection);
    byId("editor").hidden = !selection || isDragging;
    if (selection) byId("stretch").textContent = place(selection);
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
