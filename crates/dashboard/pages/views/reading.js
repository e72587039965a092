// What was not understood in dropped files, and the options that settle it.

import { h, named } from "../lib/dom.js";
import { count, several } from "../lib/format.js";
import { checkField, pair, selectField, textField } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { badge, card, note } from "../ui/parts.js";
import { pagedTable } from "../ui/table.js";

/** @typedef {NonNullable<Api.Changes["POST /imports"]["body"]["options"]>} Options */

/** @type {Record<Api.NoteKind, [string, import("../ui/parts.js").Tone]>} */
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
      { title: "Kind", cell: (it) => badge(...KINDS[it.kind]) },
      { title: "What and where", kind: "wrap wide", cell: (it) => [named(it.message), h("small", {}, named(place(it)))] },
    ], notes, 8));
}

/**
 * @param {Options} options
 * @param {(options: Options) => unknown} reread
 * @param {boolean} own Whether the files are the firm's own.
 * @param {string | null | undefined} needed The option without which they cannot be read.
 */
function optionFields(options, reread, own, needed) {
  const option = (/** @type {string} */ name) => ({ name, optional: name !== needed, prompt: name === needed ? "Choose" : "Work it out" });
  const mark = selectField({ ...option("decimal_mark"), label: "Amounts are written", value: options.decimal_mark, options: [["point", "1,234.56"], ["comma", "1.234,56"]] });
  const order = selectField({ ...option("date_order"), label: "Dates are written", value: options.date_order, options: [["dmy", "Day, month, year"], ["mdy", "Month, day, year"], ["ymd", "Year, month, day"]] });
  const currency = textField({ ...option("currency"), label: "Currency", value: options.currency, hint: "Such as EUR, if the file names none." });
  const owner = textField({ ...option("owner"), label: "Whose books these are", value: options.owner, hint: own && "Your firm’s, unless you say otherwise." });
  const sheet = textField({ ...option("sheet"), label: "Sheet of the workbook", value: options.sheet });
  const encoding = textField({ ...option("encoding"), label: "Text encoding", value: options.encoding, hint: "Such as windows-1252." });
  const headings = textField({ ...option("columns"), label: "Column headings", lines: 2, value: options.columns?.join("\n"), hint: "One on each line, such as creditor=Supplier. The others are debtor, id, amount, currency and due." });
  const repeats = checkField({ name: "keep_repeats", label: "Count an invoice again if another file has it too", checked: options.keep_repeats ?? false });
  const read = () => reread({
    ...options,
    keep_repeats: repeats.read(),
    decimal_mark: mark.read() || null, date_order: order.read() || null, currency: currency.read() || null, owner: owner.read() || null,
    sheet: sheet.read() || null, encoding: encoding.read() || null, columns: headings.read().split("\n").filter((it) => it.trim()),
  });
  return { all: [mark, order, currency, owner, sheet, encoding, headings, repeats], read };
}

/**
 * With a refusal, it asks the one question that settles it. Every option is a fold away.
 * @param {Api.Note | null} refusal
 * @param {Options} options
 * @param {(options: Options) => unknown} reread
 * @param {boolean} own
 */
export function optionsCard(refusal, options, reread, own) {
  const { all, read } = optionFields(options, reread, own, refusal?.option);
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
