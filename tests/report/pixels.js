// Reads back what the charts of a record of 60 s show. Evaluated inside the page.
window.probe = {
  /** From a copy, since Chromium warns when one canvas is read often. */
  pixels(id) {
    const canvas = document.getElementById(id);
    const context = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    context.drawImage(canvas, 0, 0);
    return context.getImageData(0, 0, canvas.width, canvas.height);
  },

  /** From now on, keep what is written on each canvas. */
  recordTexts() {
    const texts = (this.texts = {});
    const { fillText } = CanvasRenderingContext2D.prototype;
    CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
      (texts[this.canvas.id] ??= []).push(text);
      fillText.call(this, text, ...place);
    };
  },

  countColours(id) {
    return new Set(new Uint32Array(this.pixels(id).data.buffer)).size;
  },

  /** Time, rate, red, green and blue of the cardiotocogram's pixels. */
  *paper() {
    const { width, height, data } = this.pixels("cardiotocogram");
    const { left, right, top, bottom } = MARGIN;
    for (let y = top; y < height - bottom; y++) {
      for (let x = left; x < width - right; x++) {
        const timeS = (60 * (x + 0.5 - left)) / (width - left - right);
        const bpm = 250 - (220 * (y + 0.5 - top)) / (height - top - bottom);
        const first = 4 * (y * width + x);
        yield [timeS, bpm, data.subarray(first, first + 3)];
      }
    }
  },

  /** The times and rates that have about the colour of that name. */
  inked(name) {
    const wanted = [1, 3, 5].map((i) => parseInt(colour(name).slice(i, i + 2), 16));
    const near = (rgb) => wanted.every((value, k) => Math.abs(value - rgb[k]) < 60);
    return [...this.paper()].filter(([, , rgb]) => near(rgb)).map(([timeS, bpm]) => [timeS, bpm]);
  },

  /** The mean colour within half a second of a time, above any trace. */
  tint(middleS) {
    const patch = [...this.paper()].filter(([s, bpm]) => Math.abs(s - middleS) < 0.5 && bpm > 200);
    return [0, 1, 2].map((k) => patch.reduce((sum, [, , rgb]) => sum + rgb[k], 0) / patch.length);
  },
};
undefined;
