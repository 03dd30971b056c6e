// The top of the page: where the samples come from, and how fresh they are.

import { togglePause } from "../data/server.js";
import { button, sentence } from "../screen/controls.js";
import { h } from "../screen/elements.js";
import { counted } from "../text/figures.js";
import { spanInWords } from "../text/times.js";
import { oneLine } from "../text/visible.js";

export function header(server) {
  const source = server.error?.status === 401 ? null : server.status?.source;
  const [mood, word] = source ? freshness(server) : [];
  return h("header.top",
    h("h1", h("img", { src: "page/icon.svg", alt: "" }), "ladle"),
    source && [
      h("p.source", `${source.kind} `, h("bdi", oneLine(source.name))),
      word && h("p.freshness", { class: mood, role: "status" }, word),
      source.kind === "topic" && button(server.isPaused ? "Resume" : "Pause", togglePause),
    ]);
}

function freshness({ status, error, isPaused }) {
  if (error) return ["bad", "Offline"];
  if (status.state === "stale") return ["bad", "Out of date"];
  if (status.state === "loading") return ["idle", "Loading"];
  if (isPaused) return ["idle", "Paused"];
  return status.state === "live" ? ["good", "Live"] : [];
}

export function warnings({ status, error, heardAt }) {
  const lag = status.state === "stale" && (status.problem ?? "the server is behind the topic");
  const problem = error?.message ?? lag;
  const age = (status.age_seconds ?? 0) + (Date.now() - heardAt) / 1000;
  const skipped = `Left out: ${counted(status.skipped_records, "record")} that could not be read.`;
  return [
    problem && h("p.warning",
      h("strong", { role: "alert" }, sentence(problem)),
      ` What you see is ${spanInWords(age)} old, and will catch up by itself.`),
    status.skipped_records > 0 &&
      h("p.warning", h("strong", skipped), ` The last: ${oneLine(status.last_skipped ?? "")}`),
  ];
}
