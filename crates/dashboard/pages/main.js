// Chooses the page for the address and the wallet's state.

import { takeToken } from "./lib/api.js";
import { keepFresh, refresh, session, watch } from "./lib/status.js";
import { failure } from "./ui/live.js";
import { card, empty, linkButton, loading, page } from "./ui/parts.js";
import { shell, showPage, showStatus } from "./ui/shell.js";
import { clearingPage } from "./views/clearing.js";
import { clearingsPage } from "./views/clearings.js";
import { declaredPage } from "./views/declared.js";
import { facilitiesPage } from "./views/facilities.js";
import { importPage } from "./views/import.js";
import { invoicePage } from "./views/invoice.js";
import { invoicesPage } from "./views/invoices.js";
import { moneyPage } from "./views/money.js";
import { networksPage } from "./views/networks.js";
import { overviewPage } from "./views/overview.js";
import { partnersPage } from "./views/partners.js";
import { recordPage } from "./views/record.js";
import { settingsPage } from "./views/settings.js";
import { connectStep, createStep, partnersStep, signedOutPage, unlockPage, welcomePage, wordsStep } from "./views/start.js";
import { trialPage } from "./views/trial.js";
import { waysPage } from "./views/ways.js";

/** @type {[section: string, draw: (id: string, query: URLSearchParams) => HTMLElement][]} */
const PAGES = [
  ["", overviewPage],
  ["start", partnersStep],
  ["invoices", (id, query) => (id === "add" ? importPage() : id ? invoicePage(id) : invoicesPage(query))],
  ["declared", declaredPage],
  ["clearings", (id) => (id ? clearingPage(id) : clearingsPage())],
  ["partners", partnersPage],
  ["pay", waysPage],
  ["money", moneyPage],
  ["networks", networksPage],
  ["facilities", facilitiesPage],
  ["record", recordPage],
  ["settings", settingsPage],
];

function stage() {
  const { status, failure: refusal } = session;
  if (refusal?.code === "unauthorized") return "signed out";
  if (!status) return refusal ? "unreachable" : "loading";
  if (status.wallet !== "open") return status.wallet;
  return status.network ? "ready" : "unconnected";
}

/**
 * @param {string} section
 * @param {string} id
 * @param {URLSearchParams} query
 */
function choose(section, id, query) {
  const now = stage();
  if (now === "signed out") return signedOutPage();
  if (now === "loading") return page({ title: "Cycles" }, loading());
  if (now === "unreachable") return page({ title: "Cycles" }, card(null, failure(session.failure, refresh)));
  if (section === "try") return trialPage();
  if (now === "none") return section === "start" ? createStep(id === "restore") : welcomePage();
  if (now === "locked") return unlockPage();
  if (now === "unconnected") return session.status?.firm?.backed_up || id === "network" ? connectStep() : wordsStep();
  const missing = () => page({ title: "No such page" }, card(null, empty("search", "Nothing is at this address", "The link may be out of date.", linkButton("Go to the overview", "#/"))));
  return (new Map(PAGES).get(section) ?? missing)(id, query);
}

let shownStage = "";

/** @param {boolean} moved Whether the reader came from another page, and so must be taken to this one's start. */
function route(moved) {
  const [path = "", query] = location.hash.slice(2).split(/\?(.*)/);
  const [section = "", id = ""] = path.split("/");
  shownStage = stage();
  for (const dialog of document.querySelectorAll("dialog")) if (!dialog.querySelector(".busy")) dialog.remove();
  const content = choose(section, id, new URLSearchParams(query));
  showPage(content, section === "start" || (shownStage !== "ready" && section !== "try") ? "" : section, shownStage === "ready");
  const heading = content.querySelector("h1");
  document.title = `${heading?.textContent} · Cycles`;
  if (!moved) return;
  scrollTo(0, 0);
  heading?.focus({ preventScroll: true });
}

takeToken();
document.body.append(...shell);
addEventListener("hashchange", () => (takeToken() ? location.reload() : route(true)));
watch(document.body, () => {
  showStatus();
  if (stage() !== shownStage) route(shownStage !== "loading");
});
showStatus();
route(false);
void keepFresh();
