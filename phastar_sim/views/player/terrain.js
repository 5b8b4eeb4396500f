// What the scouts knew at a moment, as a graph that can be searched.
//
// `steps` puts a node's neighbours in `to` and the costs in `cost`, and returns how many there are.
// It follows the edges that were certain at the belief's `moment`; or, if that is `hopeful`, the
// uncertain ones too, at their least cost.

const METRICS = {
  euclidean: (dx, dy) => Math.sqrt(dx * dx + dy * dy),
  octile: (dx, dy) => Math.max(dx, dy) + (Math.SQRT2 - 1) * Math.min(dx, dy),
  manhattan: (dx, dy) => dx + dy,
};

/** A chart's edges; without a chart, those that were found. */
class Network {
  constructor(run) {
    Object.assign(this, run.network, { to: [], cost: [] });
    const [from, to] = this.ends;
    this.size = this.places.length;
    this.metric = METRICS[this.metric];
    this.sites = run.sites.map((place) => this.nodeAt(place));
    this.seen = this.places.map((place) => run.seen[place]);
    this.found = from.map((u, edge) => Math.min(this.seen[u], this.seen[to[edge]]));
    this.sides = [grouped(from, this.size), grouped(to, this.size)];
  }

  placeOf(node) { return this.places[node]; }

  nodeAt(place) { return countUpTo(this.places, place) - 1; }

  bound(u, v) { return this.scale * this.metric(Math.abs(this.x[u] - this.x[v]), Math.abs(this.y[u] - this.y[v])); }

  isCertain(u, v, moment) { return Math.min(this.seen[u], this.seen[v]) <= moment; }

  steps(node, { moment, hopeful, backward }) {
    let count = 0;
    for (let side = 0; side < 2; side++) {
      if (this.directed && side !== (backward ? 1 : 0)) continue;
      const { order, starts } = this.sides[side], otherEnd = this.ends[1 - side];
      for (let i = starts[node]; i < starts[node + 1]; i++) {
        const edge = order[i];
        const cost = this.found[edge] <= moment ? this.costs[edge] : hopeful ? this.charted[edge] : Infinity;
        if (cost === Infinity) continue;
        this.to[count] = otherEnd[edge];
        this.cost[count++] = cost;
      }
    }
    return count;
  }
}

const WAYS = Int8Array.of(1, 0, 0, 1, -1, 0, 0, -1, 1, 1, -1, 1, -1, -1, 1, -1); // dx and dy

/** The chart "grid". Its nodes are the places themselves. */
class Lattice {
  constructor(run, { width, height, shades }) {
    Object.assign(this, run.lattice, { width, height, shades, size: width * height, sites: run.sites, seen: run.seen });
    Object.assign(this, { to: new Int32Array(8), cost: new Float64Array(8), directed: false });
    this.metric = METRICS[this.diagonals ? "octile" : "manhattan"];
    this.odd = new Map(); // the edges whose cost does not follow from their cells
    this.oddCosts.forEach((cost, edge) => this.odd.set(this.oddEnds[2 * edge] * this.size + this.oddEnds[2 * edge + 1], cost));
  }

  placeOf(node) { return node; }

  nodeAt(place) { return place; }

  bound(u, v) {
    const { width } = this;
    return this.side * this.least * this.metric(Math.abs(u % width - v % width), Math.abs((u / width | 0) - (v / width | 0)));
  }

  isCertain(u, v, moment) {
    const across = v % this.width - u % this.width;
    return [u, v, u + across, v - across].every((cell) => this.seen[cell] <= moment);
  }

  costOf(cell, moment) {
    if (this.seen[cell] > moment) return this.least;
    return this.shades[cell] === WALL ? Infinity : this.costs ? this.costs[cell] : this.least;
  }

  /** Where a diagonal needs the cells beside it, it leads nowhere new for one who goes at `anyCost`. */
  steps(cell, { moment, hopeful, anyCost }) {
    const { width, height, seen, shades, odd, cornersBlock } = this, x = cell % width, y = cell / width | 0;
    const own = this.costOf(cell, moment), ways = this.diagonals && !(anyCost && cornersBlock && !odd.size) ? 8 : 4;
    let count = 0;
    for (let way = 0; way < ways; way++) {
      const dx = WAYS[2 * way], dy = WAYS[2 * way + 1];
      if (x + dx < 0 || x + dx >= width || y + dy < 0 || y + dy >= height) continue;
      const left = cell + dx, right = cell + dy * width, next = left + dy * width;
      const leftSeen = seen[left] <= moment, rightSeen = seen[right] <= moment;
      const certain = leftSeen && rightSeen && seen[cell] <= moment && seen[next] <= moment;
      if (!certain && !hopeful) continue;
      if (cornersBlock && ((leftSeen && shades[left] === WALL) || (rightSeen && shades[right] === WALL))) continue;
      let cost = (way < 4 ? this.side : Math.SQRT2 * this.side) * (own + this.costOf(next, moment)) / 2;
      if (certain && odd.size) cost = odd.get(Math.min(cell, next) * this.size + Math.max(cell, next)) ?? cost;
      if (cost === Infinity) continue;
      this.to[count] = next;
      this.cost[count++] = cost;
    }
    return count;
  }
}
