// Draws a scene as far as it lies in the view. Names reach the page only through textContent.
import { commas } from "cpcore/viewer/js/spans.js";

// In pixels.
const LEFT = 150;
const RIGHT = 8;
const AXIS = 24;
const PEAK_BAR = 6;
const GENE_ROW = 21;
const CHANGE_ROW = 18;

const GENE_ROWS = 3;
const MOST_NAMED_GENES = 60;

const shortened = (text) => (text.length > 19 ? text.slice(0, 8) + "…" + text.slice(-10) : text);

function shape(parent, tag, attributes, text) {
  const node = document.createElementNS(parent.namespaceURI, tag);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  if (text !== undefined) node.textContent = text;
  return parent.appendChild(node);
}

export class TrackPlot {
  constructor(svg, scene, region, hasGenes) {
    const { tracks } = scene;
    Object.assign(this, { svg, scene, tracks, region });
    this.firstRow = AXIS + (hasGenes ? GENE_ROWS * GENE_ROW + 4 : 0) + (scene.changes ? CHANGE_ROW : 0);
    this.width = Math.max(svg.getBoundingClientRect().width, 400);
    this.rowHeight = tracks.length <= 2 ? 130 : tracks.length <= 8 ? 70 : 48;
    this.height = this.firstRow + tracks.length * this.rowHeight;
    this.perBase = (this.width - LEFT - RIGHT) / (region.end - region.start);
  }

  x(position) {
    return LEFT + (Math.min(Math.max(position, this.region.start), this.region.end) - this.region.start) * this.perBase;
  }

  position(event) {
    const x = event.clientX - this.svg.getBoundingClientRect().left;
    const position = Math.round(this.region.start + (x - LEFT) / this.perBase);
    return Math.min(Math.max(position, this.region.start), this.region.end, this.region.limit);
  }

  box(start, end, y, height, kind) {
    const x = this.x(start);
    return shape(this.svg, "rect", { x, y, width: Math.max(this.x(end) - x, 1.5), height, class: kind });
  }

  draw(labelsOf, sameScale) {
    this.svg.replaceChildren();
    this.svg.setAttribute("height", this.height);
    this.drawAxis();
    this.drawGenes();
    if (this.scene.changes) this.drawChanges();
    const highest = Math.max(...this.scene.panels.map((panel, row) => panel.high * this.tracks[row].scale));
    this.tracks.forEach((track, row) => {
      const panel = this.scene.panels[row];
      const top = this.firstRow + row * this.rowHeight;
      const labels = track.called ? labelsOf(track.name) : [];
      const verdicts = labels.map((label) => this.drawLabel(panel, label, top));
      this.drawTrack(track, panel, top, sameScale ? highest / track.scale : panel.high);
      this.drawCaptions(track, top, sameScale ? highest : panel.high);
      labels.forEach((label, i) => {
        if (!verdicts[i]) return;
        shape(this.svg, "text", { x: this.x(label.start) + 3, y: top + 14, class: "verdict" }, verdicts[i]);
      });
    });
  }

  drawSelection({ start, end }) {
    return this.box(start, end, AXIS, this.height - AXIS, "selection");
  }

