// What one clearing did: in words, as a balance sheet, and as papers.

import { get, pathOf } from "../lib/api.js";
import { isNegative, isZero, magnitude, minus, sum } from "../lib/decimal.js";
import { h, named } from "../lib/dom.js";
import { UNKNOWN, count, day, moment, money, rate, units } from "../lib/format.js";
import { bars } from "../ui/charts.js";
import { select } from "../ui/fields.js";
import { downloadButton } from "../ui/form.js";
import { icon } from "../ui/icons.js";
import { live } from "../ui/live.js";
import { card, columns, empty, figures, items, page } from "../ui/parts.js";
import { pager, table } from "../ui/table.js";
import { party } from "./words.js";

const SIZE = 25;

/** @type {[string, string][]} */
const PROGRAMS = [["xero", "Xero"], ["quickbooks", "QuickBooks"], ["datev", "DATEV"], ["hledger", "hledger"], ["beancount", "Beancount"], ["xero-api", "Xero’s API"]];

/**
 * @param {string} path
 * @param {string} number
 */
export const receiptButton = (path, number) => downloadButton("Receipt", () => path, { kind: "quiet", label: `Receipt for ${number}` });

/** @param {Api.ClearingDetail} clearing */
function story({ paid, received, saved, movements, loans, before, after }) {
  const strong = (/** @type {string} */ amount) => h("strong", {}, money(amount));
  const allOfIt = isZero(minus(paid, saved));
  const left = sum([after.payables, after.loans_taken]);
  const sentences = [
    !isZero(paid) && ["This clearing paid ", strong(paid), " of what you owed.",
      !isZero(saved) && (allOfIt ? " All of it was set off against what you were owed, so it took no cash." : ` Of that, ${money(saved)} was set off against what you were owed, and took no cash.`)],
    !isZero(received) && ["It collected ", strong(received), " that partners owed you."],
    ...movements.filter((it) => !isZero(it.change)).map(({ asset, change, value }) =>
      [isNegative(change) ? "You paid " : "You received ", h("strong", {}, named(units(magnitude(change), asset))), `, worth ${money(magnitude(value))}.`]),
    ...loans.map((loan) => [`You ${loan.side} `, strong(loan.amount), loan.side === "lent" ? " to " : " from ", party(loan.partner),
      ` at ${rate(loan.rate)} a year, repayable ${loan.due ? `on ${day(loan.due)}` : "on demand"}.`]),
    isZero(left) ? !isZero(before.payables) && "It left you owing nothing." : ["It left you owing ", strong(left), ", which went on to the next clearing."],
  ];
  return h("div", { class: "story" }, sentences.map((words) => words && h("p", {}, words)));
}

/** @param {Api.ClearingDetail} clearing */
function balanceSheet({ before, after }) {
  /** @type {[string, keyof Api.Sheet][]} */
  const all = [["Money", "money"], ["Owed to you", "receivables"], ["Loans made", "loans_made"], ["You owe", "payables"], ["Loans taken", "loans_taken"], ["Net position", "net"]];
  const rows = all
    .filter(([, key]) => !key.startsWith("loans") || !isZero(before[key] ?? "") || !isZero(after[key] ?? ""))
    .map(([name, key]) => ({ name, key, before: before[key], after: after[key] }));
  const drawn = rows.flatMap(({ name, key, before: from, after: to }) => (key === "net" || from === null || to === null ? [] : { name, from, to }));
  const sheet = table("Balance sheet before and after", [
    { title: "Item", cell: (it) => it.name },
    { title: "Before", kind: "number", cell: (it) => money(it.before) },
    { title: "Change", kind: "number minor", cell: (it) => (it.before === null || it.after === null ? UNKNOWN : h("span", { class: "muted" }, money(minus(it.after, it.before), { signed: true }))) },
    { title: "After", kind: "number", cell: (it) => money(it.after) },
  ], rows, { total: true });
  return card({ title: "Balance sheet, before and after", about: "Both sides move together, so your net position is the same. Money is at this clearing’s prices." },
    h("div", { class: "columns apart" }, sheet, bars({
      summary: "Bar chart of the balance sheet in the table beside it.",
      groups: drawn.map((it) => it.name),
      series: [{ name: "Before", tone: "rest", amounts: drawn.map((it) => it.from) }, { name: "After", tone: "owed", amounts: drawn.map((it) => it.to) }],
      show: money,
      table: null,
    })));
}

