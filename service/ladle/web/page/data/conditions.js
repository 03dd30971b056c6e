// A condition of `--where`, and the field, test and value that a person picks for it.

const CONDITION = /^(.+?)\s*(!=|<=|>=|=|<|>)\s*(.*)$/s;
const QUOTED = /^(["'])((?:(?!\1).)*)\1$/s;
const MISREAD_IF_BARE = /^[\s=<>]|\s$|\s(and|or|&&|\|\|)\s+\S+\s*[=!<>]/i;

export const TESTS = [
  ["=", "is"],
  ["!=", "is not"],
  [">", ">"],
  [">=", "≥"],
  ["<", "<"],
  ["<=", "≤"],
  ["missing", "is missing"],
  ["present", "is present"],
];

const WITHOUT_VALUE = new Map([["missing", "="], ["present", "!="]]);

export function takesValue(test) {
  return !WITHOUT_VALUE.has(test);
}

/** A condition ends its field's name at the first sign, so a name cannot hold one. */
export function canBeTested({ path }) {
  return !/[=<>]|!$/.test(path);
}

/** Null if the text is no condition. */
export function readCondition(text) {
  const [, field, sign, value] = CONDITION.exec(text.trim()) ?? [];
  if (!field) return null;
  const [test] = [...WITHOUT_VALUE].find(([, each]) => each === sign && !value) ?? [sign];
  return { field, test, value: QUOTED.exec(value)?.[2] ?? value };
}

/** Null while a value is still to be typed. */
export function spellCondition({ field, test, value }) {
  if (!takesValue(test)) return field + WITHOUT_VALUE.get(test);
  if (value === "") return null;
  const isEquality = test.endsWith("=") && !/[<>]/.test(test);
  if (!isEquality) return field + test + value.trim();
  const quote = value.includes("'") ? '"' : "'";
  const needsQuotes = MISREAD_IF_BARE.test(value) || QUOTED.test(value);
  return field + test + (needsQuotes ? quote + value + quote : value);
}
