// Builds elements. A string is only ever a text node or an attribute's value, so it cannot be markup.

/** @typedef {Node | string | number | null | undefined | false} Leaf */
/** @typedef {Leaf | Leaf[] | (Leaf | Leaf[])[]} Content */
/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Attributes */

/**
 * Replaces what an element holds. Null, undefined and false stand for nothing.
 * @template {Element} E
 * @param {E} element
 * @param {Content[]} content
 */
export function fill(element, ...content) {
  const leaves = content.flat(2).filter((leaf) => leaf !== null && leaf !== undefined && leaf !== false);
  element.replaceChildren(...leaves.map((leaf) => (leaf instanceof Node ? leaf : String(leaf))));
  return element;
}

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes A function under `onclick` listens for `click`.
 */
function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value !== null && value !== undefined) element.setAttribute(name, String(value));
  }
  return element;
}

/**
 * An HTML element.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Content[]} content
 */
export function h(tag, attributes = {}, ...content) {
  return fill(set(document.createElement(tag), attributes), ...content);
}

/**
 * An SVG element.
 * @param {keyof SVGElementTagNameMap} tag
 * @param {Attributes} attributes
 * @param {Content[]} content
 */
export function svg(tag, attributes = {}, ...content) {
  return fill(set(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes), ...content);
}

/**
 * Someone else's text, isolated so that its direction cannot reorder the amounts around it.
 * @param {string} text
 */
export const named = (text) => h("bdi", {}, text);

let ids = 0;
export const freshId = () => `id-${++ids}`;

/**
 * Gives the keyboard to a control or, if that has been drawn anew, to the one that took its place.
 * @param {Element} control
 * @param {HTMLElement} scope It takes the keyboard itself if the control is gone.
 */
export function refocus(control, scope) {
  /** @param {Element} it */
  const identity = (it) => it.getAttribute("data-key") ?? it.getAttribute("aria-label") ?? it.textContent;
  const twin = control.isConnected ? control : [...scope.querySelectorAll(control.tagName)].find((it) => identity(it) === identity(control));
  (twin instanceof HTMLElement ? twin : scope).focus({ preventScroll: true });
}

/**
 * Like `fill`, but the keyboard stays on the same control, and what was unfolded stays so.
 * @param {HTMLElement} element
 * @param {Content} content
 */
export function refill(element, content) {
  const focused = element.contains(document.activeElement) ? document.activeElement : null;
  const unfolded = [...element.querySelectorAll("details")].map((details) => details.open);
  fill(element, content);
  element.querySelectorAll("details").forEach((details, index) => (details.open ||= unfolded[index] ?? false));
  if (focused) refocus(focused, element);
}
