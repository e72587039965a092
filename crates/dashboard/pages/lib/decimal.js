// Exact arithmetic on the API's decimal strings.

/** @param {string} amount */
export const placesOf = (amount) => amount.split(".")[1]?.length ?? 0;

/**
 * @param {string} amount
 * @param {number} places At least as many as it has.
 */
function scaled(amount, places) {
  const [whole = "", fraction = ""] = amount.split(".");
  return BigInt(whole + fraction.padEnd(places, "0"));
}

/** @param {string[]} amounts */
export function sum(amounts) {
  const places = amounts.reduce((most, amount) => Math.max(most, placesOf(amount)), 0);
  const total = amounts.reduce((sofar, amount) => sofar + scaled(amount, places), 0n);
  const digits = (total < 0n ? -total : total).toString().padStart(places + 1, "0");
  const point = digits.length - places;
  return `${total < 0n ? "-" : ""}${digits.slice(0, point)}${places ? "." : ""}${digits.slice(point)}`;
}

/** @param {string} amount */
export const isZero = (amount) => !/[1-9]/.test(amount);

/** @param {string} amount */
export const isNegative = (amount) => amount.startsWith("-") && !isZero(amount);

/** @param {string} amount */
export const magnitude = (amount) => amount.replace("-", "");

/**
 * @param {string} amount
 * @param {string} less
 */
export const minus = (amount, less) => sum([amount, less.startsWith("-") ? magnitude(less) : `-${less}`]);

/**
 * A part's share of a whole, rounded down to a thousandth, so that only all of it is 100%.
 * @param {string} part
 * @param {string} whole
 */
export function share(part, whole) {
  const places = Math.max(placesOf(part), placesOf(whole));
  return isZero(whole) ? 0 : Number((scaled(part, places) * 1000n) / scaled(whole, places)) / 1000;
}
