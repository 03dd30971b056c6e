// The conditions of the table's filter, as those of a question.

import { isNumber } from "../text/order.js";
import { canBeTested, spellCondition } from "./conditions.js";
import { meansNothing } from "./filter.js";

const DATE = /^\d{4}-\d\d-\d\d/;

/** It leaves out what `--where` cannot test: words, ladle's own columns, and the order of texts. */
export function whereFrom({ conditions }, items) {
  return conditions
    .filter(({ column }) => column.canBeAsked && canBeTested(column))
    .map((condition) => spelled(condition, items))
    .filter(Boolean);
}

function spelled(condition, items) {
  const { column, sign: test, value, isQuoted } = condition;
  const field = column.path;
  if (/[<>]/.test(test)) return (isNumber(value) || DATE.test(value)) && field + test + value;
  if (meansNothing(condition)) return field + test;
  if (isQuoted && isNumber(value)) return `${field}${test}'${value}'`;
  return spellCondition({ field, test, value: asInSample(value, items.map(column.textOf)) });
}

/** The filter ignores case, and a question does not. */
function asInSample(value, texts) {
  if (texts.includes(value)) return value;
  return texts.find((text) => text.toLowerCase() === value.toLowerCase()) ?? value;
}
