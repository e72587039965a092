// The dashboard's JSON API. A route and its body are checked against the OpenAPI description by tsc.

const BASE = "/api/v1";
const READ_TIMEOUT_MS = 30_000;

/** A refusal by the dashboard, or the lack of any answer. */
export class Refusal extends Error {
  /** @param {{code: string, message: string, field?: string | null}} error */
  constructor({ code, message, field }) {
    super(message);
    this.code = code;
    this.field = field;
  }
}

/** Moves the token out of the address, where history and screenshots would keep it. Says if there was one. */
export function takeToken() {
  const token = /^#token=(.+)$/.exec(location.hash)?.[1];
  if (!token) return false;
  sessionStorage.setItem("token", token);
  history.replaceState(null, "", "#/");
  return true;
}

/**
 * @param {string} path
 * @param {RequestInit} init
 */
async function ask(path, init = {}) {
  const headers = { Authorization: `Bearer ${sessionStorage.getItem("token") ?? ""}`, ...init.headers };
  const response = await fetch(path, { ...init, headers, cache: "no-store" }).catch(() => {
    throw new Refusal({ code: "no_answer", message: "The dashboard did not answer. Check that it is still running on this computer, then try again." });
  });
  if (response.ok) return response;
  const answer = await response.json().catch(() => null);
  throw new Refusal(answer?.error ?? { code: "internal", message: `The dashboard failed with status ${response.status}. Try again.` });
}

/** @typedef {Record<string, string | number | null | undefined>} Values */

/**
 * The path of a route. Values fill its `{placeholders}`, and the rest make its query.
 * @param {string} route
 * @param {Values} values
 */
export function pathOf(route, values = {}) {
  const query = new URLSearchParams();
  let path = route;
  for (const [name, value] of Object.entries(values)) {
    if (route.includes(`{${name}}`)) path = path.replace(`{${name}}`, encodeURIComponent(String(value)));
    else if (value !== null && value !== undefined && value !== "") query.set(name, String(value));
  }
  return `${BASE}${path}${query.size ? `?${query}` : ""}`;
}

/**
 * @template {keyof Api.Reads} Route
 * @param {Route} route
 * @param {Values} [values]
 * @returns {Promise<Api.Reads[Route]>}
 */
export async function get(route, values) {
  return (await ask(pathOf(route, values), { signal: AbortSignal.timeout(READ_TIMEOUT_MS) })).json();
}

/** Tells of each change that this page has made. */
export const changes = new EventTarget();

/**
 * The keys of requests that may have acted though no answer said so. A repeat takes the same key, and so acts once.
 * @type {Map<string, string>}
 */
const unsettled = new Map();
const UNSETTLED = ["no_answer", "unconfirmed", "in_doubt", "node_down", "node_untrusted", "busy", "internal"];

/**
 * @template {keyof Api.Changes} Route
 * @param {Route} route Such as `POST /deposits`.
 * @param {Api.Changes[Route]["body"]} body
 * @param {Values} [values]
 * @returns {Promise<Api.Changes[Route]["answer"]>}
 */
export async function send(route, body, values) {
  const [method = "", template = ""] = route.split(" ");
  const path = pathOf(template, values);
  const text = body === null ? null : JSON.stringify(body);
  const request = `${method} ${path} ${text}`;
  const key = unsettled.get(request) ?? crypto.randomUUID();
  unsettled.set(request, key);
  try {
    const response = await ask(path, { method, body: text, headers: { "Content-Type": "application/json", "Idempotency-Key": key } });
    const answer = await response.json();
    unsettled.delete(request);
    return answer;
  } catch (error) {
    if (error instanceof Refusal && !UNSETTLED.includes(error.code)) unsettled.delete(request);
    throw error;
  } finally {
    changes.dispatchEvent(new Event("change"));
  }
}

/**
 * Saves a file, and gives the warnings that came with it.
 * @param {string} path
 * @returns {Promise<string[]>}
 */
export async function download(path) {
  const response = await ask(path);
  const link = document.createElement("a");
  link.download = /filename="([^"]+)"/.exec(response.headers.get("Content-Disposition") ?? "")?.[1] ?? "cycles";
  // With no type of its own, a report cannot be opened as a page of this origin.
  link.href = URL.createObjectURL(new Blob([await response.arrayBuffer()], { type: "application/octet-stream" }));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  return JSON.parse(response.headers.get("Cycles-Warnings") ?? "[]");
}
