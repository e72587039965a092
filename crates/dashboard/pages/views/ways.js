// Ways to pay and be paid: the firm's standing choices, in its order of preference.

import { get, send } from "../lib/api.js";
import { minus } from "../lib/decimal.js";
import { h, named } from "../lib/dom.js";
import { assetName, count, day, money, rate, units } from "../lib/format.js";
import { meter } from "../ui/charts.js";
import { actionButton, dialog } from "../ui/form.js";
import { icon } from "../ui/icons.js";
import { live } from "../ui/live.js";
import { badge, button, card, items, note, page, toast } from "../ui/parts.js";
import { editOffer } from "./offer-forms.js";
import { partyName } from "./words.js";

/** @type {Record<string, [string, import("../ui/parts.js").Tone]>} */
const STATES = {
  pending: ["Not sent yet", "warn"],
  waiting: ["Changes after this clearing", "warn"],
  clearing: ["In a clearing", "plain"],
  dormant: ["Needs renewing", "warn"],
  used_up: ["Used up", "plain"],
  stopping: ["Stopping", "plain"],
};

/** @param {Api.Offer} offer */
function nameOf({ kind, asset, partner }) {
  if (kind === "draw") return `Credit from ${asset ?? partyName(partner)}`;
  if (kind === "lend") return `Credit for ${partyName(partner)}`;
  return kind === "exchange" ? "Swap what you pay with for what you accept" : assetName(asset ?? "");
}

/** @param {Api.Offer} offer */
function terms(offer) {
  const { kind, limit, left, price, due } = offer;
  const show = (/** @type {string} */ amount) => (kind === "tender" ? units(amount, offer.asset ?? "") : money(amount));
  const period = !offer.renews ? "in all" : kind === "draw" || kind === "lend" ? "at a time, renewed as it is repaid" : "in each clearing";
  return [
    limit === null ? (kind === "tender" ? "Up to your whole balance" : "No limit") : `Up to ${show(limit)} ${period}`,
    isPartlyUsed(offer) && left !== null && `${show(left)} left`,
    price && `only at ${money(price)} or ${kind === "tender" ? "more" : "less"}`,
    offer.rate && `${kind === "draw" ? "at most " : ""}${rate(offer.rate)} a year`,
    due && `${kind === "draw" ? "not due before" : "repayable on"} ${day(due)}`,
    offer.last_clearing !== null && `until clearing ${count(offer.last_clearing)}`,
  ].filter(Boolean).join(" · ");
}

/** @param {Api.Offer} offer */
const isPartlyUsed = ({ limit, left }) => limit !== null && left !== null && /[1-9]/.test(minus(limit, left));

/** @param {Api.Offer} offer */
function stop(offer) {
  dialog({
    title: ["Stop “", named(nameOf(offer)), "”?"],
    content: h("p", {}, "Later clearings will not use it. What it has already paid or lent stays as it is."),
    action: "Stop it", dismiss: "Keep it", danger: true,
    submit: () => send("DELETE /offers/{id}", null, { id: offer.id }).then(() => toast("Stopped.")),
  });
}

/**
 * @param {Api.Offer} offer
 * @param {Api.Offer[]} order The standing choices that it is ranked among.
 */
function controls(offer, order) {
  const name = nameOf(offer);
  const place = order.indexOf(offer);
  /** @param {"up" | "down"} way */
  const mover = (way) => {
    const to = place + (way === "up" ? -1 : 1);
    const ids = order.map((it) => it.id).toSpliced(place, 1).toSpliced(to, 0, offer.id);
    const move = () => send("PUT /offers/order", { ids }).then(() => toast("Moved ", named(name), ` ${way}.`));
    return actionButton("", move, { kind: "quiet", icon: way, label: `Move ${name} ${way}`, disabled: to < 0 || to >= order.length });
  };
  return h("div", { class: "row snug" },
    place >= 0 && order.length > 1 && [mover("up"), mover("down")],
    offer.standing && actionButton("Edit", () => editOffer(offer.kind, offer), { kind: "quiet", label: `Edit ${name}` }),
    button("Stop", () => stop(offer), { kind: "quiet", label: `Stop ${name}` }));
}

/**
 * @param {Api.Offer[]} offers
 * @param {import("../ui/icons.js").Icon} [picture] With none, they are ranked and numbered.
 */
function rows(offers, picture) {
  const order = picture ? [] : offers.filter((it) => it.standing);
  return offers.map((offer, index) => {
    const state = STATES[offer.state];
    return {
      mark: picture ? icon(picture) : count(index + 2),
      title: [named(nameOf(offer)), " ", state && badge(...state), offer.for_payment && (offer.is_leftover ? badge("Left from a payment", "warn") : badge("For one payment"))],
      detail: terms(offer),
      below: isPartlyUsed(offer) && meter(offer.left ?? "0", offer.limit ?? "0"),
      end: controls(offer, order),
    };
  });
}

/**
 * @param {string} text
 * @param {Api.Offer["kind"]} kind
 */
const adder = (text, kind) => actionButton(text, () => editOffer(kind), { kind: "small", icon: "plus" });

/** @param {string} detail */
const setOff = (detail) => ({ mark: "1", title: ["Set-off ", badge("Always first", "good")], detail });

export function waysPage() {
  return page({ title: "Ways to pay and be paid", about: "Every clearing follows these choices. They renew themselves whenever the dashboard is running." },
    live(() => get("/offers"), ({ pay, accept, lend, exchange, problem }) => [
      problem && note("warn", h("strong", {}, "Some choices are saved but not sent. "), problem, " They are sent by themselves once that is put right."),
      card({ title: "How you pay", about: "A clearing borrows as cheaply as it can. Where it has a choice, it follows this order.", actions: [adder("Pay with money", "tender"), adder("Pay with credit", "draw")] },
        items([setOff("What you are owed pays what you owe. It costs no cash."), ...rows(pay)])),
      card({ title: "How you are paid", about: "The more kinds of money you accept, the more of your invoices can be paid.", actions: adder("Accept money", "accept") },
        items([setOff("Your own bills are paid in place of cash coming in."), ...rows(accept)])),
      card({ title: "Credit that you offer", about: "Let a partner pay its bills with a loan from you, funded by your money or by what you are owed.", actions: adder("Offer credit", "lend") },
        lend.length > 0 ? items(rows(lend, "bank")) : h("p", { class: "muted" }, "You offer no credit.")),
      card({ title: "Swapping money", about: "Help others to pay, by taking one kind of money and giving another of the same value.", actions: exchange.length === 0 && adder("Allow swaps", "exchange") },
        exchange.length > 0 ? items(rows(exchange, "clearing")) : h("p", { class: "muted" }, "Your money is never swapped.")),
    ]));
}