  drawAxis() {
    const rough = (this.region.end - this.region.start) / 7;
    const decade = 10 ** Math.max(Math.floor(Math.log10(rough)), 0);
    const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough);
    shape(this.svg, "text", { x: 0, y: 14 }, this.region.contig.slice(0, 16));
    for (let tick = Math.ceil(this.region.start / step) * step; tick < this.region.end - step / 4; tick += step) {
      // Browsers count bases from 1, so a tick stands in the middle of the base that it names.
      const x = this.x(tick - 0.5);
      shape(this.svg, "line", { x1: x, x2: x, y1: 18, y2: this.height, stroke: "#e6eaed" });
      shape(this.svg, "text", { x, y: 14, "text-anchor": "middle", class: "small" }, commas(tick));
    }
  }

  // Each gene takes the first row in which it fits, with its name if that fits too.
  drawGenes() {
    const taken = Array(GENE_ROWS).fill(-Infinity);
    // A name far longer than its gene would seem to belong to the neighbours.
    const hasNames = this.scene.genes.length <= MOST_NAMED_GENES;
    for (const [name, , , start, end, strand, exons] of this.scene.genes) {
      if (!this.isInView(start, end)) continue;
      const left = this.x(start);
      const right = this.x(end);
      const text = (strand === "-" ? "← " : "") + name + (strand === "+" ? " →" : "");
      const free = taken.findIndex((edge) => edge + 4 < left);
      const row = free < 0 ? GENE_ROWS - 1 : free;
      const y = AXIS + row * GENE_ROW + 12;
      shape(this.box(start, end, y + 3, 1.5, "gene"), "title", {}, name);
      for (const exon of exons) if (this.isInView(...exon)) shape(this.box(...exon, y, 7.5, "gene"), "title", {}, name);
      if (free < 0 || !hasNames) continue;
      const x = Math.min(left, this.width - 7 * text.length);
      if (x > taken[row]) shape(this.svg, "text", { x, y: y - 2, class: "small gene-name" }, text);
      taken[row] = Math.max(right, left + 7 * text.length);
    }
  }

  drawChanges() {
    const top = this.firstRow - CHANGE_ROW;
    shape(this.svg, "text", { x: 0, y: top + 12, class: "small" }, "changed stretches");
    for (const [start, end, change, comparison] of this.scene.changes) {
      if (!this.isInView(start, end)) continue;
      const bar = this.box(start, end, top + 4, CHANGE_ROW - 8, change > 0 ? "gained" : "lost");
      shape(bar, "title", {}, `${comparison}: log2 change ${change} in ${commas(start + 1)}-${commas(end)}`);
    }
  }

  isInView(start, end) {
    return start < this.region.end && end > this.region.start;
  }

  drawLabel(panel, label, top) {
    const wrong = !label.isNew && panel.wrong?.find(([start]) => start === label.start);
    const kind = ["label", label.annotation, wrong ? "wrong" : "", label.isNew ? "new" : ""].join(" ");
    const verdict = wrong ? (wrong[1] > 0 ? "too many" : "missed") : "";
    const box = this.box(label.start, label.end, top + 2, this.rowHeight - 4, kind);
    shape(box, "title", {}, label.annotation + (verdict && ": " + verdict));
    return verdict;
  }

  drawTrack(track, panel, top, high) {
    const floor = top + this.rowHeight - PEAK_BAR - 6;
    const room = floor - top - 5;
    const y = (value) => (floor - (room * (Math.min(value, high) - panel.low)) / (high - panel.low)).toFixed(1);
    this.drawCoverage(track, panel, y);
    if (!track.called) return;
    if (panel.remark) {
      const corner = { x: this.width - RIGHT, y: top + 12, "text-anchor": "end" };
      shape(this.svg, "text", { ...corner, class: "small remark" }, panel.remark);
    }
    this.drawSegments(panel, y);
    this.drawPeaks(panel, floor);
  }

  drawCoverage(track, panel, y) {
    const bytes = atob(panel.bins);
    const { start: first, end: last } = this.scene.region;
    let outline = "M" + this.x(first) + " " + y(0);
    for (let bin = 0; bin < bytes.length; bin++) {
      const value = panel.low + (bytes.charCodeAt(bin) / 255) * (panel.high - panel.low);
      outline += "V" + y(value) + "H" + this.x(first + ((bin + 1) * (last - first)) / bytes.length).toFixed(1);
    }
    shape(this.svg, "path", { d: outline + "V" + y(0) + "Z", class: track.called ? "coverage" : "control" });
  }

  drawCaptions(track, top, high) {
    const middle = top + this.rowHeight / 2;
    const name = shape(this.svg, "text", { x: 0, y: middle }, shortened(track.name));
    shape(name, "title", {}, track.name);
    const group = track.called ? shortened(track.group) : "control";
    shape(this.svg, "text", { x: 0, y: middle + 13, class: "small" }, group);
    shape(this.svg, "text", { x: LEFT - 4, y: top + 12, "text-anchor": "end", class: "small" }, commas(high));
  }

  drawSegments(panel, y) {
    const segments = (panel.segments ?? []).filter(([start, end]) => this.isInView(start, end));
    const steps = segments.map(([start, end, mean], i) => {
      const joined = i > 0 && segments[i - 1][1] === start;
      return (joined ? "L" : "M") + this.x(start) + " " + y(mean) + "H" + this.x(end);
    });
    shape(this.svg, "path", { d: steps.join(""), class: "segment" });
  }

  drawPeaks(panel, floor) {
    // Narrower than a pixel, a dropped peak would look like a kept one.
    const dropped = panel.dropped?.filter(([start, end]) => (end - start) * this.perBase >= 1);
    const bars = { former: panel.former, dropped, peak: panel.peaks, forced: panel.forced, interval: panel.intervals };
    for (const [kind, spans] of Object.entries(bars)) {
      const [y, height] = kind === "former" ? [floor + PEAK_BAR + 3, 2] : [floor + 2, PEAK_BAR];
      const reason = kind === "forced" ? ", only because of a label" : "";
      for (const [start, end] of (spans ?? []).filter((span) => this.isInView(...span))) {
        const bar = this.box(start, end, y, height, kind);
        shape(bar, "title", {}, commas(start + 1) + "-" + commas(end) + reason);
      }
    }
  }
}
