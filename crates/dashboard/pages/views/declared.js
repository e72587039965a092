// What partners have declared owing. Only the enclave knows it before a clearing, so it is asked on request.

import { get, send } from "../lib/api.js";
import { h, named } from "../lib/dom.js";
import { count, day, moment, money, several } from "../lib/format.js";
import { actionButton } from "../ui/form.js";
import { live } from "../ui/live.js";
import { card, empty, figures, page } from "../ui/parts.js";
import { pagedTable } from "../ui/table.js";
import { ASKING, party } from "./words.js";

/** @param {Api.DeclaredAnswer} answer */
function declared({ at, count: all, total, offset, items }) {
  const end = offset + items.length;
  return [
    figures([
      { name: "Declared owing to you", value: money(total), remark: `As of ${moment(at)}`, hero: true },
      { name: "Invoices and loans", value: count(all), remark: items.length < all ? `${count(offset + 1)} to ${count(end)} are shown, earliest due first` : `From ${several(new Set(items.map((it) => it.partner.address)).size, "partner")}` },
    ]),
    card(null, all === 0
      ? empty("inbox", "Nobody has declared a debt to you", "Give your customers your address, and ask them to add your invoices.")
      : pagedTable("Declared invoices", [
        { title: "Number", cell: (it) => (it.kind === "loan" ? "Loan" : named(it.number)) },
        { title: "Owed by", kind: "wrap bare", cell: (it) => party(it.partner) },
        { title: "Due", kind: "date bare", cell: (it) => (it.due ? day(it.due) : h("span", { class: "muted" }, "No date")) },
        { title: "Amount", kind: "number lead", cell: (it) => h("strong", {}, money(it.amount)) },
      ], items),
    end < all && actionButton("Ask for the next ones", () => send("POST /declared", { offset: end }))),
  ];
}

export function declaredPage() {
  return page(
    {
      title: "Declared to you",
      about: "What your customers have put into the next clearing. If an invoice is missing or wrong, there is still time to tell them.",
      actions: actionButton("Ask the network", () => send("POST /declared", {}), { kind: "primary", icon: "clearing" }),
    },
    live(() => get("/declared"), ({ answer }) => (answer ? declared(answer) : card(null, empty("inbox", "You have not asked yet", `Only you can read the answer. ${ASKING}`)))));
}
