// The firm's credit record, who may read it, and the records that others have shared with it.

import { get, send } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, moment, money, rate, several, today } from "../lib/format.js";
import { dateField } from "../ui/fields.js";
import { actionButton, dialog } from "../ui/form.js";
import { live } from "../ui/live.js";
import { badge, button, card, columns, empty, facts, items, note, page, toast } from "../ui/parts.js";
import { loadPartners, partnerField } from "./partners.js";
import { ASKING, initials, party, partyName } from "./words.js";

/** @param {Api.CreditSummary} summary */
function summaryFacts(summary) {
  const share = (/** @type {string | null} */ percent) => (percent === null ? h("span", { class: "muted" }, "Too little history") : rate(percent));
  return facts([
    ["Clearings taken part in", count(summary.clearings)],
    ["Bills declared", money(summary.declared)],
    ["Share of them cleared", share(summary.share_cleared)],
    ["Share cleared after the due date", share(summary.share_late)],
    ["Average delay", summary.days_late !== null && several(summary.days_late, "day")],
    ["Still owing", money(summary.owing)],
    ["Of that, overdue", money(summary.overdue)],
    ["Collected from customers", money(summary.received)],
    ["Largest supplier’s share of bills", share(summary.supplier_concentration)],
    ["Largest customer’s share of sales", share(summary.customer_concentration)],
  ]);
}

async function grant() {
  const reader = partnerField("Lender", await loadPartners());
  const until = dateField({ name: "until", label: "May read it until", earliest: today(), value: today(30), hint: "At most a year from now." });
  dialog({
    title: "Share your credit record",
    content: [reader, until, note("plain", "They see totals and shares, kept up to date. They see no invoice and no partner’s name. You can stop this at any time, but not take back what they have read.")],
    action: "Share the record",
    submit: () => send("PUT /credit/grants/{address}", { until: until.read() }, { address: reader.read() }).then(() => toast("Shared.")),
  });
}

async function lookUp() {
  const firm = partnerField("Partner", await loadPartners());
  dialog({
    title: "Read a partner’s record",
    content: [firm, h("p", { class: "muted" }, `They must have shared it with you. ${ASKING}`)],
    action: "Ask for it",
    submit: () => send("POST /credit/summaries", { firm: firm.read() }),
  });
}

/** @param {Api.Party} reader */
function revoke(reader) {
  dialog({
    title: ["Stop sharing with ", party(reader), "?"],
    content: h("p", {}, "They can no longer ask for your record. A lender that set your limit from it may lower that limit."),
    action: "Stop sharing", dismiss: "Keep sharing", danger: true,
    submit: () => send("DELETE /credit/grants/{address}", null, { address: reader.address }).then(() => toast("Stopped sharing.")),
  });
}

/** @param {Api.Grants | null} grants */
function grantsCard(grants) {
  const head = { title: "Who may read it", about: grants && `As of ${moment(grants.at)}`, actions: actionButton("Share with a lender", grant, { kind: "small", icon: "plus" }) };
  if (!grants) return card(head, empty("shield", "Not known until you ask", "The list is kept sealed on the network."));
  if (grants.items.length === 0) return card(head, empty("lock", "Nobody but you", "Share it with a lender, for as long as you choose, to ask for better terms."));
  return card(head, items(grants.items.map((it) => ({
    mark: initials(partyName(it.reader)),
    title: [party(it.reader), " ", it.public && badge("Shown in public", "warn")],
    detail: `Until ${moment(it.until)}`,
    end: button("Stop sharing", () => revoke(it.reader), { kind: "quiet", label: `Stop sharing with ${partyName(it.reader)}` }),
  }))));
}

export function recordPage() {
  return page(
    {
      title: "Credit record",
      about: "A summary of how your firm pays, drawn from its clearings and signed by the network’s enclave. Nobody sees it unless you share it.",
      actions: [actionButton("Read a partner’s record", lookUp), actionButton("Ask for mine", () => send("POST /credit/record", {}), { kind: "primary", icon: "clearing" })],
    },
    live(() => get("/credit/record"), ({ own, grants, others }) => [
      columns(
        card({ title: "What a lender would see", about: own && `As of ${moment(own.at)}` }, own ? summaryFacts(own) : empty("search", "You have not asked yet", ASKING)),
        grantsCard(grants)),
      others.length > 0 && columns(others.map((it) => card({ title: ["Record of ", party(it.firm)], about: `As of ${moment(it.at)}` }, summaryFacts(it),
        note("plain", "A firm declares its own bills, and can leave some out or invent trade. Compare this with its accounts.")))),
    ]));
}
