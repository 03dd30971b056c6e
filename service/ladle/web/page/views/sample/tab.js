// One key's sample: what it is of, its items, and the one that is open.

import { whereFrom } from "../../data/carried.js";
import { loadSample } from "../../data/loaders.js";
import { Resource } from "../../data/resource.js";
import { arranged } from "../../data/rows.js";
import { complaint, placeholder } from "../../screen/controls.js";
import { h } from "../../screen/elements.js";
import { eventDialog } from "./event.js";
import { explanation } from "./explanation.js";
import { itemTable } from "./table.js";
import { toolbar } from "./toolbar.js";
import { windowPicker } from "./windows.js";

const chosen = new Resource(loadSample);

/** `where` has the conditions for a question about the sample. */
export function sampleTab(view, status, where) {
  const { value, error, isOutdated } = chosen.follow({ key: view.key, window: view.window });
  const sample = value?.key === view.key ? value : null;
  const isBusy = Boolean(sample) && isOutdated;
  return h("section.sample", { key: view.key, "aria-label": "Sample", "aria-busy": isBusy },
    status.windowed && windowPicker(view, sample, where),
    sample ? content(sample, view, status) : absence(error, view));
}

/** Those of the question, or if it has none, those of the filter. */
export function conditionsToAsk(view) {
  const sample = chosen.value;
  if (view.where.length || sample?.key !== view.key) return view.where;
  return whereFrom(arranged(sample, view).filter, sample.items);
}

function content(sample, view, status) {
  const { rows, filter } = arranged(sample, view);
  return [
    explanation(sample),
    sample.items.length > 0 && [
      toolbar(sample, rows, view, status),
      itemTable(sample, rows, view, filter.problem),
    ],
    eventDialog(sample, rows, view),
  ];
}

function absence(error, view) {
  if (!error) return placeholder("Loading…");
  if (error.status !== 404) return complaint(error);
  return view.window
    ? placeholder("This window has no sample",
      "It may have expired. Choose another window, or another key.")
    : placeholder("This key has no sample",
      "It may have expired, or have had no event yet. Choose another from the list.");
}
