// Try it first: a whole club's invoices, cleared on this computer with no wallet or network.

import { pathOf, send } from "../lib/api.js";
import { isZero, minus, share } from "../lib/decimal.js";
import { h, named, refill } from "../lib/dom.js";
import { count, money, percent, several, tick } from "../lib/format.js";
import { line, meter } from "../ui/charts.js";
import { dropZone } from "../ui/drop.js";
import { actionButton, downloadButton } from "../ui/form.js";
import { button, card, empty, figures, note, page } from "../ui/parts.js";
import { pagedTable } from "../ui/table.js";
import { notesCard, optionsCard } from "./reading.js";

/** @import { Options } from "./reading.js" */

const SAMPLE = `id,debtor,creditor,amount,currency
B-101,Bakery,Mill,4200.00,EUR
M-17,Mill,Farm,3100.00,EUR
F-55,Farm,Garage,2650.00,EUR
G-8,Garage,Cafe,1900.00,EUR
C-230,Cafe,Bakery,2400.00,EUR
C-231,Cafe,Dairy,1250.00,EUR
D-12,Dairy,Farm,1800.00,EUR
F-56,Farm,Bakery,700.00,EUR
G-9,Garage,Dairy,450.00,EUR
`;

/**
 * @param {Api.Trial["currencies"][number]} result
 * @param {boolean} titled
 */
function report({ currency, invoices, firms, gainers, total, cleared, remaining, net_internal_debt, top_firms, curve }, titled) {
  const show = (/** @type {string} */ amount) => money(amount, { currency, places: total.includes(".") ? 2 : 0 });
  const end = Number(curve.at(-1)?.liquidity ?? 0);
  return [
    titled && h("h2", {}, named(currency ?? "No currency")),
    figures([
      { name: "Cleared with no cash", value: show(cleared), remark: `${percent(share(cleared, total))} of all the debt`, hero: true },
      { name: "Owed in all", value: show(total), remark: several(invoices, "invoice") },
      { name: "Left to pay", value: show(remaining), remark: !isZero(remaining) && `${show(net_internal_debt)} of cash would clear it` },
      { name: "Firms that gain", value: count(gainers), remark: `of ${count(firms)}` },
    ]),
    isZero(cleared) && note("plain", "These invoices form no circle, so set-off alone clears nothing. That is so for one firm’s books: add its partners’ too."),
    h("div", { class: "columns top" },
      card({ title: "Who gains most" }, pagedTable("Debt cleared for each firm", [
        { title: "Firm", cell: (it) => [named(it.name), h("small", {}, `${percent(share(it.cleared, it.owed))} of its bills`), meter(it.cleared, it.owed)] },
        { title: "Cleared", kind: "number", cell: (it) => h("strong", {}, show(it.cleared)) },
        { title: "Left", kind: "number", cell: (it) => show(minus(it.owed, it.cleared)) },
      ], top_firms, 6)),
      end > 0 && card({ title: "What a little cash adds", about: "One payment at the head of a chain of debts clears the whole chain." }, line({
        summary: `Line chart: debt cleared rises from ${show(cleared)} with no cash to ${show(total)} with ${show(net_internal_debt)}.`,
        name: "Debt cleared, by the cash put in",
        points: curve.map((it) => ({ x: Number(it.liquidity), amount: it.cleared, title: `${show(it.liquidity)} clears ${show(it.cleared)}` })),
        labels: [0, end / 2, end].map((x) => ({ x, text: tick(x) })),
        table: pagedTable("Debt cleared by the cash put in", [
          { title: "Cash put in", cell: (it) => show(it.liquidity) },
          { title: "Debt cleared", kind: "number", cell: (it) => show(it.cleared) },
        ], curve, 10),
      }))),
  ];
}

export function trialPage() {
  const body = h("div", { class: "stack", tabindex: -1 });

  function start() {
    refill(body, [
      dropZone("Drop a club’s invoices here", "A table with the columns debtor, creditor and amount, or a folder of the members’ exports and e-invoices.", (files) => clear(files, {})),
      h("div", { class: "row" }, h("span", { class: "muted" }, "No file at hand?"),
        actionButton("Use six made-up firms", () => clear([{ name: "made-up-firms.csv", content: btoa(SAMPLE) }], {}), { kind: "small" })),
    ]);
  }

  /**
   * @param {{name: string, content: string}[]} files
   * @param {Options} options
   */
  async function clear(files, options) {
    const { id, refusal, notes, more_notes, currencies } = await send("POST /trials", { files, options });
    refill(body, [
      h("div", { class: "row pager" },
        h("span", { role: "status" }, "From ", named(files[0]?.name ?? ""), files.length > 1 && ` and ${several(files.length - 1, "other file")}`),
        h("div", { class: "row" }, button("Try other files", start, { kind: "small" }), id !== null && downloadButton("Full report", () => pathOf("/trials/{id}/report", { id }), { kind: "small primary" }))),
      ...currencies.flatMap((result) => report(result, currencies.length > 1)),
      !refusal && currencies.length === 0 && card(null, empty("invoice", "No unpaid invoices were found", "The files were read, but nothing in them is still due.")),
      notesCard(notes, more_notes),
      optionsCard(refusal, options, (changed) => clear(files, changed), false),
    ]);
  }

  start();
  return page({ title: "Try it first", about: "See how much a group of firms would save. It needs no wallet or network, and nothing leaves this computer." }, body);
}
