// Answers over time: a line for each group, in a band that is its interval.

import { disclosure } from "../../screen/controls.js";
import { h } from "../../screen/elements.js";
import { redraw } from "../../screen/redraw.js";
import { brief, estimateInWords, rounded } from "../../text/figures.js";
import { windowName } from "../../text/times.js";
import { bars } from "./bars.js";
import { identityOf, nameOf } from "./names.js";
import { offChartNote } from "./off-chart.js";
import { scaleFor } from "./scale.js";
import { timeAxisFor } from "./time-axis.js";

const MOST_LINES = 6;
const MOST_DOTS = 60;
const NO_ANSWER = { value: "–", interval: "no item" };

/** The start of the window that the reader points at. Without one, the legend has the newest. */
let pointedAt = null;

export function timeline(answers) {
  const groups = largestFirst(answers);
  const lines = groups.slice(0, MOST_LINES).sort(byName);
  const drawn = lines.flatMap((line) => line.answers);
  const scale = scaleFor(drawn);
  const axis = timeAxisFor(answers);
  const { windows } = axis;
  const marked = windows.find((each) => each.window_start === pointedAt) ?? windows.at(-1);
  return [
    h("div.timeline", plot(lines, scale, axis, marked), legend(lines, marked)),
    offChartNote("A band that is cut off at the top or bottom", drawn, scale),
    lines.length < groups.length &&
      h("p.aside", `The chart has the largest ${lines.length} of ${rounded(groups.length)} lines.`),
    disclosure("figures", "All figures", () => bars(answers, { withWindows: true })),
  ];
}

/** So that a line keeps its colour when another overtakes it. */
function byName(a, b) {
  return a.name.localeCompare(b.name, "en", { numeric: true });
}

function largestFirst(answers) {
  const groups = new Map();
  for (const answer of answers) {
    const identity = identityOf(answer);
    if (!groups.has(identity)) groups.set(identity, { name: nameOf(answer), answers: [], size: 0 });
    groups.get(identity).answers.push(answer);
    groups.get(identity).size += Math.abs(answer.value);
  }
  return [...groups.values()].sort((a, b) => b.size - a.size);
}

function plot(lines, scale, axis, marked) {
  const y = (number) => 100 - scale.at(number);
  const markAt = `${axis.at(marked.window_start)}%`;
  const label = "Chart over time. The left and right arrow keys go from window to window.";
  return h("svg.plot", { role: "img", "aria-label": label, tabindex: 0, ...pointing(axis, marked) },
    scale.ticks.map((tick) => [
      h("line.grid", { x1: 0, x2: "100%", y1: `${y(tick)}%`, y2: `${y(tick)}%` }),
      h("text.level", { x: -8, y: `${y(tick)}%` }, brief(tick)),
    ]),
    axis.ticks.map(({ at, name }) => h("text.time", { x: `${at}%`, y: "100%", dy: 20 }, name)),
    h("line.mark", { x1: markAt, x2: markAt, y1: 0, y2: "100%" }),
    h("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none" },
      lines.map((line, place) => h("g", { class: `series-${place}` },
        unbrokenRuns(line.answers).map((run) => curve(run, axis, y))))));
}

/** A line stops where a window has no answer, rather than make one up. */
function unbrokenRuns(answers) {
  const known = answers.filter(({ value }) => value !== null);
  known.sort((a, b) => Date.parse(a.window_start) - Date.parse(b.window_start));
  const runs = [];
  for (const answer of known) {
    if (runs.at(-1)?.at(-1).window_end === answer.window_start) runs.at(-1).push(answer);
    else runs.push([answer]);
  }
  return runs;
}

function curve(run, axis, y) {
  const points = (pick) => run.map((each) => `${axis.at(each.window_start)},${y(pick(each))}`);
  const values = points(({ value }) => value);
  const highs = points(({ high }) => high ?? Infinity);
  const lows = points(({ low }) => low ?? -Infinity);
  const edge = [...highs, ...lows.reverse()];
  const hasDots = run.length === 1 || axis.windows.length <= MOST_DOTS;
  return [
    h("path", { class: run.length > 1 ? "band" : "lone", d: `M${edge.join("L")}` }),
    h("path.curve", { d: `M${values.join("L")}` }),
    hasDots && h("path.dots", { d: values.map((point) => `M${point}h0`).join("") }),
  ];
}

function pointing({ windows, at }, marked) {
  function point(window) {
    if (!window || window === marked) return;
    pointedAt = window.window_start;
    redraw();
  }
  function onpointermove({ currentTarget, clientX }) {
    const { left, width } = currentTarget.getBoundingClientRect();
    const x = (100 * (clientX - left)) / width;
    const distance = (window) => Math.abs(at(window.window_start) - x);
    point(windows.reduce((nearest, each) => (distance(each) < distance(nearest) ? each : nearest)));
  }
  function onkeydown({ key }) {
    point(windows[windows.indexOf(marked) + { ArrowLeft: -1, ArrowRight: 1 }[key]]);
  }
  function onpointerleave({ pointerType }) {
    if (pointerType !== "mouse") return;
    pointedAt = null;
    redraw();
  }
  return { onpointermove, onpointerdown: onpointermove, onpointerleave, onkeydown };
}

function legend(lines, marked) {
  const entry = ({ name, answers }, place) => {
    const answer = answers.find((each) => each.window_start === marked.window_start);
    const { value, interval, inFull } = answer ? estimateInWords(answer) : NO_ANSWER;
    return h("li", { class: `series-${place}` },
      h("bdi", name || "All"), h("strong", { title: inFull }, value), h("span", interval));
  };
  return h("div.legend", h("h4", `${windowName(marked)} UTC`), h("ul", lines.map(entry)));
}
