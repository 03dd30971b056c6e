// The small parts that several views use.

import { inLines } from "../text/visible.js";
import { h } from "./elements.js";
import { redraw } from "./redraw.js";

const TYPING_PAUSE_MS = 250;
const COPIED_MS = 1500;

const typingTimers = new WeakMap();
const opened = new Set();
let copied = null;

/** `take` gets the text at a pause in typing, at Enter, and when the reader leaves the field. */
export function textField(label, value, take, properties) {
  return h("input", {
    type: "text",
    "aria-label": label,
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
    value,
    oninput({ target }) {
      clearTimeout(typingTimers.get(target));
      const takeIfShown = () => target.isConnected && target.onchange({ target });
      typingTimers.set(target, setTimeout(takeIfShown, TYPING_PAUSE_MS));
    },
    onchange: ({ target }) => target.value !== value && take(target.value),
    ...properties,
  });
}

/** `options` are pairs of a value and its name. */
export function choice(label, value, options, take) {
  return h("select", { "aria-label": label, value, onchange: ({ target }) => take(target.value) },
    options.map(([each, name]) => h("option", { key: each, value: each }, name)));
}

export function checkbox(label, checked, take) {
  return h("label.checkbox",
    h("input", { type: "checkbox", checked, onchange: ({ target }) => take(target.checked) }),
    label);
}

/** Without an action it is disabled, but keeps the focus, which `disabled` would drop. */
export function button(content, act, properties) {
  const behaviour = { type: "button", onclick: act || null, "aria-disabled": !act };
  return h("button", { ...behaviour, ...properties }, content);
}

/** A button that shows only a sign. */
export function signButton(sign, label, act) {
  return button(sign, act, { class: "sign", "aria-label": label, title: label });
}

export function copyButton(label, text) {
  async function copy({ target }) {
    // Browsers have no clipboard for a page that came over plain HTTP from another machine.
    const isDone = await navigator.clipboard?.writeText(text).then(() => true, () => false);
    if (!isDone) getSelection().selectAllChildren(target.closest(".copyable").querySelector("pre"));
    copied = { label, outcome: isDone ? "Copied" : "Selected" };
    redraw();
    setTimeout(() => redraw((copied = null)), COPIED_MS);
  }
  return button(copied?.label === label ? copied.outcome : "Copy", copy, { "aria-label": label });
}

/** `content` is only called while it is open. */
export function disclosure(kind, summary, content) {
  function ontoggle({ target }) {
    opened[target.open ? "add" : "delete"](kind);
    redraw();
  }
  return h("details", { class: kind, open: opened.has(kind), ontoggle },
    h("summary", summary),
    opened.has(kind) && h("div", content()));
}

/** What stands in for content that is empty or still loading. */
export function placeholder(title, ...advice) {
  return h("div.placeholder", { role: "status" }, h("h3", title), advice.map((p) => h("p", p)));
}

export function complaint(error, ...advice) {
  return h("div.complaint", { role: "alert" }, h("p", sentence(error.message)), advice);
}

/** The server words its messages as the command line does: small, and without a full stop. */
export function sentence(text) {
  return inLines(text[0].toUpperCase() + text.slice(1)) + (/[.!?]$/.test(text) ? "" : ".");
}

/** For after a call of `redraw`. If several elements match, the last gets the focus. */
export function focusAfterRedraw(selector) {
  queueMicrotask(() => [...document.querySelectorAll(selector)].at(-1)?.focus());
}

/** A handler with which the arrow keys, Home and End move among an element's links. */
export function moveAmongLinks(event) {
  const links = [...event.currentTarget.querySelectorAll("a")];
  const at = links.indexOf(event.target);
  const to = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: links.length - 1 }[event.key];
  if (at < 0 || !links[to]) return;
  event.preventDefault();
  links[to].focus();
}
