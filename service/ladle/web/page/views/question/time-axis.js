// Where a window lies on a chart over time, and which times are named below it.

const MOST_TICKS = 5;
const [SECOND, MINUTE, HOUR, DAY] = [1e3, 6e4, 36e5, 864e5];
const STEPS = [
  ...[1, 5, 15, 30].map((count) => count * SECOND),
  ...[1, 2, 5, 15, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14, 28, 91, 364].map((count) => count * DAY),
];

/** For answers about two windows or more. `at` gives a percentage. */
export function timeAxisFor(answers) {
  const distinct = new Map(answers.map((answer) => [Date.parse(answer.window_start), answer]));
  const starts = [...distinct.keys()].sort((a, b) => a - b);
  const [first, last] = [starts[0], starts.at(-1)];
  const place = (time) => Number(((100 * (time - first)) / (last - first)).toFixed(3));
  const windows = starts.map((start) => distinct.get(start));
  const least = Math.max((last - first) / MOST_TICKS, Date.parse(windows[0].window_end) - first);
  const step = STEPS.find((each) => each >= least) ?? Math.ceil(least / DAY) * DAY;
  const ticks = [];
  for (let time = Math.ceil(first / step) * step; time <= last; time += step) {
    ticks.push({ at: place(time), name: nameOf(time, step) });
  }
  return { windows, ticks, at: (start) => place(Date.parse(start)) };
}

function nameOf(time, step) {
  const date = new Date(time);
  if (time % DAY) return date.toISOString().slice(11, step < MINUTE ? 19 : 16);
  const parts = step > 28 * DAY ? { year: "numeric" } : { day: "numeric" };
  return date.toLocaleDateString("en", { month: "short", ...parts, timeZone: "UTC" });
}
