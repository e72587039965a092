// Corner Bakery's first month with the dashboard. Each chapter goes on from the one before.
//
// The bakery owes a mill, which owes a farm, which owes the bakery. The two partners use the API.

import * as abroad from "./chapters/abroad.js";
import * as clearing from "./chapters/clearing.js";
import * as credit from "./chapters/credit.js";
import * as demo from "./chapters/demo.js";
import * as firstUse from "./chapters/first-use.js";
import * as invoices from "./chapters/invoices.js";
import * as readers from "./chapters/readers.js";
import * as trouble from "./chapters/trouble.js";
import * as ways from "./chapters/ways.js";
import { PASSPHRASE, startDashboard, startNetwork } from "./programs.js";
import { Visitor, launch } from "./visitor.js";

const CHAPTERS = [
  ["the demo shows a living dashboard from one command", demo.isAlive],
  ["a club's file is tried with no wallet", firstUse.triesItFirst],
  ["the bakery makes a wallet, connects and adds a partner named <script>", firstUse.setsUp],
  ["every page says what to do while it is empty", firstUse.looksAround],
  ["a file is dropped, matched and chosen from, and a double click submits it once", invoices.submitsAFile],
  ["an invoice is entered and cancelled by keyboard alone", invoices.usesTheKeyboard],
  ["invoices are searched and sorted", invoices.searchesAndSorts],
  ["money moves once, even when the answer is lost", ways.movesMoney],
  ["ways to pay are chosen and ordered, and credit shows its cost first", ways.choosesWaysToPay],
  ["the bakery sees what is declared owing to it", credit.seesWhatIsDeclared],
  ["a clearing is told in words, with its notice, postings and receipt", clearing.readsTheResult],
  ["a credit record is shared, read and withdrawn", credit.sharesItsRecord],
  ["a German reader on a phone gets German amounts and dates", readers.inGermanOnAPhone],
  ["an overdraft is opened, drawn by a clearing, repaid and closed", credit.usesAFacility],
  ["an invoice is paid with money, and choices are changed and stopped", ways.changesItsMind],
  ["the recovery words bring the books back", firstUse.restores],
  ["another site can neither read nor spend", readers.fromAnotherSite],
  ["money comes from another network, and goes back once or is returned", abroad.movesMoneyAbroad],
  ["a credit line on that network is opened, and lends only the 20.00 that is needed", abroad.usesAnOutsideLine],
  ["a token comes from Ethereum by the steps shown, and goes back", abroad.usesEthereum],
  ["every page has its loading and error state", trouble.waitsAndFails],
  ["a node that is down shows as that, and never as zero", trouble.losesTheNode],
];

async function partner(network, folder, name) {
  const dashboard = await startDashboard(folder);
  const { firm } = await dashboard.call("POST", "/wallet", { name, passphrase: PASSPHRASE });
  await dashboard.call("PUT", "/network", { url: network.rpc });
  return { ...dashboard, ...firm };
}

const [browser, network, bakery] = await Promise.all([launch(), startNetwork(), startDashboard("bakery")]);
const mill = await partner(network, "mill", "<script>alert(1)</script> Mill");
const farm = await partner(network, "farm", "Hillside Farm");
const visitor = await Visitor.arrive(browser, bakery);

let status = 0;
for (const [claim, chapter] of CHAPTERS) {
  const started = Date.now();
  try {
    await chapter({ browser, network, bakery, mill, farm, visitor });
    console.log(`ok: ${claim} (${((Date.now() - started) / 1000).toFixed(1)} s)`);
  } catch (error) {
    console.error(`FAILED: ${claim}\n`, error, ...visitor.faults);
    await visitor.page.screenshot({ path: "screenshots/failure.png", fullPage: true, caret: "initial" });
    status = 1;
    break;
  }
}
await browser.close();
await Promise.all([bakery, mill, farm, network].map((program) => program.stop()));
process.exit(status);
