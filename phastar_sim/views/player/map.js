// Draws one run's map. The terrain and the past go on a backdrop that is kept between frames.

const SEGMENTS_PER_STROKE = 300; // a browser's time for one path grows faster than its length
const FRESH_TRAIL = 14; // moves
const SLOW_REDRAW = 12; // milliseconds

class MapPainter {
  constructor(canvas, data, run) {
    Object.assign(this, { canvas, data, run });
    this.terrain = document.createElement("canvas");
    this.backdrop = document.createElement("canvas");
    this.byVisit = run.nodes.map((_, place) => place).sort((a, b) => run.visited[a] - run.visited[b] || 0);
    const lengths = [];
    for (let i = 0; i < Math.min(run.edges.length, 2000); i += 2) {
      const [u, v] = [2 * run.edges[i], 2 * run.edges[i + 1]];
      lengths.push(Math.hypot(data.xy[u] - data.xy[v], data.xy[u + 1] - data.xy[v + 1]));
    }
    this.usualLength = data.cell || lengths.sort((a, b) => a - b)[lengths.length >> 1] || 1;
  }

  px(node) { return this.data.xy[2 * node] * this.t.scale + this.t.left; }
  py(node) { return this.data.xy[2 * node + 1] * this.t.scaleY + this.t.top; }
  colour(agent) { return this.data.colours[agent % this.data.colours.length]; }

  /** While `settling`, a backdrop that is slow to draw is only moved and stretched. */
  draw(state, view, theme, showTerrain, settling) {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!width || !height) return;
    const wanted = view.transform(width, height);
    const key = JSON.stringify([wanted, width, height, theme, showTerrain, window.devicePixelRatio]);
    Object.assign(this, { theme, width, height, t: this.drawn?.t });
    if (key !== this.drawn?.key && !(settling && this.drawn?.slow)) {
      const began = performance.now();
      this.t = wanted;
      this.drawTerrain(showTerrain);
      this.drawn = { key, t: wanted, width, height, slow: performance.now() - began > SLOW_REDRAW };
      this.past = null;
    }
    this.extendBackdrop(state);

