// The small pieces that pages are made of.

import { h } from "../lib/dom.js";
import { icon } from "./icons.js";

/** @import { Content } from "../lib/dom.js" */
/** @import { Icon } from "./icons.js" */
/** @typedef {"plain" | "good" | "warn" | "bad"} Tone */
/** @typedef {{kind?: string, icon?: Icon, label?: string, disabled?: boolean}} Look */

/**
 * @param {{title: Content, about?: Content, actions?: Content, back?: [string, string]}} head
 * @param {Content[]} content
 */
export function page({ title, about, actions, back }, ...content) {
  return h("div", { class: "stack" },
    h("div", { class: "page-head" },
      h("div", {},
        back && h("a", { class: "back", href: back[1] }, icon("back"), back[0]),
        h("h1", { tabindex: -1 }, title),
        about ? h("p", {}, about) : null),
      actions ? h("div", { class: "row" }, actions) : null),
    ...content);
}

/**
 * @param {{title: Content, about?: Content, actions?: Content} | null} head
 * @param {Content[]} content
 */
export function card(head, ...content) {
  return h("section", { class: "card" },
    head && h("div", { class: "card-head" },
      h("div", {}, h("h2", {}, head.title), head.about ? h("p", {}, head.about) : null),
      head.actions ? h("div", { class: "row" }, head.actions) : null),
    ...content);
}

/** @param {Content[]} cards */
export const columns = (...cards) => h("div", { class: "columns" }, ...cards);

/** @param {{name: string, value: Content, remark?: Content, hero?: boolean}[]} list */
export function figures(list) {
  return h("dl", { class: "figures" }, list.map(({ name, value, remark, hero }) =>
    h("div", { class: `card figure${hero ? " hero" : ""}` },
      h("dt", {}, name),
      h("dd", { class: typeof value === "string" && value.length > 11 ? "value long" : "value" }, value),
      remark ? h("dd", { class: "remark" }, remark) : null)));
}

/** @param {[string, Content][]} list Those with no value are left out. */
export function facts(list) {
  return h("dl", { class: "facts" }, list.filter(([, value]) => value).map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value))));
}

/** @param {{mark?: Content, title: Content, detail?: Content, below?: Content, end?: Content}[]} list */
export function items(list) {
  return h("ul", { class: "items" }, list.map(({ mark, title, detail, below, end }) =>
    h("li", { class: "item" },
      mark ? h("span", { class: "disc", "aria-hidden": "true" }, mark) : null,
      h("div", { class: "grow" }, h("strong", {}, title), detail ? h("small", {}, detail) : null, below),
      end ? h("div", { class: "end" }, end) : null)));
}

/**
 * A disabled button keeps its place in the keyboard's order, so focus is never lost to one.
 * @param {string} text
 * @param {(button: HTMLButtonElement) => unknown} press
 * @param {Look} [look]
 */
export function button(text, press, { kind = "", icon: picture, label, disabled } = {}) {
  const element = h("button", { type: "button", class: `button ${kind}`, "aria-label": label, title: !text && label, "aria-disabled": disabled && "true" },
    picture && icon(picture), text);
  element.addEventListener("click", () => disabled || press(element));
  return element;
}

/**
 * @param {string} text
 * @param {string} href
 * @param {Look} [look]
 */
export const linkButton = (text, href, { kind = "", icon: picture } = {}) => h("a", { class: `button ${kind}`, href }, picture && icon(picture), text);

/**
 * @param {string} text
 * @param {Tone} tone
 */
export const badge = (text, tone = "plain") => h("span", { class: `badge ${tone}` }, text);

/**
 * @param {Tone} tone
 * @param {Content[]} content
 */
export function note(tone, ...content) {
  const picture = tone === "good" ? "check" : tone === "plain" ? "info" : "alert";
  return h("div", { class: `note ${tone}` }, icon(picture), h("div", {}, ...content));
}

/**
 * @param {Icon} picture
 * @param {string} title
 * @param {Content} advice
 * @param {Content[]} actions
 */
export function empty(picture, title, advice, ...actions) {
  return h("div", { class: "empty" },
    h("span", { class: "disc" }, icon(picture)),
    h("strong", {}, title),
    h("p", {}, advice),
    actions.length > 0 && h("div", { class: "row" }, ...actions));
}

/** @param {string} words */
export const loading = (words = "Loading") => h("div", { class: "skeleton", role: "status" }, h("span", { class: "unseen" }, words), h("i"), h("i"), h("i"));

export const toasts = h("div", { class: "toasts", role: "status" });

/**
 * Says that something is done. Failures are never shown this way, since a toast goes by itself.
 * @param {Content[]} content
 */
export function toast(...content) {
  const element = h("div", { class: "toast" }, icon("check"), h("span", {}, ...content));
  toasts.replaceChildren(element);
  setTimeout(() => element.remove(), 6000);
}

/**
 * @param {string} text
 * @param {string} what Such as "your address".
 */
export function copyable(text, what) {
  const code = h("code", {}, text);
  const copy = () => navigator.clipboard.writeText(text).then(() => toast(`Copied ${what}.`), () => getSelection()?.selectAllChildren(code));
  return h("div", { class: "copyable" }, code, button("Copy", copy, { kind: "small", icon: "copy", label: `Copy ${what}` }));
}

/**
 * The same, under a caption.
 * @param {string} caption
 * @param {string} text
 * @param {string} what
 */
export const labelled = (caption, text, what) => h("div", { class: "labelled" }, h("small", {}, caption), copyable(text, what));

/**
 * @param {string[]} names
 * @param {number} current
 */
export function steps(names, current) {
  return h("ol", { class: "steps", "aria-label": "Steps" },
    names.map((name, index) => h("li", { class: index < current && "done", "aria-current": index === current && "step" }, name)));
}
