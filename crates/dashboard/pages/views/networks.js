// Money from and to other networks, and what became of each payment.

import { get } from "../lib/api.js";
import { isZero } from "../lib/decimal.js";
import { h, named } from "../lib/dom.js";
import { assetSymbol, briefUnits, count, moment, units } from "../lib/format.js";
import { actionButton } from "../ui/form.js";
import { icon } from "../ui/icons.js";
import { live } from "../ui/live.js";
import { badge, button, card, empty, items, note, page } from "../ui/parts.js";
import { pager, table } from "../ui/table.js";
import { bringIn, chainName, sendOut, sendable } from "./network-forms.js";
import { shortAddress } from "./words.js";

/** @import { Tone } from "../ui/parts.js" */

const SIZE = 15;

/** @type {Record<string, [name: string, tone: Tone, remark?: string]>} */
const STATES = {
  arrived: ["Received", "good"],
  under_way: ["On its way", "plain"],
  delivered: ["Delivered", "good"],
  refused: ["Returned to you", "warn", "The other network refused it"],
  timed_out: ["Returned to you", "warn", "It did not arrive in time"],
};

/** @param {Api.Move} move */
function state({ state: now, is_overdue, is_approved, deadline }) {
  if (now === "arrived" && !is_approved) return [badge("Not approved", "warn"), h("small", {}, "Do not take it as payment")];
  if (is_overdue) return [badge("No word yet", "bad"), h("small", {}, "It may have arrived. Ask the network’s operators.")];
  const [name, tone, remark] = STATES[now] ?? ["Not known", "plain"];
  const detail = now === "under_way" && deadline ? `Returned unless there by ${moment(deadline)}` : remark;
  return [badge(name, tone), detail && h("small", {}, detail)];
}

/**
 * @param {Api.Chain} chain
 * @param {Api.Chain[]} all
 * @param {Api.Balance[]} balances
 */
function chainRow(chain, all, balances) {
  const name = chainName(chain, all);
  const look = (/** @type {string} */ label) => ({ kind: "small", label: `${label} ${name}` });
  return {
    mark: icon("globe"),
    title: [named(name), " ", !chain.is_open && badge("Closed for now", "warn")],
    detail: chain.assets.length > 0 && ["Home of ", named(chain.assets.map(assetSymbol).join(", "))],
    end: chain.is_open && h("div", { class: "row" },
      chain.assets.length > 0 && actionButton("Receive", () => bringIn(chain, name, balances), { ...look("Receive from"), icon: "down" }),
      button("Send", () => sendOut(chain, name, sendable(chain, balances)), { ...look("Send to"), icon: "up" })),
  };
}

/** @param {[Api.ChainList, Api.BalanceList]} data */
function chains([{ items: all }, { items: balances }]) {
  const approved = all.filter((it) => it.is_approved);
  const strange = balances.filter((it) => !it.is_approved && !isZero(it.public ?? "0"));
  const others = all.filter((it) => !it.is_approved);
  /** @type {(title: string, warning: string, list: Node) => HTMLElement} */
  const fold = (title, warning, list) => h("details", {}, h("summary", {}, title), h("div", { class: "stack tight" }, note("warn", warning), list));
  return card(approved.length > 0 ? { title: "Connected networks", about: "What arrives is in your public account. Move it in under Money to pay with it." } : null,
    approved.length > 0
      ? items(approved.map((it) => chainRow(it, all, balances)))
      : empty("globe", "No other network is approved yet", "Once this network’s operators approve one, you can bring money in from it here."),
    others.length > 0 && fold(`Networks that nobody vouches for (${count(others.length)})`,
      "Anyone can connect a network, under any name. Money that you send to one of these may be lost.",
      items(others.map((it) => chainRow(it, all, balances)))),
    strange.length > 0 && fold(`Money that nobody vouches for (${count(strange.length)})`,
      "Anyone can send you anything, under any name. It may be worth nothing, and is counted here in its smallest unit.",
      items(strange.map((it) => ({ title: named(units(it.public, it.asset)) })))));
}

function moves() {
  let offset = 0;
  const list = live(() => get("/moves", { offset, limit: SIZE }), ({ items: rows, total }) => total === 0
    ? empty("money", "No payments yet", "Each one from or to another network appears here, with how far it has come.")
    : [
      table("Payments", [
        { title: "Payment", cell: (it) => [it.state === "arrived" ? "From " : "To ", it.chain ? named(it.chain) : "a network that is not approved", h("small", {}, moment(it.at))] },
        { title: "Sender or recipient", kind: "bare whole", cell: (it) => h("code", { title: it.other }, named(shortAddress(it.other))) },
        { title: "State", kind: "wrap bare whole", cell: state },
        { title: "Amount", kind: "number lead", cell: amount },
      ], rows),
      pager({ offset, size: SIZE, total }, go),
    ]);
  /** @param {number} to */
  function go(to) {
    offset = to;
    void list.reload();
  }
  return card({ title: "Payments" }, list);
}

/** @param {Api.Move} move */
function amount({ state: now, amount: moved, asset, is_approved }) {
  if (!is_approved) return h("span", { class: "muted" }, "Not known");
  const figure = named(briefUnits(now === "arrived" ? moved : `-${moved}`, asset, true));
  return now === "refused" || now === "timed_out" ? h("s", { class: "muted" }, figure) : h("strong", { class: now === "arrived" && "good" }, figure);
}

export function networksPage() {
  return page({ title: "Other networks", about: "Bring in money that you hold elsewhere, and send it out again." },
    live(() => Promise.all([get("/chains"), get("/balances")]), chains),
    moves());
}
