// A snapshot, as the page works with it.

import { parse } from "../text/json.js";
import { Fields } from "./fields.js";

const RARE = 0.1; // A field that fewer of the items have comes last.
const NOT_FOR_READING = /[^\P{Cc}\t\n\r]/u;

/** From the JSON of a snapshot. Fields that were known before keep their order. */
export function readSample(json, knownFields) {
  const snapshot = Object.fromEntries(parse(json));
  const fields = new Fields();
  const items = snapshot.items.map((item) => readItem(item, fields));
  const places = new Map(knownFields.map(({ path }, place) => [path, place]));
  const placeOf = ({ path, filled }) =>
    places.get(path) ?? places.size + (filled < items.length * RARE ? 1 : 0);
  return {
    ...snapshot,
    items,
    fields: fields.list().sort((a, b) => placeOf(a) - placeOf(b)),
    hasEqualWeights: items.every(({ weight }) => Number(weight) === Number(items[0].weight)),
  };
}

function readItem(item, fields) {
  const { value, form } = item.has("value_base64")
    ? decode(item.get("value_base64"))
    : { value: item.get("value") ?? null, form: "json" };
  const [partition, offset] = [String(item.get("partition")), String(item.get("offset"))];
  return {
    id: `${partition}:${offset}`,
    partition,
    offset,
    value,
    form,
    texts: fields.read(value),
    time: item.get("time"),
    weight: item.get("weight"),
    copies: Number(item.get("copies")),
    represents: Number(item.get("represents")),
    decay: Number(item.get("decay")),
    schemaId: item.get("schema_id"),
  };
}

/** In the most readable form that loses nothing: "json", "text" or "base64". */
function decode(base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  const text = attempt(() => new TextDecoder("utf-8", { fatal: true }).decode(bytes));
  if (text === undefined || NOT_FOR_READING.test(text)) return { value: base64, form: "base64" };
  const value = attempt(() => parse(text));
  return value === undefined ? { value: text, form: "text" } : { value, form: "json" };
}

function attempt(read) {
  try {
    return read();
  } catch {
    return undefined;
  }
}
