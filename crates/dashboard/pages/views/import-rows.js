// The rows that were read from files, and which of them to submit.

import { minus, sum } from "../lib/decimal.js";
import { fill, h, named } from "../lib/dom.js";
import { count, day, money, networkUnit, several } from "../lib/format.js";
import { segments } from "../ui/fields.js";
import { actionButton } from "../ui/form.js";
import { live, liveText } from "../ui/live.js";
import { button, card, empty } from "../ui/parts.js";
import { pager, table } from "../ui/table.js";
import { party, progress } from "./words.js";

const SIZE = 25;

/** All rows or none, with exceptions, so that choosing needs no row that is not on the page. */
export class Choice {
  all = true;
  /** @type {Map<number, string>} */
  exceptions = new Map();

  isUntouched() {
    return this.all && this.exceptions.size === 0;
  }

  /** @param {boolean} all */
  reset(all) {
    this.all = all;
    this.exceptions.clear();
  }

  /** @param {Api.Row} row */
  has({ row }) {
    return this.all !== this.exceptions.has(row);
  }

  /** @param {Api.Row} row */
  toggle({ row, amount }) {
    if (!this.exceptions.delete(row)) this.exceptions.set(row, amount);
  }

  rows() {
    return this.all ? { except: [...this.exceptions.keys()] } : { only: [...this.exceptions.keys()] };
  }

  /** @param {Api.Preview} reading */
  size({ counts, total }) {
    const excepted = sum([...this.exceptions.values()]);
    return this.all ? { invoices: counts.new - this.exceptions.size, total: minus(total, excepted) } : { invoices: this.exceptions.size, total: excepted };
  }
}

/** @type {[keyof Api.Preview["counts"], string][]} */
const GROUPS = [["new", "Ready"], ["unmatched", "Need a partner"], ["known", "Already added"], ["left_out", "Left out"], ["not_yours", "Not your bills"]];

/**
 * The card of rows, and the bar that submits the chosen ones.
 * @param {Api.Preview} reading
 * @param {Choice} choice
 * @param {(query: {status: string, offset: number, limit: number}) => Promise<{items: Api.Row[], total: number}>} load
 * @param {() => Promise<void>} submit
 * @param {Node} repeats What to offer beside the rows that were left out.
 */
export function rowsCard(reading, choice, load, submit, repeats) {
  const groups = GROUPS.filter(([status]) => reading.counts[status] > 0);
  const query = { status: String(groups[0]?.[0] ?? "new"), offset: 0, limit: SIZE };
  const bar = h("div", { class: "card submit-bar" });

  function tally() {
    if (bar.querySelector(".busy")) return;
    const { invoices, total } = choice.size(reading);
    fill(bar,
      h("p", { role: "status" }, h("strong", {}, money(total)), h("small", {}, liveText(() => progress() || `${count(invoices)} of ${count(reading.counts.new)} chosen`))),
      actionButton(`Submit ${several(invoices, "invoice")}`, submit, { kind: "primary", disabled: invoices === 0 }));
  }

  /** @param {Partial<typeof query>} change */
  function turn(change) {
    Object.assign(query, change);
    ticks.hidden = query.status !== "new";
    tally();
    void list.reload();
  }

  /** @param {Api.Row} row */
  function tick(row) {
    const toggle = () => {
      choice.toggle(row);
      tally();
    };
    return h("label", { class: "check" }, h("input", { type: "checkbox", checked: choice.has(row), "data-key": row.row, onchange: toggle }), named(row.number));
  }

  /** @param {boolean} all */
  const chooseAll = (all) => {
    choice.reset(all);
    turn({});
  };

  const ticks = h("div", { class: "row snug", hidden: query.status !== "new" || groups.length === 0 },
    button("Tick all", () => chooseAll(true), { kind: "quiet" }), button("Tick none", () => chooseAll(false), { kind: "quiet" }));

  const list = live(() => load(query), ({ items, total }) => {
    if (total === 0) return empty("invoice", "No unpaid invoices were found", "The files were read, but nothing in them is still due.");
    return [
      table("Invoices in the files", [
        { title: "Number", cell: (it) => (it.status === "new" ? tick(it) : [named(it.number), it.reason && h("small", {}, named(it.reason))]) },
        { title: "Owed to", kind: "wrap bare", cell: (it) => [it.partner ? party(it.partner) : named(it.creditor), it.status === "not_yours" && h("small", {}, "by ", named(it.debtor))] },
        { title: "Due", kind: "date bare", cell: (it) => (it.due ? day(it.due) : h("span", { class: "muted" }, "No date")) },
        { title: "Amount", kind: "number lead", cell: (it) => money(it.amount, { currency: it.currency ?? networkUnit.currency }) },
      ], items),
      pager({ offset: query.offset, size: SIZE, total }, (offset) => turn({ offset })),
      query.status === "left_out" && repeats,
    ];
  });

  tally();
  const tabs = groups.length > 1 && segments("Show", groups.map(([status, name]) => [status, `${name} (${count(reading.counts[status])})`]), query.status, (status) => turn({ status, offset: 0 }));
  return [card({ title: "What was understood", actions: ticks }, tabs && h("div", { class: "toolbar" }, tabs), list), reading.counts.new > 0 && bar];
}
