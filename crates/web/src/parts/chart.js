// Draws each figure that `chart.rs` wrote, and lets the reader zoom and read values off it.

/** @typedef {{title: string, is_count: boolean, layers: Shape[]}} Panel */
/**
 * @typedef {object} ChartData
 * @property {Span} whole
 * @property {Span} view
 * @property {number | null} now
 * @property {Offsets} offsets
 * @property {Panel[]} panels
 */

/** Each panel has the top margin, for its title. */
const MARGIN = { top: 34, bottom: 24, left: 44 };
/** The first of several panels is this much higher than the others. */
const FIRST_PANEL = 1.4;
const SHORTEST_VIEW = 10 * MINUTE;
const SHORTEST_DRAG = 5;

/** @param {Element} parent @param {string} name
 * @param {Record<string, string | number>} attributes */
function add(parent, name, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, String(value));
  element.textContent = text;
  return parent.appendChild(element);
}

class Chart {
  /** `before` is the chart that it replaces, whose zoom and legend it keeps.
   * @param {HTMLElement} figure @param {Chart} [before] */
  constructor(figure, before) {
    /** @type {ChartData} */
    this.data = JSON.parse(figure.dataset.chart ?? "");
    /** @type {Span} */
    this.view = before && before.view !== before.data.view ? before.view : this.data.view;
    this.svg = figure.getElementsByTagName("svg")[0];
    this.when = figure.getElementsByTagName("output")[0];
    /** @type {HTMLLabelElement[]} */
    this.legend = [...figure.getElementsByTagName("label")];
    /** @type {(Drawing | null)[]} */
    this.drawings = [];
    /** Where in the plot a drag began. @type {number | null} */
    this.anchor = null;

    for (const [at, label] of this.legend.entries()) {
      const old = before?.legend.find((one) => one.dataset.tone === label.dataset.tone);
      if (old) this.box(at).checked = old.querySelector(":checked") !== null;
    }
    for (const button of figure.getElementsByTagName("button")) {
      button.addEventListener("click", () => this.press(button.dataset));
    }
    for (const link of document.querySelectorAll(`a[href="#${figure.id}"][data-zoom]`)) {
      const [from, to] = (link.getAttribute("data-zoom") ?? "").split(" ").map(Number);
      link.addEventListener("click", () => this.zoom([from, to]));
    }
    figure.addEventListener("change", () => this.draw());
    this.followPointer();
    this.draw();
    new ResizeObserver(() => this.draw()).observe(this.svg);
  }

  /** The checkbox of a layer. @param {number} at */
  box(at) {
    return this.legend[at].getElementsByTagName("input")[0];
  }

  get width() {
    return Math.max(1, this.svg.clientWidth - MARGIN.left);
  }

  /** @param {number} x */
  timeAt(x) {
    return this.view[0] + ((this.view[1] - this.view[0]) * x) / this.width;
  }

  /** Shows as nearly that view as the data allows. @param {Span} view */
  zoom([from, to]) {
    const [start, end] = this.data.whole;
    const length = Math.min(Math.max(to - from, SHORTEST_VIEW), end - start);
    const first = Math.max(start, Math.min(from, end - length));
    this.view = [first, first + length];
    this.draw();
  }

  /** @param {DOMStringMap} button */
  press({ move, hours }) {
    const [from, to] = this.view;
    const middle = (from + to) / 2 + Number(move ?? 0) * (to - from);
    const half = (hours ? Number(hours) * HOUR : to - from) / 2;
    this.zoom([middle - half, middle + half]);
  }

