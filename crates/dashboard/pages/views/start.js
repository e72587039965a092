// First use, step by step, and the pages that stand before a locked wallet.

import { send } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { refresh } from "../lib/status.js";
import { textField } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { icon } from "../ui/icons.js";
import { card, columns, items, linkButton, note, page, steps } from "../ui/parts.js";
import { circleOfDebts } from "./circle.js";
import { ownAddress, partnerList } from "./partners.js";
import { networkForm, passphraseField, recoveryWords } from "./wallet-forms.js";

/** @import { Content } from "../lib/dom.js" */

const STEPS = ["Wallet", "Recovery words", "Network", "Partners"];

/** @param {Content[]} content */
const narrow = (...content) => h("div", { class: "narrow stack" }, ...content);

/** @param {string} path */
async function goOn(path) {
  await refresh();
  location.hash = path;
}

export function welcomePage() {
  return page(
    { title: "Pay your invoices with what you are owed", about: "Firms owe each other in circles. Cycles finds those circles and cancels the debt along them, so that less cash has to move." },
    card({ title: "How it works" }, columns(items([
      { mark: "1", title: "Add the bills that you owe", detail: "Drop in an export from your accounting program, or your e-invoices. Your partners do the same." },
      { mark: "2", title: "A clearing sets them off", detail: "What you owe falls by as much as what you are owed. No money of yours moves unless you allow it." },
      { mark: "3", title: "Book the result, and pay only the rest", detail: "You get a notice, and postings for your accounting program." },
    ]), circleOfDebts())),
    columns(
      card({ title: "Set up your firm", about: "A wallet holds your firm’s keys, on this computer. It takes about five minutes." },
        h("div", { class: "row" }, linkButton("Create a wallet", "#/start/create", { kind: "primary" }), linkButton("Restore a wallet", "#/start/restore"))),
      card({ title: "See what it would save", about: "Drop in the invoices of a group of firms. It needs no wallet, and nothing leaves this computer." },
        linkButton("Try it first", "#/try", { icon: "flask" }))));
}

/** @param {boolean} restoring */
export function createStep(restoring) {
  const name = textField({ name: "name", label: "Your firm’s name", hint: "As it appears on your invoices.", input: { autocomplete: "organization" } });
  const vat = textField({ name: "vat_id", label: "VAT number", optional: true, hint: "It finds your firm in e-invoices." });
  const phrase = textField({ name: "recovery_phrase", label: "Your 24 recovery words", lines: 3, hint: "In order, with spaces between them.", input: { autocapitalize: "none" } });
  const secret = { type: "password", autocomplete: "new-password" };
  const passphrase = textField({
    name: "passphrase", label: "Choose a passphrase", input: secret, hint: "At least 8 characters. It unlocks the wallet on this computer.",
    check: (value) => [...value].length < 8 && "Use at least 8 characters.",
  });
  const again = textField({ name: "again", label: "Repeat the passphrase", input: secret, check: (value) => value !== passphrase.control.value && "The two passphrases differ." });
  return narrow(page(
    { title: restoring ? "Restore your wallet" : "Create your wallet", back: ["Welcome", "#/"], about: restoring && "Your invoices, balances and notices come back from the network. Add your partners again afterwards." },
    steps(STEPS, 0),
    card(null, form({
      content: [restoring && phrase, name, vat, passphrase, again],
      action: restoring ? "Restore wallet" : "Create wallet",
      submit: async () => {
        await send("POST /wallet", { name: name.read(), vat_id: vat.read() || null, passphrase: passphrase.read(), recovery_phrase: restoring ? phrase.read() : null });
        await refresh();
      },
    }))));
}

export function wordsStep() {
  return narrow(page(
    { title: "Write down your recovery words", about: "If this computer is lost, these 24 words are the only way back to your money and invoices. Whoever has them can spend your money." },
    steps(STEPS, 1),
    card(null, recoveryWords(() => goOn("#/start/network"), linkButton("Do this later", "#/start/network")))));
}

export function connectStep() {
  return narrow(page(
    { title: "Connect to a network", about: "Whoever runs your clearing club gives you its address and its genesis file." },
    steps(STEPS, 2),
    card(null, networkForm(() => goOn("#/start/partners")))));
}

export function partnersStep() {
  return narrow(page(
    { title: "Swap addresses with your partners", about: "You need the address of each firm that you owe, and each firm that owes you needs yours." },
    steps(STEPS, 3),
    ownAddress(),
    partnerList(false),
    h("div", { class: "row" }, linkButton("Go to the overview", "#/", { kind: "primary" }))));
}

export function unlockPage() {
  const passphrase = passphraseField();
  return narrow(page(
    { title: "Unlock your wallet" },
    card(null, form({
      content: passphrase,
      action: "Unlock",
      submit: async () => {
        await send("POST /wallet/unlock", { passphrase: passphrase.read() });
        await refresh();
      },
    })),
    note("plain", "A forgotten passphrase cannot be reset. Start the dashboard with a new wallet folder, and restore from your 24 recovery words.")));
}

export function signedOutPage() {
  return narrow(page(
    { title: "Open the dashboard by its link", about: "The link holds a secret that keeps other websites out of your wallet. This tab does not have it, or has an old one." },
    card(null, items([
      { mark: icon("search"), title: "Find the window where the dashboard runs", detail: ["It is the one where you typed ", h("code", {}, "cycles dashboard"), "."] },
      { mark: icon("copy"), title: "Open the whole link that it printed", detail: ["It ends in ", h("code", {}, "#token="), " and a long code."] },
    ]))));
}
