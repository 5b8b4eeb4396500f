// A world that changes: each change, and where belief and truth differ. It follows views/changing.py.

const ABOUT_A_LAYER = {
  closed: "is known as closed", slowed: "is known as slow", reopened: "is better than the scouts believe",
  unseen_closed: "is closed, unknown to the scouts", unseen_slowed: "is slower than the scouts believe",
};

/** By symbol, the two lists of ends of what is there at a time. A cell has its place in both. */
function layersAt({ changes, belief }, time) {
  return Object.fromEntries(Object.entries({ ...changes.layers, ...belief }).map(([name, [[from, to], since, until]]) => {
    const ends = [[], []];
    for (let spell = 0; spell < since.length; spell++) {
      if (since[spell] > time || until[spell] <= time) continue;
      ends[0].push(from[spell]);
      ends[1].push(to[spell]);
    }
    return [name, ends];
  }));
}

/** Without what only we know: the changes as they happen, and where the scouts are wrong. */
function onlyAsBelieved(layers) {
  const isKnown = (name) => /^(closed|slowed|walls)/.test(name);
  return Object.fromEntries(Object.entries(layers).map(([name, ends]) => [name, isKnown(name) ? ends : [[], []]]));
}

function inView(pen, [from, to]) {
  const spans = (a, b, size) => Math.max(a, b) >= 0 && Math.min(a, b) <= size;
  const isShown = (_, i) => spans(pen.px(from[i]), pen.px(to[i]), pen.width) && spans(pen.py(from[i]), pen.py(to[i]), pen.height);
  return [from.filter(isShown), to.filter(isShown)];
}

/** A mark halfway along each edge, or along an even sample if there are too many. */
function markMiddles(pen, name, [from, to], size) {
  const { ground } = pen, stride = 1 + Math.floor(from.length / pen.style.mostMarks);
  for (let i = 0; i < from.length; i += stride) {
    const line = [ground.at(from[i]), ...ground.bendsOf(from[i], to[i]) ?? [], ground.at(to[i])];
    pen.mark(name, partOfLine(line, 0.5).at(-1), { size });
  }
}

/** Draws the lines, and returns what draws the marks, which belong over the scouts' paths. */
function drawChanges(pen, { changes }, { layers, decided }, size) {
  const { streetLayers, atTheMiddle, mostMarks, symbols } = pen.style, marked = [];
  for (const name of streetLayers) {
    const streets = inView(pen, layers[name]), isCrowded = streets[0].length > mostMarks;
    const crowdedSize = atTheMiddle[name] ? 1 : size / 2;
    pen.edges(name, streets, { width: symbols[name].width * (isCrowded ? crowdedSize : size) });
    if (atTheMiddle[name] && !isCrowded) marked.push([atTheMiddle[name], streets]);
  }
  markMiddles(pen, "changed_cell", inView(pen, layers.changed_cell), size);
  return () => {
    if (decided) pen.edges(changes.trueSymbol, changes.trueBest, { perPath: Infinity });
    for (const [name, streets] of marked) markMiddles(pen, name, streets, size);
    if (decided) markMiddles(pen, "wrong", changes.wrong, 1);
  };
}

/** The cells that take a symbol's colour. A later one lies over an earlier one. */
function markedCells({ belief }, { layers }) {
  return Object.keys(belief ?? {}).filter((name) => name.endsWith("_cell")).map((name) => [name, layers[name][0]]);
}

/** Sentences on a place's cell and on its streets. */
function changesAt(ground, { layers }, place) {
  return Object.entries(layers ? ABOUT_A_LAYER : {}).flatMap(([name, words]) => {
    const [from, to] = layers[name], others = [...to.filter((_, i) => from[i] === place), ...from.filter((_, i) => to[i] === place)];
    const streets = [...new Set(others)].map((other) => `The way to ${ground.name(other)} ${words}`);
    return layers[`${name}_cell`][0].includes(place) ? [`It ${words}`, ...streets] : streets;
  });
}
