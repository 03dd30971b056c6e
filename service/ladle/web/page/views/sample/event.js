// One whole event, with its place in the input.

import { adjust } from "../../screen/address.js";
import { copyButton, placeholder, signButton } from "../../screen/controls.js";
import { h } from "../../screen/elements.js";
import { rounded } from "../../text/figures.js";
import { spell } from "../../text/json.js";
import { inLines, oneLine } from "../../text/visible.js";
import { standing } from "./explanation.js";
import { ROWS_ON_A_PAGE } from "./table.js";

const FORMS = { json: "JSON", text: "Text that is no JSON", base64: "Bytes, in base 64" };
const TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*":?|[^\s"{}[\],]+)/;
const LONGEST_COLOURED = 50_000;
const ARROWS = new Map([["ArrowUp", -1], ["ArrowLeft", -1], ["ArrowDown", 1], ["ArrowRight", 1]]);

// It stays open even if the sample drops it meanwhile.
let kept = null;

export function eventDialog(sample, rows, view) {
  const current = view.event && sample.items.find(({ id }) => id === view.event);
  if (current) kept = { key: sample.key, item: current };
  const item = kept?.key === sample.key && kept.item.id === view.event ? kept.item : null;
  const behaviour = {
    "aria-label": "Event",
    after(dialog) {
      if (view.event && !dialog.open) dialog.showModal();
      if (!view.event && dialog.open) dialog.close();
    },
    oncancel: close,
    onkeydown: (event) => stepByKey(event, rows, view),
    onclick: ({ target, currentTarget }) => void (target === currentTarget && close()),
  };
  return h("dialog.event", behaviour, Boolean(view.event) && h("div",
    h("div.heading", h("h2", "Event"), steps(rows, view), signButton("×", "Close", close)),
    item ? details(item, sample, Boolean(current)) : missing(view.event)));
}

function close() {
  adjust({ event: undefined });
}

function steps(rows, view) {
  return [
    signButton("↑", "Previous event", step(-1, rows, view)),
    signButton("↓", "Next event", step(1, rows, view)),
  ];
}

/** What goes to the event so many rows on, if there is one. */
function step(distance, rows, view) {
  const at = rows.findIndex(({ id }) => id === view.event);
  const place = at + distance;
  if (at < 0 || !rows[place]) return null;
  return () => {
    document.querySelector("dialog.event").scrollTo({ top: 0 });
    adjust({ event: rows[place].id, page: String(Math.floor(place / ROWS_ON_A_PAGE) + 1) });
  };
}

function stepByKey(event, rows, view) {
  const { key, currentTarget: { scrollTop, scrollHeight, clientHeight } } = event;
  const isModified = event.altKey || event.ctrlKey || event.metaKey || event.shiftKey;
  // Up and down first scroll through an event that is longer than the screen.
  const room = { ArrowUp: scrollTop, ArrowDown: scrollHeight - clientHeight - scrollTop }[key];
  if (!ARROWS.has(key) || isModified || room >= 1) return;
  event.preventDefault();
  step(ARROWS.get(key), rows, view)?.();
}

function details(item, sample, isSampled) {
  const text = item.form === "json" ? spell(item.value, "  ") : item.value;
  const facts = [
    ["Partition", item.partition],
    ["Offset", item.offset],
    item.time && ["Time (UTC)", item.time.replace("T", " ").replace("Z", "")],
    sample.method !== "uniform" && ["Weight", String(Number(item.weight))],
    item.copies > 1 && ["Times drawn", rounded(item.copies)],
    sample.half_life && ["Weight left by its age", `${rounded(100 * item.decay)}%`],
    item.schemaId && ["Schema id", String(item.schemaId)],
  ];
  return [
    !isSampled && h("p.warning", "This event has left the sample since you opened it."),
    h("dl", facts.filter(Boolean).map(([name, value]) => h("div", h("dt", name), h("dd", value)))),
    h("p", standing(item)),
    h("div.copyable",
      h("div.heading", h("h3", FORMS[item.form]), copyButton("Copy the event", text)),
      h("pre", item.form === "json" ? coloured(inLines(text)) : inLines(text))),
  ];
}

function coloured(json) {
  if (json.length > LONGEST_COLOURED) return json;
  return json.split(TOKEN).map((part, place) => (place % 2 ? token(part) : part));
}

function token(text) {
  const kind = text[0] !== '"' ? "literal" : text.endsWith(":") ? "name" : "string";
  return h(`span.${kind}`, text);
}

function missing(id) {
  const [partition, offset = "?"] = oneLine(id, 40).split(":");
  return placeholder("This event is not in the sample now",
    "A sample changes as events arrive.",
    `The input may still have it, at partition ${partition}, offset ${offset}.`);
}
