// The order of values: numbers by every digit and before texts, which go as in a dictionary.

const NUMBER = /^([+-]?)(\d+)(?:\.(\d+))?(?:e([+-]?\d{1,3}))?$/i;
const dictionary = new Intl.Collator("en");

export function isNumber(text) {
  return NUMBER.test(text);
}

/** A text made ready for `compare`. */
export function ranked(text) {
  return { text, number: isNumber(text) ? Number(text) : null };
}

export function compare(a, b) {
  if (a.text === b.text) return 0;
  if (a.number === null && b.number === null) return dictionary.compare(a.text, b.text);
  if (a.number === null || b.number === null) return a.number === null ? 1 : -1;
  return a.number - b.number || compareDigits(a.text, b.text);
}

/** For two numbers that round to the same float, as long ids do. */
function compareDigits(...texts) {
  const [a, b] = texts.map((text) => {
    const [, sign, whole, fraction = "", exponent = 0] = NUMBER.exec(text);
    return { digits: BigInt(sign + whole + fraction), power: exponent - fraction.length };
  });
  const least = Math.min(a.power, b.power);
  const scaled = ({ digits, power }) => digits * 10n ** BigInt(power - least);
  return Math.sign(Number(scaled(a) - scaled(b)));
}
