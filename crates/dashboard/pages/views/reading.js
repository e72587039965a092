// What was not understood in dropped files, and the options that settle it.

import { h, named } from "../lib/dom.js";
import { count, several } from "../lib/format.js";
import { pair, selectField, textField } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { badge, card, note } from "../ui/parts.js";
import { pagedTable } from "../ui/table.js";

/** @type {Record<string, [string, import("../ui/parts.js").Tone]>} */
const KINDS = {
  refused: ["Not read", "bad"],
  warning: ["Check this", "warn"],
  disputed: ["Disputed", "warn"],
  likely_match: ["Similar names", "warn"],
  left_out: ["Left out", "plain"],
};

/** @param {Api.Note} note */
const place = ({ file, line }) => [file, line && `line ${count(line)}`].filter(Boolean).join(", ");

/**
 * @param {Api.Note[]} notes
 * @param {number} more
 */
export function notesCard(notes, more) {
  return notes.length > 0 && card({ title: "Not understood, or worth a look", about: more > 0 && `There are ${several(more, "more note")} than are shown.` },
    pagedTable("Notes on the files", [
      { title: "Kind", cell: (it) => badge(...(KINDS[it.kind] ?? [it.kind])) },
      { title: "What and where", kind: "wrap wide", cell: (it) => [named(it.message), h("small", {}, named(place(it)))] },
    ], notes, 8));
}

/**
 * @param {Api.Options} options
 * @param {(options: Api.Options) => unknown} reread
 * @param {boolean} own Whether the files are the firm's own.
 */
function optionFields(options, reread, own) {
  const prompt = "Work it out";
  const mark = selectField({ name: "decimal_mark", label: "Amounts are written", optional: true, prompt, value: options.decimal_mark, options: [["point", "1,234.56"], ["comma", "1.234,56"]] });
  const order = selectField({ name: "date_order", label: "Dates are written", optional: true, prompt, value: options.date_order, options: [["dmy", "Day, month, year"], ["mdy", "Month, day, year"], ["ymd", "Year, month, day"]] });
  const currency = textField({ name: "currency", label: "Currency", optional: true, value: options.currency, hint: "Such as EUR, if the file names none." });
  const owner = textField({ name: "owner", label: "Whose books these are", optional: true, value: options.owner, hint: own && "Your firm’s, unless you say otherwise." });
  const sheet = textField({ name: "sheet", label: "Sheet of the workbook", optional: true, value: options.sheet });
  const encoding = textField({ name: "encoding", label: "Text encoding", optional: true, value: options.encoding, hint: "Such as windows-1252." });
  const headings = textField({ name: "columns", label: "Column headings", optional: true, lines: 2, value: options.columns?.join("\n"), hint: "One on each line, such as creditor=Supplier. The others are debtor, id, amount, currency and due." });
  const read = () => reread({
    ...options,
    decimal_mark: mark.read() || null, date_order: order.read() || null, currency: currency.read() || null, owner: owner.read() || null,
    sheet: sheet.read() || null, encoding: encoding.read() || null, columns: headings.read().split("\n").filter((it) => it.trim()),
  });
  return { all: [mark, order, currency, owner, sheet, encoding, headings], read };
}

/**
 * With a refusal, it asks the one question that settles it. Every option is a fold away.
 * @param {Api.Note | null} refusal
 * @param {Api.Options} options
 * @param {(options: Api.Options) => unknown} reread
 * @param {boolean} own
 */
export function optionsCard(refusal, options, reread, own) {
  const { all, read } = optionFields(options, reread, own);
  const asked = all.find((it) => it.control.name === refusal?.option);
  const rest = pair(all.filter((it) => it !== asked));
  /** @param {import("../lib/dom.js").Content} content */
  const again = (content) => form({ content, action: "Read again", submit: read });
  const fold = (/** @type {Node} */ content) => h("details", {}, h("summary", {}, "Change how the files are read"), content);
  if (!refusal) return card(null, fold(again(rest)));
  return card({ title: asked ? "One thing needs your answer" : "These files could not be read" },
    h("div", { role: "alert" }, note(asked ? "warn" : "bad", place(refusal) && [h("strong", {}, named(place(refusal))), "\n"], named(refusal.message))),
    asked ? again([pair(asked), fold(rest)]) : fold(again(rest)));
}
