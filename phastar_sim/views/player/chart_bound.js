// With a chart, a hidden path is a path on which every uncertain edge has its least cost.

class ChartBound {
  constructor(run, terrain, moment, queries) {
    Object.assign(this, { run, terrain, moment, queries, searches: new Map(), floods: new Map() });
  }

  /** From a site toward those that it is paired with, or else backward from them to it. */
  * hopeful(site, backward) {
    const { terrain, moment } = this, belief = { moment, hopeful: true, backward: backward && terrain.directed };
    const key = `${site} ${belief.backward}`;
    if (!this.searches.has(key)) {
      const own = this.queries.filter(({ i, j }) => i === site || j === site);
      const partners = own.map(({ i, j }) => terrain.sites[i === site ? j : i]);
      const radius = Math.max(0, ...own.map(({ limit }) => limit).filter(Number.isFinite));
      this.searches.set(key, { radius, search: new Search(terrain, terrain.sites[site], belief, partners) });
    }
    const { radius, search } = this.searches.get(key);
    return yield* search.until([], radius);
  }

  * least({ i, j }) {
    const goal = this.terrain.sites[j], search = yield* this.hopeful(i, false);
    return (yield* search.until([goal])).g[goal];
  }

  trace(i, j) {
    const { terrain, moment } = this, hidden = this.searches.get(`${i} false`).search.stepsTo(terrain.sites[j]);
    return { hidden, unseen: hidden.filter(([u, v]) => !terrain.isCertain(u, v, moment)) };
  }

  /** All that a site might be linked to. That is all that matters while there is no cost to beat. */
  * flood(site, backward) {
    const { terrain, moment } = this, source = terrain.sites[site];
    const belief = { moment, hopeful: true, backward: backward && terrain.directed, anyCost: true };
    for (const [key, reached] of this.floods) {
      if (terrain.directed ? key === `${site} ${backward}` : reached[source]) return reached;
    }
    const reached = new Uint8Array(terrain.size), stack = [source];
    reached[source] = 1;
    for (let done = 1; stack.length; done++) {
      for (let step = terrain.steps(stack.pop(), belief) - 1; step >= 0; step--) {
        const next = terrain.to[step];
        if (!reached[next]) stack.push(next);
        reached[next] = 1;
      }
      if (done % (8 * NODES_BETWEEN_YIELDS) === 0) yield;
    }
    this.floods.set(`${site} ${backward}`, reached);
    return reached;
  }

  /** Those on the frontier are `marked`. Those `beyond` it are listed once there is a cost to beat. */
  * matters(queries) {
    const { run, terrain, moment } = this, { size, seen } = terrain;
    const NEVER = 0, ANYHOW = 1, IN_TIME = 2, flags = new Uint8Array(run.seen.length), costs = [];
    for (const { i, j, limit } of queries) {
      if (limit === Infinity) {
        const from = yield* this.flood(i, false), to = yield* this.flood(j, true);
        for (let node = 0; node < size; node++) {
          if (from[node] && to[node] && seen[node] > moment) flags[terrain.placeOf(node)] ||= ANYHOW;
        }
      } else {
        const { g: from } = yield* this.hopeful(i, false), { g: to } = yield* this.hopeful(j, true);
        for (let node = 0; node < size; node++) {
          if (from[node] + to[node] < limit && seen[node] > moment) flags[terrain.placeOf(node)] = IN_TIME;
        }
        costs.push((node) => (from[node] + to[node] < limit ? from[node] + to[node] : Infinity));
      }
      yield;
    }
    const marked = [], beyond = [];
    let count = 0;
    for (let place = 0; place < flags.length; place++) {
      if (flags[place] === NEVER) continue;
      count++;
      if (run.sighted[place] <= moment) marked.push(place);
      else if (flags[place] === IN_TIME) beyond.push(place);
    }
    const through = (place) => (flags[place] ? Math.min(...costs.map((cost) => cost(terrain.nodeAt(place)))) : undefined);
    return { count, marked, beyond, through };
  }
}
