// A sample's items as the rows of a table: its columns, their order, and the reader's filter.

import { rounded } from "../text/figures.js";
import { compare, ranked } from "../text/order.js";
import { toTheSecond } from "../text/times.js";
import { readFilter } from "./filter.js";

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
    isDull: (sample) => sample.hasEqualWeights,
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

export function columnsOf(sample) {
  const facts = FACTS.filter((fact) => fact.matters(sample))
    .map((fact) => ({ ...fact, isOptional: fact.isDull?.(sample) }));
  const fields = sample.fields.map((field) => ({
    ...field,
    id: field.path,
    textOf: (item) => item.texts.get(field.path) ?? "",
  }));
  return { facts, fields };
}

export function shownFacts(facts, chosenIds) {
  return facts.filter(({ id, isOptional }) => !isOptional || chosenIds.includes(id));
}

/** The fields that the reader has chosen, or if the sample has none of them, the first few. */
export function shownFields(fields, chosenIds) {
  const chosen = fields.filter(({ id }) => chosenIds.includes(id));
  return chosen.length ? chosen : fields.filter((field) => !field.isInList).slice(0, USUAL_FIELDS);
}

let last = {};

/** The `rows` that pass the view's filter, in its order, and the `filter` as it was read. */
export function arranged(sample, view) {
  const wish = JSON.stringify([view.filter, view.sort, view.descending]);
  if (last.sample !== sample || last.wish !== wish) {
    const { facts, fields } = columnsOf(sample);
    const columns = [...fields, ...facts];
    const column = columns.find(({ id }) => id === view.sort);
    const filter = readFilter(view.filter, columns, sample.items);
    const items = inUsualOrder(sample).filter(filter.passes);
    last = { sample, wish, filter, rows: column ? sorted(items, column, view.descending) : items };
  }
  return last;
}

/** Newest first, unless the order of the draws means something. */
function inUsualOrder({ method, items }) {
  if (method === "successive") return items;
  const timed = items.map((item) => ({ item, time: Date.parse(item.time) || 0 }));
  timed.sort((a, b) =>
    b.time - a.time || a.item.partition - b.item.partition || b.item.offset - a.item.offset);
  return timed.map(({ item }) => item);
}

/** Either way, numbers come before texts, and empty cells last. */
function sorted(items, column, descending) {
  const cells = items.map((item) => ({ item, ...ranked(column.textOf(item)) }));
  const kind = ({ text, number }) => (number !== null ? 0 : text ? 1 : 2);
  cells.sort((a, b) => kind(a) - kind(b) || (descending ? compare(b, a) : compare(a, b)));
  return cells.map(({ item }) => item);
}
