import assert from "node:assert/strict";

const BILLS = `id,debtor,creditor,amount,currency,due
M-101,Corner Bakery,<script>alert(1)</script> Mill,4200.50,EUR,2020-03-04
M-102,Corner Bakery,<script>alert(1)</script> Mill,300.00,EUR,2099-01-31
F-7,Corner Bakery,Hillside Farm Ltd,150.25,EUR,2099-02-28
M-103,Corner Bakery,<script>alert(1)</script> Mill,80.00,USD,2099-01-31
`;

export async function submitsAFile({ visitor, bakery, mill, farm }) {
  const { page } = visitor;
  await visitor.opens("Overview");
  await visitor.link("Add invoices").click();
  await visitor.sees("Drop your unpaid bills here");
  await visitor.audits("import-drop");
  const dataTransfer = await page.evaluateHandle((text) => {
    const dragged = new DataTransfer();
    dragged.items.add(new File([text], "bills.csv"));
    return dragged;
  }, BILLS);
  await page.locator(".drop").dispatchEvent("drop", { dataTransfer });
  await visitor.figure("Ready to submit", "2");
  await visitor.figure("Need a partner", "1");
  await visitor.audits("import-review");

  await visitor.press("New partner for Hillside Farm Ltd");
  await visitor.fills({ "Name": farm.name, "Cycles address": farm.address });
  await visitor.press("Save");
  await visitor.figure("Ready to submit", "3");
  await visitor.field("Left out (1)").check();
  await visitor.table("Invoices in the files", [["M-103", mill.name, "31 Jan 2099", "US$80.00"]]);
  await visitor.field("Ready (3)").check();
  await visitor.field("M-102").uncheck();
  await visitor.sees("€4,350.75");

  await visitor.button("Submit 2 invoices").dblclick();
  await visitor.sees("2 invoices submitted, for €4,350.75");
  assert.equal(visitor.changes.filter((it) => it.endsWith("/submit")).length, 1);
  assert.deepEqual((await bakery.call("GET", "/invoices")).items.map((it) => [it.number, it.left]), [["M-101", "4200.50"], ["F-7", "150.25"]]);
}

export async function usesTheKeyboard({ visitor, bakery }) {
  const { keyboard } = visitor.page;
  const use = async (control) => {
    await visitor.tabsTo(control);
    await keyboard.press("Enter");
  };
  const focused = () => visitor.page.locator(":focus").textContent();

  await use(visitor.link("See your invoices"));
  await visitor.sees("left to pay");
  assert.equal(await focused(), "Invoices", "a new page takes the keyboard to its heading");
  await use(visitor.button("Enter one by hand"));
  await visitor.sees("Enter an invoice");
  await keyboard.press("Escape");
  await visitor.closed();
  assert.equal(await focused(), "Enter one by hand", "a dialog gives the keyboard back");

  await keyboard.press("Enter");
  await visitor.sees("Enter an invoice");
  await keyboard.type("Hill");
  for (const text of ["F-8", "1.500\n"]) {
    await keyboard.press("Tab");
    await keyboard.type(text);
  }
  await visitor.sees("1.500 could be read in two ways. Write 1500 or 1.5.");
  await visitor.audits("invoice-by-hand");
  await keyboard.press("ControlOrMeta+a");
  await keyboard.type("1,500");
  await visitor.sees("Read as €1,500.00");
  await keyboard.type("\n\n");
  await visitor.closed();
  assert.equal(visitor.changes.filter((it) => it === "POST /invoices").length, 1, "Enter twice submits once");

  await use(visitor.link("F-8"));
  await visitor.figure("Left to pay", "€1,500.00");
  await use(visitor.button("Cancel invoice"));
  await visitor.sees("Cancel F-8?");
  await use(visitor.button("Cancel invoice"));
  await visitor.table("History", [["Added", "", "€1,500.00"], ["Cancelled by hand", "-€1,500.00", "€0.00"]]);
  assert.equal((await bakery.call("GET", "/invoices?q=F-8")).items[0].state, "cancelled");
}

export async function searchesAndSorts({ visitor, mill, farm }) {
  await visitor.opens("Invoices");
  await visitor.table("Invoices", [["M-101", mill.name, "4 Mar 2020", "Overdue", "€4,200.50"], ["F-7", farm.name, "28 Feb 2099", "Open", "€150.25"]]);
  await visitor.audits("invoices");
  await visitor.press("Left");
  await visitor.table("Invoices", [["F-7"], ["M-101"]]);
  await visitor.field("Status").selectOption("Any status");
  await visitor.fills({ Search: "hillside" });
  await visitor.table("Invoices", [["F-8"], ["F-7"]]);
  await visitor.link("F-7").click();
  await visitor.figure("Left to pay", "€150.25");
  await visitor.page.goBack();
  await visitor.table("Invoices", [["F-8"], ["F-7"]]);
  await visitor.fills({ Search: "nobody" });
  await visitor.sees("No invoice matches");

  await visitor.opens("Partners");
  await visitor.table("Partners", [[farm.name, "€150.25", "€0.00"], [mill.name, "€4,200.50", "€0.00"]]);
  await visitor.audits("partners");
}
