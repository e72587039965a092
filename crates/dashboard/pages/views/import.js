// Adding invoices from files: drop, match names, choose, submit.

import { get, send } from "../lib/api.js";
import { h, named, refill } from "../lib/dom.js";
import { count, money, several } from "../lib/format.js";
import { session } from "../lib/status.js";
import { dropZone } from "../ui/drop.js";
import { checkField, select } from "../ui/fields.js";
import { actionButton } from "../ui/form.js";
import { live, liveText } from "../ui/live.js";
import { button, card, empty, figures, items, linkButton, note, page, steps, toast } from "../ui/parts.js";
import { paged } from "../ui/table.js";
import { Choice, rowsCard } from "./import-rows.js";
import { editPartner, loadPartners } from "./partners.js";
import { notesCard, optionsCard } from "./reading.js";
import { nextClearing } from "./words.js";

/** @import { Content } from "../lib/dom.js" */
/** @import { Options } from "./reading.js" */
/** @typedef {{reading: Api.Preview, options: Options, matches: Map<string, string>, choice: Choice}} Draft */

const STEPS = ["Drop files", "Review and choose", "Submitted"];

/**
 * It outlasts a visit to another page, such as to look up a partner.
 * @type {Draft | null}
 */
let draft = null;

/**
 * @param {Draft} current
 * @param {(options: Options, matches: Draft["matches"]) => Promise<void>} reread
 */
function namesCard({ reading, options, matches }, reread) {
  /**
   * @param {Api.Preview["names"][number]} unknown
   * @param {Api.Partner[]} partners
   */
  function matcher({ name, legal_name, role, suggestion }, partners) {
    const shown = legal_name ?? name;
    const match = (/** @type {string} */ address) => reread(options, new Map(matches).set(name, address));
    if (role === "debtor") return actionButton("This is my firm", () => match(session.status?.firm?.address ?? ""), { kind: "small", label: `This is my firm: ${shown}` });
    const choice = select([["", "Choose a partner"], ...partners.map((it) => /** @type {[string, string]} */ ([it.address, it.name]))], suggestion?.address, { "aria-label": `Partner for ${shown}` });
    return h("div", { class: "toolbar" },
      partners.length > 0 && [choice, actionButton("Match", () => (choice.value ? match(choice.value) : choice.focus()), { kind: "small", label: `Match ${shown}` })],
      button("New partner", () => editPartner({ name: shown, vat_id: legal_name && name }, (it) => match(it.address)), { kind: "quiet", label: `New partner for ${shown}` }));
  }
  const head = reading.names.some((it) => it.role === "debtor")
    ? { title: "Which of these is your firm?", about: "No invoice in the files is addressed to your firm’s name. You can submit only what your firm owes." }
    : { title: `Match ${several(reading.names.length, "name")} to your partners`, about: "Matches are remembered. Invoices of a name that you leave unmatched stay out." };
  return reading.names.length > 0 && card(head, live(loadPartners, (partners) => paged(reading.names, 10, (names) => items(names.map((it) => ({
    title: named(it.legal_name ?? it.name),
    detail: [several(it.invoices, "invoice"), it.suggestion && " · a likely match is filled in"],
    end: matcher(it, partners),
  }))))));
}

export function importPage() {
  const body = h("div", { class: "stack", tabindex: -1 });

  /**
   * @param {number} step
   * @param {Content[]} content
   */
  const show = (step, ...content) => refill(body, [steps(STEPS, step), ...content.flat()]);

  function start() {
    draft = null;
    show(0,
      dropZone("Drop your unpaid bills here", "An export from Xero, QuickBooks, Odoo, ERPNext, SAP or DATEV, a spreadsheet, or e-invoices as XML or PDF. Folders and zip files work too.", async (files) => {
        review({ reading: await send("POST /imports", { files }), options: {}, matches: new Map(), choice: new Choice() });
      }),
      note("plain", "Files are read on this computer. Nothing is sent to the network until you have looked it over and pressed Submit."));
  }

  /** @param {Api.Changes["POST /imports/{id}/submit"]["answer"]} result */
  function done({ sent, total, known, left_out }) {
    draft = null;
    const rest = [known > 0 && `${count(known)} were there already.`, left_out > 0 && `${count(left_out)} could not be sent.`].filter(Boolean).join(" ");
    show(2, card(null, h("div", { role: "status" }, empty("check", `${several(sent, "invoice")} submitted, for ${money(total)}`,
      [rest && `${rest}\n`, "Next clearing: ", liveText(() => nextClearing().brief.toLowerCase()), ". If you pay one of them another way, cancel it here first."],
      linkButton("See your invoices", "#/invoices", { kind: "primary" }), button("Add more", start)))));
    scrollTo(0, 0);
  }

  /** @param {Draft} current */
  function review(current) {
    draft = current;
    const { reading, options, matches, choice } = current;
    const { id, files, counts, refusal } = reading;
    /**
     * @param {Options} newOptions
     * @param {Draft["matches"]} newMatches
     */
    async function reread(newOptions, newMatches = matches) {
      const next = await send("PUT /imports/{id}", { options: newOptions, matches: [...newMatches].map(([name, partner]) => ({ name, partner })) }, { id });
      review({ reading: next, options: newOptions, matches: newMatches, choice: new Choice() });
      if (!choice.isUntouched()) toast("The files were read again, so every new invoice is ticked again.");
    }
    const again = checkField({ name: "again", label: "Also take invoices whose number was used before, by one that is settled or cancelled", checked: options.again ?? false });
    const repeats = h("div", { class: "row" }, again, actionButton("Apply", () => reread({ ...options, again: again.read() }), { kind: "small" }));
    const source = h("div", { class: "row pager" },
      h("span", {}, "From ", named(files[0]?.name ?? ""), files.length > 1 && ` and ${several(files.length - 1, "other file")}`),
      button("Start again", start, { kind: "small" }));
    if (refusal) return show(1, source, optionsCard(refusal, options, reread, true));
    const submit = async () => done(await send("POST /imports/{id}/submit", { version: reading.version, ...choice.rows() }, { id }));
    const [rows, bar] = rowsCard(reading, choice, (query) => get("/imports/{id}/rows", { id, ...query }), submit, repeats);
    show(1, source,
      figures([
        { name: "Ready to submit", value: count(counts.new), remark: money(reading.total), hero: true },
        { name: "Need a partner", value: count(counts.unmatched), remark: "Their names are new" },
        { name: "Already added", value: count(counts.known), remark: "Never sent twice" },
        { name: "Left out", value: count(counts.left_out + counts.not_yours), remark: "Each has its reason" },
      ]),
      namesCard(current, reread), rows, notesCard(reading.notes, reading.more_notes), optionsCard(null, options, reread, true), bar);
  }

  if (draft) review(draft);
  else start();
  return page({ title: "Add invoices", back: ["Invoices", "#/invoices"] }, body);
}
