// The two small charts under each map. Their scales are shared, so that runs can be compared.

const CHART_FONT = "10px system-ui, sans-serif";

function boundsRange(runs) {
  let low = Infinity, high = -Infinity;
  for (const { bounds: [, lowers, uppers] } of runs) {
    for (const value of [...lowers, ...uppers].filter(Number.isFinite)) {
      [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
  }
  return low < high ? [low, high] : low === high ? [0, high || 1] : [0, 1];
}

/** The best known cost falls and the lower bound rises. Where they meet, the answer is proved. */
function drawBounds(canvas, run, state, [low, high], end, theme) {
  const context = clearedContext(canvas), { clientWidth: width, clientHeight: height } = canvas;
  Object.assign(context, { font: CHART_FONT, fillStyle: theme.muted, textBaseline: "middle", textAlign: "right" });
  const left = 6 + Math.max(...[low, high].map((value) => context.measureText(formatNumber(value)).width));
  const px = (time) => left + (width - left - 4) * (end ? time / end : 1);
  const py = (value) => height - 7 - (height - 14) * (value - low) / (high - low);
  for (const value of [low, high]) {
    context.fillStyle = theme.muted;
    context.fillText(formatNumber(value), left - 5, py(value));
    context.fillStyle = theme.border;
    context.fillRect(left, py(value), width - left, 1);
  }
  const [times, lowers, uppers] = run.bounds, shown = countUpTo(times, state.time);
  for (const [values, colour] of [[lowers, theme.accent], [uppers, theme.best]]) {
    Object.assign(context, { strokeStyle: colour, fillStyle: colour, lineWidth: 2, lineJoin: "round" }).beginPath();
    for (let entry = 0; entry < shown; entry++) {
      if (!Number.isFinite(values[entry])) continue;
      context.lineTo(px(times[entry]), py(values[entry]));
      context.lineTo(px(entry + 1 < shown ? times[entry + 1] : state.time), py(values[entry]));
    }
    context.stroke();
    if (!Number.isFinite(values[shown - 1])) continue;
    if (state.ended && run.status !== "stopped") context.fillStyle = theme.proved;
    context.beginPath();
    context.arc(px(state.time), py(values[shown - 1]), 3.5, 0, 2 * Math.PI);
    context.fill();
  }
}

function drawFuel(canvas, state, most, colours, theme) {
  const context = clearedContext(canvas), { clientWidth: width, clientHeight: height } = canvas;
  const { agents } = state, step = Math.min(44, width / agents.length), floor = height - 12;
  Object.assign(context, { font: CHART_FONT, textAlign: "center", textBaseline: "alphabetic" });
  context.fillStyle = theme.border;
  context.fillRect(0, floor, width, 1);
  agents.forEach((agent, number) => {
    const tall = most ? (floor - 13) * agent.fuel / most : 0, middle = (number + 0.5) * step;
    context.fillStyle = colours[number % colours.length];
    context.fillRect(middle - 0.36 * step, floor - tall, 0.72 * step, tall);
    context.fillStyle = theme.muted;
    if (step >= 11) context.fillText(agent.state === "lost" ? "✕" : number, middle, height - 1);
    if (step >= 34) context.fillText(formatNumber(agent.fuel), middle, floor - tall - 3);
  });
}