  followPointer() {
    const place = (/** @type {PointerEvent} */ event) => {
      const x = event.clientX - this.svg.getBoundingClientRect().left - MARGIN.left;
      return Math.max(0, Math.min(x, this.width));
    };
    this.svg.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      this.anchor = place(event);
      this.svg.setPointerCapture(event.pointerId);
      this.point(this.anchor);
    });
    this.svg.addEventListener("pointermove", (event) => this.point(place(event)));
    this.svg.addEventListener("pointerup", (event) => {
      const [left, right] = [this.anchor ?? place(event), place(event)].sort((a, b) => a - b);
      this.anchor = null;
      if (right - left >= SHORTEST_DRAG) this.zoom([this.timeAt(left), this.timeAt(right)]);
    });
    this.svg.addEventListener("pointerleave", () => {
      this.anchor = null;
      this.point(null);
    });
    this.svg.addEventListener("dblclick", () => this.resetZoom());
  }

  /** Goes back to the first view, or from there to all of the data. */
  resetZoom() {
    this.view = this.view === this.data.view ? this.data.whole : this.data.view;
    this.draw();
  }

  /** Shows the values at `x`, or else the span in view. @param {number | null} x */
  point(x) {
    const times = x === null ? this.view : [this.timeAt(x)];
    this.when.textContent = times.map((time) => localTime(this.data.offsets, time)).join(" – ");
    this.legend.forEach((label, at) => {
      const value = x === null ? "" : this.drawings[at]?.describe(times[0]);
      label.getElementsByTagName("b")[0].textContent = value ?? "";
    });
    this.svg.querySelector(".cursor")?.remove();
    if (x === null) return;
    const [left, right] = [this.anchor ?? x, x].sort((a, b) => a - b);
    const height = this.svg.clientHeight - MARGIN.bottom;
    const box = { x: MARGIN.left + left, width: right - left + 1, height };
    add(this.svg, "rect", { class: "cursor", ...box });
  }

  draw() {
    const { svg, view, width } = this;
    const { panels, offsets, now } = this.data;
    const height = Math.max(0, svg.clientHeight - MARGIN.bottom);
    /** @type {Scales["x"]} */
    const x = (time) => Math.round((10 * width * (time - view[0])) / (view[1] - view[0])) / 10;
    const ticks = timeTicks(offsets, view, width / 76);

    svg.replaceChildren();
    const axes = add(svg, "g", { class: "axes", transform: `translate(${MARGIN.left})` });
    for (const { time, label } of ticks.filter((tick) => x(tick.time) < width - 30)) {
      add(axes, "text", { x: x(time), y: height + 18 }, label);
    }
    this.drawings = [];
    const edge = (/** @type {number} */ at) =>
      at && Math.round((height * (at + FIRST_PANEL - 1)) / (panels.length + FIRST_PANEL - 1));
    panels.forEach((panel, at) => {
      const [top, bottom] = [edge(at) + MARGIN.top, edge(at + 1)];
      for (const { time } of ticks) add(axes, "path", { d: `M${x(time)},${top}V${bottom + 4}` });
      this.drawPanel(panel, axes, x, [top, bottom]);
    });
    if (now !== null && view[0] <= now && now <= view[1]) {
      const mark = add(svg, "g", { class: "now", transform: `translate(${MARGIN.left + x(now)})` });
      add(mark, "path", { d: `M0,${MARGIN.top - 6}V${height}` });
      add(mark, "text", { y: MARGIN.top - 10 }, "now");
    }
    this.point(null);
  }

  /** @param {Panel} panel @param {Element} axes @param {Scales["x"]} x
   * @param {[number, number]} edges Its top and its bottom. */
  drawPanel({ title, is_count: isCount, layers }, axes, x, [top, bottom]) {
    const { svg, view, width } = this;
    const first = this.drawings.length;
    const drawings = layers.map((shape, at) =>
      this.box(first + at).checked ? layerOf(shape, view, width) : null,
    );
    this.drawings.push(...drawings);
    const peak = Math.max(0, ...drawings.map((drawing) => drawing?.peak ?? 0));
    const amounts = amountTicks(peak, Math.max(2, (bottom - top) / 26), isCount);
    const most = amounts[amounts.length - 1];
    /** @type {Scales["y"]} */
    const y = (value) => Math.round(10 * (bottom - ((bottom - top) * value) / most)) / 10;

    add(axes, "text", { class: "title", x: -MARGIN.left, y: top - 14 }, title);
    for (const value of amounts) {
      add(axes, "path", { d: `M0,${y(value)}H${width}` });
      add(axes, "text", { class: "amount", x: -8, y: y(value) + 4 }, amount.format(value));
    }
    // An inner picture cuts off what lies outside the view. A mark needs some room above the top.
    const box = { x: MARGIN.left, y: top - 9, width, height: Math.max(1, bottom - top + 10) };
    const plot = add(svg, "svg", { ...box, viewBox: `0 ${box.y} ${width} ${box.height}` });
    plot.classList.toggle("dense", (view[1] - view[0]) / width > DAY / 30);
    drawings.forEach((drawing, at) => {
      const layer = add(plot, "g", { "data-tone": this.legend[first + at].dataset.tone ?? "" });
      for (const [part, d] of Object.entries(drawing?.paths({ x, y }) ?? {})) {
        add(layer, "path", { class: part, d });
      }
    });
  }
}

/** By the id of their figures. @type {Map<string, Chart>} */
const charts = new Map();

/** @param {ParentNode} within */
function drawCharts(within) {
  for (const figure of within.querySelectorAll("figure")) {
    if (figure.dataset.chart) charts.set(figure.id, new Chart(figure, charts.get(figure.id)));
  }
}

drawCharts(document);
