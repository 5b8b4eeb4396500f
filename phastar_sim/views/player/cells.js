// A grid as an image with a pixel for each cell, which leaves no seams at any zoom.

const [HIDDEN, SIGHTED, SEEN, MATTERS, MATTERS_BEYOND] = [0, 1, 2, 3, 4];

class CellImage {
  constructor(timeline) {
    const { width, height } = this.grid = timeline.ground.grid;
    this.timeline = timeline;
    this.canvas = Object.assign(document.createElement("canvas"), { width, height });
    this.image = new ImageData(width, height);
    this.pixels = new Uint32Array(this.image.data.buffer);
    this.marks = new Uint8Array(width * height);
  }

  /** Repaint only the cells that have changed, whether time went forward or back. */
  update(moment, proof, theme, showTerrain) {
    const old = this.shown;
    this.shown = { moment, proof, theme, showTerrain };
    this.colours = new Uint32Array(theme.cells.buffer);
    this.changed = [this.pixels.length, -1];
    if (proof !== old?.proof) {
      for (const cells of [old?.proof.marked, old?.proof.beyond]) this.paint(cells, 0);
      this.paint(proof.beyond, MATTERS_BEYOND);
      this.paint(proof.marked, MATTERS);
    }
    if (theme !== old?.theme || showTerrain !== old.showTerrain) {
      for (let cell = 0; cell < this.pixels.length; cell++) this.paintCell(cell);
    } else {
      const [early, late] = [Math.min(old.moment, moment), Math.max(old.moment, moment)];
      for (const cells of [this.timeline.seen, this.timeline.sighted]) this.paint(cells.between(early, late));
    }
    const { width } = this.grid, [top, bottom] = this.changed.map((cell) => Math.floor(cell / width));
    if (top <= bottom) this.canvas.getContext("2d").putImageData(this.image, 0, 0, 0, top, width, bottom - top + 1);
  }

  paint(cells = [], mark = null) {
    for (let i = 0; i < cells.length; i++) {
      if (mark !== null) this.marks[cells[i]] = mark;
      this.paintCell(cells[i]);
    }
  }

  paintCell(cell) {
    const { run } = this.timeline, { moment, showTerrain } = this.shown, { changed } = this;
    const state = run.seen[cell] <= moment ? SEEN : this.marks[cell] || (run.sighted[cell] <= moment ? SIGHTED : HIDDEN);
    this.pixels[cell] = this.colours[(WALL + 1) * state + (state === SEEN || showTerrain ? this.grid.shades[cell] : 0)];
    if (cell < changed[0]) changed[0] = cell;
    if (cell > changed[1]) changed[1] = cell;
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
