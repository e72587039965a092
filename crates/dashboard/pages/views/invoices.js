// The list of invoices. Its filters live in the address, so that Back returns to the same list.

import { get } from "../lib/api.js";
import { h, named } from "../lib/dom.js";
import { money, several } from "../lib/format.js";
import { searchBox, segments, select } from "../ui/fields.js";
import { actionButton } from "../ui/form.js";
import { live } from "../ui/live.js";
import { button, card, empty, linkButton, note, page } from "../ui/parts.js";
import { pager, table } from "../ui/table.js";
import { addInvoice, cancelInvoice } from "./invoice-forms.js";
import { dueDate, invoiceState, party, partyName } from "./words.js";

const SIZE = 25;
const DEFAULTS = { q: "", side: "owe", state: "active", partner: "", sort: "due", order: "asc", offset: "0" };

/** The list as it was last left. */
export let lastList = "#/invoices";

/**
 * @param {Api.Invoice[]} rows
 * @param {boolean} bothSides
 * @param {import("../ui/table.js").Sorting} sorting
 */
function invoiceTable(rows, bothSides, sorting) {
  return table("Invoices", [
    { title: "Number", sort: "number", cell: (it) => h("a", { href: `#/invoices/${it.id}` }, named(it.number)) },
    { title: "Partner", sort: "partner", kind: "wrap bare", cell: (it) => [party(it.partner), bothSides && h("small", {}, it.side === "owe" ? "You owe" : "Owes you")] },
    { title: "Due", sort: "due", kind: "date bare", cell: dueDate },
    { title: "Status", kind: "bare", cell: invoiceState },
    { title: "Original", sort: "amount", kind: "number minor", cell: (it) => h("span", { class: "muted" }, money(it.amount)) },
    { title: "Left", sort: "left", kind: "number lead", cell: (it) => h("strong", {}, money(it.left)) },
    { title: "Actions", kind: "actions minor", cell: (it) => it.can_change && it.kind === "invoice" && button("Cancel", () => cancelInvoice(it), { kind: "quiet", label: `Cancel ${it.number} of ${partyName(it.partner)}` }) },
  ], rows, { sorting });
}

/** @param {URLSearchParams} query */
export function invoicesPage(query) {
  const filter = { ...DEFAULTS, ...Object.fromEntries([...query].filter(([key]) => Object.hasOwn(DEFAULTS, key))) };
  const summary = h("p", { class: "muted", role: "status" });
  lastList = location.hash;

  /** @param {Partial<typeof DEFAULTS>} change */
  function refine(change) {
    Object.assign(filter, { offset: "0" }, change);
    lastList = `#/invoices?${new URLSearchParams(filter)}`;
    history.replaceState(null, "", lastList);
    void list.reload();
  }

  function nothing() {
    if (filter.q || filter.partner || filter.state !== "active") return empty("search", "No invoice matches", "Try other words, or another status.");
    if (filter.side === "owed") return empty("inbox", "Nothing is known to be owed to you", "Your customers add these. One appears here once a clearing has reduced it.", linkButton("See what is declared", "#/declared"));
    return empty("invoice", "No open invoices", "Add the bills that you owe, and the next clearing sets off what it can.", linkButton("Choose a file", "#/invoices/add"));
  }

  const list = live(() => get("/invoices", { ...filter, limit: SIZE }), ({ items, total, offset, left }) => {
    const sums = [filter.side !== "owed" && `${money(left.owe)} left to pay`, filter.side !== "owe" && `${money(left.owed)} left to collect`];
    summary.textContent = [several(total, "invoice"), ...sums].filter(Boolean).join(" · ");
    summary.classList.toggle("unseen", total === 0);
    if (total === 0) return nothing();
    if (items.length === 0) refine({});
    const choose = (/** @type {string} */ sort) => refine({ sort, order: filter.sort === sort && filter.order === "asc" ? "desc" : "asc" });
    return [
      invoiceTable(items, filter.side === "", { by: filter.sort, descending: filter.order === "desc", choose }),
      pager({ offset, size: SIZE, total }, (to) => refine({ offset: String(to) })),
    ];
  });

  const states = select([["active", "Open"], ["settled", "Settled"], ["cancelled", "Cancelled"], ["dormant", "Needs renewing"], ["", "Any status"]], filter.state, { "aria-label": "Status" });
  states.addEventListener("change", () => refine({ state: states.value }));
  return page(
    { title: "Invoices", actions: [actionButton("Enter one by hand", addInvoice), linkButton("Add invoices", "#/invoices/add", { kind: "primary", icon: "plus" })] },
    card(null,
      h("div", { class: "toolbar", role: "search" },
        segments("Direction", [["owe", "You owe"], ["owed", "Owed to you"], ["", "Both"]], filter.side, (side) => refine({ side })),
        searchBox("Search", filter.q, (q) => refine({ q })),
        states),
      filter.partner && note("plain", "These are one partner’s invoices. ", h("a", { href: "#/invoices" }, "Show everyone’s")),
      summary,
      list));
}
