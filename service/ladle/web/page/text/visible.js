// Strangers' text, such that all of it can be seen and none of it rearranges what is around it.

/** Control characters, and those that hide, break a line or turn the direction of writing. */
export const UNSEEN = /[\p{Cc}\u061c\u200b\u200e\u200f\u2028-\u202e\u2066-\u2069\ufeff]/gu;

const SHORT = new Map([["\n", "\\n"], ["\r", "\\r"], ["\t", "\\t"]]);

export function oneLine(text, longest = 200) {
  const start = text.slice(0, longest).replace(/[\ud800-\udbff]$/, "");
  return start.replace(UNSEEN, escaped) + (text.length > longest ? "…" : "");
}

export function inLines(text) {
  return text.replace(UNSEEN, (each) => (SHORT.has(each) ? each : escaped(each)));
}

export function keyName(key, longest) {
  if (key === "") return "(no key)";
  return oneLine(key.trim() === key ? key : `"${key}"`, longest);
}

function escaped(character) {
  return SHORT.get(character) ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}
