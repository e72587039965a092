// The dialogs that add, change and pay one invoice.

import { Refusal, get, send } from "../lib/api.js";
import { isNegative, isZero, minus, sum } from "../lib/decimal.js";
import { h, named } from "../lib/dom.js";
import { money, units } from "../lib/format.js";
import { amountField, checkField, dateField, pair, textField } from "../ui/fields.js";
import { dialog, tell } from "../ui/form.js";
import { facts, linkButton, note, toast } from "../ui/parts.js";
import { assetField } from "./money.js";
import { loadPartners, partnerField } from "./partners.js";
import { party } from "./words.js";

export async function addInvoice() {
  const partner = partnerField("Who you owe", await loadPartners());
  const number = textField({ name: "number", label: "Invoice number", hint: "As your partner wrote it, so that they can match it." });
  const amount = amountField({ name: "amount", label: "Amount still due" });
  const due = dateField({ name: "due", label: "Due date", optional: true });
  const again = checkField({ name: "again", label: "Add it anyway: it is a new debt under an old number" });
  again.hidden = true;

  async function submit() {
    const body = { partner: partner.read(), number: number.read(), amount: amount.read(), due: due.read() || null, again: again.read() };
    const { sent } = await send("POST /invoices", body).catch((error) => {
      if (error instanceof Refusal && error.code === "conflict") again.hidden = false;
      throw error;
    });
    toast(named(body.number), sent ? " is in the next clearing." : " was there already, so nothing was added.");
  }

  dialog({ title: "Enter an invoice", content: [partner, number, pair(amount, due), again], action: "Submit invoice", submit });
}

/** @param {Api.Invoice} invoice */
export function cancelInvoice({ id, number, side, partner, left }) {
  const forgive = side === "owed";
  async function submit() {
    const { items } = await send("POST /invoices/cancel", { ids: [id], forgive });
    const wasLeft = sum(items.map((it) => it.was_left));
    if (forgive) toast(`Forgave ${money(wasLeft)}.`);
    else if (isZero(minus(wasLeft, left))) toast("Cancelled ", named(number), `, with ${money(wasLeft)} left to pay.`);
    else tell("Cancelled, but the amount has changed", note("warn", `It was reduced in the meantime. Pay only ${money(wasLeft)}.`));
  }
  dialog({
    title: [forgive ? "Forgive " : "Cancel ", named(number), "?"],
    content: [
      facts([["Partner", party(partner)], ["Left", money(left)]]),
      h("p", {}, forgive ? "Your partner will no longer owe this. It cannot be undone." : "It takes no part in further clearings. You still owe what is left, so pay that another way."),
    ],
    action: forgive ? "Forgive the loan" : "Cancel invoice", dismiss: "Keep it", danger: true, submit,
  });
}

/** @param {Api.Invoice} invoice */
export function reduceInvoice({ id, number, side, left }) {
  const forgive = side === "owed";
  const amount = amountField({ name: "left", label: "Amount that stays owed", check: (value) => !isNegative(minus(value, left)) && `Write less than the ${money(left)} that is left now.` });
  dialog({
    title: [forgive ? "Forgive part of " : "Reduce ", named(number)],
    content: [h("p", {}, `${money(left)} is left now. `, forgive ? "What you forgive cannot be claimed again." : "Reduce it after a discount, or before you pay part of it another way."), amount],
    action: forgive ? "Forgive the rest" : "Reduce invoice",
    submit: () => send("POST /invoices/{id}/reduce", { left: amount.read(), forgive }, { id }).then((now) => toast(`${money(now.left)} is left.`)),
  });
}

/** @param {Api.Invoice} invoice */
export async function payInvoice({ id, number, partner, left }) {
  const usable = (await get("/balances")).items.filter((it) => it.price !== null && !isZero(it.free));
  if (usable.length === 0) return tell("You have no money to pay with", h("p", {}, "Move some into your private balance first."), linkButton("Go to Money", "#/money"));
  const asset = assetField("Pay with", usable, (it) => `${units(it.free, it.asset)} free, at ${money(it.price)} each.`);
  dialog({
    title: ["Pay ", named(number), " with money"],
    content: [
      facts([["To", party(partner)], ["At most", money(left)]]),
      asset,
      note("plain", "The next clearing sets off what it can, and uses money only for the rest. It may spend that money on another of your bills if more debt is cleared that way."),
    ],
    action: "Pay in the next clearing",
    submit: () => send("POST /invoices/{id}/pay", { asset: asset.read() }, { id })
      .then(({ sent, limit }) => toast(sent ? `The next clearing may use up to ${units(limit, asset.read())}.` : "Money was offered for this already, so no more was added.")),
  });
}
