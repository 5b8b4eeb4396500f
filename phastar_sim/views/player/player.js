// The clock, the controls, and a panel for each run.

const SETTLING_TIME = 150; // milliseconds after a pan or zoom, before slow layers are redrawn
const BOUND_NAMES = {
  path: ["Best known", "Lower bound"],
  tree: ["Best MST", "MST bound"],
  table: ["Best sum", "Sum bound"],
};
const byId = (id) => document.getElementById(id);

function readTheme() {
  const style = getComputedStyle(document.documentElement);
  const names = ["card", "border", "ink", "muted", "hidden", "floor", "wall", "known", "node",
    "frontier", "explored-cell", "frontier-cell", "best", "proved", "accent"];
  return Object.fromEntries(names.map((name) => [
    name.replace("-c", "C"), style.getPropertyValue(`--${name}`).trim(),
  ]));
}

class Panel {
  constructor(data, run) {
    this.run = run;
    this.timeline = new Timeline(run, data.xy);
    this.element = byId("panel").content.firstElementChild.cloneNode(true);
    byId("panels").append(this.element);
    this.part("h2").textContent = run.label;
    const [upper, lower] = BOUND_NAMES[run.mission];
    this.part(".of-upper").textContent = upper;
    this.part(".of-lower").textContent = lower;
    this.map = new MapPainter(this.part(".map"), data, run);
  }

  part(selector) { return this.element.querySelector(selector); }

  showFigures(state) {
    const { run } = this;
    const searching = Number.isFinite(state.upper) ? "proving" : "searching";
    const texts = {
      ".fuel": formatNumber(state.fuel),
      ".explored": state.explored.toLocaleString("en-US"),
      ".upper": formatNumber(state.upper),
      ".lower": formatNumber(state.lower),
      ".status": state.ended ? `${run.outcome} · time ${formatNumber(run.end)}` : searching,
    };
    for (const [selector, text] of Object.entries(texts)) {
      if (this.part(selector).textContent !== text) this.part(selector).textContent = text;
    }
    this.part(".status").classList.toggle("done", state.ended && run.status === "proved");
  }
}

class Player {
  constructor(data) {
    this.data = data;
    this.time = 0;
    this.end = Math.max(...data.runs.map((run) => run.end));
    this.theme = readTheme();
    this.panels = data.runs.map((run) => new Panel(data, run));
    const finals = this.panels.flatMap((panel) => panel.timeline.at(Infinity).agents);
    this.mostFuel = finals.reduce((most, agent) => Math.max(most, agent.fuel), 0);
    this.range = boundsRange(data.runs);
    const arrivals = data.runs.flatMap((run) => run.tracks.flatMap((track) => [...track.arrives]));
    this.events = Float64Array.from(new Set([0, this.end, ...arrivals])).filter((t) => t <= this.end).sort();
    this.view = new View(data.yDown, () => this.viewChanged());
    this.view.fit(data.action);
    this.showLegend();
    this.listen();
    this.seek(0);
    if (!matchMedia("(prefers-reduced-motion: reduce)").matches) this.play();
  }

  draw() {
    const states = this.panels.map((panel) => panel.timeline.at(this.time));
    this.panels.forEach((panel, place) => {
      const state = states[place];
      panel.map.draw(state, this.view, this.theme, byId("terrain").checked, Boolean(this.settling));
      drawBounds(panel.part(".bounds"), panel.run, state, this.range, this.end, this.theme);
      drawFuel(panel.part(".bars"), state, this.mostFuel, this.data.colours, this.theme);
    });
    // Text goes last: changing it first would force a layout for every canvas measured.
    this.panels.forEach((panel, place) => panel.showFigures(states[place]));
    byId("clock").textContent = formatNumber(this.time);
    byId("scrubber").value = this.end ? this.time / this.end : 1;
  }

  requestFrame() {
    this.frame ??= requestAnimationFrame((now) => {
      this.frame = null;
      if (this.playing) {
        const elapsed = Math.min(0.25, (now - (this.lastFrame ?? now)) / 1000);
        this.lastFrame = now;
        this.time = Math.min(this.end, this.time + elapsed * byId("speed").value * this.end / this.data.seconds);
        this.time < this.end ? this.requestFrame() : this.pause();
      }
      this.draw();
    });
  }

