import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { PASSPHRASE, startDashboard, wallet } from "../programs.js";
import { Visitor } from "../visitor.js";

/** Each entry of the menu, and what its page says while it is empty. */
export const EMPTY_PAGES = {
  "Overview": "No open invoices",
  "Invoices": "No open invoices",
  "Declared to you": "You have not asked yet",
  "Clearings": "No clearing has changed your books yet",
  "Ways to pay": "You offer no credit",
  "Money": "This account is empty",
  "Other networks": "No other network is approved yet",
  "Credit record": "You have not asked yet",
  "Wallet and network": "Postings use the usual accounts",
};

export const csv = (name, ...rows) => ({ name, mimeType: "text/csv", buffer: Buffer.from(rows.join("\n")) });

export async function triesItFirst({ visitor }) {
  const { page } = visitor;
  await visitor.sees("Pay your invoices with what you are owed");
  assert.ok(!page.url().includes("token"), "the token leaves the address");
  await visitor.audits("welcome");

  await visitor.opens("Try it first");
  await page.locator("[type=file]").setInputFiles(csv("club.csv", "id;debtor;creditor;amount", "1;Ash;Birch;2.000", "2;Birch;Cedar;3.000", "3;Cedar;Ash;4.500"));
  await visitor.sees("One thing needs your answer");
  await visitor.audits("try-question");
  await visitor.field("Amounts are written").selectOption("comma");
  await visitor.press("Read again");
  await visitor.figure("Cleared with no cash", "6,000");

  await visitor.press("Try other files");
  await visitor.press("Use six made-up firms");
  await visitor.figure("Owed in all", "€18,450.00");
  await visitor.audits("try-report");
  assert.match(readFileSync(await visitor.downloads("Full report"), "utf8"), /Bakery/);
}

export async function setsUp({ visitor, network, bakery, mill }) {
  await visitor.opens("Your wallet");
  await visitor.link("Create a wallet").click();
  await visitor.fills({ "Your firm’s name": "Corner Bakery", "Choose a passphrase": PASSPHRASE, "Repeat the passphrase": "something else" });
  await visitor.press("Create wallet");
  await visitor.sees("The two passphrases differ");
  await visitor.audits("create");
  await visitor.fills({ "Repeat the passphrase": PASSPHRASE });
  await visitor.press("Create wallet");

  await visitor.sees("Write down your recovery words");
  await visitor.fills({ Passphrase: PASSPHRASE });
  await visitor.press("Show the words");
  await visitor.field("I have written all 24 words").check();
  await visitor.audits("recovery-words");
  await visitor.press("Continue");

  await visitor.fills({ "Network address": network.rpc });
  await visitor.field("Genesis file").setInputFiles(network.genesis);
  await visitor.audits("connect");
  await visitor.press("Connect");

  await visitor.sees("No partners yet");
  await visitor.sees("is only simulated");
  Object.assign(bakery, (await bakery.call("GET", "/status")).firm);
  await visitor.sees(bakery.address);
  await visitor.press("Add a partner");
  await visitor.fills({ "Name": mill.name, "Cycles address": mill.account });
  await visitor.press("Save");
  await visitor.sees("That is a public account");
  await visitor.fills({ "Cycles address": mill.address });
  await visitor.press("Save");
  await visitor.table("Partners", [[mill.name]]);
  await visitor.audits("first-partners");
}

export async function looksAround({ visitor }) {
  for (const [name, words] of Object.entries(EMPTY_PAGES)) {
    await visitor.opens(name);
    await visitor.sees(words);
    if (["Overview", "Wallet and network"].includes(name)) await visitor.audits(`empty-${name.split(" ")[0].toLowerCase()}`);
  }
}

export async function restores({ browser, network }) {
  const [{ phrase }, dashboard] = await Promise.all([wallet("bakery", "phrase"), startDashboard("restored")]);
  const visitor = await Visitor.arrive(browser, dashboard);
  await visitor.link("Restore a wallet").click();
  await visitor.fills({ "Your 24 recovery words": phrase, "Your firm’s name": "Corner Bakery", "Choose a passphrase": PASSPHRASE, "Repeat the passphrase": PASSPHRASE });
  await visitor.press("Restore wallet");
  await visitor.fills({ "Network address": network.rpc });
  await visitor.press("Connect");
  await visitor.sees("No partners yet");
  await visitor.link("Go to the overview").click();
  await visitor.figure("Cash saved so far", "€2,650.25");
  await visitor.page.context().close();
  await dashboard.stop();
}
