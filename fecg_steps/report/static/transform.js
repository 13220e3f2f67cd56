// A de-shape transform with the curve that was found in it.

const STRIP_PX = 7;
// Wider columns blur the curve too, and may hide a change that the heart rate shows.
const BLURRING_COLUMN_S = 2;
const images = new WeakMap();

/** The transform as a picture, a pixel for each value and the lowest rate at the bottom. */
function transformImage(transform) {
  if (!images.has(transform)) {
    const { shades, rows, darkest } = transform;
    const columns = shades.length / rows;
    const pixels = new ImageData(columns, rows);
    shades.forEach((shade, i) => {
      const row = rows - 1 - Math.floor(i / columns);
      pixels.data[4 * (row * columns + (i % columns)) + 3] = (255 * shade) / darkest;
    });
    const image = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
    const context = image.getContext("2d");
    context.putImageData(pixels, 0, 0);
    context.globalCompositeOperation = "source-in";
    context.fillStyle = colour("ink");
    context.fillRect(0, 0, columns, rows);
    images.set(transform, image);
  }
  return images.get(transform);
}

function curveBpm({ curve, curveStepBpm, startS, columnS }, timeS) {
  const place = clamp((timeS - startS) / columnS - 0.5, 0, curve.length - 1);
  const [before, after] = [curve[Math.floor(place)], curve[Math.ceil(place)]];
  return curveStepBpm * (before + (after - before) * (place % 1));
}

/** Solid where most beats are reliable, dotted where they are not, and absent over a gap. */
function drawCurve(area, transform, heart, trusted) {
  const [gap, doubt] = ["gap", "doubtful"].map((kind) => heart.shares(area, kind));
  for (const solid of [true, false]) {
    const trace = (pen) =>
      gap.forEach((share, x) => {
        if (share > 0 || solid !== (trusted && doubt[x] < 0.5)) return pen.lift();
        const y = area.y(curveBpm(transform, area.axis.startS + (x + 0.5) * area.pixelS));
        pen.to(area.left + x + 0.5, y);
      });
    area.line(colour("curve"), 1.5, trace, solid ? [] : [2, 3]);
  }
}

function drawTransform(area, lead, name) {
  const [transform, heart] = [lead.transforms[name], lead[name]];
  const image = transformImage(transform);
  const trusted = lead.ok || name === "maternal";
  area.low = transform.lowBpm;
  area.high = transform.lowBpm + transform.rows * transform.rowBpm;
  area.valueGrid(30, "#eef0f3");
  area.clipped((context) => {
    const width = (image.width * transform.columnS) / area.pixelS;
    context.imageSmoothingQuality = "high";
    context.drawImage(image, area.x(transform.startS), area.top, width, area.height);
  });
  shade(area, heart, { kinds: ["gap"] });
  // Only a strip, so that one can still see in the transform why the beats are doubtful.
  shade(area, heart, { kinds: ["doubtful"], height: STRIP_PX, opacity: 1 });
  drawCurve(area, transform, heart, trusted);
  area.frame("#c5ccd5");
  area.valueLabels(30);
  area.unitLabel("beats per minute");
  area.timeLabels();
  if (transform.columnS >= BLURRING_COLUMN_S) {
    const note = `Shown in steps of ${Math.round(transform.columnS)} s`;
    area.text(note, area.left + 8, area.top + 20, { halo: true });
  }
  if (!trusted) stamp(area, "UNRELIABLE LEAD");
}
