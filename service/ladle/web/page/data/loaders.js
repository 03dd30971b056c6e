// How each thing that the page shows is fetched. Each function is the `load` of a Resource.

import { parse } from "../text/json.js";
import { get } from "./api.js";
import { readSample } from "./sample.js";

const LARGEST_PAGE = 1000;
const MOST_WINDOWS = 10_000;
const KEYS_FOR_FIELDS = 5;

export async function loadKeys({ search, order = "key", count }, signal) {
  const keys = [];
  let page;
  do {
    const limit = Math.min(count - keys.length, LARGEST_PAGE);
    const parameters = { search, order, limit, ...(page && { after: page.next }) };
    page = await get("keys", parameters, { signal });
    keys.push(...page.keys);
  } while (page.next !== null && keys.length < count);
  return { search, order, keys, total: page.total, hasMore: page.next !== null };
}

/** Newest first. */
export async function loadWindows({ key }, signal) {
  const windows = [];
  let page;
  do {
    const parameters = { key, limit: LARGEST_PAGE, ...(page && { before: page.next }) };
    page = await get("windows", parameters, { signal });
    windows.push(...page.windows);
  } while (page.next !== null && windows.length < MOST_WINDOWS);
  return { key, windows };
}

/** Without a window, the key's newest. */
export async function loadSample({ key, window }, signal, last) {
  const json = await get("snapshot", { key, ...(window && { window }) }, { as: "text", signal });
  if (json === last?.json) return last;
  return { ...readSample(json, last?.key === key ? last.fields : []), json };
}

/** A few samples that show which fields there are: of one key, or with null of the first keys. */
export async function loadExamples({ key }, signal, last) {
  if (last?.key === key && last.samples.some(({ items }) => items.length)) return last;
  const wishes = key === null
    ? (await loadKeys({ search: "", count: KEYS_FOR_FIELDS }, signal)).keys
    : await newestAndFullest(key, signal);
  return { key, samples: await Promise.all(wishes.map((wish) => loadSample(wish, signal))) };
}

async function newestAndFullest(key, signal) {
  const { windows } = await get("windows", { key }, { signal });
  const [fullest] = windows.slice(1).sort((a, b) => b.items - a.items);
  return fullest ? [{ key }, { key, window: fullest.window_start }] : [{ key }];
}

export async function loadAnswers(question, signal) {
  const reply = parse(await get("estimate", question.flags, { as: "text", signal }));
  return {
    question,
    answers: reply.get("answers").map((answer) => Object.fromEntries(answer)),
    notes: reply.get("notes"),
    basis: Object.fromEntries(reply.get("basis")),
  };
}
