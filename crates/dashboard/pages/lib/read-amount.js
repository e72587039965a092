// Reads an amount as a person types it. Whatever could mean two things is refused, never guessed.

/** What is wrong with something typed, in words for whoever typed it. */
export class Fault extends Error {}

/** @param {string | readonly string[] | undefined} locale */
function conventions(locale) {
  const format = new Intl.NumberFormat(locale);
  const parts = format.formatToParts(1234567.5);
  /** @param {string} type */
  const mark = (type) => parts.find((part) => part.type === type)?.value ?? "";
  return { point: mark("decimal"), group: mark("group"), digits: [...Array(10).keys()].map(format.format) };
}

/** Thousands, or India's lakhs and crores, with `_` between the groups. */
const GROUPED = /^[1-9]\d{0,2}(_\d{3})+$|^[1-9]\d?(_\d{2})+_\d{3}$/;

/**
 * @param {string} typed
 * @param {number} places The most decimal places that the amount may have.
 * @param {string | readonly string[]} [locale]
 * @returns {string} A decimal with a point and no grouping.
 */
export function readAmount(typed, places, locale) {
  const { point, group, digits } = conventions(locale);
  const text = [...typed.trim()]
    .map((it) => (digits.includes(it) ? digits.indexOf(it) : it))
    .join("")
    .replace(/[０-９．，]/g, (wide) => wide.normalize("NFKC"));
  const unreadable = new Fault(`Write a number, such as 1250${places ? `${point}50` : ""}.`);
  if (/^[-−]/.test(text)) throw new Fault("Write an amount above zero.");

  const [, before = "", mark = "", after = ""] = /^(.*)([.,٫])(\d*)$/.exec(text) ?? [undefined, text];
  if (/^[1-9]\d{0,2}$/.test(before) && after.length === 3 && (mark !== group || places >= 3)) {
    const small = `${before}${point}${after.endsWith("0") ? after.replace(/0{1,2}$/, "") : `${after}0`}`;
    const fits = after.replace(/0+$/, "").length <= places;
    throw new Fault(`${typed.trim()} could be read in two ways. Write ${before}${after}${fits ? ` or ${small}` : ", or use fewer decimal places"}.`);
  }

  const [grouped, fraction] = mark === group ? [text, ""] : [before, after];
  const whole = [...grouped].map((it) => (it === group || /[\s'’]/.test(it) ? "_" : it)).join("");
  if (!/^\d*$/.test(whole) && !GROUPED.test(whole) || !/\d/.test(whole + fraction) || typed.includes("_")) throw unreadable;

  const needed = fraction.replace(/0+$/, "");
  if (needed.length > places) throw new Fault(places ? `Use at most ${places} decimal places.` : "Write a whole number.");
  return `${BigInt(whole.replaceAll("_", "") || 0)}${needed && "."}${needed}`;
}
