import { get, send } from "../lib/api.js";
import { isZero, minus, sum } from "../lib/decimal.js";
import { h, named } from "../lib/dom.js";
import { briefUnits, count, moment, money, several, shortDay, today } from "../lib/format.js";
import { session } from "../lib/status.js";
import { bars, legend, line, meter } from "../ui/charts.js";
import { actionButton } from "../ui/form.js";
import { icon } from "../ui/icons.js";
import { live, liveText } from "../ui/live.js";
import { button, card, columns, empty, facts, figures, items, linkButton, page, toast } from "../ui/parts.js";
import { table } from "../ui/table.js";
import { clearingTable } from "./clearings.js";
import { backUp } from "./settings.js";
import { assetTitle, nextClearing } from "./words.js";

/** @type {Record<string, [brief: string, full: string]>} */
const BUCKETS = {
  overdue: ["Overdue", "Overdue"],
  week: ["7 days", "Within 7 days"],
  month: ["30 days", "In 8 to 30 days"],
  quarter: ["90 days", "In 31 to 90 days"],
  later: ["Later", "Later"],
  undated: ["No date", "No due date"],
};

/** @param {Api.Aging} aging */
function agingRemark({ count: open, buckets }) {
  const overdue = buckets.find((it) => it.due === "overdue")?.amount ?? "0";
  return [`${count(open)} open`, !isZero(overdue) && [h("span", { class: "apart" }, " · "), h("span", { class: "late" }, `${money(overdue)} overdue`)]].flat();
}

/** @param {Api.Overview} overview */
function dueChart({ owe, owed }) {
  const head = { title: "By due date", actions: h("a", { href: "#/invoices" }, "All invoices") };
  if (owe.count + owed.count === 0) return card(head, empty("invoice", "No open invoices", "Add the bills that you owe, and they appear here by due date."));
  const rows = owe.buckets
    .map(({ due, amount }) => ({ due, owe: amount, owed: owed.buckets.find((it) => it.due === due)?.amount ?? "0" }))
    .filter((it) => it.due !== "undated" || !isZero(it.owe) || !isZero(it.owed));
  return card(head, bars({
    summary: `Bar chart by due date of the ${money(owe.total)} that you owe and the ${money(owed.total)} that you are owed.`,
    groups: rows.map((it) => BUCKETS[it.due]?.[0] ?? it.due),
    series: [{ name: "You owe", tone: "owe", amounts: rows.map((it) => it.owe) }, { name: "You are owed", tone: "owed", amounts: rows.map((it) => it.owed) }],
    show: money,
    remark: h("a", { href: "#/declared" }, "More may be owed to you"),
    table: table("Amounts by due date", [
      { title: "Due", cell: (it) => BUCKETS[it.due]?.[1] },
      { title: "You owe", kind: "number", cell: (it) => money(it.owe) },
      { title: "You are owed", kind: "number", cell: (it) => money(it.owed) },
    ], rows),
  }));
}

/** @param {Api.Overview} overview */
function savingsChart({ saved, history }) {
  const head = { title: "Cash saved", actions: h("a", { href: "#/clearings" }, "All clearings") };
  if (history.length === 0) return card(head, empty("clearing", "No clearing yet", "After each one, this shows how much you paid without using cash."));
  const rows = history.map((it, index) => ({ ...it, sofar: minus(saved, sum(history.slice(index + 1).map((later) => later.saved))) }));
  const earlier = minus(saved, sum(history.map((it) => it.saved)));
  const days = new Set(rows.map((it) => shortDay(it.settled_at)));
  const every = Math.ceil(rows.length / 4);
  return card(head, line({
    summary: `Line chart of the cash saved, which reached ${money(saved)} over the last ${several(rows.length, "clearing")}.`,
    name: "Total so far, after each clearing",
    points: [{ x: 0, amount: earlier, title: money(earlier) }, ...rows.map((it, index) => ({ x: index + 1, amount: it.sofar, title: `Clearing ${count(it.number)}: ${money(it.sofar)}` }))],
    labels: rows
      .map((it, index) => ({ x: index + 1, text: days.size === rows.length ? shortDay(it.settled_at) : `No. ${count(it.number)}` }))
      .filter(({ x }) => (rows.length - x) % every === 0),
    table: table("Cash saved by each clearing", [
      { title: "Clearing", cell: (it) => [count(it.number), h("small", {}, moment(it.settled_at))] },
      { title: "Saved", kind: "number", cell: (it) => money(it.saved) },
      { title: "So far", kind: "number", cell: (it) => money(it.sofar) },
    ], rows),
  }));
}

