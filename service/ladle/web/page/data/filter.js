// The table's filter: words and conditions, all of which an item must meet. Case does not count.

import { textOf } from "../text/json.js";
import { compare, isNumber, ranked } from "../text/order.js";
import { readTerms } from "../text/terms.js";
import { oneLine } from "../text/visible.js";

const MOST_NAMED = 30;
const WITH_COLON = /^([\p{L}_][^:]*):(?!\/\/)(.*)$/su;
const ORDERS = {
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
};

/** `problem` says why the text cannot be followed. Then no item passes. */
export function readFilter(text, columns, items) {
  const terms = readTerms(text, columns.map(({ name }) => name))
    .map((term) => ({ ...term, column: term.sign && columnNamed(term.field, columns) }));
  const conditions = terms.filter(({ sign }) => sign);
  const problemOf = (term) => term.sign
    ? problemOfCondition(term, columns)
    : problemOfWord(term, columns, items, conditions.length > 0);
  const problem = terms.map(problemOf).find(Boolean) ?? null;
  const passes = (item) => !problem &&
    terms.every((term) => (term.sign ? meets(item, term) : hasWord(item, term.value)));
  return { passes, problem, conditions: problem ? [] : conditions };
}

function columnNamed(name, columns) {
  return columns.find((column) => column.name === name) ??
    columns.find((column) => column.name.toLowerCase() === name.toLowerCase());
}

function meets(item, condition) {
  const { column, sign, value } = condition;
  const [found, wanted] = [column.textOf(item), value].map((text) => ranked(text.toLowerCase()));
  if (!(sign in ORDERS)) return isEqual(found, wanted, condition) === (sign === "=");
  const areAlike = found.text !== "" && (found.number === null) === (wanted.number === null);
  return areAlike && ORDERS[sign](compare(found, wanted));
}

/** As for `--where`, 7 is also 007 and 7.0, but "7" is only itself. */
function isEqual(found, wanted, condition) {
  if (found.text === "") return meansNothing(condition);
  if (condition.isQuoted || wanted.number === null) return found.text === wanted.text;
  return compare(found, wanted) === 0;
}

export function meansNothing({ value, isQuoted }) {
  return value === "" || (!isQuoted && value.toLowerCase() === "null");
}

function hasWord(item, word) {
  return (item.words ??= wordsOf(item.value)).includes(word.toLowerCase());
}

function wordsOf(value) {
  const isContainer = value instanceof Map || Array.isArray(value);
  return isContainer ? [...value.values()].map(wordsOf).join("\n") : textOf(value).toLowerCase();
}

function problemOfCondition({ field, column, sign, value }, columns) {
  if (!column) return unknown(field, columns);
  if (!(sign in ORDERS)) return null;
  if (value === "") return `${cited(field + sign)} needs a value to compare with.`;
  return column.isNumeric && !isNumber(value) &&
    `${cited(field)} holds numbers, so compare it with one such as 1250 or 0.5.`;
}

/** Other filters have `a:b` and `or`. Here they would only find nothing, or the wrong rows. */
function problemOfWord({ value: word, isQuoted }, columns, items, hasConditions) {
  if (isQuoted) return null;
  if (hasConditions && /^(or|not|\|\|)$/i.test(word)) {
    return `There is no ${cited(word)}: all conditions must hold, and != says “is not”.`;
  }
  const [, field, value] = WITH_COLON.exec(word) ?? [];
  if (!field || items.some((item) => hasWord(item, word))) return null;
  return columnNamed(field, columns)
    ? `For a condition, write ${cited(`${field}=${value || "…"}`)}.`
    : `A condition has = in place of the colon. ${unknown(field, columns)}`;
}

function unknown(field, columns) {
  const names = columns.filter(({ path }) => path).map(({ name }) => name);
  const inner = names.filter((name) => name.toLowerCase().startsWith(`${field.toLowerCase()}.`));
  if (inner.length) return `Name one of the fields in ${cited(field)}: ${listed(inner)}.`;
  return `No item has a field ${cited(field)}. The fields are: ${listed(names)}. ` +
    "To look for the text itself, put it in quotes.";
}

function listed(names) {
  const shown = names.slice(0, MOST_NAMED).map((name) => oneLine(name, 60)).join(", ");
  return names.length > MOST_NAMED ? `${shown}, and more under Columns` : shown;
}

function cited(text) {
  return `“${oneLine(text, 60)}”`;
}
