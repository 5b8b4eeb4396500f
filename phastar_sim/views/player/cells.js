// A grid as an image with a pixel for each cell, which leaves no seams at any zoom.

const [HIDDEN, SIGHTED, SEEN, MATTERS, MATTERS_BEYOND] = [0, 1, 2, 3, 4];

/** A colour such as "#0072b2", as the four bytes of an image. */
function pixelOf(code) { return 0xff000000 | parseInt(code.slice(1).match(/../g).reverse().join(""), 16); }

class CellImage {
  constructor({ width, height, shades }) {
    Object.assign(this, { shades, image: new ImageData(width, height), states: new Uint8Array(width * height) });
    this.canvas = Object.assign(document.createElement("canvas"), { width, height });
    this.pixels = new Uint32Array(this.image.data.buffer);
  }

  paint(colourOf, marked = []) {
    for (let cell = 0; cell < this.pixels.length; cell++) this.pixels[cell] = colourOf(cell);
    for (const [code, cells] of marked) {
      const pixel = pixelOf(code);
      for (const cell of cells) this.pixels[cell] = pixel;
    }
    this.canvas.getContext("2d").putImageData(this.image, 0, 0);
  }

  /** `marked` has pairs of a colour, and the cells that take it instead of their own. */
  update({ seen, sighted }, { moment, proof }, theme, showTerrain, marked) {
    const { states, shades } = this, wanted = [moment, proof, theme, showTerrain, marked.join(";")], colours = new Uint32Array(theme.cells.buffer);
    if (wanted.every((part, i) => part === this.shown?.[i])) return;
    Object.assign(this, { shown: wanted, colours }).states.fill(0);
    for (const [cells, state] of [[proof.beyond, MATTERS_BEYOND], [proof.marked, MATTERS]]) for (let i = 0; i < cells.length; i++) states[cells[i]] = state;
    this.paint((cell) => {
      const state = seen[cell] <= moment ? SEEN : states[cell] || (sighted[cell] <= moment ? SIGHTED : HIDDEN);
      return colours[(WALL + 1) * state + (state === SEEN || showTerrain ? shades[cell] : 0)];
    }, marked);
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
