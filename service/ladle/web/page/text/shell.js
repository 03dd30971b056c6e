// A word as a shell must be given it.

import { UNSEEN } from "./visible.js";

const PLAIN = /^[\w@%+:,./-][\w@%+=:,./-]*$/;

export function quoted(word) {
  if (PLAIN.test(word)) return word;
  if (word.search(UNSEEN) < 0) return `'${word.replaceAll("'", "'\\''")}'`;
  // A terminal would act on a control character that is pasted into it.
  return `$'${word.replace(/[\\'!]/g, asBytes).replace(UNSEEN, asBytes)}'`;
}

function asBytes(text) {
  const bytes = [...new TextEncoder().encode(text)];
  return bytes.map((byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("");
}
