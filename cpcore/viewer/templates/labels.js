// Labels and the samples that they are for. Each page keeps them in its own way.
class Labels {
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
    const touches = (other) => other.contig === label.contig && other.start < label.end && other.end > label.start;
    return this.labels.find((other) => touches(other) && this.samplesOf(other).some((name) => samples.has(name)));
  }
}
