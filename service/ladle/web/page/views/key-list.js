// The keys, with their events and weight, and the search for one.

import { loadKeys } from "../data/loaders.js";
import { Resource } from "../data/resource.js";
import { adjust, currentView, go, linkTo } from "../screen/address.js";
import { button, complaint, moveAmongLinks, placeholder, textField } from "../screen/controls.js";
import { h } from "../screen/elements.js";
import { redraw } from "../screen/redraw.js";
import { brief, counted, rounded } from "../text/figures.js";
import { keyName, oneLine } from "../text/visible.js";

const KEYS_AT_A_TIME = 100;
// The question, the filter and the order carry over to another key, but these do not.
const OF_ONE_KEY = { window: undefined, page: undefined, event: undefined };

const listing = new Resource(loadKeys);
let count = KEYS_AT_A_TIME;
/** The search at which Enter was pressed, until its keys have come. */
let entered = null;

export function keyList(view, status) {
  const wish = { search: view.search.trim(), order: view.order, count };
  const { value: found, error, isOutdated } = listing.follow(wish);
  if (entered === wish.search && !isOutdated && !error) openMatch(found);
  if (entered !== wish.search || !isOutdated) entered = null;
  const { key, all } = currentView();
  if (key === null && !all && found?.keys.length) adjust({ key: busiest(found.keys) });
  return h("nav.keys", { "aria-label": "Keys" },
    textField("Search keys", view.search, search, {
      type: "search",
      placeholder: `Search ${counted(status.keys, "key")}`,
      onkeydown: leaveSearch,
    }),
    h("div.line.heads", ["Key", "Events", "Weight"].map((name) => heading(name, view))),
    found
      ? list(found, view, status, isOutdated)
      : error ? complaint(error) : placeholder("Loading…"));
}

function heading(name, view) {
  const order = name.toLowerCase();
  const label = `Order by ${order}`;
  function reorder() {
    count = KEYS_AT_A_TIME;
    adjust({ order });
  }
  const isChosen = String(order === view.order);
  return button(name, reorder, { "aria-label": label, title: label, "aria-pressed": isChosen });
}

/** The first, unless one is the very text that was typed. */
function openMatch({ search: text, keys }) {
  const match = keys.find(({ key }) => key === text) ?? keys[0];
  if (match) go({ ...OF_ONE_KEY, key: match.key, all: undefined });
}

function busiest(keys) {
  return keys.reduce((most, each) => (each.events > most.events ? each : most)).key;
}

/** Tab stops at one key, and the arrow keys reach the others. */
function list({ search: text, order, keys, total, hasMore }, view, status, isOutdated) {
  const everything = linkTo({ ...OF_ONE_KEY, key: undefined, all: true });
  const stop = keys.find(({ key }) => key === view.key) ?? keys[0];
  const key = `${order} ${text}`; // Another list starts at its top.
  return h("div.list", { key, "aria-busy": isOutdated, onkeydown: moveAmongLinks },
    !text && status.keys > 1 && h("a.line.all", { href: everything, "aria-current": view.all },
      h("span", "All keys"), figure(status.events, "events")),
    h("ul", keys.map((entry) => h("li", { key: entry.key }, link(entry, view, entry === stop)))),
    !keys.length && placeholder("No key matches",
      `None contains “${oneLine(text, 60)}”. Try a shorter part of it.`),
    hasMore && h("p.more",
      `${rounded(keys.length)} of ${counted(total, "key")}`, button("Show more", showMore)));
}

function link({ key, events, total_weight: weight }, view, isTabStop) {
  const href = linkTo({ ...OF_ONE_KEY, key, all: undefined });
  const isCurrent = !view.all && key === view.key;
  return h("a.line", { href, "aria-current": isCurrent, tabindex: isTabStop ? 0 : -1 },
    h("bdi", { class: key === "" && "absent", title: keyName(key, 1000) }, keyName(key)),
    figure(events, "events"),
    figure(weight, "weight"));
}

function figure(number, meaning) {
  const short = brief(number >= 100 ? Math.round(number) : Number(number.toPrecision(3)));
  return h("span", { title: rounded(number) }, short, h("span.spoken", ` ${meaning}`));
}

function search(text) {
  count = KEYS_AT_A_TIME;
  adjust({ search: text });
}

function showMore() {
  count += KEYS_AT_A_TIME;
  redraw();
}

function leaveSearch(event) {
  if (event.isComposing) return;
  if (event.key === "Enter") {
    entered = event.target.value.trim() || null;
    search(event.target.value);
  }
  if (event.key !== "ArrowDown") return;
  event.preventDefault();
  event.target.closest("nav").querySelector("a")?.focus();
}
