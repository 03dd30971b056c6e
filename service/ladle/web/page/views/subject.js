// The chosen key, or all keys together: its name, and its two tabs.

import { linkTo } from "../screen/address.js";
import { placeholder } from "../screen/controls.js";
import { h } from "../screen/elements.js";
import { keyName } from "../text/visible.js";
import { questionTab } from "./question/tab.js";
import { sampleTab } from "./sample/tab.js";

export function subject(view, status) {
  if (view.key === null && !view.all) return h("main", placeholder("Choose a key"));
  const isAsking = view.all || view.tab === "question";
  const tab = (name, label, isCurrent) =>
    h("a", { href: linkTo({ tab: name, event: undefined }), "aria-current": isCurrent }, label);
  return h("main",
    h("div.subject",
      view.all
        ? h("h2", "All keys")
        : h("h2", h("bdi", { class: view.key === "" && "absent" }, keyName(view.key, 300))),
      h("nav.tabs", { "aria-label": "Views" },
        !view.all && tab("sample", "Sample", !isAsking),
        tab("question", "Ask a question", isAsking))),
    isAsking ? questionTab(view, status) : sampleTab(view, status));
}
