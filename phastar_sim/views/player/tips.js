// Tells about the agent or the place under the pointer.

const REACH = 12; // pixels

class Tip {
  constructor(panel, changed) {
    Object.assign(this, { panel, element: panel.part(".tip") });
    const { canvas } = panel.map, point = (pointer) => {
      this.pointer = pointer;
      changed();
    };
    canvas.addEventListener("pointermove", (event) => point(event.buttons ? null : [event.offsetX, event.offsetY]));
    canvas.addEventListener("click", (event) => point([event.offsetX, event.offsetY]));
    canvas.addEventListener("mouseleave", () => point(null));
  }

  show() {
    const { element, pointer, panel: { map: { pen } } } = this;
    const lines = pointer && pen && (this.aboutAgent(pen) ?? this.aboutPlace(pen));
    element.hidden = !lines;
    if (!lines) return;
    element.textContent = lines.filter(Boolean).join("\n");
    const [x, y] = pointer, beside = (at, size, room, near, far) => (
      at < Math.max(size / 2, size - room) ? { [near]: `${at + 14}px`, [far]: "" } : { [near]: "", [far]: `${size - at + 14}px` });
    Object.assign(element.style, beside(x, pen.width, 260, "left", "right"), beside(y, pen.height, 130, "top", "bottom"));
  }

  distanceTo(x, y) { return Math.hypot(x - this.pointer[0], y - this.pointer[1]); }

  aboutAgent(pen) {
    const { run, ground, state: { agents, ended } } = this.panel;
    const distances = agents.map(({ x, y }) => this.distanceTo(...pen.pixel([x, y])));
    const number = distances.lastIndexOf(Math.min(...distances));
    if (distances[number] > 0.7 * REACH) return null;
    const { state, stop, aim, fuel, movesDone, refuellings } = agents[number], track = run.tracks[number];
    const homeward = run.homes.length && aim === track.places[0];
    const stopped = (words) => () => `${words} at ${ground.name(track.places[movesDone])}, until time ${formatAs("time", stop.until)}`;
    const doing = {
      looking: stopped("Looking"),
      held: stopped("Held"),
      unstarted: stopped("Not yet started: waiting"),
      lost: () => `Lost at time ${formatAs("time", track.until)}`,
      standing: () => `${track.flying ? "Waiting" : "Standing"} at ${ground.name(track.places[movesDone])}`,
      moving: () => `${ended ? "Was heading" : "Heading"} ${homeward ? "home" : `for ${ground.name(aim)}`}`,
    };
    const why = aim !== null && !ended && this.why(aim);
    const left = formatAs("fuel", this.panel.timeline.leftInTank(track, agents[number]));
    const tank = track.tank !== null && `${left} of ${formatAs("fuel", track.tank)} left in the tank`;
    const errand = `${doing[stop?.symbol ?? state]()}${why ? `, where ${why}` : ""}`;
    const refuelled = refuellings && `Last refuelled at time ${formatAs("time", track.refuelledAt[refuellings - 1])}`;
    const proof = holdsAProof(run, number, this.panel.state.time) && (run.changes ? "Believes that it has a proof" : "Holds a proof");
    return [`Agent ${number}${track.flying ? ", flying" : ""}`, errand, `Fuel ${formatAs("fuel", fuel)} after ${counted(movesDone, "move")}`, tank, refuelled, proof];
  }

  aboutPlace(pen) {
    const { run, ground, state: { moment } } = this.panel, place = pen.placeAt(...this.pointer, REACH);
    if (place === null) return null;
    const role = run.names[run.sites.indexOf(place)];
    const isWall = ground.isWall(place);
    const name = `${isWall ? "Wall" : ground.grid ? "Cell" : "Node"} ${ground.name(place)}${role && role !== ground.name(place) ? `, ${role}` : ""}`;
    const since = (moments) => `time ${formatAs("time", run.times[moments[place]])}`;
    const cost = ground.costs && !isWall && `Costs ${formatNumber(ground.costs[place])} per unit of length`;
    const changes = changesAt(ground, this.panel.state, place);
    if (run.seen[place] <= moment) return [name, `${isWall ? "Found" : run.senses ? "Seen" : "Explored"} at ${since(run.seen)}`, cost, ...changes];
    const frontier = run.sighted[place] <= moment, why = this.why(place);
    return [name, frontier ? `On the frontier since ${since(run.sighted)}` : "Not seen yet", why && `Here ${why}`, ...changes];
  }

  why(place) {
    const { run, state: { moment, proof } } = this.panel, cost = proof.through[proof.marked.indexOf(place)];
    if (run.mission === "drive" || run.seen[place] <= moment) return null;
    if (cost === undefined && !proof.beyond.includes(place)) return run.sighted[place] <= proof.moment && `no better path can be hidden${run.changes ? ", as far as is known" : ""}`;
    return `a path ${Number.isFinite(cost) ? `as short as ${formatAs("cost", cost)} ` : ""}could still pass`;
  }
}
