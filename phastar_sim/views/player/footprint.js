// What an agent's sensor covers from the place where it last looked. It follows views/ground.py.

const RAYS = 180;

function drawFootprint(pen, { places, reach, flying }, { movesDone, state }, agent, closed) {
  if (!reach || state === "lost") return;
  const { context, ground } = pen, [x, y] = ground.at(places[movesDone]);
  pen.stroke("sensor_rim", () => {
    for (let ray = 0; ray < RAYS; ray++) {
      const dx = Math.cos(2 * Math.PI * ray / RAYS), dy = Math.sin(2 * Math.PI * ray / RAYS);
      const length = flying || !ground.grid ? reach : distanceToWall(ground, x, y, dx, dy, reach, closed);
      context.lineTo(...pen.pixel([x + length * dx, y + length * dy]));
    }
    context.closePath();
  }, { agent });
  Object.assign(context, { fillStyle: pen.colour("agent", agent), globalAlpha: pen.style.symbols.sensor.opacity }).fill();
  context.globalAlpha = 1;
}

function distanceToWall(ground, x, y, dx, dy, reach, closed) {
  const { width, height, shades } = ground.grid, stride = ground.cell / 2;
  const [x0, y0] = ground.cellAt(x, y), [x1, y1] = ground.cellAt(x + stride * dx, y + stride * dy);
  for (let step = 1; step * stride < reach; step++) {
    const column = Math.round(x0 + step * (x1 - x0)), row = Math.round(y0 + step * (y1 - y0));
    if (column < 0 || column >= width || row < 0 || row >= height || shades[row * width + column] === WALL) return step * stride;
    if (closed.has(row * width + column)) return step * stride;
  }
  return reach;
}
