// Falls in a facility's loans that no clearing made, with their postings.

import { get, pathOf } from "../lib/api.js";
import { h, named } from "../lib/dom.js";
import { moment, money } from "../lib/format.js";
import { downloadButton } from "../ui/form.js";
import { live } from "../ui/live.js";
import { card } from "../ui/parts.js";
import { pager, table } from "../ui/table.js";
import { programChoice } from "./clearing.js";

const SIZE = 10;
const ABOUT = "Their postings use the account “outside a clearing”. Book against it the money that you paid, the collateral that was sold, or your loan at the outside lender.";

export function writeDowns() {
  let offset = 0;
  const program = programChoice();
  const load = () => Promise.all([get("/write-downs", { offset, limit: SIZE }), get("/facilities")]);
  const list = live(load, ([{ items, total }, facilities]) => {
    const name = (/** @type {string} */ id) => facilities.items.find((it) => it.id === id)?.name ?? id;
    const postings = (/** @type {number} */ id) => () => pathOf("/write-downs/{id}/postings", { id, format: program.value });
    return total > 0 && card({ title: "Loans settled outside a clearing", about: ABOUT, actions: program },
      table("Loans settled outside a clearing", [
        { title: "Facility", cell: (it) => [named(name(it.facility)), h("small", {}, moment(it.at))] },
        { title: "Amount", kind: "number", cell: (it) => h("strong", {}, money(it.amount)) },
        { title: "Postings", kind: "actions", cell: (it) => downloadButton("Postings", postings(it.id), { kind: "quiet", label: `Postings for ${money(it.amount)}` }) },
      ], items),
      pager({ offset, size: SIZE, total }, go));
  });
  /** @param {number} to */
  function go(to) {
    offset = to;
    void list.reload();
  }
  return list;
}
