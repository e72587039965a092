// Credit facilities: programs on the network that lend to any firm that meets their terms.

import { get } from "../lib/api.js";
import { isZero } from "../lib/decimal.js";
import { h, named } from "../lib/dom.js";
import { assetName, count, money, rate, units } from "../lib/format.js";
import { meter } from "../ui/charts.js";
import { actionButton } from "../ui/form.js";
import { live } from "../ui/live.js";
import { badge, button, card, empty, facts, linkButton, note, page } from "../ui/parts.js";
import { addCollateral, closeFacility, limitDraws, openFacility, repayFacility, withdrawConsent } from "./facility-forms.js";
import { aboutOutside, lineState, outsideCost, outsideStanding } from "./outside-line.js";
import { writeDowns } from "./write-downs.js";

/** @import { Content } from "../lib/dom.js" */

const KINDS = new Map([
  ["overdraft", "It pays your bills when your own means run out. What you are owed later pays it back."],
  ["stablecoin", "It issues new money against your collateral when you draw, and takes it back as you repay."],
  ["mutual-credit", "Mutual credit. Members pay each other in the club’s own unit, and may go below zero up to a limit."],
  ["trust-network", "A trust network. Credit passes along a chain of firms that trust each other, each up to its own limit."],
]);

/**
 * @param {Api.Facility} facility
 * @returns {[string, Content][]}
 */
function terms(facility) {
  const { rate: yearly, asset, collateral, outside } = facility;
  if (outside) return [...outsideCost(facility), ["Pays in", asset && named(assetName(asset))]];
  return [
    ["Interest", isZero(yearly) ? "None" : `${rate(yearly)} a year, on what is drawn`],
    ["Pays in", asset && named(assetName(asset))],
    ["Collateral", collateral ? [named(assetName(collateral.asset)), h("small", {}, `Borrow up to ${rate(collateral.loan_to_value)} of its value`)] : "None"],
    ["It may be sold", collateral && `If the debt passes ${rate(collateral.liquidation)} of its value`],
  ];
}

/** @param {Api.Facility} facility */
function state({ position, consent, is_paused, outside }) {
  if (position?.liquidatable) return badge("At risk", "bad");
  if (is_paused) return badge("Out of service", "warn");
  if (!position) return null;
  if (!consent || consent.expired) return badge("Stopped", "warn");
  if (consent.rate_exceeded) return badge("Rate has risen", "warn");
  return outside?.line ? lineState(outside.line) : badge("Active", "good");
}

/**
 * @param {Api.Facility} facility
 * @param {Api.Position} position
 */
function standing({ collateral, consent }, { liquidatable, limit, available, interest, owed, credit, collateral: pledged }) {
  return [
    liquidatable && note("bad", "Your collateral no longer covers the debt, and can be sold at any moment. Repay, or add collateral."),
    meter(owed, limit, "owe"),
    facts([
      ["You owe", [h("strong", {}, money(owed)), !isZero(interest) && h("small", {}, `with ${money(interest)} of interest`)]],
      ["Available", [money(available), h("small", {}, `of its limit of ${money(limit)}`)]],
      ["You allow it", consent && !consent.expired && [money(consent.borrow), h("small", {}, `at up to ${rate(consent.max_rate)} a year`)]],
      ["It owes you", !isZero(credit) && money(credit)],
      ["You have pledged", collateral && named(units(pledged, collateral.asset))],
    ]),
  ];
}

/**
 * @param {Api.Facility} facility
 * @param {string} disclosure
 */
function controls(facility, disclosure) {
  const { name, position, consent, collateral, asset } = facility;
  const allowed = consent !== null && !consent.expired;
  const draws = position && allowed && !consent.rate_exceeded;
  const owed = position?.owed ?? "0";
  /** @param {string} text */
  const look = (text, kind = "small") => ({ kind, label: `${text}: ${name}` });
  const opening = position ? "Allow it again" : "Open";
  return h("div", { class: "row" },
    !draws && actionButton(opening, () => openFacility(facility, disclosure), look(opening, "small primary")),
    !isZero(owed) && asset && actionButton("Repay", () => repayFacility(facility, owed), look("Repay", "small primary")),
    draws && button("Draw", () => limitDraws(facility), look("Draw")),
    draws && actionButton("Change the limit", () => openFacility(facility, disclosure), look("Change the limit")),
    position && collateral && actionButton("Add collateral", () => addCollateral(facility), look("Add collateral")),
    position && isZero(owed) && button("Close", () => closeFacility(facility), look("Close")),
    allowed && button("Stop", () => withdrawConsent(facility), look("Stop")));
}

/**
 * @param {Api.Facility} facility
 * @param {string} disclosure
 */
function facilityCard(facility, disclosure) {
  const { id, number, creator, name, kind, position, outside } = facility;
  const now = position && (outside?.line ? outsideStanding(facility, outside, outside.line) : standing(facility, position));
  const details = [facts(terms(facility)), facts([["Its address", h("code", {}, id)], ["Set up by", h("code", {}, creator)],
    ["The lender", outside && h("code", {}, outside.lender)], ["You, at the lender", outside?.line && h("code", {}, outside.line.owner)]])];
  const fold = (/** @type {string} */ title, /** @type {Content} */ content) => h("details", {}, h("summary", {}, title), content);
  return card({ title: [named(name), h("small", {}, `Facility ${count(number)}`)], about: outside ? aboutOutside(outside) : KINDS.get(kind), actions: state(facility) },
    now ? [...now, fold("Terms, and who offers it", details)] : [details[0], fold("Who offers it", details[1])],
    controls(facility, disclosure));
}

export function facilitiesPage() {
  return page({ title: "Credit facilities", about: "A clearing draws on a facility only as much as your bills need, and takes the cheapest first." },
    live(() => get("/facilities"), ({ items, disclosure }) => items.length === 0
      ? card(null, empty("bank", "Nobody offers a facility on this network yet", "You can still borrow from a trading partner.", linkButton("Ways to pay", "#/pay")))
      : [
        note("plain", "Anyone can offer a facility, and its name and terms are its own claims. Check its address with someone you trust."),
        h("div", { class: "columns top" }, items.toSorted((a, b) => Number(!a.position) - Number(!b.position)).map((it) => facilityCard(it, disclosure))),
      ]),
    writeDowns());
}
