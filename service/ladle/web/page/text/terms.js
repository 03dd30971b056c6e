// What a reader types into a filter, taken apart into words and conditions.

const SIGN = "==|!=|<>|<=|>=|=|<|>";
const USUAL_SIGNS = new Map([["==", "="], ["<>", "!="]]);
// A phone's keyboard curls quotes. One that is still open runs to the end.
const QUOTED = `"[^"]*"?|'[^']*'?|[“„][^“”]*[“”]?`;
// A comma between digits belongs to its number: 1,000 is not 1 and 000.
const BARE = "(?:[^\\s,]|(?<=\\d),(?=\\d))+";
const NAME = `"[^"]*"|'[^']*'|(?!["'“„])[^\\s,=<>]+?`;
const AND = "(?:and|&&)(?![^\\s,])";

const GAP = /[\s,]*/y;
const JOINT = new RegExp(`(?:[\\s,]|${AND})*`, "iy");
const WORD = new RegExp(`${QUOTED}|${BARE}`, "y");
const FIELD = new RegExp(`(?:${NAME})(?=\\s*(?:${SIGN}))`, "y");
const NEXT_SIGN = new RegExp(`\\s*(?:${SIGN})`, "y");
// In `a= b=1` and `a= and b`, what follows the space is not the value of a.
const SPACE_BEFORE_VALUE = new RegExp(`\\s+(?!\\s|${AND}|(?:${NAME})\\s*(?:${SIGN}))`, "iy");

/**
 * Each term has `value` and `isQuoted`, and a condition also `field` and `sign`.
 * A field that is one of `names` needs no quotes, whatever is in it.
 */
export function readTerms(text, names) {
  const longestFirst = names.toSorted((a, b) => b.length - a.length);
  let at = 0;

  function peek(pattern, from = at) {
    pattern.lastIndex = from;
    return pattern.exec(text)?.[0] ?? "";
  }

  function take(pattern) {
    const found = peek(pattern);
    at += found.length;
    return found;
  }

  function knownName() {
    return longestFirst
      .map((name) => [name, text.slice(at, at + name.length)])
      .find(([name, typed]) =>
        name.toLowerCase() === typed.toLowerCase() && peek(NEXT_SIGN, at + name.length))?.[1];
  }

  function term() {
    const known = knownName();
    const name = known ?? peek(FIELD);
    if (!name) return unquoted(take(WORD));
    at += name.length;
    const sign = take(NEXT_SIGN).trim();
    take(SPACE_BEFORE_VALUE);
    const field = known ?? unquoted(name).value;
    return { field, sign: USUAL_SIGNS.get(sign) ?? sign, ...unquoted(take(WORD)) };
  }

  const terms = [];
  for (take(GAP); at < text.length; take(JOINT)) terms.push(term());
  return terms;
}

function unquoted(word) {
  const quoted = /^(?:"([^"]*)|'([^']*)|[“„]([^“”]*))/.exec(word);
  return { value: quoted ? quoted.slice(1).join("") : word, isQuoted: Boolean(quoted) };
}
