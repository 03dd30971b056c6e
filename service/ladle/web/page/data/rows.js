// A sample's items as the rows of a table: its columns, their order, and the reader's filter.

import { rounded } from "../text/figures.js";
import { textOf } from "../text/json.js";
import { compare, ranked } from "../text/order.js";
import { toTheSecond } from "../text/times.js";
import { readCondition } from "./conditions.js";

const USUAL_FIELDS = 20;

// What ladle knows of an item. No field's path starts like their ids.
const FACTS = [
  {
    id: "header:represents",
    name: "Stands for",
    hint: "How many events of the stream this item stands for, itself included",
    isNumeric: true,
    textOf: (item) => String(item.represents),
    show: rounded,
    matters: () => true,
  },
  {
    id: "header:weight",
    name: "Weight",
    hint: "The event's weight, before any decay",
    isNumeric: true,
    textOf: (item) => String(Number(item.weight)),
    matters: (sample) => sample.method !== "uniform",
  },
  {
    id: "header:copies",
    name: "Copies",
    hint: "How many times the event was drawn",
    isNumeric: true,
    textOf: (item) => String(item.copies),
    matters: (sample) => String(sample.max_copies) !== "1",
  },
  {
    id: "header:time",
    name: "Time (UTC)",
    hint: "The event's time",
    textOf: (item) => item.time ?? "",
    show: toTheSecond,
    matters: (sample) => sample.as_of !== null,
  },
];

const PASSES = {
  "=": (order) => order === 0,
  "!=": (order) => order !== 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
};

export function columnsOf(sample) {
  const facts = FACTS.filter((fact) => fact.matters(sample));
  const fields = sample.fields.map((field) => ({
    ...field,
    id: field.path,
    textOf: (item) => item.texts.get(field.path) ?? "",
  }));
  return { facts, fields };
}

/** The fields that the reader has chosen, or if the sample has none of them, the first few. */
export function shownFields(fields, chosenIds) {
  const chosen = fields.filter(({ id }) => chosenIds.includes(id));
  return chosen.length ? chosen : fields.filter((field) => !field.isInList).slice(0, USUAL_FIELDS);
}

let last = {};

/** The items that pass the view's filter, in its order. */
export function rowsOf(sample, { filter, sort, descending }) {
  const wish = JSON.stringify([filter, sort, descending]);
  if (last.sample !== sample || last.wish !== wish) {
    const { facts, fields } = columnsOf(sample);
    const columns = [...fields, ...facts];
    const column = columns.find(({ id }) => id === sort);
    const items = inUsualOrder(sample).filter(testOf(filter, columns));
    last = { sample, wish, rows: column ? sorted(items, column, descending) : items };
  }
  return last.rows;
}

/** Newest first, unless the order of the draws means something. */
function inUsualOrder({ method, items }) {
  if (method === "successive") return items;
  const timed = items.map((item) => ({ item, time: Date.parse(item.time) || 0 }));
  timed.sort((a, b) =>
    b.time - a.time || a.item.partition - b.item.partition || b.item.offset - a.item.offset);
  return timed.map(({ item }) => item);
}

/** Empty cells come last, either way. */
function sorted(items, column, descending) {
  const cells = items.map((item) => ({ item, ...ranked(column.textOf(item)) }));
  cells.sort((a, b) => !a.text - !b.text || (descending ? compare(b, a) : compare(a, b)));
  return cells.map(({ item }) => item);
}

/** A filter is a condition on a column, or else words that must all be somewhere in the event. */
function testOf(filter, columns) {
  const condition = readCondition(filter.toLowerCase());
  const column = columns.find(({ name }) => name.toLowerCase() === condition?.field);
  if (column) return (item) => meets(column.textOf(item).toLowerCase(), condition);
  const words = filter.toLowerCase().split(/\s+/).filter(Boolean);
  return (item) => words.every((word) => (item.words ??= wordsOf(item.value)).includes(word));
}

function meets(text, { test, value }) {
  if (!(test in PASSES)) return (text === "") === (test === "missing");
  const [found, wanted] = [ranked(text), ranked(value)];
  const areAlike = text !== "" && (found.number === null) === (wanted.number === null);
  return areAlike ? PASSES[test](compare(found, wanted)) : test === "!=";
}

function wordsOf(value) {
  const isContainer = value instanceof Map || Array.isArray(value);
  return isContainer ? [...value.values()].map(wordsOf).join("\n") : textOf(value).toLowerCase();
}
