// Explains an interval that is wider than its chart.

import { h } from "../../screen/elements.js";
import { oneLine } from "../../text/visible.js";

/** `mark` is what such an interval looks like in this chart. Nothing if the scale covers all. */
export function offChartNote(mark, answers, { covers }) {
  const wide = answers.find(({ value, low, high, exact }) =>
    value !== null && !exact && !(covers(low) && covers(high)));
  if (!wide) return null;
  const canWeigh = ["sum", "mean"].includes(wide.question);
  return h("p.aside", `${mark} is an interval that runs off the chart. A larger sample narrows it`,
    canWeigh && [", as may weighting the sample by ", h("bdi", oneLine(wide.field, 60))], ".");
}
