// Each kind of layer that `layer.rs` writes: its peak, its outline, and its value at a time.
/* exported layerOf */

/** @typedef {(number | null)[]} Values */
/** @typedef {{start: number, step: number}} Sampling */
/** @typedef {Sampling & {kind: "line", values: Values, lower_bounds: number[]}} Line */
/** @typedef {Sampling & {kind: "band", lows: Values, highs: Values}} Band */
/** @typedef {{kind: "steps", steps: [number, number][], until: number}} Steps */
/** @typedef {{kind: "spans", spans: Span[]}} Spans */
/** @typedef {Line | Band | Steps | Spans} Shape */
/** @typedef {{x: (time: number) => number, y: (value: number) => number}} Scales */
/** @typedef {{time: number, low: number, high: number}} Point */

/**
 * What a layer shows within one view.
 * @typedef {object} Drawing
 * @property {number} peak The highest value that the axis must reach.
 * @property {(scales: Scales) => Record<string, string>} paths By their class in `chart.css`.
 * @property {(time: number) => string} describe
 */

/** The unbroken runs of points in view, merged so that there is about one to a pixel.
 * @param {Sampling} sampling @param {Values} lows @param {Values} highs
 * @param {Span} view @param {number} width */
function runsOf({ start, step }, lows, highs, [from, to], width) {
  const first = Math.max(0, Math.floor((from - start) / step) - 1);
  const end = Math.min(lows.length, Math.ceil((to - start) / step) + 1);
  const merged = Math.max(1, Math.floor((to - from) / step / width));
  /** @type {Point[][]} */
  const runs = [[]];
  for (let at = first; at < end; at += merged) {
    const point = { time: start + (at + merged / 2) * step, low: Infinity, high: -Infinity };
    for (let slot = at; slot < at + merged; slot++) {
      point.low = Math.min(point.low, lows[slot] ?? Infinity);
      point.high = Math.max(point.high, highs[slot] ?? -Infinity);
    }
    if (point.low <= point.high) runs[runs.length - 1].push(point);
    else runs.push([]);
  }
  return runs.filter((run) => run.length > 0);
}

/** @param {Point[][]} runs @param {Scales} scales @param {(point: Point) => number} floor */
function areaOf(runs, { x, y }, floor) {
  const outline = (/** @type {Point[]} */ run) => [
    ...run.map((point) => `${x(point.time)},${y(point.high)}`),
    ...run.map((point) => `${x(point.time)},${y(floor(point))}`).reverse(),
  ];
  return runs.map((run) => `M${outline(run).join(" ")}Z`).join("");
}

/** @param {Sampling} sampling @param {Values} values @param {number} time */
function amountAt({ start, step }, values, time) {
  const value = values[Math.floor((time - start) / step)];
  return typeof value === "number" ? amount.format(value) : "";
}

/** @param {Line} line @param {Span} view @param {number} width @returns {Drawing} */
function lineOf(line, view, width) {
  const runs = runsOf(line, line.values, line.values, view, width);
  const middle = (/** @type {number} */ slot) => line.start + (slot + 0.5) * line.step;
  const marked = line.lower_bounds.filter((at) => view[0] <= middle(at) && middle(at) <= view[1]);
  return {
    peak: Math.max(0, ...runs.flat().map((point) => point.high)),
    paths: ({ x, y }) => {
      const spot = (/** @type {Point} */ { time, high }) => `${x(time)},${y(high)}`;
      const through = (/** @type {Point[][]} */ some) =>
        some.map((run) => `M${run.map(spot).join(" ")}h0`).join("");
      const [stroke, dots] = [through(runs), through(runs.filter((run) => run.length === 1))];
      const marks = marked.map((at) => `M${x(middle(at))},${y(line.values[at] ?? 0) - 8}l4,6h-8Z`);
      return { area: areaOf(runs, { x, y }, () => 0), stroke, dots, marks: marks.join("") };
    },
    describe: (time) => {
      const slot = Math.floor((time - line.start) / line.step);
      if (slot >= line.values.length) return "";
      const value = amountAt(line, line.values, time) || "missing";
      return line.lower_bounds.includes(slot) ? `at least ${value}` : value;
    },
  };
}

/** A wild forecast must not flatten the rest, so the axis reaches at most twice its low side.
 * @param {Band} band @param {Span} view @param {number} width @returns {Drawing} */
function bandOf(band, view, width) {
  const runs = runsOf(band, band.lows, band.highs, view, width);
  return {
    peak: Math.max(0, ...runs.flat().map(({ low, high }) => Math.min(high, 2 * low))),
    paths: (scales) => ({ area: areaOf(runs, scales, (point) => point.low) }),
    describe: (time) =>
      [band.lows, band.highs].map((side) => amountAt(band, side, time)).filter(Boolean).join("–"),
  };
}

/** @param {Steps} shape @param {Span} view @returns {Drawing} */
function stepsOf({ steps, until }, [from, end]) {
  const to = Math.min(end, until);
  const seen = steps.filter(([time], at) => time <= to && (steps[at + 1]?.[0] ?? to) > from);
  return {
    peak: seen.reduce((peak, [, value]) => Math.max(peak, value), 0),
    paths: ({ x, y }) => {
      const moves = seen.map(([time, value], at) =>
        at === 0 ? `M${x(Math.max(time, from))},${y(value)}` : `H${x(time)}V${y(value)}`,
      );
      return { stroke: seen.length > 0 ? `${moves.join("")}H${x(to)}` : "" };
    },
    describe: (time) => {
      const step = seen.findLast(([start]) => start <= time);
      return step && time <= until ? amount.format(step[1]) : "";
    },
  };
}

/** @param {Spans} shape @param {Span} view @returns {Drawing} */
function spansOf({ spans }, [from, to]) {
  const seen = spans.filter(([start, end]) => start < to && end > from);
  return {
    peak: 0,
    paths: ({ x }) => {
      const bar = (/** @type {Span} */ [start, end]) =>
        `M${x(start)},0H${Math.max(x(end), x(start) + 1.5)}v6H${x(start)}Z`;
      return { area: seen.map(bar).join("") };
    },
    describe: (time) => (seen.some(([start, end]) => start <= time && time < end) ? "now" : ""),
  };
}

/** @param {Shape} shape @param {Span} view @param {number} width */
function layerOf(shape, view, width) {
  if (shape.kind === "line") return lineOf(shape, view, width);
  if (shape.kind === "band") return bandOf(shape, view, width);
  return shape.kind === "steps" ? stepsOf(shape, view) : spansOf(shape, view);
}

