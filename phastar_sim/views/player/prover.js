// Decides when to work out the proof. It is done between frames, or at once if paused and quick.

const WITHIN_A_FRAME = 2.5, SLICE = 6, NOTICEABLE = 120; // milliseconds
const HISTORY_POINTS = 64;

class Prover {
  constructor(timeline, terrain, changed) {
    Object.assign(this, { run: timeline.run, terrain, changed, duration: 0, mostPlaces: 1 });
    this.history = new Map(); // a moment -> how many places still mattered
    const shares = Array.from({ length: HISTORY_POINTS + 1 }, (_, point) => 1 - point / HISTORY_POINTS);
    this.forHistory = shares.map((share) => timeline.momentAt(share * Math.min(this.run.decided, this.run.end)));
    this.later = new MessageChannel(); // unlike a timer, it does not wait
    this.later.port1.onmessage = () => {
      this.waiting = false;
      if (this.job && this.work(SLICE)) this.changed();
      this.carryOn();
    };
  }

  answers(proof) { return proof?.moment === this.wanted.moment && proof.withPairs === this.wanted.withPairs; }

  /** The proof at a moment. While that is being worked out, the last one if it will not mislead. */
  at(moment, withPairs, playing) {
    Object.assign(this, { wanted: { moment, withPairs }, playing });
    if (!this.answers(this.proof)) {
      const slow = this.duration > NOTICEABLE;
      const overtaken = this.job && !this.answers(this.job) && (!this.job.shown || (slow && !playing));
      if (!this.job || overtaken) this.begin(this.wanted, true);
      if (!playing && this.duration < WITHIN_A_FRAME && this.answers(this.job)) this.work(2 * WITHIN_A_FRAME);
      if (slow && !(playing && this.proof?.moment <= moment) && !this.answers(this.proof)) this.proof = null;
    }
    this.carryOn();
    return this.proof;
  }

  begin({ moment, withPairs }, shown) {
    this.job = { moment, withPairs, shown, spent: 0, steps: prove(this.run, this.terrain, moment, withPairs) };
  }

  /** Whether the job got done. */
  work(milliseconds) {
    const { job } = this, began = performance.now();
    let step;
    do step = job.steps.next();
    while (!step.done && performance.now() - began < milliseconds);
    job.spent += performance.now() - began;
    this.duration = step.done ? job.spent : Math.max(this.duration, job.spent);
    if (!step.done) return false;
    this.history.set(job.moment, step.value.count);
    this.mostPlaces = Math.max(this.mostPlaces, step.value.count);
    if (job.shown) this.proof = step.value;
    this.job = null;
    return true;
  }

  /** Playing fills in the history as it goes; a pause is used to fill the gaps. */
  carryOn() {
    while (this.history.has(this.forHistory.at(-1))) this.forHistory.pop();
    if (!this.job && !this.playing && this.forHistory.length && this.answers(this.proof)) {
      this.begin({ moment: this.forHistory.at(-1), withPairs: false }, false);
    }
    if (this.job && !this.waiting) {
      this.waiting = true;
      this.later.port2.postMessage(null);
    }
  }
}