/** The accounting program for postings, which is remembered. */
export function programChoice() {
  const program = select(PROGRAMS, localStorage.getItem("postings"), { "aria-label": "Accounting program" });
  program.addEventListener("change", () => localStorage.setItem("postings", program.value));
  return program;
}

/** @param {Api.ClearingDetail} clearing */
function papers({ number, loans }) {
  const program = programChoice();
  const notice = (/** @type {string} */ format) => () => pathOf("/clearings/{number}/notice", { number, format });
  const postings = () => pathOf("/clearings/{number}/postings", { number, format: program.value });
  const small = { kind: "small" };
  return card({ title: "For your books" }, items([
    { mark: icon("invoice"), title: "Set-off notice", detail: "The record of each invoice and what is left of it.",
      end: h("div", { class: "row" }, downloadButton("PDF", notice("pdf"), { ...small, label: "Notice as PDF" }), downloadButton("JSON", notice("json"), { ...small, label: "Notice as JSON" })) },
    { mark: icon("settings"), title: "Postings", detail: "To import.",
      end: h("div", { class: "toolbar" }, program, downloadButton("Save", postings, { ...small, label: "Save postings" })) },
    ...loans.map((loan) => ({ mark: icon("bank"), title: [`Loan ${loan.side === "lent" ? "to" : "from"} `, party(loan.partner)], detail: loan.number, end: receiptButton(loan.receipt, loan.number) })),
  ]));
}

/** @param {number} number */
function lines(number) {
  let offset = 0;
  const list = live(() => get("/clearings/{number}/lines", { number, offset, limit: SIZE }), ({ items: rows, total }) => total === 0
    ? empty("invoice", "None of your invoices changed", "Your firm took part with money or credit only.")
    : [
      table("Invoices that were reduced", [
        { title: "Invoice", cell: (it) => [named(it.number), h("small", {}, it.side === "owe" ? "You owe " : "Owed by ", party(it.partner))] },
        { title: "Before", kind: "number", cell: (it) => money(it.before) },
        { title: "Cleared", kind: "number", cell: (it) => h("strong", { class: "good" }, money(it.amount)) },
        { title: "Left", kind: "number", cell: (it) => money(it.after) },
        { title: "Receipt", kind: "actions", cell: (it) => receiptButton(it.receipt, it.number) },
      ], rows),
      pager({ offset, size: SIZE, total }, go),
    ]);
  /** @param {number} to */
  function go(to) {
    offset = to;
    void list.reload();
  }
  return card({ title: "Invoices that were reduced", about: "A receipt proves one reduction to a partner, an auditor or a court, and shows nothing else of your books." }, list);
}

/** @param {string} number */
export function clearingPage(number) {
  const settled = h("span");
  return page({ title: /^\d+$/.test(number) ? `Clearing ${count(Number(number))}` : "Clearing", about: settled, back: ["Clearings", "#/clearings"] },
    live(() => get("/clearings/{number}", { number }), (clearing) => {
      settled.textContent = `Settled ${moment(clearing.settled_at)}`;
      return [
        figures([
          { name: "Cash saved", value: money(clearing.saved), remark: "Paid by set-off, not cash", hero: true },
          { name: "Your bills paid", value: money(clearing.paid), remark: "You owe this much less on them" },
          { name: "Collected", value: money(clearing.received), remark: "Partners owe you this much less" },
        ]),
        columns(card({ title: "What happened" }, story(clearing)), papers(clearing)),
        balanceSheet(clearing),
        lines(clearing.number),
      ];
    }));
}
