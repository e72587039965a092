// Amounts and dates in the reader's locale. Intl takes decimal strings, so no amount becomes a float.

import { placesOf } from "./decimal.js";

export const locale = navigator.languages;

/** What stands for a figure that is not known. Never zero. */
export const UNKNOWN = "Not known";

/** @type {Map<string, Intl.NumberFormat>} */
const formats = new Map();

/**
 * @param {string | number} value
 * @param {Intl.NumberFormatOptions} options
 */
function number(value, options) {
  const key = JSON.stringify(options);
  const format = formats.get(key) ?? new Intl.NumberFormat(locale, options);
  formats.set(key, format);
  return format.format(/** @type {number | `${number}`} */ (value));
}

/** @typedef {{currency: string | null, places: number}} Unit */

/** @type {Unit} */
export const networkUnit = { currency: null, places: 2 };

/**
 * @param {string | number} amount
 * @param {string | null} currency
 * @param {Intl.NumberFormatOptions} options
 */
function inCurrency(amount, currency, options) {
  if (currency && /^[A-Z]{3}$/.test(currency)) return number(amount, { ...options, style: "currency", currency });
  return number(amount, options) + (currency ? `\u00a0${currency}` : "");
}

/**
 * An amount with every digit that it has.
 * @param {string | null | undefined} amount
 * @param {Partial<Unit> & {signed?: boolean}} [options] The network's unit, unless it is given.
 */
export function money(amount, { currency = networkUnit.currency, places = networkUnit.places, signed = false } = {}) {
  if (amount === null || amount === undefined) return UNKNOWN;
  return inCurrency(amount, currency, {
    minimumFractionDigits: places,
    maximumFractionDigits: Math.max(places, placesOf(amount)),
    signDisplay: signed ? "exceptZero" : "negative",
  });
}

/**
 * A round figure for a chart's axis.
 * @param {number} amount
 */
export const tick = (amount) => number(amount, { notation: "compact", maximumSignificantDigits: 3 });

/** @type {Map<string, string>} */
export const assetNames = new Map();

/**
 * What people call an asset, such as "ATOM from cosmoshub-4".
 * @param {string} asset
 */
export const assetName = (asset) => assetNames.get(asset) ?? asset;

/**
 * The same without its origin, where that is said beside it or there is no room.
 * @param {string} asset
 */
export const assetSymbol = (asset) => assetName(asset).split(" ")[0] ?? asset;

/**
 * A quantity of an asset.
 * @param {string | null | undefined} amount
 * @param {string} asset
 */
export function units(amount, asset, signed = false) {
  if (amount === null || amount === undefined) return UNKNOWN;
  return `${number(amount, { maximumFractionDigits: placesOf(amount), signDisplay: signed ? "exceptZero" : "negative" })}\u00a0${assetName(asset)}`;
}

/**
 * The same, in a row that names the asset.
 * @param {string | null} amount
 * @param {string} asset
 */
export const briefUnits = (amount, asset, signed = false) => units(amount, assetSymbol(asset), signed);

/**
 * An amount as it would be typed: with no grouping, and never with three places, which read as thousands.
 * @param {string} amount
 */
export function typed(amount) {
  const needed = amount.includes(".") ? placesOf(amount.replace(/0+$/, "")) : 0;
  const places = needed === 3 ? 4 : needed;
  return number(amount, { useGrouping: false, minimumFractionDigits: places, maximumFractionDigits: places });
}

/** @param {string} percent */
export const rate = (percent) => number(percent, { style: "unit", unit: "percent", maximumFractionDigits: placesOf(percent) });

/** @param {number} fraction */
export const percent = (fraction) => number(fraction, { style: "percent", maximumFractionDigits: 1 });

/** @param {number} how */
export const count = (how) => number(how, {});

/**
 * @param {number} how
 * @param {string} noun
 */
export const several = (how, noun) => `${count(how)} ${noun}${how === 1 ? "" : "s"}`;

// A due date is the same day in every time zone.
const days = new Intl.DateTimeFormat(locale, { dateStyle: "medium", timeZone: "UTC" });
const longDays = new Intl.DateTimeFormat(locale, { dateStyle: "long", timeZone: "UTC" });
const shortDays = new Intl.DateTimeFormat(locale, { day: "numeric", month: "short" });
const moments = new Intl.DateTimeFormat(locale, { dateStyle: "medium", timeStyle: "short" });
const clocks = new Intl.DateTimeFormat(locale, { timeStyle: "short" });

/** @param {string} date YYYY-MM-DD */
export const day = (date) => (Number.isNaN(Date.parse(date)) ? date : days.format(new Date(date)));

/** @param {string} date */
export const longDay = (date) => longDays.format(new Date(date));

/** @param {string} time RFC 3339 */
export const moment = (time) => moments.format(new Date(time));

/** @param {string} time */
export const shortDay = (time) => shortDays.format(new Date(time));

/** @param {string} time */
export const clock = (time) => clocks.format(new Date(time));

/** The reader's own day, or one some days later, as YYYY-MM-DD. */
export function today(daysLater = 0) {
  const now = new Date();
  return new Date(Date.UTC(now.getFullYear(), now.getMonth(), now.getDate() + daysLater)).toISOString().slice(0, 10);
}

/**
 * A length of time, in its largest unit.
 * @param {number} seconds
 */
export function span(seconds) {
  if (seconds >= 48 * 3600) return several(Math.round(seconds / 86_400), "day");
  if (seconds >= 2 * 3600) return several(Math.round(seconds / 3600), "hour");
  return seconds >= 60 ? several(Math.round(seconds / 60), "minute") : "under a minute";
}
