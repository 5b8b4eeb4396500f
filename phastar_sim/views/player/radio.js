// What a radio adds: links, notes, who holds a proof, and the map as each member knows it.
// The members are the agents, and last the base.

function memberName(run, member) { return member < run.tracks.length ? `Agent ${member}` : "Base"; }

/** The run as one member knows it, or with -1 as all do together. */
function viewOf(run, member) {
  const { views, holder } = run.radio, knowsTheResult = member < 0 || member === holder;
  return { ...run, ...views[member], member, decided: knowsTheResult ? run.decided : Infinity };
}

/** Of a member, or with -1 of all together. News of a change can take a proof away again. */
function holdsAProof({ radio }, member, time) { return Boolean(radio) && countUpTo(radio.withAProof.at(member), time) % 2 === 1; }

function offerViews(panel, run) {
  const select = panel.part(".view select");
  select.append(new Option("All together", -1), ...run.radio.views.map((_, member) => new Option(memberName(run, member), member)));
  select.addEventListener("change", () => {
    panel.show(viewOf(run, Number(select.value)));
    panel.changed();
  });
}

/** The shortest lines that join up these points, by Prim's algorithm. */
function* shortestLinks([first, ...others]) {
  const gap = ([[x, y], [u, v]]) => Math.hypot(x - u, y - v);
  for (let links = others.map((point) => [first, point]); links.length;) {
    const [link, ...rest] = links.sort((a, b) => gap(a) - gap(b));
    yield link;
    links = rest.map((old) => (gap([link[1], old[1]]) < gap(old) ? [link[1], old[1]] : old));
  }
}

function drawRadio(pen, run, { time, agents }) {
  const { radio, sites } = run;
  const base = pen.ground.at(sites[0]), members = [...agents.map(({ x, y }) => [x, y]), base];
  pen.mark("base", base);
  pen.stroke("base_range", () => pen.context.arc(...pen.pixel(base), radio.range * pen.t.scale, 0, 2 * Math.PI));
  const [starts, ends] = radio.contacts;
  for (let contact = countUpTo(starts, time) - 1; contact >= 0; contact--) {
    if (ends[contact] <= time) continue;
    for (const link of shortestLinks(radio.groups[contact].map((member) => members[member]))) pen.line("link", link);
  }
  const [times, readers, places] = radio.readings;
  for (let read = countUpTo(times, time - radio.readingShows); times[read] <= time; read++) {
    pen.mark("reading", pen.ground.at(places[read]), { agent: readers[read] });
  }
  members.forEach((point, member) => holdsAProof(run, member, time) && pen.mark(run.changes ? "believer" : "carrier", point));
}
