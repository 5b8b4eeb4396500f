// The page of `phastar map`: a map with its parts in colours, which tells where a click is.

unpack(byId("data").textContent).then((data) => {
  const ground = new Ground(data.ground), canvas = byId("map"), { ranks, style } = data;
  const view = new View(ground.yDown, () => requestAnimationFrame(draw));
  const theme = { ...style.themes.light, agents: data.colours };
  const cells = ground.grid && new CellImage(ground.grid), colours = [theme.wall, theme.floor, ...data.colours].map(pixelOf);
  cells?.paint((cell) => colours[ranks[cell] < 1 ? 1 + ranks[cell] : 2 + (ranks[cell] - 1) % data.colours.length]);
  const [from, to] = ground.edges ?? [[], []], byPart = grouped(from.map((node) => ranks[node] && 1 + (ranks[node] - 1) % data.colours.length), data.colours.length + 1);
  let pen, chosen = null, pressedAt;

  function draw() {
    const { clientWidth: width, clientHeight: height } = canvas;
    pen = window.pen = new Pen(clearedContext(canvas), style, theme, ground, view.transform(width, height), width, height);
    if (cells) drawCells(pen, cells.canvas);
    for (let part = 0; part <= data.colours.length; part++) {
      const rows = byPart.between(part - 1, part), ends = [from, to].map((nodes) => rows.map((row) => nodes[row]));
      pen.edges("known_street", ends, part ? { colour: "agent", agent: part - 1, width: 3 } : { width: 0.9 });
    }
    for (const [, place] of data.sites) pen.mark("terminal", ground.at(place));
    pen.names(data.sites);
    if (chosen !== null) pen.mark("carrier", ground.at(chosen));
    if (ground.inMetres) pen.scaleBar();
  }

  canvas.addEventListener("pointerdown", (event) => { pressedAt = event; });
  canvas.addEventListener("click", ({ offsetX: x, offsetY: y }) => {
    if (Math.hypot(x - pressedAt.offsetX, y - pressedAt.offsetY) > 4 || (chosen = pen.placeAt(x, y, Infinity)) === null) return;
    const anchor = ground.grid ? ranks.findIndex((rank) => rank >= 0) : chosen, own = ground.grid ? data.own : data.own?.[chosen];
    const [dx, dy] = pen.point(x, y).map((value, axis) => value - ground.at(anchor)[axis]), name = ground.name(chosen);
    const point = own && Array.from(own, (value, axis) => (value + dx * data.steps[0][axis] + dy * data.steps[1][axis]).toFixed(data.decimals));
    byId("point").value = point?.join(",") ?? "";
    byId("node").value = ground.grid ? `${chosen % ground.grid.width},${Math.floor(chosen / ground.grid.width)}` : name;
    byId("about").textContent = [data.crossings?.[chosen] !== name && data.crossings?.[chosen], ranks[chosen] < 0 ? "A wall" : `In part ${ranks[chosen] + 1}`].filter(Boolean).join(". ");
    byId("point").select();
    draw();
  });
  data.boxes.forEach((box, rank) => byId(`part-${rank}`).addEventListener("click", () => view.fit(box)));
  byId("whole").addEventListener("click", () => view.fit(data.whole));
  view.listenTo(canvas);
  view.fit(data.whole);
  new ResizeObserver(draw).observe(canvas);
});
