// Where a chart's ticks fall, and how its times and amounts are written.
/* exported amount, amountTicks, localTime, timeTicks */

/** @typedef {[number, number]} Span From and to, in seconds since 1970. */
/** @typedef {[number, number][]} Offsets The zone's offset in seconds, from each time on. */

const MINUTE = 60;
const HOUR = 3600;
const DAY = 86400;
const MONTH = 30 * DAY;
const TICK_STEPS = [
  ...[1, 2, 5, 15, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14].map((count) => count * DAY),
  ...[1, 2, 3, 6, 12, 24, 60].map((count) => count * MONTH),
];
const FIRST_MONDAY = 4 * DAY;

const amount = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/** About `most` round amounts from zero to `top` or just above.
 * @param {number} top @param {number} most @param {boolean} areWhole */
function amountTicks(top, most, areWhole) {
  const end = top > 0 ? top : 1;
  const rough = Math.max(end / most, areWhole ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((each) => each * power >= rough) ?? 10);
  return Array.from({ length: Math.ceil(end / step) + 1 }, (_, at) => at * step);
}

/** @param {Offsets} offsets @param {number} time */
function offsetAt(offsets, time) {
  return (offsets.findLast(([from]) => from <= time) ?? offsets[0])[1];
}

/** The words for a reading of the wall clock. @param {number} wall */
function wallWords(wall) {
  const [weekday, day, month, year, clock] = new Date(wall * 1000).toUTCString().split(/,? /);
  return { weekday, date: `${Number(day)} ${month}`, month, year, clock: clock.slice(0, 5) };
}

/** Such as "Mon 1 Jan 2024, 09:30". @param {Offsets} offsets @param {number} time */
function localTime(offsets, time) {
  const { weekday, date, year, clock } = wallWords(time + offsetAt(offsets, time));
  return `${weekday} ${date} ${year}, ${clock}`;
}

/** The first round reading of the wall clock after `wall`.
 * @param {number} wall @param {number} step */
function nextRound(wall, step) {
  if (step < MONTH) return (Math.floor((wall - FIRST_MONDAY) / step) + 1) * step + FIRST_MONDAY;
  const [date, months] = [new Date(wall * 1000), step / MONTH];
  const since1970 = (date.getUTCFullYear() - 1970) * 12 + date.getUTCMonth();
  return Date.UTC(1970, (Math.floor(since1970 / months) + 1) * months) / 1000;
}

/** About `most` round local times or fewer, with their labels.
 * @param {Offsets} offsets @param {Span} view @param {number} most */
function timeTicks(offsets, [from, to], most) {
  const step = TICK_STEPS.find((each) => (to - from) / each <= most) ?? 120 * MONTH;
  const ticks = [];
  for (let wall = from + offsetAt(offsets, from) - 1; ; ) {
    wall = nextRound(wall, step);
    const time = wall - offsetAt(offsets, wall - offsetAt(offsets, wall));
    if (time > to) return ticks;
    const { weekday, date, month, year, clock } = wallWords(wall);
    const day = step < MONTH ? `${weekday} ${date}` : `${month} ${year}`;
    ticks.push({ time, label: wall % DAY === 0 ? day : clock });
  }
}

