// Forms, dialogs and buttons that act. Each acts once, however often it is pressed.

import { Refusal, download } from "../lib/api.js";
import { fill, freshId, h, refocus } from "../lib/dom.js";
import { fields } from "./fields.js";
import { wordsOf } from "./live.js";
import { button, note } from "./parts.js";

/** @import { Content } from "../lib/dom.js" */
/** @import { Look } from "./parts.js" */

// The second half of a double click would land on whatever the first half brought up, such as "Agree".
addEventListener("click", (event) => {
  if (event.detail < 2 || !(event.target instanceof Element) || !event.target.closest(".once, dialog button")) return;
  event.preventDefault();
  event.stopPropagation();
}, { capture: true });

/**
 * @param {HTMLElement} pressed
 * @param {() => unknown} work
 */
async function once(pressed, work) {
  if (pressed.classList.contains("busy")) return;
  pressed.classList.add("busy");
  pressed.setAttribute("aria-disabled", "true");
  try {
    await work();
  } finally {
    pressed.classList.remove("busy");
    pressed.removeAttribute("aria-disabled");
  }
}

/**
 * @typedef {object} Form
 * @property {Content} content
 * @property {string} action The words on its button.
 * @property {() => unknown} submit Runs once every visible field can be read.
 * @property {boolean} [danger]
 * @property {Content} [others] More buttons.
 */

/** @param {Form} spec */
export function form({ content, action, submit, danger, others }) {
  const problem = h("div", { role: "alert", hidden: true });
  const go = h("button", { class: `button once ${danger ? "danger" : "primary"}` }, action);
  const element = h("form", { class: "stack", novalidate: true }, content, problem, h("div", { class: "row buttons" }, others, go));

  async function attempt() {
    problem.hidden = true;
    const own = [...element.querySelectorAll(".field")].flatMap((it) => (it.closest("[hidden]") ? [] : fields.get(it) ?? []));
    const faulty = own.filter(({ read, complain }) => {
      try {
        read();
        complain("");
        return false;
      } catch (error) {
        complain(wordsOf(error));
        return true;
      }
    });
    try {
      if (faulty.length === 0) await submit();
    } catch (error) {
      const blamed = error instanceof Refusal && own.find(({ name }) => name === (error.code === "wrong_passphrase" ? "passphrase" : error.field));
      if (blamed) {
        blamed.complain(wordsOf(error));
        faulty.push(blamed);
      } else {
        fill(problem, note("bad", wordsOf(error))).hidden = false;
        problem.scrollIntoView({ block: "nearest" });
      }
    }
    faulty[0]?.control.closest("details")?.setAttribute("open", "");
    faulty[0]?.control.focus();
  }

  element.addEventListener("submit", (event) => {
    event.preventDefault();
    void once(go, attempt);
  });
  return element;
}

/**
 * @param {Content} title
 * @param {(close: () => void) => Content} body
 */
function modal(title, body) {
  const opener = document.activeElement;
  const id = freshId();
  const element = h("dialog", { "aria-labelledby": id });
  const close = () => {
    element.close();
    element.remove();
    const main = document.querySelector("main");
    if (opener && main && !document.querySelector("dialog")) refocus(opener, main);
  };
  // While it acts it stays, since the outcome is told here.
  element.addEventListener("close", () => element.isConnected && (element.querySelector(".busy") ? element.showModal() : close()));
  document.body.append(fill(element, h("h2", { id }, title), body(close)));
  element.showModal();
}

/**
 * A dialog whose content has buttons of its own.
 * @param {Content} title
 * @param {(close: () => void, cancel: HTMLElement) => Content} body
 */
export function panel(title, body) {
  modal(title, (close) => body(close, button("Cancel", (pressed) => pressed.closest("dialog")?.querySelector(".busy") ?? close())));
}

/**
 * A form in a dialog, which closes when `submit` succeeds.
 * @param {Form & {title: Content, dismiss?: string}} spec
 */
export function dialog({ title, dismiss = "Cancel", ...spec }) {
  const submit = async (/** @type {() => void} */ close) => {
    await spec.submit();
    close();
  };
  panel(title, (close, cancel) => form({ ...spec, others: fill(cancel, dismiss), submit: () => submit(close) }));
}

/**
 * @param {Content} title
 * @param {Content[]} content
 */
export function tell(title, ...content) {
  modal(title, (close) => h("div", { class: "stack" }, ...content, h("div", { class: "row buttons" }, button("Close", close))));
}

/**
 * A button whose work takes time. A failure is told in a dialog.
 * @param {string} text
 * @param {() => unknown} work
 * @param {Look} [look]
 */
export function actionButton(text, work, look = {}) {
  /** @param {unknown} error */
  const failed = (error) => tell("That did not work", note("bad", wordsOf(error)));
  return button(text, (pressed) => once(pressed, work).catch(failed), { ...look, kind: `once ${look.kind ?? ""}` });
}

/**
 * @param {string} text
 * @param {() => string} path
 * @param {Look} [look]
 */
export function downloadButton(text, path, look) {
  return actionButton(text, async () => {
    const warnings = await download(path());
    if (warnings.length > 0) tell("Saved, with warnings", warnings.map((warning) => note("warn", warning)));
  }, { icon: "download", ...look });
}
