// Asks for the token of a server that wants one.

import { hasToken, useToken } from "../data/api.js";
import { poll } from "../data/server.js";
import { h } from "../screen/elements.js";
import { redraw } from "../screen/redraw.js";

let isChecking = false;

export function tokenForm() {
  return h("form.token", { onsubmit },
    h("h2", "These samples need a token"),
    h("p", "Whoever runs this server has it. ",
      "It stays in this tab, and out of the links that you share."),
    h("label", "Token",
      h("input", { type: "password", required: true, autofocus: true, autocomplete: "off" })),
    hasToken() && !isChecking &&
      h("p.wrong", { role: "alert" }, "The server does not accept that token."),
    h("button.primary", "Open the samples"));
}

async function onsubmit(event) {
  event.preventDefault();
  useToken(event.target.querySelector("input").value.trim());
  isChecking = true;
  redraw();
  await poll();
  isChecking = false;
  redraw();
}
