// The dialogs that make and change a standing choice.

import { get, send } from "../lib/api.js";
import { h, named } from "../lib/dom.js";
import { money, rate, today, units } from "../lib/format.js";
import { amountField, checkField, dateField, pair } from "../ui/fields.js";
import { dialog } from "../ui/form.js";
import { facts, note, toast } from "../ui/parts.js";
import { costOf, reviewedDialog } from "./credit-cost.js";
import { assetField } from "./money.js";
import { loadPartners, partnerField } from "./partners.js";
import { partyName } from "./words.js";

/** @typedef {Api.Changes["PUT /offers/{id}"]["body"]} Terms */

/**
 * @param {Api.Offer | undefined} offer
 * @param {Api.Changes["POST /offers"]["body"]} subject
 * @param {Terms} terms
 */
async function save(offer, subject, terms) {
  const { problem } = await (offer ? send("PUT /offers/{id}", terms, { id: offer.id }) : send("POST /offers", { ...subject, ...terms }));
  if (!problem) toast("Saved. It applies from the next clearing.");
}

/**
 * @param {"tender" | "accept" | "exchange"} kind
 * @param {Api.Offer} [offer]
 */
async function moneyOffer(kind, offer) {
  const pays = kind === "tender";
  const balances = (await get("/balances")).items.filter((it) => (offer?.asset ? it.asset === offer.asset : it.price !== null));
  const asset = assetField("Kind of money", balances, (it) => `You hold ${units(it.private, it.asset)}. ${it.price === null ? "It has no price now." : `One is worth ${money(it.price)}.`}`);
  const limit = amountField({ name: "limit", label: "Limit", optional: true, value: offer?.limit, unit: pays ? asset.unit : undefined, hint: pays ? "With none, your whole balance may be spent." : "With none, there is no limit." });
  const price = amountField({ name: "price", label: pays ? "Lowest price" : "Highest price", optional: true, value: offer?.price, places: 8, hint: pays ? "Below it, this money is not spent." : "Above it, this money is not taken." });
  const renews = checkField({ name: "renews", label: "Renew the limit for every clearing", checked: offer?.renews ?? true, hint: "Otherwise it is one total for all clearings." });
  asset.control.addEventListener("change", limit.update);
  const swaps = kind === "exchange";
  dialog({
    title: swaps ? "Allow swaps" : pays ? "Pay with money" : "Accept money",
    content: swaps ? [h("p", {}, "Clearings may take money that you pay with, and give you the same value in money that you accept."), limit, renews] : [asset, pair(limit, price), renews],
    action: "Save",
    submit: () => save(offer, { kind, asset: swaps ? null : asset.read() }, { limit: limit.read() || null, price: price.read() || null, renews: renews.read() }),
  });
}

/**
 * @param {"draw" | "lend"} kind
 * @param {Api.Offer} [offer]
 */
async function creditOffer(kind, offer) {
  const draws = kind === "draw";
  const partner = partnerField(draws ? "Lender" : "Borrower", await loadPartners());
  const limit = amountField({ name: "limit", label: draws ? "Borrow at most" : "Lend at most", value: offer?.limit });
  const yearly = amountField({ name: "rate", label: draws ? "Highest yearly rate" : "Yearly rate", unit: () => "percent", zero: true, value: offer?.rate });
  const due = dateField({ name: "due", label: draws ? "Not repayable before" : "Repayable on", optional: true, earliest: today(), value: offer?.due, hint: "With no date, a loan can be repayable on demand." });
  const renews = checkField({ name: "renews", label: "Renew the limit as loans are repaid", checked: offer?.renews ?? false });
  const other = () => named(offer ? partyName(offer.partner) : partner.control.selectedOptions[0]?.text ?? "");
  const terms = () => ({ limit: limit.read(), rate: yearly.read(), due: due.read() || null, renews: renews.read() });
  const review = async () => [
    h("p", {}, draws ? ["If a clearing borrowed all ", money(limit.read()), " from "] : ["If a clearing lent all ", money(limit.read()), " to "], other(), ` today, at ${rate(yearly.read())} a year:`),
    facts(await costOf({ amount: limit.read(), rate: yearly.read(), due: due.read() })),
    draws
      ? note("plain", "A clearing borrows only what it needs, and only if your partner offers you credit. Later clearings repay it with what you are owed. Interest is not added for you: enter it as an invoice.")
      : note("warn", "If your partner does not repay, the loss is yours. Interest is not added for you: your partner enters it as an invoice."),
  ];
  reviewedDialog({
    title: draws ? "Pay with credit" : "Offer credit",
    terms: [offer ? facts([[draws ? "Lender" : "Borrower", other()]]) : partner, pair(limit, yearly), due, renews],
    review,
    action: draws ? "Agree to these terms" : "Agree and offer",
    agree: () => save(offer, { kind, partner: offer ? null : partner.read() }, terms()),
  });
}

/**
 * @param {Api.Offer["kind"]} kind
 * @param {Api.Offer} [offer] The one to change, if it is not a new one.
 */
export const editOffer = (kind, offer) => (kind === "draw" || kind === "lend" ? creditOffer(kind, offer) : moneyOffer(kind, offer));
