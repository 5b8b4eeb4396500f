// The record, and what it says at any time. Nothing here draws.

const ARRAY_TYPES = { f4: Float32Array, f8: Float64Array, u4: Uint32Array };

function readData(text) {
  return JSON.parse(text, (_, value) => {
    if (!value?.packed) return value;
    const bytes = Uint8Array.from(atob(value.bytes), (letter) => letter.charCodeAt(0));
    return new ARRAY_TYPES[value.packed](bytes.buffer);
  });
}

/** How many of the sorted times are no later than `time`. */
function countUpTo(times, time) {
  let low = 0, high = times.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

function formatNumber(value) {
  if (value === null || !Number.isFinite(value)) return "–";
  if (value === 0) return "0";
  return Math.abs(value) >= 1000 ? Math.round(value).toLocaleString("en-US") : value.toPrecision(4);
}

class Timeline {
  constructor(run, xy) {
    Object.assign(this, { run, xy });
    this.visitTimes = run.visited.slice().sort();
    for (const track of run.tracks) {
      track.timeMoving = new Float64Array(track.departs.length + 1);
      track.departs.forEach((depart, move) => {
        track.timeMoving[move + 1] = track.timeMoving[move] + track.arrives[move] - depart;
      });
    }
  }

  at(clock) {
    const { run } = this;
    const time = Math.min(clock, run.end);
    const [times, lowers, uppers] = run.bounds;
    const entry = Math.max(0, countUpTo(times, time) - 1);
    const agents = run.tracks.map((track) => this.agentAt(track, time));
    return {
      time,
      agents,
      ended: time >= run.end,
      fuel: agents.reduce((sum, agent) => sum + agent.fuel, 0),
      explored: countUpTo(this.visitTimes, time),
      lower: lowers[entry],
      upper: uppers[entry],
      answer: run.answers[countUpTo(run.answerTimes, time) - 1] ?? [],
    };
  }

  agentAt(track, clock) {
    const { xy } = this;
    const time = Math.min(clock, track.until);
    const begun = countUpTo(track.departs, time);
    const remaining = begun ? Math.max(0, track.arrives[begun - 1] - time) : 0;
    const to = track.nodes[begun], from = remaining ? track.nodes[begun - 1] : to;
    const ahead = remaining && remaining / (track.arrives[begun - 1] - track.departs[begun - 1]);
    const moving = track.timeMoving[begun] - remaining;
    const lost = track.lost && clock >= track.until;
    return {
      x: xy[2 * to] + ahead * (xy[2 * from] - xy[2 * to]),
      y: xy[2 * to + 1] + ahead * (xy[2 * from + 1] - xy[2 * to + 1]),
      movesDone: remaining ? begun - 1 : begun,
      aim: remaining && !lost ? track.aims[begun - 1] : null,
      state: lost ? "lost" : remaining ? "moving" : "idle",
      fuel: track.burn * moving + track.idleBurn * Math.max(0, time - moving),
    };
  }
}
