// Shortest paths. Long work is a generator that yields often, so that it never holds up a frame.

const NODES_BETWEEN_YIELDS = 1024;
const LEAN = 1e-11; // breaks ties toward the goal, and is too slight to change a cost that is shown

class Heap {
  keys = [];
  items = [];
  size = 0;

  push(key, item) {
    const { keys, items } = this;
    let at = this.size++;
    for (let parent; at > 0 && keys[parent = (at - 1) >> 1] > key; at = parent) {
      keys[at] = keys[parent];
      items[at] = items[parent];
    }
    keys[at] = key;
    items[at] = item;
  }

  pop() {
    const { keys, items } = this, first = items[0], size = --this.size, key = keys[size];
    let at = 0;
    for (let child; (child = 2 * at + 1) < size; at = child) {
      if (child + 1 < size && keys[child + 1] < keys[child]) child++;
      if (keys[child] >= key) break;
      keys[at] = keys[child];
      items[at] = items[child];
    }
    keys[at] = key;
    items[at] = items[size];
    return first;
  }
}

/** A* from one node toward some others; with none, Dijkstra's algorithm. It can be taken further. */
class Search {
  constructor(terrain, source, belief, toward = []) {
    Object.assign(this, { terrain, belief, toward, open: new Heap() });
    this.g = new Float64Array(terrain.size).fill(Infinity);
    this.before = new Int32Array(terrain.size);
    this.closed = new Uint8Array(terrain.size);
    this.g[source] = 0;
    this.before[source] = -1;
    this.open.push(0, source);
  }

  /** Until the targets are closed, and every node through which a path could cost under `radius`. */
  * until(targets, radius = 0) {
    for (const target of targets) while (this.advance(target, 0)) yield;
    while (this.advance(-1, radius)) yield;
    return this;
  }

  advance(target, radius) {
    const { terrain, belief, open, g, before, closed } = this;
    for (let done = 0; done < NODES_BETWEEN_YIELDS; done++) {
      if (!open.size || (target < 0 ? open.keys[0] >= radius * (1 + LEAN) : closed[target])) return false;
      const node = open.pop();
      if (closed[node]) continue;
      closed[node] = 1;
      for (let step = terrain.steps(node, belief) - 1; step >= 0; step--) {
        const next = terrain.to[step], cost = g[node] + terrain.cost[step];
        if (cost >= g[next] || closed[next]) continue;
        g[next] = cost;
        before[next] = node;
        open.push(cost + this.estimate(next), next);
      }
    }
    return true;
  }

  estimate(node) {
    let least = this.toward.length ? Infinity : 0;
    for (const goal of this.toward) least = Math.min(least, this.terrain.bound(node, goal));
    return least * (1 + LEAN);
  }

  stepsTo(node) {
    const steps = [];
    for (; this.closed[node] && this.before[node] >= 0; node = this.before[node]) steps.push([this.before[node], node]);
    return steps.reverse();
  }
}

/** Steps between nodes as two lists of places, without repeats. */
function edgesOf(terrain, steps) {
  const firsts = new Map();
  for (const [u, v] of steps) {
    const key = Math.min(u, v) * terrain.size + Math.max(u, v);
    if (!firsts.has(key)) firsts.set(key, [u, v]);
  }
  return [0, 1].map((end) => Array.from(firsts.values(), (step) => terrain.placeOf(step[end])));
}
