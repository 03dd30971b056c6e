// Something from the server that is kept up to date for as long as a view shows it.

import { redraw } from "../screen/redraw.js";
import { ApiError } from "./api.js";
import { server } from "./server.js";

const REST_FACTOR = 4; // An open page keeps the server busy for a fifth of the time at most.
const LEAST_REST_MS = 1000;

const resources = [];

export class Resource {
  /** What was loaded last. */
  value = null;
  error = null;
  /** Whether `value` answers an earlier wish than the present one. */
  isOutdated = false;
  isFollowed = false;

  #load;
  #wish = null;
  #revision;
  #request = null;
  #restsUntil = 0;

  /** `load(wish, signal, lastValue)` fetches it. */
  constructor(load) {
    this.#load = load;
    resources.push(this);
  }

  /** A view calls this each time it is drawn. */
  follow(wish) {
    this.isFollowed = true;
    const isDue = this.#revision !== server.revision || this.error?.isPassing;
    if (JSON.stringify(wish) !== this.#wish) {
      this.#wish = JSON.stringify(wish);
      this.isOutdated = true;
      this.error = null;
      this.#fetch(wish);
    } else if (isDue && !this.#request && !server.error && performance.now() > this.#restsUntil) {
      this.#fetch(wish);
    }
    return this;
  }

  cancel() {
    if (!this.#request) return;
    this.#request.abort();
    this.#request = this.#wish = null;
  }

  async #fetch(wish) {
    this.#request?.abort();
    const { signal } = (this.#request = new AbortController());
    const start = performance.now();
    this.#revision = server.revision;
    const outcome = await this.#load(wish, signal, this.value).then(
      (value) => ({ value, error: null }),
      (error) => this.#failure(error),
    );
    if (signal.aborted) return;
    Object.assign(this, outcome, { isOutdated: false });
    const end = performance.now();
    this.#restsUntil = end + Math.max(REST_FACTOR * (end - start), LEAST_REST_MS);
    this.#request = null;
    redraw();
  }

  #failure(error) {
    if (!(error instanceof ApiError)) reportError(error);
    return { value: error.isPassing && !this.isOutdated ? this.value : null, error };
  }
}

/** Runs `draw`, and then stops loading whatever it has not asked for. */
export function followOnly(draw) {
  for (const resource of resources) resource.isFollowed = false;
  draw();
  for (const resource of resources) if (!resource.isFollowed) resource.cancel();
}
