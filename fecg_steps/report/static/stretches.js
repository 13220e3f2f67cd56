// The time between a heart's beats: what kind each stretch is, and the shading that says so.

// Where doubt fills only part of a pixel, its shading is at least this strong.
const FAINTEST_SHADE = 0.3;
const SHADE_OPACITY = 0.42;

/** A heart's beats in seconds. Stretch i runs from `edgesS[i]` to `edgesS[i + 1]`. */
class Heart {
  constructor({ beatsMs, reliable, stretches }, { durationS, stretch }) {
    this.edgesS = new Float64Array(beatsMs.length + 2).fill(durationS);
    this.edgesS[0] = 0;
    this.beatsS = this.edgesS.subarray(1, -1);
    beatsMs.forEach((ms, i) => (this.beatsS[i] = ms / 1000));
    this.reliable = reliable;
    const names = [];
    for (const [name, code] of Object.entries(stretch)) names[code] = name;
    this.kinds = Array.from(stretches, (code) => names[code]);
  }

  stretchAt(timeS) {
    return countUpTo(this.beatsS, timeS);
  }

  /** NaN unless the stretch lies between two beats that follow each other. */
  rateBpm(i) {
    const between = i > 0 && i < this.beatsS.length && this.kinds[i] !== "gap";
    return between ? 60 / (this.edgesS[i + 1] - this.edgesS[i]) : NaN;
  }

  /** Call `visit(kind, startS, stopS, i)` for the stretches in view, and one more on each side. */
  eachInView(axis, visit) {
    const last = Math.min(this.stretchAt(axis.stopS) + 1, this.beatsS.length);
    for (let i = Math.max(this.stretchAt(axis.startS) - 1, 0); i <= last; i++) {
      visit(this.kinds[i], this.edgesS[i], this.edgesS[i + 1], i);
    }
  }

  /** For each pixel column of the area, the share of its time that is of this kind. */
  shares(area, wanted) {
    const shares = new Float32Array(Math.ceil(area.width));
    this.eachInView(area.axis, (kind, startS, stopS) => {
      if (kind !== wanted) return;
      const [from, to] = [startS, stopS].map((s) => clamp(area.x(s) - area.left, 0, area.width));
      for (let x = Math.floor(from); x < to; x++)
        shares[x] += Math.min(to, x + 1) - Math.max(from, x);
    });
    return shares;
  }
}

function hatching(context) {
  const tile = Object.assign(document.createElement("canvas"), { width: 8, height: 8 });
  const ink = tile.getContext("2d");
  ink.fillStyle = colour("doubtful");
  ink.fillRect(0, 0, 8, 8);
  ink.fillStyle = colour("doubtful-ink");
  ink.globalAlpha = 0.55;
  for (let i = 0; i < 8; i++) ink.fillRect(i, 7 - i, 1, 1);
  return context.createPattern(tile, "repeat");
}

/** Shade the heart's doubtful stretches and gaps. However short one is, it tints its pixel. */
function shade(area, heart, options = {}) {
  const { kinds = ["doubtful", "gap"], height = area.height, opacity = SHADE_OPACITY } = options;
  area.clipped((context) => {
    for (const kind of kinds) {
      const style = kind === "gap" ? colour("gap") : hatching(context);
      const strengths = heart
        .shares(area, kind)
        .map((share) => share && FAINTEST_SHADE + (1 - FAINTEST_SHADE) * Math.min(share * 1.01, 1));
      for (let from = 0, to = 1; from < strengths.length; from = to++) {
        while (strengths[to] === strengths[from]) to++;
        context.globalAlpha = opacity * strengths[from];
        if (strengths[from]) area.fill(style, area.left + from, to - from, area.top, height);
      }
    }
  });
}

/** Put a warning on the chart itself, so that a cropped picture of it carries the warning too. */
function stamp(area, warning) {
  const options = { align: "right", style: colour("unreliable"), font: "700 14px", halo: true };
  area.text(warning, area.right - 10, area.top + 20, options);
}
