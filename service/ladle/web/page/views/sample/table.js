// A page of a sample's items, as a table that sorts.

import { columnsOf, shownFacts, shownFields } from "../../data/rows.js";
import { adjust, linkTo } from "../../screen/address.js";
import { button, moveAmongLinks, placeholder } from "../../screen/controls.js";
import { h } from "../../screen/elements.js";
import { isNarrow } from "../../screen/width.js";
import { oneLine } from "../../text/visible.js";

export const ROWS_ON_A_PAGE = 100;

export function pageOf(rows, view) {
  const pages = Math.ceil(rows.length / ROWS_ON_A_PAGE);
  const number = Math.max(Math.min(parseInt(view.page) || 1, pages), 1);
  const start = (number - 1) * ROWS_ON_A_PAGE;
  return { number, start, end: Math.min(start + ROWS_ON_A_PAGE, rows.length) };
}

/** For a change after which the reader starts again at the top. */
export function rearrange(changes) {
  document.querySelector(".items")?.scrollTo({ top: 0 });
  adjust({ page: undefined, ...changes });
}

export function itemTable(sample, rows, view, problem) {
  const columns = shownColumns(sample, view);
  const { start, end } = pageOf(rows, view);
  return h("div.items",
    h("table", { "aria-label": "Sampled events" },
      h("thead", h("tr",
        h("th", h("span.spoken", "Event")),
        columns.map((column) => heading(column, view)))),
      h("tbody", { onkeydown: moveAmongLinks },
        rows.slice(start, end).map((item) => row(item, columns, sample, view)))),
    !rows.length && placeholder(problem ? "The filter is not understood" : "No item matches",
      problem ?? "The stream may still have such events: a sample holds only some.",
      button("Clear the filter", () => rearrange({ filter: undefined }))));
}

/** Ladle's facts would fill a narrow screen, so there all but the first follow the fields. */
function shownColumns(sample, view) {
  const { facts, fields } = columnsOf(sample);
  const shown = shownFacts(facts, view.column);
  return shown.toSpliced(isNarrow() ? 1 : shown.length, 0, ...shownFields(fields, view.column));
}

function heading(column, view) {
  const isSorted = view.sort === column.id;
  const direction = isSorted && (view.descending ? "descending" : "ascending");
  const sort = () => rearrange({ sort: column.id, descending: isSorted && !view.descending });
  const title = column.hint ?? oneLine(column.name);
  return h("th", { key: column.id, class: classesOf(column), scope: "col", "aria-sort": direction },
    button(h("bdi", oneLine(column.name, 60)), sort, { title }));
}

function row(item, columns, sample, view) {
  // With its window, so that the link still finds the event when a newer window has begun.
  const href = linkTo({ event: item.id, window: sample.window_start ?? undefined });
  const label = `Open the event at partition ${item.partition}, offset ${item.offset}`;
  return h("tr", { key: item.id, class: item.id === view.event && "open", onclick: open },
    h("td.opener", h("a", { href, "aria-label": label }, "›")),
    columns.map((column) => cell(item, column)));
}

function cell(item, column) {
  const text = column.textOf(item);
  const shown = text && column.show ? column.show(text) : oneLine(text, 120);
  return h("td", { key: column.id, class: classesOf(column) }, shown);
}

function classesOf({ isNumeric, hint }) {
  return [isNumeric && "number", hint && "fact"].filter(Boolean).join(" ") || undefined;
}

function open({ target, currentTarget }) {
  const link = currentTarget.querySelector("a");
  const isSelectingText = !getSelection().isCollapsed && getSelection().containsNode(target, true);
  if (target === link || isSelectingText) return;
  link.focus({ preventScroll: true }); // The focus comes back here when the event is closed.
  link.click();
}
