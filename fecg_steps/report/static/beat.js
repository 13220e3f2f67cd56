// The median fetal beat within its quartiles.

function beatAxis({ startS, rateHz, median }) {
  const spanS = (median.length - 1) / rateHz;
  const label = (timeS) => `${Math.round(1000 * timeS)} ms`.replace("-", "−");
  return { startS, spanS, stopS: startS + spanS, label };
}

function drawBeat(canvas, { beat, unit }) {
  canvas.hidden = canvas.nextElementSibling.hidden = beat === null;
  if (beat === null) return;
  const area = freshArea(canvas, beatAxis(beat));
  const [low, high] = [
    Math.min(...beat.low, ...beat.roughLow),
    Math.max(...beat.high, ...beat.roughHigh),
  ];
  const room = Math.max(0.06 * (high - low), 1);
  [area.low, area.high] = [(low - room) * beat.step, (high + room) * beat.step];
  const step = roundStep((area.high - area.low) / 7);
  area.timeGrid(area.labelStepS, "#eef0f3");
  area.valueGrid(step, "#eef0f3");
  area.frame(colour("rule"));
  area.valueLabels(step);
  area.unitLabel(unit);
  area.timeLabels();

  const points = (values) =>
    Array.from(values, (value, i) => [
      area.x(beat.startS + i / beat.rateHz),
      area.y(value * beat.step),
    ]);
  const band = (lower, upper, style) =>
    area.clipped((context) => {
      context.fillStyle = style;
      context.fill(new Path2D(`M${[...points(upper), ...points(lower).reverse()].join("L")}Z`));
    });
  band(beat.roughLow, beat.roughHigh, colour("rough-spread"));
  band(beat.low, beat.high, colour("spread"));
  const trace = (pen) => points(beat.median).forEach(([x, y]) => pen.to(x, y));
  area.line(colour("fetal"), 1.8, trace, beat.doubtful ? [3, 3] : []);
  if (beat.doubtful) stamp(area, "DOUBTFUL BEATS");
}
