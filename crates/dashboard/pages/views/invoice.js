// One invoice or loan: its first amount, and every reduction since.

import { get } from "../lib/api.js";
import { isZero, share } from "../lib/decimal.js";
import { fill, h, named, refill } from "../lib/dom.js";
import { count, moment, money, percent, rate } from "../lib/format.js";
import { meter } from "../ui/charts.js";
import { actionButton } from "../ui/form.js";
import { live } from "../ui/live.js";
import { button, card, facts, figures, note, page } from "../ui/parts.js";
import { table } from "../ui/table.js";
import { receiptButton } from "./clearing.js";
import { cancelInvoice, payInvoice, reduceInvoice } from "./invoice-forms.js";
import { lastList } from "./invoices.js";
import { editPartner } from "./partners.js";
import { dueDate, invoiceState, isActive, party } from "./words.js";

/** @param {Api.InvoiceDetail} invoice */
function historyTable({ kind, side, number, amount, added_at, reductions }) {
  const start = kind === "loan" ? "Loan made" : side === "owe" ? "Added" : "First seen";
  const byHand = (/** @type {string} */ left) => (kind === "loan" && side === "owe" ? "Written down by the lender" : isZero(left) ? "Cancelled by hand" : "Reduced by hand");
  const rows = [{ what: /** @type {Node | string} */ (start), at: added_at, less: "", left: amount, receipt: /** @type {string | null} */ (null) }].concat(
    reductions.map((it) => ({
      what: it.clearing === null ? byHand(it.left) : h("a", { href: `#/clearings/${it.clearing}` }, `Clearing ${count(it.clearing)}`),
      at: it.at, less: money(`-${it.amount}`), left: it.left, receipt: it.receipt,
    })));
  return table("History", [
    { title: "Event", cell: (it) => [it.what, h("small", {}, moment(it.at))] },
    { title: "Reduction", kind: "number", cell: (it) => it.less },
    { title: "Left", kind: "number", cell: (it) => h("strong", {}, money(it.left)) },
    { title: "Receipt", kind: "actions", cell: (it) => it.receipt && receiptButton(it.receipt, `${number}, down to ${money(it.left)}`) },
  ], rows);
}

/** @param {Api.Invoice} invoice */
function actions(invoice) {
  const forgives = invoice.side === "owed";
  return [
    invoice.can_change && [button(forgives ? "Forgive part" : "Reduce", () => reduceInvoice(invoice)), button(forgives ? "Forgive all" : "Cancel invoice", () => cancelInvoice(invoice))],
    invoice.side === "owe" && invoice.state === "open" && actionButton("Pay with money", () => payInvoice(invoice), { kind: "primary" }),
  ];
}

/** @param {Api.Invoice} invoice */
function advice(invoice) {
  if (invoice.state === "clearing") return note("plain", "A clearing is under way, so this cannot be changed until it has settled.");
  if (invoice.state === "dormant") return note("warn", "It is still owed, but takes no part in clearings until it is renewed. ", invoice.can_change && h("a", { href: "#/" }, "Renew it on the overview"));
  if (!isActive(invoice) || invoice.kind === "loan") return null;
  return note("plain", invoice.side === "owe"
    ? "To pay this by bank transfer, cancel it here first. Otherwise a clearing may pay it a second time."
    : "This is as the last clearing left it. You are not told if your partner cancels it to pay you another way.");
}

/** @param {string} id */
export function invoicePage(id) {
  const [title, about, buttons] = [h("span", {}, "Invoice"), h("span"), h("div", { class: "row", tabindex: -1 })];
  return page({ title, about, actions: buttons, back: ["Invoices", lastList] },
    live(() => get("/invoices/{id}", { id }), (invoice) => {
      const { kind, side, number, partner, amount, cleared, left } = invoice;
      fill(title, kind === "loan" ? "Loan " : "Invoice ", named(number));
      fill(about, side === "owe" ? ["You owe ", party(partner)] : [party(partner), " owes you"]);
      refill(buttons, actions(invoice));
      return [
        figures([
          { name: side === "owe" ? "Left to pay" : "Left to collect", value: money(left), remark: invoiceState(invoice), hero: true },
          { name: "Original amount", value: money(amount), remark: moment(invoice.added_at) },
          { name: "Cleared so far", value: money(cleared), remark: [`${percent(share(cleared, amount))} of the original`, meter(cleared, amount)] },
        ]),
        advice(invoice),
        h("div", { class: "columns uneven" },
          card({ title: "History" }, historyTable(invoice)),
          card({ title: "Details" }, facts([
            ["Partner", [party(partner), partner.name === null && button("Name this partner", () => editPartner({ address: partner.address }), { kind: "quiet" })]],
            ["Due", dueDate(invoice)],
            ["Interest", invoice.rate && `${rate(invoice.rate)} a year`],
          ]))),
      ];
    }));
}
