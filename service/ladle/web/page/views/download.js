// Buttons that save the sampled rows. They fetch, since a plain link could not carry the token.

import { get } from "../data/api.js";
import { server } from "../data/server.js";
import { button, complaint } from "../screen/controls.js";
import { h } from "../screen/elements.js";
import { redraw } from "../screen/redraw.js";

const FORMATS = { csv: "CSV", jsonl: "JSON Lines", parquet: "Parquet" };
const SAVING_MS = 60_000;

let running = null;
let failure = null;

/** `scope` has the parameters of api/export, as pairs. */
export function downloadButtons(scope, { formats }) {
  const save = (format) => button(
    running?.format === format ? "Preparing…" : FORMATS[format],
    !running && (() => download(scope, format)),
    { "aria-label": `Download ${FORMATS[format]}` },
  );
  return h("div.download",
    formats.map(save),
    running && button("Cancel", () => running.request.abort()),
    failure?.scope === String(scope) && complaint(failure.error, h("p", "Nothing was saved.")),
    server.isPaused && h("p.warning",
      "The page is paused, but a download has the newest samples, not those shown."),
    h("p.aside", "In CSV, text that a spreadsheet would run as a formula gets a ",
      h("code", "'"), " before it."));
}

async function download(scope, format) {
  const request = new AbortController();
  [running, failure] = [{ format, request }, null];
  redraw();
  try {
    const parameters = [["format", format], ...scope];
    const rows = await get("export", parameters, { as: "blob", signal: request.signal });
    const link = document.createElement("a");
    link.href = URL.createObjectURL(rows);
    link.download = `${fileName(scope)}.${format}`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), SAVING_MS);
  } catch (error) {
    if (!request.signal.aborted) failure = { scope: String(scope), error };
  }
  running = null;
  redraw();
}

function fileName(scope) {
  const words = ["samples", ...scope.map(([, value]) => value)].join(" ").match(/[\p{L}\p{N}]+/gu);
  return [...words.join("-")].slice(0, 60).join("");
}
