import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, moment, money } from "../lib/format.js";
import { live, liveText } from "../ui/live.js";
import { card, empty, linkButton, note, page } from "../ui/parts.js";
import { pager, table } from "../ui/table.js";
import { nextClearing } from "./words.js";

const SIZE = 25;

/** @param {Api.Clearing[]} rows */
export function clearingTable(rows) {
  return table("Clearings", [
    { title: "Clearing", cell: (it) => [h("a", { href: `#/clearings/${it.number}` }, `Clearing ${count(it.number)}`), h("small", {}, moment(it.settled_at))] },
    { title: "Invoices", kind: "number minor", cell: (it) => count(it.invoices) },
    { title: "Your bills paid", kind: "number", cell: (it) => money(it.paid) },
    { title: "Collected", kind: "number", cell: (it) => money(it.received) },
    { title: "Cash saved", kind: "number", cell: (it) => h("strong", { class: "good" }, money(it.saved)) },
  ], rows);
}

export function clearingsPage() {
  let offset = 0;
  const list = live(() => get("/clearings", { offset, limit: SIZE }), ({ items, total }) => total === 0
    ? empty("clearing", "No clearing has changed your books yet", "One does when it finds a circle of debts that runs through your firm, or pays with money or credit.", linkButton("Add invoices", "#/invoices/add"))
    : [clearingTable(items), pager({ offset, size: SIZE, total }, go)]);
  /** @param {number} to */
  function go(to) {
    offset = to;
    void list.reload();
  }
  return page({ title: "Clearings", about: "A clearing takes everyone’s open invoices and settles as much as it can, all at once." },
    note("plain", h("strong", {}, "Next clearing: "), liveText(() => `${nextClearing().brief.toLowerCase()} · ${nextClearing().full}`)),
    card(null, list));
}
