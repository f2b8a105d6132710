// Going to the next or the previous peak.
import { ask } from "cpcore/viewer/js/server.js";
import { place } from "cpcore/viewer/js/spans.js";
import { Turns } from "cpcore/viewer/js/turns.js";

export class PeakStepper {
  lastPeak = null;
  turns = new Turns();

  constructor(viewer) {
    this.viewer = viewer;
  }

  step(isForward, names) {
    return this.turns.take(() => this.stepNow(isForward, names));
  }

  // Peaks are stepped through at one zoom, unless one is too wide for it.
  async stepNow(isForward, names) {
    const { view } = this.viewer;
    const middle = Math.round((view.start + view.end) / 2);
    const isOnPeak = this.lastPeak?.view === place(view);
    const from = isOnPeak ? this.lastPeak : { start: middle, end: middle };
    const peak = await ask("/peak", { ...view, start: from.start, end: from.end, names, is_forward: isForward });
    const peakWidth = peak.end - peak.start;
    const width = Math.max(Math.min(view.end - view.start, 100 * peakWidth), 2 * peakWidth);
    const start = Math.max(Math.round((peak.start + peak.end - width) / 2), 0);
    this.viewer.jumpTo({ ...peak, start, end: Math.min(start + width, peak.limit) });
    this.lastPeak = { ...peak, view: place(this.viewer.view) };
  }
}
