// Where a number lies on a chart's axis.

// An interval can be far wider than all values, and must not squeeze them into a corner.
const WIDEST = 2.5;
const TICKS = 4;

/** `at` gives a percentage. What is off the scale lies at its end, and `covers` says no to it. */
export function scaleFor(answers) {
  const [least, most] = extent(answers.map(({ value }) => value));
  const [lowest, highest] = extent(answers.flatMap(({ value, low, high }) => [value, low, high]));
  const room = (most - least) * (WIDEST - 1) || Infinity;
  const [from, to] = [Math.max(lowest, least - room), Math.min(highest, most + room)];
  const step = roundStep(to / TICKS - from / TICKS || 1 / TICKS);
  const first = Math.floor(from / step);
  const steps = Math.max(Math.ceil(to / step) - first, 1);
  const share = (number) => (number / step - first) / steps;
  return {
    ticks: Array.from({ length: steps + 1 }, (_, place) => (first + place) * step),
    at: (number) => 100 * Math.min(Math.max(share(number), 0), 1),
    covers: (number) => number !== null && share(number) >= 0 && share(number) <= 1,
  };
}

/** It always takes in zero. */
function extent(figures) {
  const widen = ([least, most], figure) => [Math.min(least, figure), Math.max(most, figure)];
  return figures.map(Number).filter(Number.isFinite).reduce(widen, [0, 0]);
}

function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough)) || rough;
  return power * ([1, 2, 5].find((each) => each * power >= rough) ?? 10);
}
