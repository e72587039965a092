// Credit facilities: programs on the network that lend to any firm that meets their terms.

import { get } from "../lib/api.js";
import { isZero, sum } from "../lib/decimal.js";
import { h, named } from "../lib/dom.js";
import { money, rate, units } from "../lib/format.js";
import { meter } from "../ui/charts.js";
import { actionButton } from "../ui/form.js";
import { live } from "../ui/live.js";
import { badge, button, card, empty, facts, linkButton, note, page } from "../ui/parts.js";
import { addCollateral, closeFacility, limitDraws, openFacility, repayFacility } from "./facility-forms.js";

/** @import { Content } from "../lib/dom.js" */

const KINDS = new Map([
  ["overdraft", "An overdraft. It pays your bills when your own means run out, and what you are owed later pays it back."],
  ["stablecoin", "It issues new money against your collateral when you draw, and takes it back as you repay."],
  ["mutual-credit", "Mutual credit. Members pay each other in the club’s own unit, and may go below zero up to a limit."],
  ["trust-network", "A trust network. Credit passes along a chain of firms that trust each other, each up to its own limit."],
]);

/**
 * @param {Api.Facility} facility
 * @returns {[string, Content][]}
 */
function terms({ rate: yearly, asset, collateral }) {
  return [
    ["Interest", isZero(yearly) ? "None" : `${rate(yearly)} a year, on what is drawn`],
    ["Pays in", asset && named(asset)],
    ["Collateral", collateral ? [named(collateral.asset), h("small", {}, `Borrow up to ${rate(collateral.loan_to_value)} of its value`)] : "None"],
    ["Collateral may be sold", collateral && `If the debt passes ${rate(collateral.liquidation)} of its value`],
  ];
}

/** @param {Api.Facility} facility */
function facilityCard(facility) {
  const { id, name, kind, position, collateral } = facility;
  const head = { title: named(name), about: KINDS.get(kind) };
  const identity = h("details", {}, h("summary", {}, "Its address"), h("code", {}, id));
  if (!position) return card(head, facts(terms(facility)), identity, actionButton("Open", () => openFacility(facility), { kind: "primary", label: `Open ${name}` }));
  const owed = sum([position.principal, position.interest]);
  return card({ ...head, actions: position.liquidatable ? badge("At risk", "bad") : badge("Open", "good") },
    position.liquidatable && note("bad", "Your collateral no longer covers the debt, and can be sold at any moment. Repay, or add collateral."),
    meter(owed, position.limit, "owe"),
    facts([
      ["You owe", [h("strong", {}, money(owed)), !isZero(position.interest) && h("small", {}, `with ${money(position.interest)} of interest`)]],
      ["Available", [money(position.available), h("small", {}, `of a limit of ${money(position.limit)}`)]],
      ["It owes you", !isZero(position.credit) && money(position.credit)],
      ["You have pledged", collateral && named(units(position.collateral, collateral.asset))],
      ...terms(facility),
    ]),
    identity,
    h("div", { class: "row" },
      button("Set how much to draw", () => limitDraws(facility), { label: `Set how much to draw on ${name}` }),
      collateral && actionButton("Add collateral", () => addCollateral(facility), { label: `Add collateral to ${name}` }),
      isZero(owed)
        ? button("Close", () => closeFacility(facility), { label: `Close ${name}` })
        : facility.asset && actionButton("Repay", () => repayFacility(facility, owed), { kind: "primary", label: `Repay ${name}` })));
}

export function facilitiesPage() {
  return page({ title: "Credit facilities", about: "A clearing draws on a facility only as much as your bills need, and takes the cheapest first." },
    live(() => get("/facilities"), ({ items }) => items.length === 0
      ? card(null, empty("bank", "Nobody offers a facility on this network yet", "You can still borrow from a trading partner.", linkButton("Ways to pay", "#/pay")))
      : [
        note("plain", "Anyone can offer a facility, and its name and terms are its own claims. Check its address with someone you trust. What you draw and repay is public."),
        h("div", { class: "columns top" }, items.toSorted((a, b) => Number(!a.position) - Number(!b.position)).map(facilityCard)),
      ]));
}
