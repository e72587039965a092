import { get, send } from "../lib/api.js";
import { h, named } from "../lib/dom.js";
import { moment } from "../lib/format.js";
import { session } from "../lib/status.js";
import { actionButton, panel } from "../ui/form.js";
import { live, liveText } from "../ui/live.js";
import { badge, button, card, columns, facts, note, page, toast } from "../ui/parts.js";
import { ledgerAccounts } from "./accounts.js";
import { editPartner } from "./partners.js";
import { networkForm, recoveryWords } from "./wallet-forms.js";

export const backUp = () => panel("Your recovery words", recoveryWords);

/** @param {Api.Firm} firm */
function firmCard(firm) {
  const edit = async () => editPartner((await get("/partners")).items.find((it) => it.is_own_firm));
  // Reloading drops whatever the pages still hold in memory.
  const lock = () => send("POST /wallet/lock", {}).then(() => location.reload());
  return card({ title: "Your wallet", actions: actionButton("Edit", edit, { kind: "small", label: "Edit your firm" }) },
    facts([
      ["Firm", named(firm.name)],
      ["VAT number", firm.vat_id],
      ["Address", h("code", {}, firm.address)],
      ["Recovery words", firm.backed_up ? badge("Written down", "good") : badge("Not written down", "warn")],
    ]),
    h("div", { class: "row" }, button("Show recovery words", backUp), actionButton("Lock the wallet", lock, { icon: "lock" })),
    h("small", {}, "Standing choices renew themselves only while the wallet is unlocked and the dashboard runs."));
}

/**
 * @param {Api.Network} network
 * @param {string | null | undefined} trouble
 */
function networkCard(network, trouble) {
  const change = () => panel("Use another node of this network", networkForm);
  const check = () => send("POST /sync", {}).then(({ node }) => node?.state === "up" && toast("Your figures are up to date."));
  const checked = () => (session.status?.node?.synced_at ? moment(session.status.node.synced_at) : "Never");
  return card({ title: "Network", actions: button("Change node", change, { kind: "small" }) },
    trouble && note("bad", trouble),
    facts([
      ["Name", named(network.chain)],
      ["Node", h("code", {}, network.url)],
      ["Currency", network.currency],
      ["Enclave", network.enclave_attested !== null && (network.enclave_attested ? badge("Checked by the network", "good") : badge("Simulated, not private", "warn"))],
      ["Fingerprint", h("code", {}, network.validators)],
      ["Last heard from", liveText(checked)],
    ]),
    actionButton("Check now", check, { icon: "clearing" }),
    h("small", {}, "The enclave is the sealed computer that opens everyone’s invoices to clear them. Simulated or not, it cannot forge a debt or overpay one."));
}

export function settingsPage() {
  const load = () => get("/status").then(({ firm, network, node }) => ({ firm, network, trouble: node?.state === "up" ? null : node?.detail }));
  return page({ title: "Wallet and network" },
    live(load, ({ firm, network, trouble }) => columns(firm && firmCard(firm), network && networkCard(network, trouble))),
    ledgerAccounts());
}
