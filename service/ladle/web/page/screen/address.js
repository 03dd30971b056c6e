// The view, which lives in the address after its #, so that a link to it can be shared.

import { redraw } from "./redraw.js";

const DEFAULTS = {
  search: "",
  order: "key",
  key: null,
  all: false,
  tab: "sample",
  // The sample
  window: "",
  filter: "",
  sort: "",
  descending: false,
  column: [],
  page: "1",
  event: "",
  // The question
  ask: "count",
  field: "",
  at: "",
  by: [],
  per_key: false,
  where: [],
  since: "",
  until: "",
  together: false,
  decayed: false,
};

let last = {};

export function currentView() {
  if (last.hash !== location.hash) last = { hash: location.hash, view: read(location.hash) };
  return last.view;
}

/** The address of the current view with these changes. Undefined stands for the default. */
export function linkTo(changes) {
  const parameters = new URLSearchParams();
  for (const [name, value] of Object.entries({ ...currentView(), ...changes })) {
    if (value === undefined || value === DEFAULTS[name]) continue;
    for (const each of [value].flat()) parameters.append(name, each);
  }
  return `#${parameters}`;
}

/** A step that the browser's Back button undoes. */
export function go(changes) {
  const link = linkTo(changes);
  if (link !== location.hash) history.pushState(null, "", link);
  redraw();
}

/** A change too small to be a step of its own. */
export function adjust(changes) {
  history.replaceState(null, "", linkTo(changes));
  redraw();
}

function read(hash) {
  const parameters = new URLSearchParams(hash.slice(1));
  const valueOf = ([name, usual]) => {
    if (Array.isArray(usual)) return [name, parameters.getAll(name)];
    return [name, usual === false ? parameters.has(name) : (parameters.get(name) ?? usual)];
  };
  return Object.fromEntries(Object.entries(DEFAULTS).map(valueOf));
}

addEventListener("hashchange", redraw);
