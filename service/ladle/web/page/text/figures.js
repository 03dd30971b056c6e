// Numbers as people read them. They are spelled as on the command line, whatever the locale.

import { compare, ranked } from "./order.js";

const formats = new Map();

function format(number, options) {
  const name = JSON.stringify(options);
  if (!formats.has(name)) formats.set(name, new Intl.NumberFormat("en", options));
  return formats.get(name).format(number);
}

/** Whole from 100 on, and with three digits below. */
export function rounded(figure) {
  const number = Number(figure);
  if (isExtreme(number)) return number.toExponential(2);
  return Math.abs(number) >= 100
    ? format(number, { maximumFractionDigits: 0 })
    : format(number, { maximumSignificantDigits: 3 });
}

/** For where there is little room: 1.25M. */
export function brief(number, digits = 3) {
  if (isExtreme(number)) return number.toExponential(1);
  const notation = Math.abs(number) >= 1e5 ? "compact" : "standard";
  const maximumSignificantDigits = notation === "compact" ? digits : Math.max(digits, 5);
  return format(number, { notation, maximumSignificantDigits });
}

export function counted(count, noun) {
  const figure = rounded(count);
  return `${figure} ${noun}${figure === "1" ? "" : "s"}`;
}

/**
 * An answer's value and interval, with no more digits than the interval's width deserves.
 * An exact value that had to be rounded also has `inFull`.
 */
export function estimateInWords({ question, value, low, high, exact }) {
  const cannotTell = "the sample cannot tell";
  if (value === null) return { value: "?", interval: cannotTell };
  if (exact && question === "mean") return exactMean(value);
  if (exact) return { value: everyDigit(value), interval: "exact" };
  const show = question === "quantile" ? everyDigit : deservedDigits(value, low, high);
  const interval =
    low !== null && high !== null ? `${show(low)} to ${show(high)}`
    : low !== null ? `at least ${show(low)}`
    : high !== null ? `at most ${show(high)}`
    : cannotTell;
  return { value: show(value), interval };
}

/** A division seldom ends. It is rounded as text, since a float would change a long number. */
function exactMean(numeral) {
  const isTiny = isExtreme(Number(numeral)) && Math.abs(numeral) < 1;
  const options = isTiny || /e/i.test(numeral)
    ? { notation: "scientific" }
    : { maximumFractionDigits: 2, roundingPriority: "morePrecision" };
  const short = format(String(numeral), { ...options, maximumSignificantDigits: 6 }).toLowerCase();
  const inFull = everyDigit(numeral);
  return compare(ranked(short.replaceAll(",", "")), ranked(String(numeral))) === 0
    ? { value: inFull, interval: "exact" }
    : { value: short, interval: "exact, rounded", inFull };
}

function deservedDigits(value, low, high) {
  const width = low === null || high === null ? Math.abs(value) / 10 : high - low;
  const areWhole = [value, low, high].every((each) => each !== null && each % 1 === 0);
  const digits = areWhole || !width ? 0 : Math.max(1 - Math.floor(Math.log10(width)), 0);
  return (figure) =>
    digits > 9 || Math.abs(figure) >= 1e15
      ? Number(figure).toPrecision(10)
      : format(Number(figure), { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

function everyDigit(numeral) {
  const text = String(numeral).replace(/\.0$/, "");
  return text.replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
}

function isExtreme(number) {
  return Math.abs(number) >= 1e15 || (number !== 0 && Math.abs(number) < 1e-4);
}
