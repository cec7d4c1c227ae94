// Draws each figure that `chart.rs` wrote, and lets the reader zoom and read values off it.

/** @typedef {{whole: Span, view: Span, offsets: Offsets, shapes: Shape[]}} ChartData */

const MARGIN = { top: 14, bottom: 24, left: 44 };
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
  /** @param {HTMLElement} figure */
  constructor(figure) {
    /** @type {ChartData} */
    this.data = JSON.parse(figure.dataset.chart ?? "");
    /** @type {Span} */
    this.view = this.data.view;
    this.svg = figure.getElementsByTagName("svg")[0];
    this.when = figure.getElementsByTagName("output")[0];
    this.legend = [...figure.getElementsByTagName("label")];
    /** @type {(Drawing | null)[]} */
    this.drawings = [];
    /** Where in the plot a drag began. @type {number | null} */
    this.anchor = null;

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
    this.svg.addEventListener("dblclick", () => this.zoom(this.data.whole));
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
    const height = Math.max(0, svg.clientHeight - MARGIN.bottom);
    this.drawings = this.data.shapes.map((shape, at) =>
      this.legend[at].querySelector(":checked") ? layerOf(shape, view, width) : null,
    );
    const amounts = amountTicks(Math.max(...this.drawings.map((drawing) => drawing?.peak ?? 0)));
    const top = amounts[amounts.length - 1];
    /** @type {Scales} */
    const { x, y } = {
      x: (time) => Math.round((10 * width * (time - view[0])) / (view[1] - view[0])) / 10,
      y: (value) => Math.round(10 * (height - ((height - MARGIN.top) * value) / top)) / 10,
    };

    svg.replaceChildren();
    const axes = add(svg, "g", { class: "axes", transform: `translate(${MARGIN.left})` });
    for (const value of amounts) {
      add(axes, "path", { d: `M0,${y(value)}H${width}` });
      add(axes, "text", { class: "amount", x: -8, y: y(value) + 4 }, amount.format(value));
    }
    for (const { time, label } of timeTicks(this.data.offsets, view, width / 76)) {
      add(axes, "path", { d: `M${x(time)},${MARGIN.top}V${height + 4}` });
      if (x(time) < width - 30) add(axes, "text", { x: x(time), y: height + 18 }, label);
    }
    // An inner picture cuts off what lies outside the view.
    const plot = add(svg, "svg", { x: MARGIN.left, width, height: height + 1 });
    plot.classList.toggle("dense", (view[1] - view[0]) / width > DAY / 30);
    this.drawings.forEach((drawing, at) => {
      const layer = add(plot, "g", { "data-tone": this.legend[at].dataset.tone ?? "" });
      for (const [part, d] of Object.entries(drawing?.paths({ x, y }) ?? {})) {
        add(layer, "path", { class: part, d });
      }
    });
    this.point(null);
  }
}

for (const figure of document.querySelectorAll("figure")) {
  if (figure.dataset.chart) new Chart(figure);
}
