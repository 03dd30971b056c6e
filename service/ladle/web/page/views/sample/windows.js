// Picks one of a key's windows, from a list or from a strip that shows the events of each.

import { loadWindows } from "../../data/loaders.js";
import { Resource } from "../../data/resource.js";
import { go, linkTo } from "../../screen/address.js";
import { choice, signButton } from "../../screen/controls.js";
import { h } from "../../screen/elements.js";
import { counted } from "../../text/figures.js";
import { shortest, spanInWords, windowName } from "../../text/times.js";
import { oneLine } from "../../text/visible.js";

const BARS = 60;

const listing = new Resource(loadWindows);

/** `where` has the conditions for a question about the window. */
export function windowPicker(view, sample, where) {
  const { value } = listing.follow({ key: view.key });
  const windows = value?.key === view.key ? value.windows : [];
  if (!windows.length) return null;
  const isChosen = ({ window_start: start }) => Date.parse(start) === Date.parse(view.window);
  const at = view.window ? windows.findIndex(isChosen) : 0;
  const stepTo = (place) => windows[place] && (() => pick(windows[place].window_start));
  const options = [
    ["", `Newest (${windowName(windows[0])})`],
    ...(at < 0 ? [[view.window, oneLine(view.window, 30)]] : []),
    ...windows.map((window) => [window.window_start, windowName(window)]),
  ];
  const { window_start: start, window_end: end } = windows[0];
  const length = spanInWords((Date.parse(end) - Date.parse(start)) / 1000);
  return h("div.windows",
    h("div.picker",
      h("span.label", `Window of ${length}, UTC`),
      signButton("‹", "Earlier window", stepTo(at + 1)),
      choice("Window", view.window && (windows[at]?.window_start ?? view.window), options, pick),
      signButton("›", "Later window", stepTo(at - 1)),
      sample?.window_start &&
        h("a", { href: linkTo({ ...questionAbout(sample), where }) }, "Ask about this window")),
    strip(windows, at));
}

function pick(window) {
  go({ window, page: undefined, event: undefined });
}

function questionAbout({ window_start: start, window_end: end }) {
  return { tab: "question", since: shortest(start), until: shortest(end), together: true };
}

/** The list does the same for a keyboard or a screen reader. */
function strip(windows, at) {
  const first = Math.max(Math.min(Math.floor(at / BARS) * BARS, windows.length - BARS), 0);
  const shown = windows.slice(first, first + BARS).reverse();
  const most = Math.max(...shown.map(({ events }) => events), 1);
  const bar = (window) => {
    const onclick = () => pick(window.window_start);
    const title = `${windowName(window)}: ${counted(window.events, "event")}`;
    const height = `${Math.max((100 * window.events) / most, 6)}%`;
    const isChosen = window === windows[at];
    return h("div", { key: window.window_start, class: isChosen && "chosen", title, onclick },
      h("span", { after: (element) => (element.style.height = height) }));
  };
  return h("div.overview", { "aria-hidden": true },
    h("span.label", "Events in each window"),
    h("div.strip", shown.map(bar)));
}
