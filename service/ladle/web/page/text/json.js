// JSON that loses nothing. JSON.parse would round long numbers and reorder names such as "2".
// Here an object is a Map, so "__proto__" is a name like any other, and a number is a Numeral.

export class Numeral {
  constructor(text) {
    this.text = text;
  }

  valueOf() {
    return Number(this.text);
  }

  toString() {
    return this.text;
  }
}

const DEEPEST = 200;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const QUOTE_OR_ESCAPE = /["\\]/g;
const WORDS = new Map([["t", true], ["f", false], ["n", null]]);

/** Throws a SyntaxError for anything but one JSON value. */
export function parse(text) {
  let at = 0;

  function fail() {
    throw new SyntaxError(`no JSON at character ${at}`);
  }

  function peek() {
    while (text.charCodeAt(at) <= 32) at++;
    return text[at];
  }

  function skip(mark) {
    return peek() === mark && ++at > 0;
  }

  function string() {
    if (!skip('"')) fail();
    const start = at;
    for (let hasEscapes = false; ; hasEscapes = true, at++) {
      QUOTE_OR_ESCAPE.lastIndex = at;
      if (!QUOTE_OR_ESCAPE.test(text)) fail();
      at = QUOTE_OR_ESCAPE.lastIndex;
      if (text[at - 1] === '"') {
        return hasEscapes ? JSON.parse(text.slice(start - 1, at)) : text.slice(start, at - 1);
      }
    }
  }

  function scalar() {
    const word = WORDS.get(text[at]);
    if (word !== undefined && text.startsWith(String(word), at)) {
      at += String(word).length;
      return word;
    }
    const start = (NUMBER.lastIndex = at);
    if (!NUMBER.test(text)) fail();
    at = NUMBER.lastIndex;
    return new Numeral(text.slice(start, at));
  }

  function members(closer, readOne) {
    if (skip(closer)) return;
    do readOne();
    while (skip(","));
    if (!skip(closer)) fail();
  }

  function value(depth) {
    if (depth > DEEPEST) fail();
    if (skip("{")) {
      const object = new Map();
      members("}", () => object.set(string(), skip(":") ? value(depth + 1) : fail()));
      return object;
    }
    if (skip("[")) {
      const array = [];
      members("]", () => array.push(value(depth + 1)));
      return array;
    }
    return peek() === '"' ? string() : scalar();
  }

  const whole = value(0);
  return peek() === undefined ? whole : fail();
}

/** On one line, or with `indent` as people read it. */
export function spell(value, indent = "", margin = "\n") {
  const inner = indent && margin + indent;
  const enclose = (opener, parts, closer) =>
    parts.length
      ? opener + inner + parts.join(`,${inner}`) + (indent && margin) + closer
      : opener + closer;
  if (value instanceof Map) {
    const colon = indent ? ": " : ":";
    const member = ([name, each]) => JSON.stringify(name) + colon + spell(each, indent, inner);
    return enclose("{", [...value].map(member), "}");
  }
  if (Array.isArray(value)) {
    return enclose("[", value.map((each) => spell(each, indent, inner)), "]");
  }
  return value instanceof Numeral ? value.text : JSON.stringify(value);
}

/** What a cell shows: a string's content, nothing for a missing value, and else its JSON. */
export function textOf(value) {
  if (value === null || value === undefined) return "";
  return typeof value === "string" ? value : spell(value);
}
