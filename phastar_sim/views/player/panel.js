// One run: its map, its sentence, its figures and its charts.

const BOUND_NAMES = {
  path: ["Best known", "Lower bound"],
  drive: ["Best known", "Lower bound"],
  tree: ["Best MST", "MST bound"],
  table: ["Best sum", "Sum bound"],
};

class Panel {
  constructor(run, ground, style, changed) {
    Object.assign(this, { ground, style, changed });
    this.element = byId("panel").content.firstElementChild.cloneNode(true);
    byId("panels").append(this.element);
    const whose = run.radio ? `, ${memberName(run, run.radio.holder).toLowerCase()}` : "";
    const [upper, lower] = BOUND_NAMES[run.mission].map((name) => name + whose);
    this.setTexts({ h2: run.label, ".of-upper": upper, ".of-lower": lower, ".of-explored": run.senses ? "Seen" : "Explored" });
    if (run.mission === "table") this.element.style.setProperty("--rows", run.sources + 1);
    else this.part(".survey").remove();
    this.part(".progress").parentElement.hidden = run.mission === "drive";
    if (run.radio) offerViews(this, run);
    else this.part(".view").remove();
    this.show(run.radio ? viewOf(run, -1) : { ...run });
    this.tip = new Tip(this, changed);
  }

  show(run) {
    Object.assign(this, { run, timeline: new Timeline(run, this.ground) });
    const terrain = run.lattice ? new Lattice(run, this.ground.grid) : new Network(run);
    this.prover = new Prover(this.timeline, terrain, this.changed);
    this.map = new MapPainter(this.part(".map"), this.style, this.timeline, terrain);
  }

  part(selector) { return this.element.querySelector(selector); }

  moveTo(time, withPairs, playing) {
    this.state = this.timeline.at(time);
    this.proof = this.run.mission === "drive" ? null : this.prover.at(this.state.moment, withPairs, playing);
  }

  /** The player holds what the panels share: the view, the theme, and the scales of the charts. */
  draw({ view, theme, settling, end, mostPlaces, squareRoot, data: { range, mostFuel } }, showTerrain) {
    const { run, state, proof } = this;
    this.map.draw(state, proof, view, theme, showTerrain, Boolean(settling));
    drawBounds(this.part(".bounds"), run, state, range, end, theme);
    if (run.mission !== "drive") drawProgress(this.part(".progress"), run, state, this.prover.history, mostPlaces, squareRoot, end, theme);
    drawFuel(this.part(".bars"), state, mostFuel, theme);
    if (run.mission === "table") drawTable(this.part(".table"), run, this.ground, proof, theme);
  }

  write({ squareRoot }) {
    const { run, state, proof } = this;
    const work = run.radio?.provedAt.at(-1) <= state.time ? "reporting" : Number.isFinite(state.upper) ? "proving" : "searching";
    const activity = state.time >= run.searchEnds ? "going home" : run.mission === "drive" ? "driving" : work;
    const pairs = proof?.pairs ? `, in ${counted(proof.pairCount, "live pair")}` : "";
    this.setTexts({
      ".caption": state.caption,
      ".fuel": formatNumber(state.fuel),
      ".explored": state.explored.toLocaleString("en-US"),
      ".upper": formatNumber(state.upper),
      ".lower": formatNumber(state.lower),
      ".status": state.ended ? `${run.outcome} · time ${formatNumber(run.end)}` : activity,
      ".progress-caption": proof
        ? `${counted(proof.count, "place")} still matter${proof.count === 1 ? "s" : ""}${pairs}${squareRoot ? " (√ scale)" : ""}`
        : "Working out what still matters…",
    });
    if (run.mission === "table" && proof) {
      const entries = linksOf(run, proof.known).map(([i, j]) => tableEntry(run, proof, i, j));
      const proved = entries.filter(({ colour }) => colour === "proved").length;
      this.setTexts({ ".table-caption": `${proved} of ${counted(entries.length, "distance")} proved` });
    }
    this.part(".status").classList.toggle("done", state.ended && ["proved", "arrived"].includes(run.status));
    this.tip.show();
  }

  setTexts(texts) {
    for (const [selector, text] of Object.entries(texts)) {
      if (this.part(selector).textContent !== text) this.part(selector).textContent = text;
    }
  }
}

function counted(count, noun) { return `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`; }
