// A part of a page that loads, fails in words, and follows the books as they change.

import { Refusal } from "../lib/api.js";
import { h, refill } from "../lib/dom.js";
import { edition, session, watch } from "../lib/status.js";
import { button, empty, loading } from "./parts.js";

/** @import { Content } from "../lib/dom.js" */

/** @param {unknown} error */
export const wordsOf = (error) => (error instanceof Error ? error.message : String(error));

/**
 * @param {unknown} error
 * @param {() => unknown} retry
 */
export function failure(error, retry) {
  const code = error instanceof Refusal ? error.code : "";
  const unreachable = !["connecting", "up", "slow"].includes(session.status?.node?.state ?? "");
  if (code === "not_synced" && !unreachable) {
    return h("div", { role: "status" }, empty("clearing", "Reading your books from the network", "This page appears when that is done. The first time can take a few minutes."));
  }
  const title = code === "not_found" ? "This was not found" : code === "not_synced" ? "Your figures are not known yet" : "This could not be loaded";
  const advice = code === "not_synced" ? "The network has not answered, and this wallet has no earlier figures to show." : wordsOf(error);
  const element = empty("alert", title, advice, button("Try again", retry));
  element.classList.add("failed");
  return h("div", { role: "alert" }, element);
}

/**
 * @template Data
 * @param {() => Promise<Data>} load
 * @param {(data: Data) => Content} draw
 */
export function live(load, draw) {
  const element = h("div", { class: "stack", tabindex: -1, "aria-busy": "true" }, loading());
  let shown = "";
  let loadedAt = "";
  let turns = 0;

  /** @param {boolean} asked Whether the reader asked for this, and so must be told of any failure. */
  async function update(asked) {
    const turn = ++turns;
    loadedAt = edition();
    if (asked) element.setAttribute("aria-busy", "true");
    try {
      const data = await load();
      const drawn = JSON.stringify(data);
      if (turn === turns && (asked || drawn !== shown)) {
        refill(element, draw(data));
        shown = drawn;
      }
    } catch (error) {
      // The banner says that the dashboard has stopped, and the last figures are still of use.
      const keep = !asked && shown && error instanceof Refusal && error.code === "no_answer";
      if (turn === turns && !keep) {
        shown = "";
        refill(element, failure(error, () => update(true)));
      }
    }
    if (turn === turns) element.removeAttribute("aria-busy");
  }

  watch(element, () => edition() === loadedAt || update(false));
  void update(true);
  return Object.assign(element, { reload: () => update(true) });
}

/**
 * Text that follows the status.
 * @param {() => string} words
 */
export function liveText(words) {
  const text = document.createTextNode(words());
  watch(text, () => text.data === words() || (text.data = words()));
  return text;
}
