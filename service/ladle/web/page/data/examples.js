// What a few samples tell of the fields that a question can name.

import { compare, ranked } from "../text/order.js";

const MOST_VALUES = 50;
const FEW_VALUES = 12;
const LOOKS_LIKE_ID = /(^|[._ ])id$|Id$|ID$/;

const known = new WeakMap();

/** Each field has `values`: its most frequent ones, in order. */
export function fieldsIn(samples) {
  if (!known.has(samples)) {
    const items = samples.flatMap((sample) => sample.items);
    const fields = samples.flatMap((sample) => sample.fields);
    const usable = fields.filter((field) => field.canBeAsked && field.filled);
    const distinct = new Map(usable.map((field) => [field.path, field]));
    const tallies = tally(items);
    known.set(samples, [...distinct].map(([path, field]) =>
      described(field, tallies.get(path), repeatsKey(path, samples))));
  }
  return known.get(samples);
}

function tally(items) {
  const tallies = new Map();
  for (const { texts } of items) {
    for (const [path, text] of texts) {
      if (!tallies.has(path)) tallies.set(path, new Map());
      if (text) tallies.get(path).set(text, (tallies.get(path).get(text) ?? 0) + 1);
    }
  }
  return tallies;
}

function repeatsKey(path, samples) {
  return samples.every(({ key, items }) =>
    items.every(({ texts }) => (texts.get(path) ?? "").trim() === key.trim()));
}

function described(field, counts, isKey) {
  const frequent = [...counts].sort((a, b) => b[1] - a[1]).slice(0, MOST_VALUES);
  const values = frequent.map(([text]) => ranked(text)).sort(compare).map(({ text }) => text);
  const hasGroups = frequent[0][1] > 1 && counts.size > 1 && counts.size <= FEW_VALUES;
  return {
    ...field,
    values,
    isCategory: !field.isNumeric && !isKey && hasGroups,
    isAmount: field.isNumeric && !LOOKS_LIKE_ID.test(field.name) && counts.size > FEW_VALUES,
  };
}

/** The field that a question of this kind most likely means. */
export function likelyField(kind, fields) {
  const tests = kind === "top"
    ? [(field) => field.isCategory, (field) => !field.isNumeric]
    : [(field) => field.isAmount, (field) => field.isNumeric];
  return tests.map((test) => fields.find(test)).find(Boolean) ?? fields[0];
}