/** @param {Api.Balance[]} balances */
function balancesCard(balances) {
  const held = balances.filter((it) => it.price !== null && !isZero(it.public ?? "0") || !isZero(it.private));
  return card({ title: "Your balances", actions: h("a", { href: "#/money" }, "Move money") },
    held.length === 0
      ? empty("money", "No money for clearings", "Set-off needs none. With some, a clearing can also pay what set-off leaves.")
      : table("Your balances", [
        { title: "Money", cell: (it) => assetTitle(it.asset) },
        { title: "Private balance", kind: "number", cell: (it) => (isZero(it.private) ? h("span", { class: "muted" }, "None") : [h("strong", {}, money(it.value)), h("small", {}, named(briefUnits(it.private, it.asset)))]) },
        { title: "Public account", kind: "number", cell: (it) => named(briefUnits(it.public, it.asset)) },
      ], held));
}

/** @param {Api.Overview["credit"]} credit */
function creditCard({ available, drawn, offered, lent }) {
  const head = { title: "Credit", actions: h("a", { href: "#/pay" }, "Ways to pay") };
  if (available !== null && [available, drawn, offered, lent].every(isZero)) return card(head, empty("bank", "No credit in use", "A clearing can borrow for you, only what it needs and only on terms that you agree."));
  const borrows = available !== null && !isZero(sum([drawn, available]));
  return card(head,
    borrows && h("div", { class: "stack tight" }, meter(drawn, sum([drawn, available]), "owe"), legend([{ name: "Drawn", tone: "owe" }, { name: "Available", tone: "track" }])),
    facts([
      ["Drawn, to repay", money(drawn)],
      ["Available, up to", money(available)],
      ["Lent to partners", !isZero(lent) && money(lent)],
      ["On offer to partners", !isZero(offered) && money(offered)],
    ]));
}

/** @param {{overview: Api.Overview, partners: number, backedUp: boolean}} data */
function toDo({ overview: { attention, owe, history }, partners, backedUp }) {
  const renew = () => send("POST /renewals", {}).then(({ renewed }) => toast(`Renewed ${several(renewed, "item")}.`));
  const small = { kind: "small" };
  const tasks = [
    attention.at_risk > 0 && { mark: icon("alert"), title: "Your collateral can be sold", detail: "It no longer covers what you owe a credit facility. Repay, or add more.", end: linkButton("See the facility", "#/facilities", small) },
    attention.overdue_moves > 0 && { mark: icon("globe"), title: `No word of ${several(attention.overdue_moves, "payment")} to another network`, detail: "Do not pay again until you know what became of it.", end: linkButton("See payments", "#/networks", small) },
    !backedUp && { mark: icon("lock"), title: "Write down your recovery words", detail: "Without them, losing this computer loses your money.", end: button("Show the words", backUp, small) },
    partners === 0 && { mark: icon("partners"), title: "Add your trading partners", detail: "Swap addresses with the firms that you buy from and sell to.", end: linkButton("Add partners", "#/partners", small) },
    owe.count + history.length === 0 && { mark: icon("upload"), title: "Add the bills that you owe", detail: "Drop in an export from your accounting program.", end: linkButton("Choose a file", "#/invoices/add", small) },
    attention.lapsing > 0 && { mark: icon("clearing"), title: `Renew ${several(attention.lapsing, "item")}`, detail: "Old invoices and offers drop out of clearings unless they are renewed.", end: actionButton("Renew", renew, small) },
    attention.leftovers > 0 && { mark: icon("money"), title: "Money is still set aside for an invoice that is paid", detail: "A clearing may spend it on your other bills.", end: linkButton("Review", "#/pay", small) },
  ].filter((it) => it !== false);
  return tasks.length > 0 && card({ title: "To do" }, items(tasks));
}

export function overviewPage() {
  const load = async () => {
    const [overview, partners] = await Promise.all([get("/overview", { today: today() }), get("/partners")]);
    return { overview, partners: partners.items.filter((it) => !it.is_own_firm).length, backedUp: session.status?.firm?.backed_up ?? true };
  };
  return page({ title: "Overview", actions: linkButton("Add invoices", "#/invoices/add", { kind: "primary", icon: "plus" }) },
    live(load, (data) => {
      const { saved, owe, owed, balances, credit, history } = data.overview;
      return [
        figures([
          { name: "Cash saved so far", value: money(saved), remark: "Paid by set-off, not cash", hero: true },
          { name: "You owe", value: money(owe.total), remark: agingRemark(owe) },
          { name: "You are owed", value: money(owed.total), remark: owed.count ? agingRemark(owed) : h("a", { href: "#/declared" }, "See what is declared") },
          { name: "Next clearing", value: liveText(() => nextClearing().brief), remark: liveText(() => nextClearing().full) },
        ]),
        toDo(data),
        columns(dueChart(data.overview), savingsChart(data.overview)),
        columns(balancesCard(balances), creditCard(credit)),
        history.length > 0 && card({ title: "Latest clearings" }, clearingTable(history.slice(-3).reverse())),
      ];
    }));
}
