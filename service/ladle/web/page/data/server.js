// How the server is, asked again and again while the page can be seen.

import { redraw } from "../screen/redraw.js";
import { get } from "./api.js";

const POLL_MS = 1500;
const PATIENCE_MS = 10_000;

export const server = {
  /** The last answer of api/status, and when it came. */
  status: null,
  heardAt: null,
  /** Why the last request failed, if it did. */
  error: null,
  isPaused: false,
  /** That of the data, but for standing still during a pause. */
  revision: null,
};

let timer;
let latest;

export async function poll() {
  clearTimeout(timer);
  const signal = (latest = AbortSignal.timeout(PATIENCE_MS));
  const news = await get("status", {}, { signal }).then(
    (status) => ({ status, heardAt: Date.now(), error: null }),
    (error) => ({ error }),
  );
  if (signal !== latest) return;
  Object.assign(server, news);
  if (!server.isPaused) server.revision = server.status?.revision;
  if (!document.hidden && server.error?.status !== 401) timer = setTimeout(poll, POLL_MS);
  redraw();
}

export function togglePause() {
  server.isPaused = !server.isPaused;
  redraw();
  poll();
}

document.addEventListener("visibilitychange", () => document.hidden || poll());
