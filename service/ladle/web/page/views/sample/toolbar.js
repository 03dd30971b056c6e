// Above the table: its filter, its columns, its pages and its download.

import { columnsOf, shownFacts, shownFields } from "../../data/rows.js";
import { adjust } from "../../screen/address.js";
import { button, checkbox, disclosure, signButton, textField } from "../../screen/controls.js";
import { h } from "../../screen/elements.js";
import { counted, rounded } from "../../text/figures.js";
import { oneLine } from "../../text/visible.js";
import { downloadButtons } from "../download.js";
import { pageOf, rearrange } from "./table.js";

export function toolbar(sample, rows, view, status) {
  const { facts, fields } = columnsOf(sample);
  const optional = facts.filter((fact) => fact.isOptional);
  const example = fields.find((field) => field.isNumeric && field.name.length < 16);
  return h("div.toolbar",
    textField("Filter the items", view.filter, (filter) => rearrange({ filter }), {
      type: "search",
      placeholder: example ? `Filter by words, or as in ${example.name}>10` : "Filter by words",
    }),
    fields.length + optional.length > 1 && columnMenu(fields, optional, view),
    disclosure("menu saving", "Download", () => [
      h("p", `All ${counted(sample.items.length, "item")}, with every field.`),
      downloadButtons(scopeOf(sample), status),
    ]),
    pager(sample, rows, view));
}

function scopeOf({ key, window_start: since, window_end: until }) {
  return Object.entries(since ? { key, since, until } : { key });
}

function columnMenu(fields, facts, view) {
  const shown = [...shownFields(fields, view.column), ...shownFacts(facts, view.column)]
    .map(({ id }) => id);
  const hidden = fields.filter(({ id, isInList }) => !isInList && !shown.includes(id)).length;
  const toggle = (id) => (isOn) =>
    adjust({ column: isOn ? [...shown, id] : shown.filter((each) => each !== id) });
  const summary = hidden ? `Columns (${rounded(hidden)} hidden)` : "Columns";
  return disclosure("menu columns", summary, () => [
    [...fields, ...facts].map(({ id, name }) =>
      checkbox(h("bdi", oneLine(name)), shown.includes(id), toggle(id))),
    view.column.length > 0 && button("Reset", () => adjust({ column: undefined })),
  ]);
}

function pager(sample, rows, view) {
  const { number, start, end } = pageOf(rows, view);
  const turnTo = (page) => () => rearrange({ page: String(page) });
  const represented = rows.reduce((sum, item) => sum + item.represents, 0);
  const hasPages = end - start < rows.length;
  return h("div.pager",
    h("span",
      hasPages && `${rounded(start + 1)}–${rounded(end)} of `,
      counted(rows.length, view.filter.trim() ? "matching item" : "item"),
      rows.length > 0 && rows.length < sample.items.length &&
        `, standing for about ${counted(represented, "event")}`),
    hasPages && [
      signButton("‹", "Previous page", start > 0 && turnTo(number - 1)),
      signButton("›", "Next page", end < rows.length && turnTo(number + 1)),
    ]);
}

function closeMenus(isSpared) {
  for (const menu of document.querySelectorAll("details.menu[open]")) menu.open = isSpared(menu);
}

addEventListener("pointerdown", ({ target }) => closeMenus((menu) => menu.contains(target)));
addEventListener("keydown", ({ key, target }) => {
  if (key !== "Escape") return;
  target.closest("details.menu")?.querySelector("summary").focus();
  closeMenus(() => false);
});
