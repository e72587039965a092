// A credit line that the firm holds at a lender on another network.

import { send } from "../lib/api.js";
import { isZero } from "../lib/decimal.js";
import { h, named } from "../lib/dom.js";
import { briefUnits, moment, money, rate } from "../lib/format.js";
import { session } from "../lib/status.js";
import { actionButton } from "../ui/form.js";
import { badge, facts, labelled, note, toast } from "../ui/parts.js";

/** @import { Content } from "../lib/dom.js" */

/** @type {Record<string, [string, import("../ui/parts.js").Tone]>} */
const STATES = {
  idle: ["Nothing locked", "plain"],
  locking: ["Asking the lender", "plain"],
  locked: ["Ready", "good"],
  clearing: ["In a clearing", "good"],
  drawing: ["Borrowing", "plain"],
  refused: ["Not granted", "warn"],
};

/** @param {Api.OutsideLine} line */
export const lineState = ({ state }) => badge(...(STATES[state] ?? ["Not known", "plain"]));

/** @param {Api.Outside} outside */
export const aboutOutside = ({ chain }) => ["Your line at a lender on ", named(chain), ". You borrow only what is used, and repay it there."];

/**
 * @param {Api.Facility} facility
 * @returns {[string, Content][]}
 */
export const outsideCost = ({ rate: yearly }) => [
  ["Interest", ["The lender’s own rate", h("small", {}, "on what is used, and nothing on the rest")]],
  ["If the lender fails to lend", ["You owe the facility instead", h("small", {}, isZero(yearly) ? "with no interest" : `at ${rate(yearly)} a year`)]],
];

/**
 * @param {Api.Facility} facility
 * @param {Api.Outside} outside
 */
function grant({ id, name, terms_id, consent }, { chain, lender, provider, line }) {
  if (!consent || consent.expired || consent.rate_exceeded) return null;
  // Opening it again on the same terms has the lender asked anew, and leaves a lower limit in force.
  const ask = () => send("POST /facilities/{id}/open", { terms_id, limit: consent.borrow, owner: line?.owner }, { id }).then(() => toast("Asking the lender."));
  if (!provider) return note("warn", "This facility has no account at the lender yet, so your line cannot be granted.");
  return h("div", { class: "stack tight" },
    note("warn", "The lender needs your word too. On ", named(chain), ", grant the line with these details, unless you already have."),
    labelled("At the lender", lender, "the lender’s address"),
    labelled("To the provider", provider, "the provider’s address"),
    labelled("For your address here", session.status?.firm?.address ?? "", "your address"),
    h("div", { class: "row" }, actionButton("I have granted it", ask, { kind: "small primary", label: `I have granted it: ${name}` })));
}

/**
 * @param {Api.Facility} facility
 * @param {Api.Outside} outside
 * @param {Api.OutsideLine} line
 */
export function outsideStanding(facility, outside, { state, locked, locked_until, drawing, borrowed }) {
  const { asset, position } = facility;
  const show = (/** @type {string} */ amount) => named(briefUnits(amount, asset ?? ""));
  const owed = position?.owed ?? "0";
  return [
    facts([
      ["Available", [h("strong", {}, money(position?.available)), h("small", {}, "for the next clearing")]],
      ["Locked at the lender", !isZero(locked) && [show(locked), locked_until && h("small", {}, `until ${moment(locked_until)}`)]],
      ["Being borrowed", !isZero(drawing) && show(drawing)],
      ["Borrowed there so far", [show(borrowed), !isZero(borrowed) && h("small", {}, "Only the lender knows what you still owe")]],
      ["You owe the facility", !isZero(owed) && [h("strong", {}, money(owed)), h("small", {}, "which the lender did not lend")]],
    ]),
    (state === "refused" || (["idle", "locking"].includes(state) && isZero(borrowed))) && grant(facility, outside),
  ];
}
