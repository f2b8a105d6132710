// Labels and the samples that they are for.
import { overlap } from "cpcore/viewer/js/spans.js";

// Each page keeps them in its own way, in a subclass with `labels`, `edits`, `edit` and `undo`.
export class Labels {
  constructor(data) {
    this.called = data.called;
    this.groups = new Map(data.groups);
  }

  samplesOf(label) {
    if (label.names.length === 0) return this.called;
    return label.names.flatMap((name) => this.groups.get(name) || [name]);
  }

  clashWith(label) {
    const samples = new Set(this.samplesOf(label));
    const sharesSample = (other) => this.samplesOf(other).some((name) => samples.has(name));
    return this.labels.find((other) => overlap(other, label) && sharesSample(other));
  }
}
