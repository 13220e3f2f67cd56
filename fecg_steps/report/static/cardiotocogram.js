// Both heart rates, beat by beat, on cardiotocogram paper.

// The usual paper runs from 30 to 240 bpm. One more line keeps a rate of 240 off the edge.
const PAPER_BPM = [30, 250];
const NORMAL_FETAL_BPM = [110, 160];
const FINE_GRID_PX = 9;

function drawPaper(area) {
  const [low, high] = NORMAL_FETAL_BPM.map((bpm) => area.y(bpm));
  area.fill(colour("paper"));
  area.fill(colour("paper-normal"), area.left, area.width, high, low - high);
  area.timeGrid(timeStep(FINE_GRID_PX * area.pixelS, area.labelStepS), colour("paper-fine"));
  area.valueGrid(10, colour("paper-fine"));
  area.timeGrid(area.labelStepS, colour("paper-bold"));
  area.valueGrid(30, colour("paper-bold"));
  area.frame(colour("paper-bold"));
  area.valueLabels(30, colour("paper-ink"));
  area.unitLabel("beats per minute", colour("paper-ink"));
  area.timeLabels();
}

/** A rate beyond the paper runs along its edge. */
function rateHeight(area, heart, i) {
  return clamp(area.y(heart.rateBpm(i)), area.top + 1, area.bottom - 1);
}

/** A line through the reliable intervals. The pen lifts over everything else. */
function drawRate(area, heart, style, width, dashes) {
  const trace = (pen) =>
    heart.eachInView(area.axis, (kind, startS, stopS, i) => {
      if (kind !== "reliable") return pen.lift();
      const y = rateHeight(area, heart, i);
      if (heart.kinds[i - 1] !== "reliable") pen.to(area.x(startS), y);
      pen.to(area.x((startS + stopS) / 2), y);
      if (heart.kinds[i + 1] !== "reliable") pen.to(area.x(stopS), y);
    });
  area.line(style, width, trace, dashes);
}

/** Doubtful intervals as loose dots: they show what the tracker did, and do not read as a rate. */
function drawDoubtfulDots(area, heart, style, opacity) {
  area.clipped((context) => {
    context.beginPath();
    const taken = new Set();
    heart.eachInView(area.axis, (kind, startS, stopS, i) => {
      if (kind !== "doubtful" || Number.isNaN(heart.rateBpm(i))) return;
      const [x, y] = [area.x((startS + stopS) / 2), rateHeight(area, heart, i)];
      // One dot to a cell, or those of a long record would run together into a line.
      const cell = Math.round(x / 5) * area.bottom + Math.round(y / 5);
      if (taken.has(cell)) return;
      taken.add(cell);
      context.rect(x - 1, y - 1, 2, 2);
    });
    context.globalAlpha = opacity;
    context.fillStyle = style;
    context.fill();
  });
}

function drawCardiotocogram(area, lead, reference) {
  [area.low, area.high] = PAPER_BPM;
  drawPaper(area);
  shade(area, lead.fetal);
  if (reference) drawRate(area, reference, colour("reference"), 1, [4, 3]);
  drawDoubtfulDots(area, lead.maternal, colour("maternal"), 0.45);
  drawDoubtfulDots(area, lead.fetal, colour("doubtful-ink"), 0.9);
  drawRate(area, lead.maternal, colour("maternal"), 1.5);
  drawRate(area, lead.fetal, colour(lead.ok ? "fetal" : "doubtful-ink"), 1.7);
  if (!lead.ok) stamp(area, "UNRELIABLE LEAD");
}

/** The rates at one time, in words. A doubtful one gets no number. */
function describeRates(lead, timeS) {
  const describe = (heart, trusted) => {
    const i = heart.stretchAt(timeS);
    if (Number.isNaN(heart.rateBpm(i))) return "none";
    return trusted && heart.kinds[i] === "reliable"
      ? `${Math.round(heart.rateBpm(i))} bpm`
      : "doubtful";
  };
  return `fetal ${describe(lead.fetal, lead.ok)} · maternal ${describe(lead.maternal, true)}`;
}
