// Where the proof stood at a moment: the best answer, the best that could be hidden, and the places
// that still matter. The pictures get the same from checks/, and the tests compare the two.

const TIE = 1e-9; // a path that is cheaper by less than this share is not cheaper
const MOST_HIDDEN_PATHS = 30;

function* prove(run, terrain, moment, withPairs) {
  const { sites } = terrain, { sources } = run, searches = [];
  const targets = run.mission === "tree" ? sites : sites.slice(sources);
  for (const site of run.charted ? sites.slice(0, sources) : sites) {
    const search = new Search(terrain, site, { moment }, run.charted && targets.length === 1 ? targets : []);
    // The pair bound needs the distance from both ends to every frontier node.
    searches.push(yield* (run.charted ? search.until(targets) : search.until([], Infinity)));
  }
  const known = searches.map(({ g }) => sites.map((site) => g[site]));
  const possible = known.map((row) => [...row]), candidates = queriesOf(run, known);
  const bound = run.charted ? new ChartBound(run, terrain, moment, candidates) : new PairBound(terrain, moment, searches);
  for (const query of candidates) {
    const { i, j } = query;
    possible[i][j] = Math.min(known[i][j], yield* bound.least(query));
    if (run.mission === "tree") possible[j][i] = possible[i][j];
  }
  const queries = candidates.filter(({ i, j, limit }) => (
    possible[i][j] < limit && (run.mission !== "tree" || possible[0][i] < Infinity)));

  const answer = edgesOf(terrain, linksOf(run, known).flatMap(([i, j]) => searches[i].stepsTo(sites[j])));
  const hopes = queries.length ? linksOf(run, possible).filter(([i, j]) => possible[i][j] < known[i][j] * (1 - TIE)) : [];
  const traces = hopes.slice(0, MOST_HIDDEN_PATHS).map(([i, j]) => bound.trace(i, j));
  const [hidden, unseen] = ["hidden", "unseen"].map((part) => edgesOf(terrain, traces.flatMap((trace) => trace[part])));
  return {
    moment, withPairs, known, possible, answer, hidden, unseen,
    ...(yield* bound.matters(queries)),
    ...(withPairs && !run.charted ? yield* bound.livePairs(queries) : {}),
  };
}

/** The pairs of sites whose paths make up the answer, given the distances between all. */
function linksOf(run, distances) {
  if (run.mission === "tree") return spanningForest(distances).links;
  const sites = [...run.sites.keys()];
  return sites.slice(0, run.sources).flatMap((i) => sites.slice(run.sources).map((j) => [i, j]));
}

/** The pairs of sites between which a hidden path would change the answer, and what it must beat. */
function queriesOf(run, known) {
  const tree = run.mission === "tree", limits = tree ? spanningForest(known).longest : known;
  const ends = tree ? known.flatMap((_, j) => known.slice(0, j).map((_, i) => [i, j])) : linksOf(run, known);
  return ends.map(([i, j]) => ({ i, j, limit: limits[i][j] * (1 - TIE) / (1 + run.tolerance) }));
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
