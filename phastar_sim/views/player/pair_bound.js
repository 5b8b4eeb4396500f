// Without a chart, a hidden path follows known edges to one unexplored node, and on from another.

const MOST_PAIRS_DRAWN = 1500;

class PairBound {
  constructor(terrain, moment, searches) {
    Object.assign(this, { terrain, searches, jumpsTo: [] });
    const frontier = [];
    for (let node = 0; node < terrain.size; node++) {
      if (terrain.seen[node] > moment && searches.some(({ g }) => g[node] < Infinity)) frontier.push(node);
    }
    this.frontier = frontier;
  }

  /** For each frontier node: the least cost of a jump and known edges to a site, and where it lands. */
  * onward(site) {
    if (this.jumpsTo[site]) return this.jumpsTo[site];
    const { terrain, frontier } = this, { g } = this.searches[site];
    const costs = new Float64Array(frontier.length), landings = new Int32Array(frontier.length);
    // It never pays to land on a node from which it pays to jump again, so few are worth trying.
    const worthLanding = [];
    const nearestFirst = [...frontier.keys()].sort((a, b) => g[frontier[a]] - g[frontier[b]] || 0);
    for (const [done, k] of nearestFirst.entries()) {
      [costs[k], landings[k]] = cheapestLanding(terrain, g, frontier[k], worthLanding);
      if (landings[k] === frontier[k] && costs[k] < Infinity) worthLanding.push(frontier[k]);
      if (done % 64 === 0) yield;
    }
    return this.jumpsTo[site] = { costs, landings };
  }

  /** For each frontier node: the least that a hidden path could cost which leaves known ground there. */
  leaving(i, j) {
    const { g } = this.searches[i], { costs } = this.jumpsTo[j];
    return costs.map((cost, k) => g[this.frontier[k]] + cost);
  }

  * least({ i, j }) {
    yield* this.onward(i);
    yield* this.onward(j);
    yield;
    return this.leaving(i, j).reduce((a, b) => Math.min(a, b), Infinity);
  }

  trace(i, j) {
    const k = this.leaving(i, j).reduce((best, cost, k, costs) => (cost < costs[best] ? k : best), 0);
    const [u, v] = [this.frontier[k], this.jumpsTo[j].landings[k]];
    return { hidden: [...this.searches[i].stepsTo(u), ...this.searches[j].stepsTo(v)], unseen: [[u, v]] };
  }

  /** The ends of live pairs, and the cheapest path that each could hide. */
  * matters(queries) {
    const through = new Map();
    for (const { i, j, limit } of queries) {
      for (const costs of [this.leaving(i, j), this.leaving(j, i)]) {
        costs.forEach((cost, k) => {
          const place = this.terrain.placeOf(this.frontier[k]);
          if (cost < limit) through.set(place, Math.min(cost, through.get(place) ?? Infinity));
        });
      }
      yield;
    }
    return { count: through.size, marked: [...through.keys()], beyond: [], through: (place) => through.get(place) };
  }

  /** All are counted, and an even sample is kept. */
  * livePairs(queries) {
    const { terrain, frontier, searches } = this;
    let kept = [], pairCount = 0, stride = 1;
    for (const { i, j, limit } of queries) {
      const [left, right] = [this.leaving(i, j), this.leaving(j, i)].map((costs) => frontier.filter((_, k) => costs[k] < limit));
      for (const u of left) {
        for (const v of right) {
          const live = searches[i].g[u] + terrain.bound(u, v) + searches[j].g[v] < limit;
          if (!live || pairCount++ % stride || kept.push([u, v]) <= MOST_PAIRS_DRAWN) continue;
          [kept, stride] = [kept.filter((_, k) => k % 2 === 0), 2 * stride];
        }
        yield;
      }
    }
    return { pairCount, pairs: [0, 1].map((end) => kept.map((pair) => terrain.placeOf(pair[end]))) };
  }
}

function cheapestLanding(terrain, g, node, landings) {
  let least = g[node], best = node;
  for (const landing of landings) {
    const cost = terrain.bound(node, landing) + g[landing];
    if (cost < least) [least, best] = [cost, landing];
  }
  return [least, best];
}
