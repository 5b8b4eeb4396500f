// Where the proof stood at a moment: the best answer, the best that could be hidden, and the places
// that still matter. The pictures get the same from checks/, and the tests compare the two.

const TIE = 1e-9; // a path that is cheaper by less than this share is not cheaper
const MOST_HIDDEN_PATHS = 30;
const MOST_PAIRS_DRAWN = 1500;

function* prove(run, terrain, moment, withPairs) {
  const { sites } = terrain, searches = [];
  for (const site of sites) searches.push(yield* new Search(terrain, site, { moment }).finish());
  const known = searches.map(({ g }) => sites.map((site) => g[site]));
  const bound = new PairBound(terrain, moment, searches);
  const possible = known.map((row) => [...row]);
  const candidates = demandsOf(run, known);
  for (const demand of candidates) {
    const { i, j } = demand;
    possible[i][j] = possible[j][i] = Math.min(known[i][j], yield* bound.least(demand));
  }
  const demands = candidates.filter(({ i, j, toBeat }) => (
    possible[i][j] < toBeat && (run.mission !== "tree" || possible[0][i] < Infinity)));

  const [answer, hidden, jumps] = [0, 1, 2].map(() => new EdgeSet(terrain));
  for (const [i, j] of linksOf(run, known)) searches[i].trace(sites[j], answer);
  const hopes = demands.length ? linksOf(run, possible).filter(([i, j]) => possible[i][j] < known[i][j] * (1 - TIE)) : [];
  for (const [i, j] of hopes.slice(0, MOST_HIDDEN_PATHS)) bound.trace(i, j, hidden, jumps);
  return {
    moment, withPairs, known, possible,
    answer: answer.ends, hidden: hidden.ends, jumps: jumps.ends,
    ...(yield* bound.matters(demands)),
    ...(withPairs ? yield* bound.livePairs(demands) : {}),
  };
}

/** The pairs of sites whose paths make up the answer, given the distances between all. */
function linksOf(run, distances) {
  if (run.mission === "tree") return spanningForest(distances).links;
  const sources = run.roles.filter((role) => role === run.roles[0]).length;
  return run.roles.slice(0, sources).flatMap((_, i) => run.roles.slice(sources).map((_, j) => [i, sources + j]));
}

/** The pairs of sites between which a hidden path would change the answer, and what it must beat. */
function demandsOf(run, known) {
  const tree = run.mission === "tree", limits = tree ? spanningForest(known).longest : known;
  const ends = tree ? known.flatMap((_, j) => known.slice(0, j).map((_, i) => [i, j])) : linksOf(run, known);
  return ends.map(([i, j]) => ({ i, j, toBeat: limits[i][j] * (1 - TIE) / (1 + run.tolerance) }));
}

/** Prim's algorithm: the links, and the longest of them on the way between each two sites. */
function spanningForest(distances) {
  const longest = distances.map((row) => row.map(() => 0)), links = [], joined = [];
  const outside = new Set(distances.keys()), gap = distances.map(() => Infinity), link = distances.map(() => 0);
  while (outside.size) {
    const site = [...outside].reduce((a, b) => (gap[b] < gap[a] ? b : a));
    outside.delete(site);
    if (gap[site] < Infinity) links.push([Math.min(link[site], site), Math.max(link[site], site)]);
    for (const old of joined) longest[old][site] = longest[site][old] = Math.max(longest[old][link[site]], gap[site]);
    joined.push(site);
    for (const other of outside) {
      if (distances[site][other] < gap[other]) [gap[other], link[other]] = [distances[site][other], site];
    }
  }
  return { links, longest };
}

/** Without a chart, a hidden path follows known edges to one unexplored node, and on from another. */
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

  trace(i, j, hidden, jumps) {
    const k = this.leaving(i, j).reduce((best, cost, k, costs) => (cost < costs[best] ? k : best), 0);
    const [u, v] = [this.frontier[k], this.jumpsTo[j].landings[k]];
    this.searches[i].trace(u, hidden);
    jumps.add(u, v);
    this.searches[j].trace(v, hidden);
  }

  /** The ends of live pairs, and the cheapest path that each could hide. */
  * matters(demands) {
    const through = new Map();
    for (const { i, j, toBeat } of demands) {
      for (const costs of [this.leaving(i, j), this.leaving(j, i)]) {
        costs.forEach((cost, k) => {
          const place = this.terrain.placeOf(this.frontier[k]);
          if (cost < toBeat) through.set(place, Math.min(cost, through.get(place) ?? Infinity));
        });
      }
      yield;
    }
    return { count: through.size, marked: [...through.keys()], through: (place) => through.get(place) };
  }

  /** All are counted, and an even sample is kept. */
  * livePairs(demands) {
    const { terrain, frontier, searches } = this;
    let kept = [], pairCount = 0, stride = 1;
    for (const { i, j, toBeat } of demands) {
      const [left, right] = [this.leaving(i, j), this.leaving(j, i)].map((costs) => frontier.filter((_, k) => costs[k] < toBeat));
      for (const u of left) {
        for (const v of right) {
          const live = searches[i].g[u] + terrain.bound(u, v) + searches[j].g[v] < toBeat;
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
