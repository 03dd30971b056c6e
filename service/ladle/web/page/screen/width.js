// Whether the screen is narrow, by the same measure as in the styles.

import { redraw } from "./redraw.js";

const narrow = matchMedia("(width < 52rem)");

export function isNarrow() {
  return narrow.matches;
}

narrow.addEventListener("change", redraw);
