// Puts a question together from the fields that the sample has. Each change asks it at once.

import { likelyField } from "../../data/examples.js";
import { KINDS, kindOf } from "../../data/question.js";
import { adjust, go } from "../../screen/address.js";
import { checkbox, choice, textField } from "../../screen/controls.js";
import { h } from "../../screen/elements.js";
import { conditionRows } from "./conditions.js";
import { fieldChoice } from "./field-choice.js";

const MOST_SPLITS = 3;
const LEVELS = [
  ["", "median, p90, p99"],
  ["0.5", "median"],
  ["0.25,0.5,0.75", "quartiles"],
  ["0.9", "p90"],
  ["0.95", "p95"],
  ["0.99", "p99"],
];

export function questionForm(view, status, fields, hasDecay) {
  const line = (label, ...controls) =>
    h("div.line", { role: "group", "aria-label": label },
      h("span.label", label), h("div", controls));
  return h("div.card.form",
    line("Show", measure(view, fields),
      (hasDecay || view.decayed) &&
        checkbox("Count older events less", view.decayed, (decayed) => go({ decayed }))),
    (fields.length > 0 || view.all) && line("Split by", splits(view, fields)),
    (fields.length > 0 || view.where.length > 0) && line("Only where", conditionRows(view, fields)),
    status.windowed && line("Windows", range(view)));
}

function measure(view, fields) {
  const kind = kindOf(view);
  const kinds = [...KINDS].filter(([each]) => fields.length || each === kind);
  const levels = LEVELS.some(([at]) => at === view.at) ? LEVELS : [...LEVELS, [view.at, view.at]];
  function changeKind(ask) {
    if (ask === "count") return go({ ask, field: undefined });
    const keepsField = kind !== "count" && (kind === "top") === (ask === "top");
    return go({ ask, field: keepsField ? view.field : likelyField(ask, fields).path });
  }
  const offered = kind === "top" ? fields : fields.toSorted(numbersFirst);
  return [
    choice("Question", kind, kinds, changeKind),
    kind !== "count" && fieldChoice("Field", view.field, offered, (field) => go({ field })),
    kind === "quantile" && choice("Percentiles", view.at, levels, (at) => go({ at })),
  ];
}

function numbersFirst(a, b) {
  const isSummable = (field) => field.isNumeric || field.hasBooleans;
  return isSummable(b) - isSummable(a);
}

function splits(view, fields) {
  const split = (path, place) => {
    const others = fields.filter((field) => field.path === path || !view.by.includes(field.path));
    const take = (chosen) => go({ by: view.by.toSpliced(place, 1, chosen).filter(Boolean) });
    const nothing = place > 0 && !path ? "and by…" : "nothing";
    return fieldChoice(place ? `Split ${place + 1}` : "Split by", path, others, take, nothing);
  };
  const canSplitMore = view.by.length < Math.min(MOST_SPLITS, fields.length);
  return [
    (canSplitMore ? [...view.by, ""] : view.by).map(split),
    view.all && checkbox("Each key apart", view.per_key, (isOn) => go({ per_key: isOn })),
  ];
}

function range(view) {
  function bound(name, label, placeholder) {
    const take = (text) => adjust({ [name]: text });
    // Half a time is a wrong time, so a pause in typing does not ask.
    const field = textField(label, view[name], take, { placeholder, oninput: null });
    return h("label.bound", label.toLowerCase(), field);
  }
  return [
    bound("since", "From", "the first"),
    bound("until", "Before", "the end"),
    checkbox("Over time", !view.together, (isOn) => go({ together: !isOn })),
    h("p.aside", "A time in UTC, such as 2026-03-01 12:00, or how long ago, such as 6h."),
  ];
}