  viewChanged() {
    clearTimeout(this.settling);
    this.settling = setTimeout(() => {
      this.settling = null;
      this.requestFrame();
    }, SETTLING_TIME);
    this.requestFrame();
  }

  seek(time) {
    this.pause();
    this.time = Math.min(this.end, Math.max(0, time));
    this.draw();
  }

  /** To the next moment, or the one before, at which an agent arrives somewhere. */
  step(direction) {
    const passed = countUpTo(this.events, this.time);
    const back = this.events[passed - 1] === this.time ? 2 : 1;
    this.seek(this.events[direction > 0 ? passed : passed - back] ?? this.time);
  }

  play() {
    if (this.time >= this.end) this.time = 0;
    this.lastFrame = null;
    this.setPlaying(true);
    this.requestFrame();
  }

  pause() { this.setPlaying(false); }

  setPlaying(playing) {
    this.playing = playing;
    byId("play").classList.toggle("playing", playing);
    byId("play").setAttribute("aria-label", playing ? "Pause" : "Play");
  }

  changeSpeed(change) {
    const speed = byId("speed");
    speed.selectedIndex = Math.min(speed.length - 1, Math.max(0, speed.selectedIndex + change));
  }

  wholeMap() {
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    this.data.xy.forEach((value, i) => {
      box[i % 2] = Math.min(box[i % 2], value);
      box[2 + i % 2] = Math.max(box[2 + i % 2], value);
    });
    const margin = this.data.cell + 0.03 * Math.max(box[2] - box[0], box[3] - box[1]) || 1;
    return box.map((value, i) => value + (i < 2 ? -margin : margin));
  }

  showLegend() {
    const { runs, cell, obstacles } = this.data;
    const present = new Set([...runs.flatMap((run) => run.roles), cell ? "wall" : "graph"]);
    for (const run of runs) present.add(run.mission === "tree" ? "final" : "proved");
    if (obstacles.length) present.add("wall");
    if (runs.some((run) => run.tracks.some((track) => track.lost))) present.add("lost");
    for (const item of document.querySelectorAll(".legend [data-for]")) {
      const names = item.dataset.for.split(" ").filter((name) => present.has(name));
      item.hidden = !names.length;
      item.querySelector("span")?.append(names.join(", "));
    }
    document.body.classList.toggle("grid", cell > 0);
  }

  listen() {
    const firstMap = this.panels[0].map.canvas;
    const buttons = {
      play: () => (this.playing ? this.pause() : this.play()),
      back: () => this.step(-1),
      forward: () => this.step(1),
      "zoom-in": () => this.view.zoomBy(firstMap, 1.5),
      "zoom-out": () => this.view.zoomBy(firstMap, 1 / 1.5),
      fit: () => this.view.fit(this.data.action),
      whole: () => this.view.fit(this.wholeMap()),
    };
    const keys = {
      " ": buttons.play, ArrowLeft: buttons.back, ArrowRight: buttons.forward,
      "+": buttons["zoom-in"], "=": buttons["zoom-in"], "-": buttons["zoom-out"],
      0: buttons.fit, m: buttons.whole, t: () => byId("terrain").click(),
      ArrowUp: () => this.changeSpeed(1), ArrowDown: () => this.changeSpeed(-1),
      Home: () => this.seek(0), End: () => this.seek(this.end),
    };
    for (const [id, action] of Object.entries(buttons)) byId(id).addEventListener("click", action);
    document.addEventListener("keydown", (event) => {
      const action = keys[event.key] ?? keys[event.key.toLowerCase()];
      if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action();
    });
    byId("scrubber").addEventListener("input", (event) => this.seek(event.target.value * this.end));
    byId("terrain").addEventListener("change", () => this.requestFrame());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
      this.theme = readTheme();
      this.requestFrame();
    });
    const resized = new ResizeObserver(() => this.viewChanged());
    for (const panel of this.panels) {
      this.view.listenTo(panel.map.canvas);
      resized.observe(panel.map.canvas);
    }
  }
}

window.player = new Player(readData(byId("data").textContent));
