// What the dashboard last said of the wallet and the node, kept fresh by polling.

import { Refusal, changes, get } from "./api.js";
import { assetNames, networkUnit } from "./format.js";

const POLL_MS = 1500;

/** @type {{status: Api.Status | null, failure: Refusal | null, edits: number}} */
export const session = { status: null, failure: null, edits: 0 };

/** @type {Map<() => void, Node>} */
const watchers = new Map();

/**
 * Calls back after each poll, for as long as the element is on the page.
 * @param {Node} element
 * @param {() => void} callback
 */
export function watch(element, callback) {
  watchers.set(callback, element);
}

let asked = 0;
let answered = 0;

/** Asks for the status now. */
export async function refresh() {
  const turn = ++asked;
  const answer = await get("/status").catch((error) => (error instanceof Refusal ? error : new Refusal({ code: "no_answer", message: String(error) })));
  if (turn < answered) return;
  answered = turn;
  session.failure = answer instanceof Refusal ? answer : null;
  if (!(answer instanceof Refusal)) {
    session.status = answer;
    Object.assign(networkUnit, { currency: answer.network?.currency ?? null, places: answer.network?.decimals ?? 2 });
    assetNames.clear();
    for (const { asset, name } of answer.network?.asset_names ?? []) assetNames.set(asset, name);
  }
  for (const [callback, element] of [...watchers]) {
    if (element.isConnected) callback();
    else watchers.delete(callback);
  }
}

/** Changes whenever a page that was loaded before may be out of date. */
export const edition = () => [session.status?.revision, session.status?.node?.state, session.failure?.code, session.edits].join();

export async function keepFresh() {
  changes.addEventListener("change", () => {
    session.edits += 1;
    void refresh();
  });
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
  await refresh();
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    if (!document.hidden) await refresh();
  }
}
