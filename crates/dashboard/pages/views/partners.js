import { Refusal, get, send } from "../lib/api.js";
import { isZero } from "../lib/decimal.js";
import { h, named } from "../lib/dom.js";
import { money } from "../lib/format.js";
import { session } from "../lib/status.js";
import { checkField, searchBox, selectField, textField } from "../ui/fields.js";
import { dialog } from "../ui/form.js";
import { live } from "../ui/live.js";
import { button, card, copyable, empty, page, toast } from "../ui/parts.js";
import { pagedTable } from "../ui/table.js";
import { shortAddress } from "./words.js";

/** The firm's partners, without itself. */
export const loadPartners = async () => (await get("/partners")).items.filter((it) => !it.is_own_firm);

/**
 * @param {string} label
 * @param {Api.Partner[]} partners
 */
export function partnerField(label, partners) {
  const hint = partners.length === 0 && ["You have no partners yet. ", h("a", { href: "#/partners" }, "Add one first"), "."];
  return selectField({ name: "partner", label, hint, prompt: "Choose a partner", options: partners.map((it) => [it.address, it.name]) });
}

/**
 * Adds a partner, or edits one whose address is given.
 * @param {Partial<Api.Partner>} [known]
 * @param {(partner: Api.Partner) => unknown} [then]
 */
export function editPartner(known = {}, then) {
  const name = textField({ name: "name", label: "Name", value: known.name });
  const address = textField({
    name: "address", label: "Cycles address", hint: "Ask them for it. If it came by email, confirm it by phone, as you would a bank account.",
    check: (value) => !/^cyc1[a-z\d]+$/i.test(value) && (/^cycles1/i.test(value) ? "That is a public account. Ask for the address that starts with cyc1." : "An address starts with cyc1, and has only letters and digits."),
  });
  const vat = textField({ name: "vat_id", label: "VAT number", optional: true, value: known.vat_id });
  const aliases = textField({ name: "aliases", label: "Other names in your files", optional: true, lines: 2, value: known.aliases?.join("\n"), hint: "One on each line." });
  const moved = checkField({ name: "moved", label: "This partner has moved to this new address, and I have confirmed it with them" });
  moved.hidden = true;

  async function submit() {
    const body = { name: name.read(), vat_id: vat.read() || null, aliases: aliases.read().split("\n").map((it) => it.trim()).filter(Boolean), moved: moved.read() };
    const partner = await send("PUT /partners/{address}", body, { address: known.address ?? address.read() }).catch((error) => {
      if (error instanceof Refusal && error.code === "conflict" && !known.address) moved.hidden = false;
      throw error;
    });
    toast("Saved ", named(partner.name), ".");
    await then?.(partner);
  }

  dialog({
    title: known.is_own_firm ? "Edit your firm" : known.address && known.name ? "Edit partner" : "Add a partner",
    content: [name, known.address ? copyable(known.address, "the address") : address, vat, aliases, moved],
    action: "Save",
    submit,
  });
}

/** @param {Api.Partner} partner */
function remove({ name, address }) {
  dialog({
    title: ["Remove ", named(name), "?"],
    content: h("p", {}, "Open invoices stay as they are, and show an address in place of the name."),
    action: "Remove partner", danger: true,
    submit: () => send("DELETE /partners/{address}", null, { address }).then(() => toast("Removed ", named(name), ".")),
  });
}

export function ownAddress() {
  return card({ title: "Your address", about: "Give it to the firms that owe you. Nobody can take money or read your books with it." },
    copyable(session.status?.firm?.address ?? "", "your address"));
}

/** @param {boolean} full With balances and a search, which a new wallet has no use for. */
export function partnerList(full) {
  let search = "";
  /** @param {string | null} amount */
  const balance = (amount) => (amount !== null && isZero(amount) ? h("span", { class: "muted" }, money(amount)) : money(amount));
  /** @type {import("../ui/table.js").Column<Api.Partner>[]} */
  const balances = [
    { title: "You owe", kind: "number", cell: (it) => balance(it.owe) },
    { title: "Owes you", kind: "number", cell: (it) => balance(it.owed) },
  ];
  const list = live(loadPartners, (partners) => {
    const found = partners.filter((it) => [it.name, it.address, it.vat_id, ...it.aliases].join("\n").toLowerCase().includes(search));
    if (partners.length === 0) return empty("partners", "No partners yet", "Add the firms that you trade with, so that your invoices can reach them.");
    if (found.length === 0) return empty("search", "No partner matches", "Try part of a name, a VAT number or an address.");
    return pagedTable("Partners", [
      { title: "Partner", cell: (it) => [h("a", { href: `#/invoices?partner=${it.address}&side=` }, named(it.name)), h("small", {}, [it.vat_id, shortAddress(it.address)].filter(Boolean).join(" · "))] },
      ...(full ? balances : []),
      { title: "Actions", kind: "actions", cell: (it) => [
        button("Edit", () => editPartner(it), { kind: "quiet", label: `Edit ${it.name}` }),
        button("Remove", () => remove(it), { kind: "quiet", label: `Remove ${it.name}` }),
      ] },
    ], found);
  });
  return card({ title: "Trading partners", actions: button("Add a partner", () => editPartner(), { kind: full ? "small primary" : "small", icon: "plus" }) },
    full && searchBox("Search partners", "", (text) => {
      search = text.toLowerCase();
      void list.reload();
    }),
    list);
}

export const partnersPage = () => page({ title: "Partners", about: "The firms that you trade with. This list stays on your computer." }, ownAddress(), partnerList(true));
