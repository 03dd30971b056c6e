// The question that a view asks. Its flags make both the request and the command that is shown.

import { quoted } from "../text/shell.js";

export const KINDS = new Map([
  ["count", "Count of events"],
  ["sum", "Sum of"],
  ["mean", "Mean of"],
  ["quantile", "Percentiles of"],
  ["top", "Most frequent values of"],
]);

export function kindOf(view) {
  return KINDS.has(view.ask) && view.field ? view.ask : "count";
}

/** The flags that say which samples are meant, as pairs of a name and a value. */
export function scopeOf(view, status) {
  return given([
    !view.all && ["key", view.key],
    status.windowed && view.since.trim() && ["since", view.since.trim()],
    status.windowed && view.until.trim() && ["until", view.until.trim()],
  ]);
}

export function questionOf(view, status) {
  const kind = kindOf(view);
  const isOverTime = status.windowed && !view.together;
  const flags = given([
    ...scopeOf(view, status),
    kind === "count" ? ["count", true] : [kind, view.field],
    kind === "quantile" && view.at && ["at", view.at],
    ...view.where.map((condition) => ["where", condition]),
    ...view.by.map((field) => ["by", field]),
    view.all && view.per_key && ["per_key", true],
    isOverTime && ["per_window", true],
    view.decayed && ["decayed", true],
  ]);
  const { field, by, where, decayed } = view;
  return { kind, field, by, where, decayed, flags };
}

/** In phrases, such as a flag with its value. Null for a NUL, which no program can be passed. */
export function commandOf({ flags }, source) {
  if (String(flags).includes("\0")) return null;
  const phrases = flags.map(([name, value]) => {
    const flag = `--${name.replace("_", "-")}`;
    return value === true ? flag : `${flag} ${quoted(value)}`;
  });
  return ["ladle estimate", ...source.arguments.map(quoted), ...phrases];
}

function given(flags) {
  return flags.filter(Boolean);
}