    const context = clearedContext(this.canvas);
    const { t, width: oldWidth, height: oldHeight } = this.drawn, stretch = wanted.scale / t.scale;
    context.drawImage(this.backdrop, wanted.left - t.left * stretch, wanted.top - t.top * stretch,
      oldWidth * stretch, oldHeight * stretch);
    this.t = wanted;
    this.drawPresent(context, state);
  }

  drawTerrain(showTerrain) {
    const { data, theme, t } = this;
    const context = clearedContext(this.terrain, this.width, this.height);
    if (showTerrain && data.cell) {
      const [x0, y0, x1, y1] = data.extent;
      context.fillStyle = theme.wall;
      context.fillRect(x0 * t.scale + t.left, y0 * t.scaleY + t.top, (x1 - x0) * t.scale, (y1 - y0) * t.scaleY);
      context.fillStyle = theme.floor;
      for (let node = 0; node < data.xy.length / 2; node++) this.fillCell(context, node);
    } else if (showTerrain) {
      this.strokeEdges(context, data.edges, 0, data.edges.length / 2, theme.hidden, 1);
    }
    for (const { rings, filled } of data.obstacles) {
      context.beginPath();
      for (const ring of rings) {
        for (let i = 0; i < ring.length; i += 2) {
          context[i ? "lineTo" : "moveTo"](ring[i] * t.scale + t.left, ring[i + 1] * t.scaleY + t.top);
        }
      }
      Object.assign(context, { fillStyle: theme.wall, strokeStyle: theme.known, lineWidth: filled ? 1 : 3, globalAlpha: 0.6 });
      if (filled) context.fill("evenodd");
      context.stroke();
      context.globalAlpha = 1;
    }
  }

  /** Add what has happened since the last frame; going back in time starts it afresh. */
  extendBackdrop(state) {
    const { run, theme } = this;
    if (!this.past || state.time < this.past.time) {
      const { width, height } = this.drawn;
      clearedContext(this.backdrop, width, height).drawImage(this.terrain, 0, 0, width, height);
      this.past = { edges: 0, sighted: 0, explored: 0, moves: run.tracks.map(() => 0) };
    }
    const context = this.backdrop.getContext("2d"), { past } = this;
    const now = {
      time: state.time,
      edges: countUpTo(run.edgeTimes, state.time),
      sighted: countUpTo(run.sighted, state.time),
      explored: state.explored,
      moves: state.agents.map((agent) => agent.movesDone),
    };
    const explored = this.byVisit.subarray(past.explored, now.explored).map((place) => run.nodes[place]);
    if (this.data.cell) {
      context.fillStyle = theme.frontierCell;
      for (const node of run.nodes.subarray(past.sighted, now.sighted)) this.fillCell(context, node);
      context.fillStyle = theme.exploredCell;
      for (const node of explored) this.fillCell(context, node);
    } else {
      this.strokeEdges(context, run.edges, past.edges, now.edges, theme.known, 1);
    }
    run.tracks.forEach((track, agent) => {
      context.globalAlpha = this.data.cell ? 0.45 : 0.6;
      this.strokeEdges(context, track.nodes, past.moves[agent], now.moves[agent], this.colour(agent), 1, 1);
      context.globalAlpha = 1;
    });
    context.fillStyle = theme.node;
    if (!this.data.cell) for (const node of explored) this.dot(context, node, 0.75 * this.radius(), "fill");
    this.past = now;
  }

  drawPresent(context, state) {
    const { run, theme } = this;
    context.lineCap = context.lineJoin = "round";
    if (!this.data.cell) {
      Object.assign(context, { strokeStyle: theme.frontier, lineWidth: 1.2 });
      for (let place = 0; place < this.past.sighted; place++) {
        if (run.visited[place] > state.time) this.dot(context, run.nodes[place], this.radius(), "stroke");
      }
    }
    const colour = state.ended && run.status !== "stopped" ? theme.proved : theme.best;
    this.strokeEdges(context, state.answer, 0, state.answer.length / 2, colour, 3.5);
    if (!state.ended) state.agents.forEach((agent, number) => this.drawErrand(context, agent, number));
    run.sites.forEach((node, place) => this.drawSite(context, node, run.roles[place], run.siteNames[place]));
    state.agents.forEach((agent, number) => this.drawAgent(context, agent, number));
  }

  /** The agent's last few moves, and a line to where it is going. */
  drawErrand(context, agent, number) {
    const [x, y] = this.pixelOf(agent), { nodes } = this.run.tracks[number];
    Object.assign(context, { strokeStyle: this.colour(number), lineWidth: 2.2 });
    context.beginPath();
    for (const node of nodes.subarray(Math.max(0, agent.movesDone - FRESH_TRAIL), agent.movesDone + 1)) {
      context.lineTo(this.px(node), this.py(node));
    }
    context.lineTo(x, y);
    context.stroke();
    if (agent.aim === null) return;
    context.lineWidth = 1.6;
    this.dot(context, agent.aim, this.radius() + 3, "stroke");
    context.setLineDash([1, 4]);
    context.beginPath();
    context.moveTo(x, y);
    context.lineTo(this.px(agent.aim), this.py(agent.aim));
    context.stroke();
    context.setLineDash([]);
  }

  drawSite(context, node, role, name) {
    const x = this.px(node), y = this.py(node), { theme } = this;
    Object.assign(context, { fillStyle: theme.ink, strokeStyle: theme.card, lineWidth: 3 });
    context.beginPath();
    if (role === "goal" || role === "target") context.arc(x, y, 4.5, 0, 2 * Math.PI);
    else if (role === "terminal") [[7, 0], [0, 7], [-7, 0], [0, -7]].forEach(([dx, dy]) => context.lineTo(x + dx, y + dy));
    else context.rect(x - 5.5, y - 5.5, 11, 11);
    context.closePath();
    context.stroke();
    context.fill();
    if (this.run.sites.length <= 12) {
      const text = this.run.mission === "path" ? role : name;
      Object.assign(context, { font: "600 11px system-ui, sans-serif", textAlign: "center", textBaseline: "alphabetic" });
      context.strokeText(text, x, y - 12);
      context.fillText(text, x, y - 12);
    }
    if (role === "goal" || role === "target") {
      Object.assign(context, { strokeStyle: theme.ink, lineWidth: 1.5 });
      this.dot(context, node, 8, "stroke");
    }
  }

  drawAgent(context, agent, number) {
    const [x, y] = this.pixelOf(agent), colour = this.colour(number), { card } = this.theme;
    context.beginPath();
    if (agent.state === "lost") {
      for (const side of [-5, 5]) {
        context.moveTo(x - 5, y - side);
        context.lineTo(x + 5, y + side);
      }
      for (const [strokeStyle, lineWidth] of [[card, 6], [colour, 3]]) {
        Object.assign(context, { strokeStyle, lineWidth }).stroke();
      }
      return;
    }
    const moving = agent.state === "moving";
    context.arc(x, y, moving ? 6.5 : 5, 0, 2 * Math.PI);
    Object.assign(context, { fillStyle: moving ? colour : card, strokeStyle: moving ? card : colour, lineWidth: 2 });
    context.fill();
    context.stroke();
  }

  pixelOf({ x, y }) { return [x * this.t.scale + this.t.left, y * this.t.scaleY + this.t.top]; }

  radius() { return Math.min(3.5, Math.max(0.8, 0.15 * this.usualLength * this.t.scale)); }

  dot(context, node, radius, paint) {
    context.beginPath();
    context.arc(this.px(node), this.py(node), radius, 0, 2 * Math.PI);
    context[paint]();
  }

  /** Snapped to whole pixels, or neighbouring cells would show seams. */
  fillCell(context, node) {
    const half = this.data.cell * this.t.scale / 2, x = this.px(node), y = this.py(node);
    if (x < -half || y < -half || x > this.width + half || y > this.height + half) return;
    const left = Math.round(x - half), top = Math.round(y - half);
    const width = Math.round(x + half) - left, height = Math.round(y + half) - top;
    if (width && height) context.fillRect(left, top, width, height);
  }

  /** Edges `first` to `last` of a list of pairs; with a stride of 1, of a chain of nodes. */
  strokeEdges(context, nodes, first, last, strokeStyle, lineWidth, stride = 2) {
    Object.assign(context, { strokeStyle, lineWidth }).beginPath();
    for (let edge = first, inPath = 0; edge < last; edge++) {
      const u = nodes[stride * edge], v = nodes[stride * edge + 1];
      const x0 = this.px(u), y0 = this.py(u), x1 = this.px(v), y1 = this.py(v);
      if (Math.max(x0, x1) < 0 || Math.min(x0, x1) > this.width) continue;
      if (Math.max(y0, y1) < 0 || Math.min(y0, y1) > this.height) continue;
      context.moveTo(x0, y0);
      context.lineTo(x1, y1);
      if (++inPath % SEGMENTS_PER_STROKE === 0) {
        context.stroke();
        context.beginPath();
      }
    }
    context.stroke();
  }
}
