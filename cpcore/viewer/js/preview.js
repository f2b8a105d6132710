// The sliders that try another penalty or q.
import { byId } from "cpcore/viewer/js/elements.js";

export class PreviewSliders {
  constructor(runMaxQ, onChange) {
    this.runMaxQ = runMaxQ;
    this.onChange = onChange;
    byId("penalty").oninput = () => this.changed();
    byId("max-q").oninput = () => this.changed();
    byId("reset").onclick = () => this.reset();
    this.showValues();
  }

  get settings() {
    const steps = Number(byId("max-q").value);
    const maxQ = Math.min(Number((this.runMaxQ * 10 ** (steps / 2)).toPrecision(1)), 1);
    return { penalty_factor: 2 ** Number(byId("penalty").value), max_q: steps ? maxQ : null };
  }

  get areAsInRun() {
    const { penalty_factor, max_q } = this.settings;
    return penalty_factor === 1 && !max_q;
  }

  reset() {
    byId("penalty").value = 0;
    byId("max-q").value = 0;
    this.changed();
  }

  changed() {
    this.showValues();
    this.onChange();
  }

  showValues() {
    const { penalty_factor, max_q } = this.settings;
    byId("penalty-value").value = "× " + Number(penalty_factor.toPrecision(2));
    byId("max-q-value").value = max_q ?? this.runMaxQ;
    byId("reset").hidden = this.areAsInRun;
  }
}
