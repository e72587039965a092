import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { verifyReceipt } from "../programs.js";

// 2,500.00 goes round all three firms and 150.25 between bakery and farm. The bakery's 200 EURC pay the mill.
export async function readsTheResult({ visitor, network, mill }) {
  await visitor.opens("Overview");
  await visitor.figure("Cash saved so far", "€0.00");
  await network.close();
  await visitor.figure("Cash saved so far", "€2,650.25");
  await visitor.figure("You owe", "€1,500.50");
  await visitor.figure("You are owed", "€349.75");
  await visitor.front.getByText("Show the figures").first().click();
  await visitor.table("Amounts by due date", [["Overdue", "€1,500.50", "€0.00"], ["Within 7 days"], ["In 8 to 30 days"], ["In 31 to 90 days"], ["Later"], ["No due date", "€0.00", "€349.75"]]);
  await visitor.audits("overview");

  await visitor.opens("Wallet and network");
  await visitor.press("Set an account");
  await visitor.fills({ "Value in your books": "liabilities:suppliers" });
  await visitor.press("Save");
  await visitor.table("Accounts for postings", [["Payables account", "", "liabilities:suppliers"]]);

  await visitor.opens("Clearings");
  await visitor.audits("clearings");
  await visitor.link(/^Clearing \d+$/).click();
  await visitor.sees("This clearing paid €2,850.25 of what you owed. Of that, €2,650.25 was set off");
  await visitor.sees("You paid 200 EURC, worth €200.00.");
  await visitor.table("Balance sheet before and after", [
    ["Money", "€500.00", "-€200.00", "€300.00"],
    ["Owed to you", "€3,000.00", "-€2,650.25", "€349.75"],
    ["You owe", "€4,350.75", "-€2,850.25", "€1,500.50"],
    ["Net position", "-€850.75", "€0.00", "-€850.75"],
  ]);
  await visitor.audits("clearing");

  assert.equal(readFileSync(await visitor.downloads("Notice as PDF"), "latin1").slice(0, 5), "%PDF-");
  const notice = JSON.parse(readFileSync(await visitor.downloads("Notice as JSON"), "utf8"));
  const { creditor, set_off, remainder } = notice.payables.find((it) => it.id === "M-101");
  assert.deepEqual([creditor.name, set_off, remainder], [mill.name, "2700.00", "1500.50"]);
  await visitor.field("Accounting program").selectOption("hledger");
  assert.match(readFileSync(await visitor.downloads("Save postings"), "utf8"), /liabilities:suppliers.*2700\.00/);
  assert.match(await verifyReceipt(await visitor.downloads("Receipt for M-101"), network.genesis), /M-101/);

  await visitor.opens("Invoices");
  await visitor.link("M-101").click();
  await visitor.figure("Original amount", "€4,200.50");
  await visitor.figure("Left to pay", "€1,500.50");
  await visitor.sees("-€2,700.00");
  await visitor.audits("invoice");
}
