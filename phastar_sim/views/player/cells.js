// A grid as an image with a pixel for each cell, which leaves no seams at any zoom.

const [HIDDEN, SIGHTED, SEEN, MATTERS, MATTERS_BEYOND] = [0, 1, 2, 3, 4];

class CellImage {
  constructor({ width, height, shades }) {
    Object.assign(this, { shades, image: new ImageData(width, height), states: new Uint8Array(width * height) });
    this.canvas = Object.assign(document.createElement("canvas"), { width, height });
    this.pixels = new Uint32Array(this.image.data.buffer);
  }

  paint(colourOf) {
    for (let cell = 0; cell < this.pixels.length; cell++) this.pixels[cell] = colourOf(cell);
    this.canvas.getContext("2d").putImageData(this.image, 0, 0);
  }

  update({ seen, sighted }, { moment, proof }, theme, showTerrain) {
    const { states, shades } = this, wanted = [moment, proof, theme, showTerrain], colours = new Uint32Array(theme.cells.buffer);
    if (wanted.every((part, i) => part === this.shown?.[i])) return;
    Object.assign(this, { shown: wanted, colours }).states.fill(0);
    for (const [cells, state] of [[proof.beyond, MATTERS_BEYOND], [proof.marked, MATTERS]]) for (let i = 0; i < cells.length; i++) states[cells[i]] = state;
    this.paint((cell) => {
      const state = seen[cell] <= moment ? SEEN : states[cell] || (sighted[cell] <= moment ? SIGHTED : HIDDEN);
      return colours[(WALL + 1) * state + (state === SEEN || showTerrain ? shades[cell] : 0)];
    });
  }
}

function drawCells({ context, t, ground }, canvas) {
  const [x, y, acrossX, acrossY, downX, downY] = ground.grid.frame;
  context.save();
  context.transform(t.scale, 0, 0, t.scaleY, t.left, t.top);
  context.transform(acrossX, acrossY, downX, downY, x, y);
  context.imageSmoothingEnabled = ground.cell * t.scale * (window.devicePixelRatio || 1) < 1.5;
  context.drawImage(canvas, -0.5, -0.5);
  context.restore();
}
