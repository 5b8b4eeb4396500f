// What the scouts knew at a moment, as a graph that can be searched.
// `steps` puts a node's neighbours in `to` and the costs in `cost`, and returns how many there are.

const METRICS = {
  euclidean: (dx, dy) => Math.sqrt(dx * dx + dy * dy),
  octile: (dx, dy) => Math.max(dx, dy) + (Math.SQRT2 - 1) * Math.min(dx, dy),
  manhattan: (dx, dy) => dx + dy,
};

class Network {
  constructor(run) {
    Object.assign(this, run.network);
    const [from, to] = this.ends;
    this.size = this.places.length;
    this.metric = METRICS[this.metric];
    this.sites = run.sites.map((place) => this.places.indexOf(place));
    this.seen = this.places.map((place) => run.seen[place]);
    this.found = from.map((u, edge) => Math.min(this.seen[u], this.seen[to[edge]]));
    this.sides = [grouped(from, this.size), grouped(to, this.size)];
    this.to = [];
    this.cost = [];
  }

  placeOf(node) { return this.places[node]; }

  bound(u, v) { return this.scale * this.metric(Math.abs(this.x[u] - this.x[v]), Math.abs(this.y[u] - this.y[v])); }

  steps(node, { moment }) {
    let count = 0;
    for (let side = 0; side < 2; side++) {
      const { order, starts } = this.sides[side], otherEnd = this.ends[1 - side];
      for (let i = starts[node]; i < starts[node + 1]; i++) {
        const edge = order[i];
        if (this.found[edge] > moment) continue;
        this.to[count] = otherEnd[edge];
        this.cost[count++] = this.costs[edge];
      }
    }
    return count;
  }
}
