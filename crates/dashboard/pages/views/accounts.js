// The accounts that postings use in the firm's own books.

import { get, send } from "../lib/api.js";
import { named } from "../lib/dom.js";
import { selectField, textField } from "../ui/fields.js";
import { actionButton, dialog } from "../ui/form.js";
import { live } from "../ui/live.js";
import { button, card, empty, toast } from "../ui/parts.js";
import { table } from "../ui/table.js";

/** @type {[string, string][]} */
const SETTINGS = [
  ["payables", "Payables account"],
  ["receivables", "Receivables account"],
  ["clearing", "Clearing account"],
  ["holdings", "Account for money held"],
  ["interest-expense", "Interest expense account"],
  ["interest-income", "Interest income account"],
  ["name", "A partner’s name in your books"],
  ["datev-consultant", "DATEV consultant number"],
  ["datev-client", "DATEV client number"],
  ["datev-chart", "DATEV chart (03 or 04)"],
  ["datev-account-length", "DATEV account length"],
  ["datev-first-month", "DATEV first month of the year"],
];

/** @param {Api.Setting} account */
const nameOf = ({ setting }) => SETTINGS.find(([key]) => key === setting)?.[1] ?? setting;

/**
 * @param {{setting: string, with?: string | null}} account
 * @param {string} [value] With none, the setting is removed.
 */
async function save({ setting, with: other = null }, value) {
  const kept = (await get("/accounts")).items.filter((it) => it.setting !== setting || it.with !== other);
  await send("PUT /accounts", { items: value ? [...kept, { setting, with: other, value }] : kept });
  toast(value ? "Saved." : "Removed.");
}

function add() {
  const setting = selectField({ name: "setting", label: "Setting", options: SETTINGS });
  const other = textField({ name: "with", label: "Only for this partner or kind of money", optional: true });
  const value = textField({ name: "value", label: "Value in your books" });
  setting.control.addEventListener("change", () => (other.hidden = !["payables", "receivables", "holdings", "name"].includes(setting.read())));
  dialog({
    title: "Set an account", content: [setting, other, value], action: "Save",
    submit: () => save({ setting: setting.read(), with: (!other.hidden && other.read()) || null }, value.read()),
  });
}

export function ledgerAccounts() {
  return card({ title: "Accounts for postings", about: "Where each clearing is booked in your accounting program.", actions: button("Set an account", add, { kind: "small", icon: "plus" }) },
    live(() => get("/accounts"), ({ items }) => items.length === 0
      ? empty("invoice", "Postings use the usual accounts", "Set your own here if they differ. DATEV needs your consultant and client numbers.")
      : table("Accounts for postings", [
        { title: "Setting", cell: nameOf },
        { title: "For", kind: "wrap", cell: (it) => it.with && named(it.with) },
        { title: "Value", kind: "wrap", cell: (it) => named(it.value) },
        { title: "Actions", kind: "actions", cell: (it) => actionButton("Remove", () => save(it), { kind: "quiet", label: `Remove ${nameOf(it)} ${it.with ?? ""}` }) },
      ], items)));
}
