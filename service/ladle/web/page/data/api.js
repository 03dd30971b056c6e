// Requests to the server, with the token if it wants one.

const TOKEN = "ladle-token";

export class ApiError extends Error {
  /** `status` is 0 if no answer came. */
  constructor(status, message) {
    super(message);
    this.status = status;
  }

  /** Whether the same request may well succeed a moment later. */
  get isPassing() {
    return [0, 401, 429].includes(this.status) || this.status >= 500;
  }
}

// The token lasts as long as the tab, or as the page where the browser lets it store nothing.
let token = withStorage((storage) => storage.getItem(TOKEN));

export function hasToken() {
  return Boolean(token);
}

export function useToken(given) {
  token = given;
  withStorage((storage) => storage.setItem(TOKEN, given));
}

/** The body, as "json", "text" or "blob". `parameters` are what URLSearchParams takes. */
export async function get(route, parameters, { as = "json", signal } = {}) {
  const headers = token ? { Authorization: `Bearer ${asHeader(token)}` } : {};
  const query = String(new URLSearchParams(parameters));
  try {
    const response = await fetch(`api/${route}${query && "?"}${query}`, { headers, signal });
    if (response.ok) return await response[as]();
    const { error } = await response.json().catch(() => ({}));
    throw new ApiError(response.status, error ?? `the server answered ${response.status}`);
  } catch (error) {
    throw error instanceof ApiError ? error : new ApiError(0, "the server does not answer");
  }
}

/** A header holds bytes, which fetch takes one to a character. */
function asHeader(text) {
  return String.fromCharCode(...new TextEncoder().encode(text));
}

function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}
