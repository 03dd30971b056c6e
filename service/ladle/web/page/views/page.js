// The whole page: the samples, or what keeps them from being shown.

import { complaint, placeholder, sentence } from "../screen/controls.js";
import { h } from "../screen/elements.js";
import { counted } from "../text/figures.js";
import { oneLine } from "../text/visible.js";
import { header, warnings } from "./header.js";
import { keyList } from "./key-list.js";
import { subject } from "./subject.js";
import { tokenForm } from "./token-form.js";

export function page(view, server) {
  const instead = obstacle(server);
  if (instead) return [header(server), h("main.alone", instead)];
  return [
    header(server),
    warnings(server),
    h("div.workspace", keyList(view, server.status), subject(view, server.status)),
  ];
}

function obstacle({ status, error }) {
  if (error?.status === 401) return tokenForm();
  if (!status) return error ? unreachable(error) : placeholder("Loading…");
  if (status.state === "loading") return loading(status);
  return status.keys ? null : empty(status);
}

function unreachable(error) {
  return complaint(error, h("p", "Is ", code("ladle serve"), " running? This page keeps trying."));
}

function loading({ problem, keys, source }) {
  if (problem) {
    return placeholder("Waiting for the samples", sentence(problem),
      "The server keeps trying, and this page follows by itself.");
  }
  return placeholder("Reading the samples…",
    [`${counted(keys, "key")} so far, from `, code(source.name), "."]);
}

function empty({ source, problem, last_skipped: skipped }) {
  const advice = source.kind === "file"
    ? ["Write some with ", code("ladle sample FILE --snapshots"), ", and serve that file."]
    : ["Start a worker with ", code("ladle run"), ", and give it events with ", code("ladle send"),
      ". The first sample will appear here by itself."];
  const problems = [problem, skipped && `a record was skipped: ${skipped}`].filter(Boolean);
  return placeholder("No samples yet",
    [`There is no snapshot in the ${source.kind} `, code(source.name), "."],
    advice,
    ...problems.map(sentence));
}

function code(text) {
  return h("code", oneLine(text));
}
