// The dialogs that open, draw on, repay and close a facility.

import { get, send } from "../lib/api.js";
import { h, named } from "../lib/dom.js";
import { assetName, money, rate, units } from "../lib/format.js";
import { amountField, checkField, textField } from "../ui/fields.js";
import { dialog } from "../ui/form.js";
import { facts, note, toast } from "../ui/parts.js";
import { costOf, reviewedDialog } from "./credit-cost.js";
import { quantityField } from "./money.js";
import { outsideCost } from "./outside-line.js";

/**
 * An amount to take from the public account.
 * @param {string} asset
 * @param {string} label
 */
async function fundsField(asset, label) {
  const balance = (await get("/balances")).items.find((it) => it.asset === asset);
  if (!balance) throw new Error(`This network has no money called ${asset}.`);
  return quantityField(balance, balance.public, label);
}

/**
 * @param {Api.Facility} facility
 * @param {string} disclosure What opening it shows to everyone.
 */
export async function openFacility(facility, disclosure) {
  const { id, name, rate: yearly, collateral, needs, terms_id, position, consent, outside } = facility;
  const owner = outside && textField({ name: "owner", label: ["Your address on ", named(outside.chain)], value: outside.line?.owner, hint: "The one that holds your credit line at the lender." });
  const limit = amountField({ name: "limit", label: outside ? "Borrow at most, in each clearing" : "Borrow at most", value: consent?.borrow, hint: "The network holds the facility to this, whatever its own limit is." });
  const pledge = collateral && !position ? await fundsField(collateral.asset, "Collateral, from your public account") : null;
  const review = async () => [
    h("p", {}, outside
      ? `Each clearing may borrow up to ${money(limit.read())} in your name at the lender, and you repay it there. Only what you grant at the lender bounds the total.`
      : `If all ${money(limit.read())} were drawn today, at ${rate(yearly)} a year and before any compounding:`),
    facts([
      ...(outside ? outsideCost(facility) : await costOf({ amount: limit.read(), rate: yearly })),
      ["You pledge now", collateral && pledge && named(units(pledge.read(), collateral.asset))],
      ["It may spend your", needs.tender.length > 0 && named(needs.tender.map(assetName).join(", "))],
      ["It may have you paid in", needs.accept.length > 0 && named(needs.accept.map(assetName).join(", "))],
      ["It may lend for you", needs.lend && `Up to ${money(limit.read())}`],
    ]),
    collateral && note("warn", `If the debt passes ${rate(collateral.liquidation)} of your collateral’s value, as when its price falls, the collateral can be sold without warning.`),
    note("plain", disclosure),
  ];
  reviewedDialog({
    title: ["Open ", named(name)], terms: [limit, pledge, owner], review, action: "Agree and open",
    agree: () => send("POST /facilities/{id}/open", { terms_id, limit: limit.read(), collateral: pledge?.read() ?? null, owner: owner?.read() ?? null }, { id }).then(() => toast("Opened ", named(name), ".")),
  });
}

/** @param {Api.Facility} facility */
export function limitDraws(facility) {
  const { id, name, rate: yearly, outside } = facility;
  const limit = amountField({ name: "limit", label: outside ? "Borrow at most, in each clearing" : "Owe at most", zero: true, hint: "Write 0 to pause it. What you owe already stays owed." });
  reviewedDialog({
    title: ["Draw on ", named(name)],
    terms: [h("p", {}, "No money is paid out to you. Clearings draw what your bills need, up to this much."), limit],
    review: async () => outside ? facts(outsideCost(facility)) : [h("p", {}, `If you owed all ${money(limit.read())}, at ${rate(yearly)} a year:`), facts(await costOf({ amount: limit.read(), rate: yearly }))],
    action: "Agree",
    agree: () => send("POST /facilities/{id}/draw", { limit: limit.read() }, { id }).then(() => toast("Saved.")),
  });
}

/** @param {Api.Facility} facility */
export async function addCollateral({ id, name, collateral }) {
  const amount = await fundsField(collateral?.asset ?? "", "Amount, from your public account");
  dialog({
    title: ["Add collateral to ", named(name)], content: amount, action: "Pledge it",
    submit: () => send("POST /facilities/{id}/collateral", { amount: amount.read() }, { id }).then(() => toast("Pledged.")),
  });
}

/**
 * @param {Api.Facility} facility
 * @param {string} owed
 */
export async function repayFacility({ id, name, asset }, owed) {
  const amount = await fundsField(asset ?? "", "Amount, from your public account");
  const all = checkField({ name: "all", label: "Repay all that I owe" });
  all.control.addEventListener("change", () => (amount.hidden = all.read()));
  dialog({
    title: ["Repay ", named(name)],
    content: [h("p", {}, `You owe ${money(owed)}. Clearings repay it with what you are owed, or you can pay now.`), amount, all],
    action: "Repay now",
    submit: () => send("POST /facilities/{id}/repay", { amount: all.read() ? null : amount.read() }, { id }).then(() => toast("Repaid.")),
  });
}

/** @param {Api.Facility} facility */
export function closeFacility({ id, name, collateral }) {
  dialog({
    title: ["Close ", named(name), "?"],
    content: h("p", {}, "Clearings will no longer draw on it.", collateral && " Your collateral returns to your public account."),
    action: "Close the facility", dismiss: "Keep it", danger: true,
    submit: () => send("POST /facilities/{id}/close", {}, { id }).then(() => toast("Closed ", named(name), ".")),
  });
}

/** @param {Api.Facility} facility */
export function withdrawConsent({ id, name }) {
  dialog({
    title: ["Stop ", named(name), "?"],
    content: h("p", {}, "The network will no longer let it borrow, pay or lend in your name. What you owe stays owed, and any collateral stays pledged."),
    action: "Stop it", dismiss: "Keep it", danger: true,
    submit: () => send("DELETE /facilities/{id}/consent", null, { id }).then(() => toast("Stopped ", named(name), ".")),
  });
}
