// Draws one region. Names reach the page only through textContent.
const LEFT = 150, RIGHT = 8, AXIS = 24, PEAK_BAR = 6;
const commas = (number) => Math.round(number).toLocaleString("en-US");

function shape(parent, tag, attributes, text) {
  const node = document.createElementNS(parent.namespaceURI, tag);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  if (text !== undefined) node.textContent = text;
  return parent.appendChild(node);
}

class TrackPlot {
  constructor(svg, tracks, region, index) {
    Object.assign(this, { svg, tracks, region, index });
    this.width = Math.max(svg.getBoundingClientRect().width, 400);
    this.rowHeight = tracks.length <= 2 ? 130 : tracks.length <= 8 ? 70 : 48;
    this.height = AXIS + tracks.length * this.rowHeight;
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
    const highest = Math.max(...this.tracks.map((track) => track.panels[this.index].high));
    this.tracks.forEach((track, row) => {
      const panel = track.panels[this.index], top = AXIS + row * this.rowHeight;
      const labels = track.called ? labelsOf(track.name) : [];
      const verdicts = labels.map((label) => this.drawLabel(track, label, top));
      this.drawTrack(track, panel, top, sameScale ? highest : panel.high);
      labels.forEach((label, i) => {
        if (verdicts[i]) shape(this.svg, "text", { x: this.x(label.start) + 3, y: top + 14, class: "verdict" }, verdicts[i]);
      });
    });
  }

  drawAxis() {
    const rough = (this.region.end - this.region.start) / 7, decade = 10 ** Math.floor(Math.log10(rough));
    const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough);
    shape(this.svg, "text", { x: 0, y: 14 }, this.region.contig.slice(0, 16));
    for (let tick = Math.ceil(this.region.start / step) * step; tick < this.region.end - step / 4; tick += step) {
      const x = this.x(tick);
      shape(this.svg, "line", { x1: x, x2: x, y1: 18, y2: this.height, stroke: "#e6eaed" });
      shape(this.svg, "text", { x, y: 14, "text-anchor": "middle", class: "small" }, commas(tick));
    }
  }

  drawLabel(track, label, top) {
    const wrong = !label.isNew && track.wrong.find(([contig, start]) => contig === label.contig && start === label.start);
    const kind = ["label", label.annotation, wrong ? "wrong" : "", label.isNew ? "new" : ""].join(" ");
    const verdict = wrong ? (wrong[2] > 0 ? "too many" : "missed") : "";
    const box = this.box(label.start, label.end, top + 2, this.rowHeight - 4, kind);
    shape(box, "title", {}, label.annotation + (verdict && ": " + verdict));
    return verdict;
  }

  drawTrack(track, panel, top, high) {
    const floor = top + this.rowHeight - PEAK_BAR - 6, room = floor - top - 5;
    const y = (value) => (floor - (room * (Math.min(value, high) - panel.low)) / (high - panel.low)).toFixed(1);
    const bytes = atob(panel.bins), binWidth = (this.width - LEFT - RIGHT) / bytes.length;
    let outline = "M" + LEFT + " " + y(0);
    for (let bin = 0; bin < bytes.length; bin++) {
      const value = panel.low + (bytes.charCodeAt(bin) / 255) * (panel.high - panel.low);
      outline += "V" + y(value) + "H" + (LEFT + (bin + 1) * binWidth).toFixed(1);
    }
    shape(this.svg, "path", { d: outline + "V" + y(0) + "Z", class: track.called ? "coverage" : "control" });
    const short = (text) => (text.length > 19 ? text.slice(0, 8) + "…" + text.slice(-10) : text);
    const middle = top + this.rowHeight / 2;
    shape(shape(this.svg, "text", { x: 0, y: middle }, short(track.name)), "title", {}, track.name);
    shape(this.svg, "text", { x: 0, y: middle + 13, class: "small" }, track.called ? short(track.group) : "control");
    shape(this.svg, "text", { x: LEFT - 4, y: top + 12, "text-anchor": "end", class: "small" }, commas(high));
    if (!track.called) return;
    const steps = panel.segments.map(([start, end, mean], i) => {
      const joined = i > 0 && panel.segments[i - 1][1] === start;
      return (joined ? "L" : "M") + this.x(start) + " " + y(mean) + "H" + this.x(end);
    });
    shape(this.svg, "path", { d: steps.join(""), class: "segment" });
    for (const [kind, spans] of [["peak", panel.peaks], ["dropped", panel.dropped], ["interval", panel.intervals]]) {
      for (const [start, end] of spans) {
        shape(this.box(start, end, floor + 2, PEAK_BAR, kind), "title", {}, commas(start + 1) + "-" + commas(end));
      }
    }
  }
}
