// What tells one answer from the others to the same question.

import { keyName, oneLine } from "../../text/visible.js";

export function nameOf({ question, key, by, label, level }) {
  const shown = (text) => (text === null ? "(none)" : oneLine(text, 80));
  return [
    key !== null && keyName(key, 80),
    ...[...by.values()].map(shown),
    question === "top" && shown(label),
    level !== null && percentile(Number(level)),
  ].filter(Boolean).join(" · ");
}

function percentile(level) {
  return level === 0.5 ? "median" : `p${Number((100 * level).toPrecision(10))}`;
}

/** Unlike a name, it is never cut short. */
export function identityOf({ key, by, label, level }) {
  return JSON.stringify([key, [...by.values()], label, String(level)]);
}
