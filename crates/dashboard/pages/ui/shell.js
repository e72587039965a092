// The frame around every page: navigation, and what the reader must know wherever they are.

import { fill, h, named, refill } from "../lib/dom.js";
import { clock, moment } from "../lib/format.js";
import { session } from "../lib/status.js";
import { icon } from "./icons.js";
import { button, note, toasts } from "./parts.js";

/** @import { Content } from "../lib/dom.js" */
/** @typedef {[path: string, name: string, icon: import("./icons.js").Icon][][]} Menu */

/** @type {Menu} */
const FULL_MENU = [
  [["", "Overview", "overview"], ["invoices", "Invoices", "invoice"], ["declared", "Declared to you", "inbox"], ["clearings", "Clearings", "clearing"], ["partners", "Partners", "partners"]],
  [["pay", "Ways to pay", "settings"], ["money", "Money", "money"], ["networks", "Other networks", "globe"], ["facilities", "Credit facilities", "bank"], ["record", "Credit record", "shield"]],
  [["try", "Try a club’s file", "flask"], ["settings", "Wallet and network", "lock"]],
];

/** @type {Menu} */
const FIRST_MENU = [[["", "Your wallet", "lock"], ["try", "Try it first", "flask"]]];

/** @type {Record<string, [tone: string, name: string, warning?: string]>} */
const NODE_STATES = {
  connecting: ["", "Connecting"],
  up: ["up", "Connected"],
  slow: ["slow", "Network is slow", "The network is slow to answer."],
  down: ["down", "Network is down", "The network is not answering, so nothing can be sent for now."],
  stalled: ["slow", "Network has stalled", "The network answers, but has recorded nothing new for a while."],
  untrusted: ["down", "Node is not trusted", "This node’s answers failed their checks, so they are ignored."],
};

const brand = h("span");
const nav = h("nav", { class: "main", id: "menu", "aria-label": "Main" });
const connection = h("p");
const alerts = h("div", { class: "alerts", role: "status" });
const view = h("div");
const main = h("main", { tabindex: -1 }, alerts, view);
const opener = button("Menu", () => unfold(!side.classList.contains("open")), { kind: "small menu-button", icon: "menu" });
const side = h("header", { class: "side" },
  h("div", { class: "side-inner" },
    button("Skip to the page", () => main.focus(), { kind: "primary skip" }),
    h("div", { class: "masthead" }, h("div", { class: "brand" }, h("img", { src: "/icon.svg", alt: "", width: 32, height: 32 }), brand), opener),
    nav,
    connection));
opener.setAttribute("aria-controls", nav.id);
nav.addEventListener("click", () => unfold(false));

export const shell = [h("div", { class: "shell" }, side, main), toasts];

/** @param {boolean} open */
function unfold(open) {
  side.classList.toggle("open", open);
  opener.setAttribute("aria-expanded", String(open));
}

/**
 * @param {Content} content
 * @param {string} section The first part of the path.
 * @param {boolean} ready Whether the wallet is open and on a network.
 */
export function showPage(content, section, ready) {
  unfold(false);
  refill(nav, (ready ? FULL_MENU : FIRST_MENU).map((group) =>
    h("ul", {}, group.map(([path, name, picture]) =>
      h("li", {}, h("a", { href: `#/${path}`, "aria-current": path === section && "page" }, icon(picture), name))))));
  fill(view, content);
}

function warnings() {
  const { status, failure } = session;
  if (!status || failure?.code === "unauthorized") return [];
  const { node, network } = status;
  const known = node?.synced_at ?? node?.block_time;
  const asOf = known ? `Figures are as of ${moment(known)}.` : "Any figures shown may be out of date.";
  const trouble = node && NODE_STATES[node.state]?.[2];
  return [
    failure && note("bad", h("strong", {}, "The dashboard has stopped answering. "), "Start it again on this computer, and open the link that it prints. ", node && asOf),
    !failure && trouble && note(node.state === "slow" ? "warn" : "bad", h("strong", {}, trouble), ` ${asOf} `, h("a", { href: "#/settings" }, "See the connection")),
    network?.enclave_attested === false
      ? note("warn", h("strong", {}, network.demo ? "A demo, with made-up firms. " : "Not private. "),
        "This network’s enclave is only simulated, so whoever runs it can read every invoice.")
      : network?.demo && note("plain", "A demo, with made-up firms and money."),
  ].filter((it) => it instanceof Node);
}

export function showStatus() {
  const { status, failure } = session;
  fill(brand, status?.firm ? [named(status.firm.name), h("small", {}, "Cycles")] : "Cycles");

  const node = status?.node;
  const [tone, name] = failure ? ["down", "No connection"] : NODE_STATES[node?.state ?? ""] ?? [];
  connection.className = `connection ${tone ?? ""}`;
  fill(connection, name, node?.synced_at && tone === "up" && h("small", {}, `Up to date at ${clock(node.synced_at)}`));

  // Screen readers announce every change here, so nothing is redrawn that reads the same.
  const notes = warnings();
  if (notes.map((it) => it.textContent).join("") !== alerts.textContent) fill(alerts, notes);
}
