// Draws a scene as far as it lies in the view. Names reach the page only through textContent.
const LEFT = 150, RIGHT = 8, AXIS = 24, PEAK_BAR = 6, GENE_ROWS = 3, GENE_ROW = 21, MOST_NAMED_GENES = 60;
const commas = (number) => Math.round(number).toLocaleString("en-US");

function shape(parent, tag, attributes, text) {
  const node = document.createElementNS(parent.namespaceURI, tag);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  if (text !== undefined) node.textContent = text;
  return parent.appendChild(node);
}

class TrackPlot {
  constructor(svg, scene, region, hasGenes) {
    const { tracks } = scene;
    Object.assign(this, { svg, scene, tracks, region });
    this.firstRow = AXIS + (hasGenes ? GENE_ROWS * GENE_ROW + 4 : 0);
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
    const highest = Math.max(...this.scene.panels.map((panel) => panel.high));
    this.tracks.forEach((track, row) => {
      const panel = this.scene.panels[row], top = this.firstRow + row * this.rowHeight;
      const labels = track.called ? labelsOf(track.name) : [];
      const verdicts = labels.map((label) => this.drawLabel(panel, label, top));
      this.drawTrack(track, panel, top, sameScale ? highest : panel.high);
      labels.forEach((label, i) => {
        if (verdicts[i]) shape(this.svg, "text", { x: this.x(label.start) + 3, y: top + 14, class: "verdict" }, verdicts[i]);
      });
    });
  }

  drawAxis() {
    const rough = (this.region.end - this.region.start) / 7, decade = 10 ** Math.max(Math.floor(Math.log10(rough)), 0);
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
      const left = this.x(start), right = this.x(end), text = (strand === "-" ? "← " : "") + name + (strand === "+" ? " →" : "");
      const free = taken.findIndex((edge) => edge + 4 < left), row = free < 0 ? GENE_ROWS - 1 : free;
      const y = AXIS + row * GENE_ROW + 12;
      shape(this.box(start, end, y + 3, 1.5, "gene"), "title", {}, name);
      for (const exon of exons) if (this.isInView(...exon)) shape(this.box(...exon, y, 7.5, "gene"), "title", {}, name);
      if (free < 0 || !hasNames) continue;
      const x = Math.min(left, this.width - 7 * text.length);
      if (x > taken[row]) shape(this.svg, "text", { x, y: y - 2, class: "small gene-name" }, text);
      taken[row] = Math.max(right, left + 7 * text.length);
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
    const floor = top + this.rowHeight - PEAK_BAR - 6, room = floor - top - 5;
    const y = (value) => (floor - (room * (Math.min(value, high) - panel.low)) / (high - panel.low)).toFixed(1);
    const bytes = atob(panel.bins), { start: first, end: last } = this.scene.region;
    let outline = "M" + this.x(first) + " " + y(0);
    for (let bin = 0; bin < bytes.length; bin++) {
      const value = panel.low + (bytes.charCodeAt(bin) / 255) * (panel.high - panel.low);
      outline += "V" + y(value) + "H" + this.x(first + ((bin + 1) * (last - first)) / bytes.length).toFixed(1);
    }
    shape(this.svg, "path", { d: outline + "V" + y(0) + "Z", class: track.called ? "coverage" : "control" });
    const short = (text) => (text.length > 19 ? text.slice(0, 8) + "…" + text.slice(-10) : text);
    const middle = top + this.rowHeight / 2;
    shape(shape(this.svg, "text", { x: 0, y: middle }, short(track.name)), "title", {}, track.name);
    shape(this.svg, "text", { x: 0, y: middle + 13, class: "small" }, track.called ? short(track.group) : "control");
    shape(this.svg, "text", { x: LEFT - 4, y: top + 12, "text-anchor": "end", class: "small" }, commas(high));
    if (!track.called) return;
    if (panel.remark) shape(this.svg, "text", { x: this.width - RIGHT, y: top + 12, "text-anchor": "end", class: "small remark" }, panel.remark);
    const segments = (panel.segments ?? []).filter(([start, end]) => this.isInView(start, end));
    const steps = segments.map(([start, end, mean], i) => {
      const joined = i > 0 && segments[i - 1][1] === start;
      return (joined ? "L" : "M") + this.x(start) + " " + y(mean) + "H" + this.x(end);
    });
    shape(this.svg, "path", { d: steps.join(""), class: "segment" });
    // Narrower than a pixel, a dropped peak would look like a kept one.
    const dropped = panel.dropped?.filter(([start, end]) => (end - start) * this.perBase >= 1);
    const bars = { former: panel.former, dropped, peak: panel.peaks, forced: panel.forced, interval: panel.intervals };
    for (const [kind, spans] of Object.entries(bars)) {
      for (const [start, end] of (spans ?? []).filter((span) => this.isInView(...span))) {
        const bar = kind === "former" ? this.box(start, end, floor + PEAK_BAR + 3, 2, kind) : this.box(start, end, floor + 2, PEAK_BAR, kind);
        shape(bar, "title", {}, commas(start + 1) + "-" + commas(end) + (kind === "forced" ? ", only because of a label" : ""));
      }
    }
  }
}
