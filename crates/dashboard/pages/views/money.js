// Balances, and money in and out.

import { get, send } from "../lib/api.js";
import { isNegative, isZero, minus } from "../lib/decimal.js";
import { fill, h, named } from "../lib/dom.js";
import { assetName, briefUnits, money, units } from "../lib/format.js";
import { session } from "../lib/status.js";
import { amountField, checkField, selectField, textField } from "../ui/fields.js";
import { dialog } from "../ui/form.js";
import { live } from "../ui/live.js";
import { button, card, copyable, empty, facts, note, page, toast } from "../ui/parts.js";
import { table } from "../ui/table.js";
import { assetTitle } from "./words.js";

/**
 * @param {string} label
 * @param {Api.Balance[]} balances
 * @param {(balance: Api.Balance) => string} describe
 */
export function assetField(label, balances, describe) {
  const field = selectField({ name: "asset", label, options: balances.map((it) => [it.asset, assetName(it.asset)]) });
  const chosen = () => balances.find((it) => it.asset === field.control.value);
  const update = () => {
    const balance = chosen();
    fill(field.help, balance && describe(balance));
  };
  field.control.addEventListener("change", update);
  update();
  return Object.assign(field, { unit: () => chosen() ?? { asset: "", decimals: 0 } });
}

/**
 * @param {Api.Balance} balance
 * @param {string | null} most
 */
export function quantityField(balance, most, label = "Amount") {
  const available = units(most, balance.asset);
  return amountField({
    name: "amount", label, unit: () => balance, hint: most !== null && `${available} available.`,
    check: (value) => most !== null && isNegative(minus(most, value)) && `You have only ${available}.`,
  });
}

/** @param {Api.Balance} balance */
function deposit(balance) {
  const { asset } = balance;
  const amount = quantityField(balance, balance.public);
  dialog({
    title: ["Move ", named(assetName(asset)), " in"],
    content: [h("p", {}, "From your public account to your private balance. Clearings spend it only as you allow under Ways to pay."), amount],
    action: "Move in",
    submit: () => send("POST /deposits", { asset, amount: amount.read() }).then(() => toast(`Moved in ${units(amount.read(), asset)}.`)),
  });
}

/** @param {Api.Balance} balance */
function withdraw(balance) {
  const { asset } = balance;
  const amount = quantityField(balance, balance.free);
  const all = checkField({ name: "all", label: "Move out all that is free" });
  all.control.addEventListener("change", () => (amount.hidden = all.read()));
  dialog({
    title: ["Move ", named(assetName(asset)), " out"],
    content: [h("p", {}, "From your private balance to your public account, where anyone can see the amount."), amount, all],
    action: "Move out",
    submit: () => send("POST /withdrawals", { asset, amount: all.read() ? null : amount.read() }).then(() => toast("Moved to your public account.")),
  });
}

/** @param {Api.Balance} balance */
function transfer(balance) {
  const { asset } = balance;
  const amount = quantityField(balance, balance.public);
  const to = textField({ name: "to", label: "To the public account", check: (value) => !/^cycles1/i.test(value) && "A public account starts with cycles1." });
  const confirm = () => dialog({
    title: "Send this money?",
    content: [facts([["Amount", named(units(amount.read(), asset))], ["To", h("code", {}, to.read())]]), note("warn", "It goes at once, is public, and cannot be called back. It pays no invoice in Cycles.")],
    action: "Send now",
    submit: () => send("POST /transfers", { asset, amount: amount.read(), to: to.read() }).then(() => toast(`Sent ${units(amount.read(), asset)}.`)),
  });
  dialog({ title: ["Send ", named(assetName(asset))], content: [to, amount], action: "Review", submit: () => setTimeout(confirm) });
}

/** @param {Api.Balance[]} balances */
function privateCard(balances) {
  const held = balances.filter((it) => !isZero(it.private));
  return card({ title: "Private balance", about: "Clearings pay from it and into it." },
    held.length === 0
      ? empty("money", "Nothing here yet", "Move money in from your public account, or accept a kind of money under Ways to pay.")
      : table("Private balance", [
        { title: "Money", cell: (it) => [...assetTitle(it.asset), h("small", {}, it.price === null ? "No price now" : `${money(it.price)} each`)] },
        { title: "Balance", kind: "number", cell: (it) => [named(briefUnits(it.private, it.asset)), !isZero(minus(it.private, it.free)) && h("small", {}, `${briefUnits(it.free, it.asset)} free`)] },
        { title: "Worth", kind: "number lead", cell: (it) => h("strong", {}, money(it.value)) },
        { title: "Actions", kind: "actions", cell: (it) => button("Move out", () => withdraw(it), { kind: "small", label: `Move out ${assetName(it.asset)}` }) },
      ], held));
}

/** @param {Api.Balance[]} balances */
function publicCard(balances) {
  const held = balances.filter((it) => it.is_approved && (it.public === null || !isZero(it.public)));
  return card({ title: "Public account", about: "Money reaches the network here, and fees are paid from here. Anyone can see it. To top it up, have money sent to this account.", actions: h("a", { href: "#/networks" }, "Other networks") },
    copyable(session.status?.firm?.account ?? "", "your public account"),
    held.length === 0
      ? empty("bank", "This account is empty", "If your network charges fees, it needs some money before you can submit invoices.")
      : table("Public account", [
        { title: "Money", cell: (it) => [...assetTitle(it.asset), it.pays_fees && h("small", {}, "Pays the network’s fees")] },
        { title: "Balance", kind: "number lead", cell: (it) => named(briefUnits(it.public, it.asset)) },
        { title: "Price", kind: "number minor", cell: (it) => it.price !== null && h("span", { class: "muted" }, money(it.price)) },
        { title: "Actions", kind: "actions", cell: (it) => [
          it.price !== null && button("Move in", () => deposit(it), { kind: "small", label: `Move in ${assetName(it.asset)}` }),
          button("Send", () => transfer(it), { kind: "small", label: `Send ${assetName(it.asset)}` }),
        ] },
      ], held));
}

export function moneyPage() {
  return page({ title: "Money", about: "Set-off needs no money. With some, a clearing can also pay the bills that set-off leaves." },
    live(() => get("/balances"), ({ items }) => [privateCard(items), publicCard(items)]));
}
