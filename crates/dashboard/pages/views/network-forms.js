// The dialogs that bring money in from another network, and send it there.

import { get, send } from "../lib/api.js";
import { isNegative, isZero, minus } from "../lib/decimal.js";
import { h, named } from "../lib/dom.js";
import { assetName, assetSymbol, briefUnits, units } from "../lib/format.js";
import { amountField, textField } from "../ui/fields.js";
import { dialog, tell } from "../ui/form.js";
import { facts, labelled, note, toast } from "../ui/parts.js";
import { reviewedDialog } from "./credit-cost.js";
import { assetField } from "./money.js";

const ETHEREUM = "ethereum";

/**
 * A name that two networks share, or that nobody vouches for, comes with its route.
 * @param {Api.Chain} chain
 * @param {Api.Chain[]} all
 */
export function chainName({ name, route, is_approved }, all) {
  const isAlone = is_approved && all.filter((it) => it.is_approved && it.name === name).length === 1;
  return isAlone || name === route ? name : `${name} (${route})`;
}

/**
 * The money that can go there. What came from elsewhere goes only home, since it would arrive as something else.
 * @param {Api.Chain} chain
 * @param {Api.Balance[]} balances
 */
export function sendable({ route }, balances) {
  const held = balances.filter((it) => !isZero(it.public ?? "0") || !isZero(it.private));
  return [...held.filter((it) => it.origin === route), ...held.filter((it) => it.origin === null && route !== ETHEREUM)];
}

/**
 * @param {Api.Chain} chain
 * @param {string} name
 * @param {Api.Balance[]} balances
 */
export async function bringIn({ route, assets }, name, balances) {
  const title = ["Receive from ", named(name)];
  if (route === ETHEREUM) return fromEthereum(title, balances.filter((it) => assets.includes(it.asset)));
  const { recipient, channel } = await get("/chains/{route}/instructions", { route });
  return tell(title,
    h("p", {}, "In a wallet on that network, choose “IBC transfer” and give it these. You can pass them on to whoever pays you."),
    labelled("Recipient", recipient, "the recipient"),
    channel && labelled("Channel", channel, "the channel"),
    note("plain", "Send only ", named(assets.map(assetSymbol).join(", ")), ". It usually arrives within minutes, and shows on this page."));
}

/**
 * @param {import("../lib/dom.js").Content} title
 * @param {Api.Balance[]} tokens
 */
function fromEthereum(title, tokens) {
  const asset = assetField("Kind of money", tokens, () => "");
  const amount = amountField({ name: "amount", label: "Amount", unit: asset.unit });
  asset.control.addEventListener("change", amount.update);
  /** @param {Api.Instructions} instructions */
  const show = ({ calls, chain_id }) => tell(title,
    h("p", {}, "To pay in ", named(briefUnits(amount.read(), asset.read())), `, have your Ethereum wallet send these two transactions, in order and with no ether${chain_id === 1 ? "" : `, on the chain with the ID ${chain_id}`}.`),
    note("warn", "Do not simply send the money to either address. It would be lost."),
    calls.map(({ to, data }, index) => h("section", { class: "stack tight" },
      h("h3", {}, index === 0 ? "1. Allow the payment" : "2. Make the payment"),
      labelled("To", to, `the address for step ${index + 1}`),
      h("div", { class: "clipped" }, labelled("Data", data, `the data for step ${index + 1}`)))),
    note("plain", "It shows on this page once Ethereum has made it final, in about a quarter of an hour."));
  dialog({
    title, content: [asset, amount], action: "Show the steps",
    submit: () => get("/chains/{route}/instructions", { route: ETHEREUM, asset: asset.read(), amount: amount.read() }).then((it) => setTimeout(show, 0, it)),
  });
}

/** @param {Api.Balance} balance */
function holding({ asset, public: held, private: kept }) {
  return `${briefUnits(held, asset)} in your public account.${isZero(kept) ? "" : ` To send your private ${briefUnits(kept, asset)}, first move it out under Money.`}`;
}

/**
 * @param {Api.Chain} chain
 * @param {string} name
 * @param {Api.Balance[]} balances
 */
export function sendOut({ route, toll, is_approved }, name, balances) {
  const title = ["Send to ", named(name)];
  if (balances.length === 0) return tell(title, h("p", {}, "You hold no money that can go there."));
  const asset = assetField("Kind of money", balances, holding);
  const most = () => balances.find((it) => it.asset === asset.control.value)?.public ?? null;
  const amount = amountField({
    name: "amount", label: "Amount", unit: asset.unit,
    check: (value) => isNegative(minus(most() ?? value, value)) && `Your public account has only ${briefUnits(most(), asset.read())}.`,
  });
  asset.control.addEventListener("change", amount.update);
  const to = textField({ name: "to", label: ["Recipient’s address on ", named(name)] });
  const memo = route === ETHEREUM ? null : textField({ name: "memo", label: "Memo", optional: true, hint: "Some exchanges need one. Anyone can read it." });
  const body = () => ({ route, asset: asset.read(), amount: amount.read(), to: to.read(), memo: memo?.read() || null });
  const review = async () => {
    await get("/chains/{route}/recipient", { route, to: to.read() });
    return [
      facts([
        ["Amount", h("strong", {}, named(briefUnits(amount.read(), asset.read())))],
        ["Kind of money", assetName(asset.read()) !== asset.read() && named(assetName(asset.read()))],
        ["To", h("code", {}, to.read())],
        ["Memo", memo?.read() && named(memo.read())],
        ["Charge for delivery", toll && [named(units(toll.amount, toll.asset)), h("small", {}, "It is never returned")]],
      ]),
      !is_approved && note("bad", "Nobody vouches for this network. Whoever runs it can keep what you send."),
      note("warn", "It is public, cannot be called back, and pays no invoice in Cycles. If the other network refuses it or does not get it in time, it returns to you."),
    ];
  };
  return reviewedDialog({
    title, terms: [asset, amount, to, memo], review, next: "Review", back: "Change it", action: "Send now",
    agree: () => send("POST /moves", body()).then(() => toast("Sent ", named(briefUnits(amount.read(), asset.read())), " to ", named(name), ".")),
  });
}
