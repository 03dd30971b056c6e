// The chosen key, or all keys together: its name, and its two tabs.

import { linkTo } from "../screen/address.js";
import { button, placeholder } from "../screen/controls.js";
import { h } from "../screen/elements.js";
import { redraw } from "../screen/redraw.js";
import { keyName } from "../text/visible.js";
import { questionTab } from "./question/tab.js";
import { conditionsToAsk, sampleTab } from "./sample/tab.js";

const LONG_KEY = 40;

let unfolded = null;

export function subject(view, status) {
  if (view.key === null && !view.all) return h("main", placeholder("Choose a key"));
  const isAsking = view.all || view.tab === "question";
  const where = isAsking ? view.where : conditionsToAsk(view);
  const tab = (changes, label, isCurrent) =>
    h("a", { href: linkTo({ ...changes, event: undefined }), "aria-current": isCurrent }, label);
  return h("main",
    h("div.subject",
      h("h2", view.all ? "All keys" : heading(view.key)),
      h("nav.tabs", { "aria-label": "Views" },
        !view.all && tab({ tab: "sample" }, "Sample", !isAsking),
        tab({ tab: "question", where }, "Ask a question", isAsking))),
    isAsking ? questionTab(view, status) : sampleTab(view, status, where));
}

/** A long key is cut to two lines, and unfolds at a click. */
function heading(key) {
  const name = h("bdi", { class: key === "" && "absent" }, keyName(key, Infinity));
  if (key.length <= LONG_KEY) return name;
  const isWhole = key === unfolded;
  return button(name, () => redraw((unfolded = isWhole ? null : key)), {
    "aria-expanded": String(isWhole),
    title: isWhole ? "Show less" : "Show the whole key",
  });
}
