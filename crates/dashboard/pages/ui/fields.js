// Labelled controls. Each is an element whose `read` gives its value or throws a Fault.

import { isZero } from "../lib/decimal.js";
import { fill, freshId, h } from "../lib/dom.js";
import { assetSymbol, locale, longDay, money, networkUnit, rate, typed, units } from "../lib/format.js";
import { Fault, readAmount } from "../lib/read-amount.js";
import { icon } from "./icons.js";

/** @import { Attributes, Content } from "../lib/dom.js" */
/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Control */
/** @typedef {{name: string, label: Content, hint?: Content, value?: string | null, optional?: boolean}} Spec */

/** @type {WeakMap<Element, {name: string, control: Control, read: () => unknown, complain: (words: string) => void}>} */
export const fields = new WeakMap();

/**
 * @template {Control} C
 * @template Value
 * @param {Spec} spec
 * @param {C} control
 * @param {() => Value} read
 * @param {(label: HTMLElement) => Content} [arrange]
 */
function field({ name, label, hint, optional }, control, read, arrange = (caption) => [caption, control]) {
  const id = freshId();
  const help = h("small", { id: `${id}-help` }, hint);
  const fault = h("span", { class: "fault", id: `${id}-fault` });
  const caption = h("label", { for: id }, label, optional && h("span", {}, " (optional)"));
  const element = h("div", { class: "field" }, arrange(caption), fault, help);
  /** @param {string} words */
  const complain = (words) => {
    fault.textContent = words;
    control.setAttribute("aria-invalid", String(words !== ""));
  };
  Object.assign(control, { id, name });
  control.setAttribute("aria-describedby", `${fault.id} ${help.id}`);
  control.addEventListener("input", () => complain(""));
  fields.set(element, { name, control, read, complain });
  return Object.assign(element, { control, read, help });
}

/**
 * @param {Spec} spec
 * @param {string} value
 */
function given({ optional }, value) {
  if (!value && !optional) throw new Fault("Fill this in.");
  return value;
}

/**
 * @param {Spec & {lines?: number, input?: Attributes, check?: (value: string) => string | false}} spec
 *   `check` says what is wrong with a value.
 */
export function textField(spec) {
  const attributes = { autocomplete: "off", spellcheck: "false", ...spec.input };
  const control = spec.lines ? h("textarea", { rows: spec.lines, ...attributes }) : h("input", attributes);
  control.value = spec.value ?? "";
  return field(spec, control, () => {
    const value = given(spec, control.type === "password" ? control.value : control.value.trim());
    const wrong = value && spec.check?.(value);
    if (wrong) throw new Fault(wrong);
    return value;
  });
}

/** @param {Spec & {earliest?: string}} spec */
export function dateField(spec) {
  const control = h("input", { type: "date", value: spec.value, min: spec.earliest, max: "9999-12-31" });
  // A browser orders day and month by its own language, which need not be the reader's.
  const echo = h("small", { "aria-live": "polite" });
  control.addEventListener("input", () => fill(echo, /^[1-9]/.test(control.value) && `Read as ${longDay(control.value)}`));
  const read = () => {
    if (control.validity.badInput || /^[01][0-8]/.test(control.value)) throw new Fault("Give the whole date, with four digits for the year.");
    if (control.validity.rangeUnderflow) throw new Fault("Choose a day that has not passed.");
    return given(spec, control.value);
  };
  return field(spec, control, read, (caption) => [caption, control, echo]);
}

/** @typedef {{asset: string, decimals: number}} Asset */

/**
 * An amount of the network's currency, of an asset, or of percent. It shows how it reads what was typed.
 * @param {Spec & {unit?: () => Asset | "percent", places?: number, zero?: boolean, check?: (value: string) => string | false}} spec
 */
export function amountField(spec) {
  const control = h("input", { inputmode: "decimal", autocomplete: "off", value: spec.value ? typed(spec.value) : null });
  const sign = h("span", { "aria-hidden": "true" });
  const echo = h("small", { "aria-live": "polite" });
  const measure = () => {
    const unit = spec.unit?.();
    if (unit === "percent") return { sign: "%", places: 4, show: rate };
    if (unit) return { sign: assetSymbol(unit.asset).split("/").at(-1), places: unit.decimals, show: (/** @type {string} */ it) => units(it, unit.asset) };
    return { sign: networkUnit.currency, places: spec.places ?? networkUnit.places, show: money };
  };
  const read = () => {
    if (!given(spec, control.value.trim())) return "";
    const amount = readAmount(control.value, measure().places, locale);
    const wrong = isZero(amount) && !spec.zero ? "Write an amount above zero." : spec.check?.(amount);
    if (wrong) throw new Fault(wrong);
    return amount;
  };
  const element = field(spec, control, read, (caption) => [caption, h("div", { class: "adorned" }, control, sign), echo]);
  /** What is typed so far, or nothing if it cannot be read. */
  const peek = () => {
    try {
      return read();
    } catch {
      return "";
    }
  };
  const update = () => {
    fill(sign, measure().sign);
    fill(echo, peek() && /\D/.test(control.value.trim()) && `Read as ${measure().show(peek())}`);
  };
  control.addEventListener("input", update);
  update();
  return Object.assign(element, { update, peek });
}

/**
 * @param {[string, string][]} options
 * @param {string | null | undefined} chosen
 * @param {Attributes} [attributes]
 */
export function select(options, chosen, attributes) {
  return h("select", attributes, options.map(([value, text]) => h("option", { value, selected: value === chosen }, text)));
}

/**
 * @template {string} Value
 * @param {Spec & {options: [Value, string][], prompt?: string}} spec With a prompt, nothing is chosen at first.
 */
export function selectField(spec) {
  const control = select(spec.prompt ? [["", spec.prompt], ...spec.options] : spec.options, spec.value);
  return field(spec, control, () => {
    if (!control.value && spec.prompt && !spec.optional) throw new Fault("Choose one.");
    return /** @type {Value} */ (control.value);
  });
}

/** @param {Spec & {checked?: boolean, needed?: string}} spec `needed` is what to say if it must be ticked. */
export function checkField(spec) {
  const control = h("input", { type: "checkbox", checked: spec.checked });
  const read = () => {
    if (spec.needed && !control.checked) throw new Fault(spec.needed);
    return control.checked;
  };
  return field(spec, control, read, (caption) => h("div", { class: "check" }, control, caption));
}

/** @param {Spec} spec */
export function fileField(spec) {
  const control = h("input", { type: "file" });
  return field(spec, control, () => control.files?.[0]);
}

/** @param {Content[]} halves */
export const pair = (...halves) => h("div", { class: "pair" }, ...halves);

/**
 * @param {string} label
 * @param {string} value
 * @param {(text: string) => void} search
 */
export function searchBox(label, value, search) {
  const input = h("input", { type: "search", value, placeholder: label, "aria-label": label });
  input.addEventListener("input", () => search(input.value.trim()));
  return h("div", { class: "adorned" }, icon("search"), input);
}

/**
 * One choice of a few, side by side.
 * @param {string} label
 * @param {[string, string][]} options
 * @param {string} chosen
 * @param {(value: string) => void} choose
 */
export function segments(label, options, chosen, choose) {
  const name = freshId();
  return h("div", { class: "segments", role: "radiogroup", "aria-label": label }, options.map(([value, text]) =>
    h("label", {}, h("input", { type: "radio", name, checked: value === chosen, "data-key": `${label} ${value}`, onchange: () => choose(value) }), text)));
}
