// A record's page: the lead on show, the two time axes, and when to draw what.

// The signals open on the length of a clinical ECG strip.
const STRIP_S = 10;
const SHORTEST_SIGNALS_S = 0.25;
const SHORTEST_RATES_S = 10;

class RecordPage {
  #lead = null;
  #wanted = null;
  #selection = null;
  #frame = null;

  constructor(record) {
    this.record = record;
    this.reference = record.reference && new Heart(record.reference, record);
    this.referenceSwitch = document.getElementById("with-reference");
    this.referenceSwitch?.addEventListener("change", () => this.#redraw());
    this.axes = {
      rates: new TimeAxis(record.durationS, SHORTEST_RATES_S),
      signals: new TimeAxis(record.durationS, SHORTEST_SIGNALS_S),
    };
    const { rates, signals } = this.axes;
    this.charts = [
      ["cardiotocogram", rates, (area) => this.#drawRates(area)],
      ["signals", signals, (area) => drawSignals(area, this.#lead, this.reference)],
      ["maternal-transform", rates, (area) => drawTransform(area, this.#lead, "maternal")],
      ["fetal-transform", rates, (area) => drawTransform(area, this.#lead, "fetal")],
    ].map(([id, axis, draw]) => ({ canvas: document.getElementById(id), axis, draw }));
    this.#wireAxes();
    this.#wireLeads();
    new ResizeObserver(() => this.#redraw()).observe(document.getElementById("signals"));
    rates.show(0);
    signals.show(0, STRIP_S);
  }

  /** Leads are unpacked when asked for. The text and the charts change together, once that is done. */
  async showLead(index) {
    this.#wanted = index;
    document.querySelector(`#leads [value="${index}"]`).checked = true;
    const lead = await readData(`lead-${index}`);
    if (this.#wanted !== index) return;
    for (const name of ["fetal", "maternal"]) lead[name] = new Heart(lead[name], this.record);
    const opening = this.#lead === null;
    this.#lead = lead;
    for (const text of document.querySelectorAll("[data-lead]"))
      text.hidden = text.dataset.lead !== index;
    if (opening && !lead.detail.whole) this.#showExcerpt(excerptSpans(lead)[0]);
    this.#draw();
    document.body.dataset.shown = index;
  }

  #wireAxes() {
    const { rates, signals } = this.axes;
    for (const group of document.querySelectorAll("[data-axis]"))
      addControls(group, this.axes[group.dataset.axis]);
    for (const { canvas, axis } of this.charts) {
      addGestures(canvas, axis, {
        onClick: axis === rates ? (timeS) => signals.centre(timeS) : null,
        onDrag: (times) => {
          this.#selection = times && { canvas, times };
          this.#redraw();
        },
      });
    }
    // The signals always lie within the rates on show: whichever moved takes the other along.
    const outside = () =>
      signals.startS < rates.startS - 1e-6 || signals.stopS > rates.stopS + 1e-6;
    signals.addEventListener("change", () => {
      if (outside()) rates.centre(signals.middleS, Math.max(rates.spanS, signals.spanS));
      this.#redraw();
    });
    rates.addEventListener("change", () => {
      if (outside()) signals.centre(rates.middleS, Math.min(rates.spanS, signals.spanS));
      this.#redraw();
    });

    const [{ canvas }, readout] = [this.charts[0], document.getElementById("readout")];
    canvas.addEventListener("pointermove", (event) => {
      const timeS = timeAt(canvas, rates, event);
      if (this.#lead)
        readout.textContent = `${rates.label(timeS)} · ${describeRates(this.#lead, timeS)}`;
    });
    canvas.addEventListener("pointerleave", () => readout.replaceChildren());
  }

  #wireLeads() {
    const show = (index) => this.showLead(index).catch(reportFault);
    document.getElementById("leads").addEventListener("change", ({ target }) => show(target.value));
    for (const button of document.querySelectorAll("[data-show]")) {
      button.addEventListener("click", () =>
        show(button.dataset.show).then(() => window.scrollTo(0, 0)),
      );
    }
    for (const button of document.querySelectorAll("[data-excerpt]")) {
      button.addEventListener("click", () => {
        const sign = Number(button.dataset.excerpt);
        const ahead = ([startS, stopS]) =>
          sign * ((startS + stopS) / 2 - this.axes.signals.middleS) > 1e-3;
        this.#showExcerpt(
          excerptSpans(this.#lead)
            .filter(ahead)
            .at(sign > 0 ? 0 : -1),
        );
      });
    }
  }

  #showExcerpt(span) {
    if (span) this.axes.signals.show(span[0], span[1] - span[0]);
  }

  #drawRates(area) {
    const { rates, signals } = this.axes;
    drawCardiotocogram(area, this.#lead, this.referenceSwitch?.checked ? this.reference : null);
    if (signals.spanS < rates.spanS) markSpan(area, signals.startS, signals.stopS, 0.04);
  }

  #redraw() {
    this.#frame ??= requestAnimationFrame(() => {
      this.#frame = null;
      if (this.#lead) this.#draw();
    });
  }

  #draw() {
    for (const { canvas, axis, draw } of this.charts) {
      const area = freshArea(canvas, axis);
      draw(area);
      if (this.#selection?.canvas === canvas) markSpan(area, ...this.#selection.times, 0.15);
    }
    drawBeat(document.getElementById("beat"), this.#lead);
  }
}

function reportFault(error) {
  const fault = document.getElementById("fault");
  fault.textContent = `The charts cannot be drawn (${error}). They need a browser from 2023 or later.`;
  fault.hidden = false;
  console.error(error);
}

readData("record-data")
  .then((record) =>
    new RecordPage(record).showLead(document.querySelector("#leads :checked").value),
  )
  .catch(reportFault);
