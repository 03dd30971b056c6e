// Answers side by side: a table in which each has a bar, and a line for its interval.

import { button } from "../../screen/controls.js";
import { h } from "../../screen/elements.js";
import { redraw } from "../../screen/redraw.js";
import { estimateInWords, rounded } from "../../text/figures.js";
import { windowName } from "../../text/times.js";
import { identityOf, nameOf } from "./names.js";
import { offChartNote } from "./off-chart.js";
import { scaleFor } from "./scale.js";

const AT_A_TIME = 50;

let count = AT_A_TIME;

export function bars(answers, { withWindows = false } = {}) {
  const shown = answers.slice(0, count);
  const scale = scaleFor(shown);
  const heading = (name, kind) => h("th", { scope: "col", class: kind }, name);
  return [
    h("table.bars",
      h("thead", h("tr",
        heading(h("span.spoken", "Group")),
        heading(h("span.spoken", "Chart"), "plot"),
        heading("Estimate", "number"),
        heading("95% interval", "number"),
        heading("Items", "number basis"))),
      h("tbody", shown.map((answer) => row(answer, scale, withWindows)))),
    shown.length < answers.length && h("p.more",
      `${rounded(shown.length)} of ${rounded(answers.length)}`, button("Show more", showMore)),
    offChartNote("A dotted line", shown, scale),
  ];
}

function showMore() {
  count += 2 * AT_A_TIME;
  redraw();
}

function row(answer, scale, withWindow) {
  const { value, interval, inFull } = estimateInWords(answer);
  const name = [withWindow && windowName(answer), nameOf(answer)].filter(Boolean).join(" · ");
  return h("tr", { key: identityOf(answer) + answer.window_start },
    h("th", { scope: "row" }, h("bdi", name)),
    h("td.plot", answer.value !== null && bar(answer, scale)),
    h("td.number.value", { title: inFull }, value),
    h("td.number.interval", interval),
    h("td.number.basis", rounded(answer.items)));
}

function bar({ value, low, high, exact }, { at, covers }) {
  const [left, right] = [at(0), at(value)].sort((a, b) => a - b);
  const ends = [[low ?? -Infinity, covers(low)], [high ?? Infinity, covers(high)]];
  const line = (from, to, y1, y2, kind) =>
    h("line", { x1: `${at(from)}%`, x2: `${at(to)}%`, y1, y2, class: kind });
  return h("svg", { "aria-hidden": true },
    h("rect", { x: `${left}%`, width: `${right - left}%`, y: 2, height: 18, rx: 2 }),
    !exact && ends.map(([end, isOnScale]) => [
      line(value, end, 11, 11, !isOnScale && "open"),
      isOnScale && line(end, end, 6, 16),
    ]));
}
