// How the API's things are named to a bookkeeper, where several pages name them.

import { h, named } from "../lib/dom.js";
import { assetName, count, day, moment, span, today } from "../lib/format.js";
import { session } from "../lib/status.js";
import { badge } from "../ui/parts.js";

/** @param {string} address */
export const shortAddress = (address) => (address.length > 20 ? `${address.slice(0, 10)}…${address.slice(-6)}` : address);

/** @param {Api.Party | null} party */
export const partyName = (party) => party?.name ?? shortAddress(party?.address ?? "");

/** @param {Api.Party | null} party */
export const party = (party) => named(partyName(party));

/**
 * An asset at the head of a row, with its origin below.
 * @param {string} asset
 */
export function assetTitle(asset) {
  const [symbol = asset, ...origin] = assetName(asset).split(" ");
  return [named(symbol), origin.length > 0 && h("small", {}, named(origin.join(" ")))];
}

/** @param {string} name */
export const initials = (name) => (name.match(/[\p{L}\p{N}]+/gu) ?? []).slice(0, 2).map((word) => [...word][0]).join("").toUpperCase() || "·";

/** @param {Api.Invoice} invoice */
export const isActive = ({ state }) => state !== "settled" && state !== "cancelled";

/** @param {Api.Invoice} invoice */
export function dueDate(invoice) {
  if (!invoice.due) return h("span", { class: "muted" }, invoice.kind === "loan" ? "On demand" : "No date");
  return day(invoice.due);
}

/** @param {Api.Invoice} invoice */
export function invoiceState(invoice) {
  if (invoice.state === "settled") return badge("Settled", "good");
  if (invoice.state === "cancelled") return badge("Cancelled");
  if (invoice.state === "dormant") return badge("Needs renewing", "warn");
  if (invoice.state === "clearing") return badge("Being cleared", "warn");
  return invoice.due && invoice.due < today() ? badge("Overdue", "bad") : badge("Open");
}

/** When the next clearing closes: briefly, and in full. */
export function nextClearing() {
  const { clearing, node } = session.status ?? {};
  if (!clearing || session.failure || !["up", "slow"].includes(node?.state ?? "")) return { brief: "Not known", full: "The network has not said." };
  if (clearing.under_way !== null) return { brief: "Under way", full: `Clearing ${count(clearing.under_way)} has closed. Results follow.` };
  const seconds = (Date.parse(clearing.closes_at) - Date.now()) / 1000;
  if (seconds <= 0) return { brief: "Any moment", full: "It closes once there is something to clear" };
  return { brief: `In ${span(seconds)}`, full: `Closes ${moment(clearing.closes_at)}` };
}

/** How far a long task has got, if the dashboard says. */
export function progress() {
  const activity = session.status?.activity;
  return activity?.what === "sending" && activity.total ? `Sent ${count(activity.done ?? 0)} of ${count(activity.total)}` : "";
}

export const ASKING = "Asking takes a few seconds, and costs one fee on a network that charges them.";
