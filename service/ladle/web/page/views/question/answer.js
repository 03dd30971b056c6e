// The answer to a question: one figure, bars, or a chart over time, and what it rests on.

import { KINDS } from "../../data/question.js";
import { placeholder, sentence } from "../../screen/controls.js";
import { h } from "../../screen/elements.js";
import { counted, estimateInWords } from "../../text/figures.js";
import { oneLine } from "../../text/visible.js";
import { bars } from "./bars.js";
import { nameOf } from "./names.js";
import { timeline } from "./timeline.js";

const MOST_NOTES = 5;
const LONG_FIGURE = 13; // More characters do not fit a phone at the full size.
const ABOUT_INTERVALS = "An interval holds the true value about 19 times in 20.";

export function answerCard({ question, answers, notes, basis }) {
  const moreNotes = notes.length - MOST_NOTES;
  return [
    h("h3", title(question)),
    chart(answers),
    h("p.aside", basisInWords(basis), answers.some(({ exact }) => !exact) && ABOUT_INTERVALS),
    notes.length > 0 && h("ul.notes",
      notes.slice(0, MOST_NOTES).map((note) => h("li", sentence(note))),
      moreNotes > 0 && h("li", `And ${counted(moreNotes, "more note")}.`)),
  ];
}

function basisInWords({ items, events, keys, snapshots }) {
  const windows = snapshots > keys ? `, with ${counted(snapshots, "window")} in all` : "";
  const sampled = `${counted(items, "item")} of ${counted(events, "event")}`;
  return `From ${sampled} in ${counted(keys, "key")}${windows}. `;
}

function title({ kind, field, by, where, decayed }) {
  const named = (texts) =>
    texts.map((text, place) => [place > 0 && " and ", h("bdi", oneLine(text, 80))]);
  return [
    KINDS.get(kind),
    kind !== "count" && [" ", named([field])],
    by.length > 0 && [" by ", named(by)],
    where.length > 0 && [", where ", named(where)],
    decayed && ", with older events counting less",
  ];
}

function chart(answers) {
  if (!answers.length) return placeholder("No sample is in that range", "Try a wider one.");
  const isOverTime = new Set(answers.map((answer) => answer.window_start)).size > 1;
  if (isOverTime) return timeline(answers);
  if (answers.length === 1 && !nameOf(answers[0])) return figure(answers[0]);
  const isOneForEachKey = new Set(answers.map(({ key }) => key)).size === answers.length;
  return bars(isOneForEachKey ? answers.toSorted((a, b) => b.value - a.value) : answers);
}

function figure(answer) {
  const { value, interval, inFull } = estimateInWords(answer);
  return h("p.figure",
    h("strong", { class: value.length > LONG_FIGURE && "long", title: inFull }, value),
    h("span", !answer.exact && "95% interval: ", interval, inFull && ` from ${inFull}`));
}
