// The four signals on one time axis, with their beats.

// Each pair shares a scale, so that an estimate is never drawn larger than what it came from.
const PANEL_PAIRS = [
  [
    { signal: "aecg", title: "Abdominal signal", ink: "ink", beats: "maternal" },
    { signal: "maecg", title: "maECG: the mother's part", ink: "maternal" },
  ],
  [
    { signal: "rough", title: "Rough fECG: what is left", ink: "ink", beats: "fetal", fetal: true },
    { signal: "fecg", title: "fECG", ink: "fetal", fetal: true },
  ],
];
const TITLE_PX = 20;
// This share of the bins in view fits a panel, so that one artefact does not flatten an hour.
const FITTED_SHARE = 0.98;
// Room above and below a signal for the beats' marks, as a share of its range.
const HEADROOM = 0.14;
// Marks any closer would merge. Drawing only some of them would suggest missed beats.
const LEAST_MARK_PX = 4;

function binsInView({ binS, signals }, axis) {
  const count = signals.aecg.low.length;
  const first = Math.min(Math.floor(axis.startS / binS), count - 1);
  return [first, clamp(Math.ceil(axis.stopS / binS), first + 1, count)];
}

function fittedRange(envelope, axis, pair) {
  const [first, stop] = binsInView(envelope, axis);
  const skipped = Math.floor((1 - FITTED_SHARE) * (stop - first));
  const signals = pair.map((panel) => envelope.signals[panel.signal]);
  const low = Math.min(...signals.map((signal) => signal.low.slice(first, stop).sort()[skipped]));
  const high = Math.max(
    ...signals.map((signal) =>
      signal.high
        .slice(first, stop)
        .sort()
        .at(-1 - skipped),
    ),
  );
  const room = Math.max(HEADROOM * (high - low), 2);
  return [(low - room) * signals[0].step, (high + room) * signals[0].step];
}

/** The times of the stretches whose samples the page holds. */
function excerptSpans({ envelope, detail }) {
  return detail.starts.map((start) =>
    [start, start + detail.length].map((i) => i / envelope.rateHz),
  );
}

/** The band from each pixel column's lowest to its highest value. */
function drawEnvelope(area, envelope, name, style) {
  const { low, high, step } = envelope.signals[name];
  area.clipped(() => {
    for (let x = 0; x < area.width; x++) {
      const startS = area.axis.startS + x * area.pixelS;
      const [first, stop] = binsInView(envelope, { startS, stopS: startS + area.pixelS });
      const top = area.y(step * Math.max(...high.subarray(first, stop)));
      const bottom = area.y(step * Math.min(...low.subarray(first, stop)));
      area.fill(style, area.left + x, 1, top, Math.max(bottom - top, 1));
    }
  });
}

function drawSamples(area, { envelope, detail }, name, style) {
  const { rateHz, startS } = envelope;
  const [samples, step] = [detail.samples[name], envelope.signals[name].step];
  area.line(style, 1, (pen) =>
    detail.starts.forEach((start, excerpt) => {
      const first = Math.max(Math.floor(area.axis.startS * rateHz) - start - 1, 0);
      const stop = Math.min(Math.ceil(area.axis.stopS * rateHz) - start + 1, detail.length);
      for (let i = first; i < stop; i++) {
        pen.to(
          area.x(startS + (start + i) / rateHz),
          area.y(step * samples[excerpt * detail.length + i]),
        );
      }
      pen.lift();
    }),
  );
}

function drawSignal(area, lead, name, style) {
  const zoomedOut = area.pixelS >= lead.envelope.binS;
  if (zoomedOut) return drawEnvelope(area, lead.envelope, name, `${style}b0`);
  if (!lead.detail.whole) {
    area.clipped((context) => {
      context.beginPath();
      context.rect(area.left, area.top, area.width, area.height);
      for (const [startS, stopS] of excerptSpans(lead)) {
        context.rect(area.x(startS), area.top, (stopS - startS) / area.pixelS, area.height);
      }
      context.clip("evenodd");
      // Not in the signal's own ink, whose pale grey would pass for a gap.
      drawEnvelope(area, lead.envelope, name, `${colour("accent")}28`);
    });
  }
  drawSamples(area, lead, name, style);
}

/** Triangles that point at the beats from the top or the bottom. False if there are too many. */
function drawMarks(area, heart, style, fromTop) {
  const [first, stop] = [area.axis.startS, area.axis.stopS].map((s) => heart.stretchAt(s));
  const spacingPx = area.width / (stop - first);
  if (spacingPx < LEAST_MARK_PX) return false;
  const half = Math.min(4, spacingPx / 2 - 0.5);
  const [base, tip] = fromTop ? [area.top + 2, area.top + 9] : [area.bottom - 1, area.bottom - 8];
  area.clipped((context) => {
    context.strokeStyle = style;
    for (let i = first; i < stop; i++) {
      const x = area.x(heart.beatsS[i]);
      if (half === 4) area.fill(`${style}28`, x - 0.5, 1);
      const mark = new Path2D(`M${x - half} ${base}H${x + half}L${x} ${tip}Z`);
      context.fillStyle = heart.reliable[i] ? style : "#fff";
      context.fill(mark);
      context.stroke(mark);
    }
  });
  return true;
}

function drawPanel(area, panel, lead, reference) {
  const step = roundStep((area.high - area.low) / 5);
  area.timeGrid(area.labelStepS, "#eef0f3");
  area.valueGrid(step, "#eef0f3");
  area.frame(colour("rule"));
  area.valueLabels(step);
  area.unitLabel(lead.unit);
  shade(area, panel.fetal ? lead.fetal : lead.maternal, { opacity: 0.28 });

  const marked = [];
  if (panel.beats) marked.push(drawMarks(area, lead[panel.beats], colour(panel.beats), true));
  if (panel.beats === "fetal" && reference)
    marked.push(drawMarks(area, reference, colour("reference"), false));
  drawSignal(area, lead, panel.signal, colour(panel.ink));

  const titleY = area.top - 8;
  area.text(panel.title, area.left, titleY, { style: colour("ink"), font: "600 12px" });
  if (marked.includes(false))
    area.text("Zoom in to see the beats", area.right, titleY, { align: "right" });
  if (panel.signal === "fecg" && !lead.ok) stamp(area, "UNRELIABLE LEAD");
}

function drawSignals(whole, lead, reference) {
  const pitch = whole.bottom / PANEL_PAIRS.flat().length;
  let top = TITLE_PX;
  for (const pair of PANEL_PAIRS) {
    const range = fittedRange(lead.envelope, whole.axis, pair);
    for (const panel of pair) {
      const area = new Area(
        whole.context,
        whole.axis,
        Math.round(top),
        Math.round(pitch - TITLE_PX),
      );
      [area.low, area.high] = range;
      drawPanel(area, panel, lead, reference);
      top += pitch;
    }
  }
  whole.timeLabels();
}
