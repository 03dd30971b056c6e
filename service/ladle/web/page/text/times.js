// Times as people read them. All are in UTC, as windows and the command line have them.

import { counted } from "./figures.js";

const SPANS = [["day", 86400], ["hour", 3600], ["minute", 60], ["second", 1]];

/** 2026-03-01 12:00:00, from ISO 8601. */
export function toTheSecond(time) {
  return time.slice(0, 19).replace("T", " ");
}

/** With no more of the clock than it needs: 2026-03-01, or 2026-03-01 12:30. */
export function shortest(time) {
  return time.replace("T", " ").replace(/(:00)?(\.0+)?Z$/, "").replace(/ 00:00$/, "");
}

/** A window's start, as precisely as its length calls for. */
export function windowName({ window_start: start, window_end: end }) {
  const length = Date.parse(end) - Date.parse(start);
  const characters = length % 864e5 === 0 ? 10 : length % 6e4 === 0 ? 16 : length % 1e3 ? 23 : 19;
  return new Date(start).toISOString().slice(0, characters).replace("T", " ");
}

export function spanInWords(seconds) {
  const [unit, length] = SPANS.find(([, each]) => seconds >= each) ?? SPANS.at(-1);
  return counted(Math.floor(seconds / length), unit);
}
