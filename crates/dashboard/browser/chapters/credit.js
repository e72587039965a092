import assert from "node:assert/strict";

async function owes(debtor, creditor, number, amount) {
  await debtor.call("PUT", `/partners/${creditor.address}`, { name: creditor.name });
  await debtor.call("POST", "/invoices", { partner: creditor.address, number, amount });
}

export async function seesWhatIsDeclared({ visitor, bakery, mill, farm }) {
  await Promise.all([owes(mill, farm, "H-1", "2500.00"), owes(farm, bakery, "B-55", "3000.00")]);
  await visitor.opens("Declared to you");
  await visitor.press("Ask the network");
  await visitor.table("Declared invoices", [["B-55", farm.name, "No date", "€3,000.00"]]);
  await visitor.audits("declared");
}

export async function sharesItsRecord({ visitor, bakery, farm }) {
  const read = () => farm.call("POST", "/credit/summaries", { firm: bakery.address });
  await visitor.opens("Credit record");
  await visitor.press("Ask for mine");
  await visitor.sees("Nobody but you");
  await visitor.press("Share with a lender");
  await visitor.field("Lender").selectOption(farm.name);
  await visitor.press("Share the record");
  await visitor.closed();
  await visitor.button(`Stop sharing with ${farm.name}`).waitFor();
  await visitor.audits("credit-record");
  assert.equal((await read()).others[0].cleared, "2850.25");

  await visitor.press(`Stop sharing with ${farm.name}`);
  await visitor.press("Stop sharing");
  await visitor.sees("Nobody but you");
  await assert.rejects(read, /refused/);
}

// The bakery still owes the mill 1,400.50. Its own money pays 200.00 of that, and the overdraft 50.00.
export async function usesAFacility({ visitor, network, bakery }) {
  const uses = async (control, values, ...actions) => {
    await visitor.front.getByRole("button", { name: new RegExp(`^${control}: `) }).click();
    await visitor.page.locator("dialog").waitFor();
    await visitor.fills(values);
    for (const action of actions) await visitor.press(action);
  };
  const atom = async () => (await bakery.call("GET", "/balances")).items.find((it) => it.asset === "ATOM").public;
  const before = await atom();
  await visitor.opens("Credit facilities");
  await visitor.audits("facilities");
  await uses("Open", { "Borrow at most": "1000", "Collateral": "400" }, "See the cost");
  await visitor.sees("the collateral can be sold");
  await visitor.audits("facility-cost");
  await visitor.press("Agree and open");
  await visitor.closed();
  await uses("Draw", { "Owe at most": "50" }, "See the cost", "Agree");
  await visitor.closed();
  await uses("Add collateral", { Amount: "100" }, "Pledge it");
  await visitor.sees(/You have pledged\s*500\sATOM/);

  await network.close();
  await visitor.sees(/You owe\s*€50\.0\d/);
  await visitor.audits("facility-drawn");
  await uses("Repay", {});
  await visitor.field("Repay all that I owe").check();
  await visitor.press("Repay now");
  await visitor.sees(/You owe\s*€0\.00/);
  await uses("Close", {}, "Close the facility");
  await visitor.front.getByRole("button", { name: /^Open: / }).waitFor();
  assert.equal(await atom(), before, "the collateral comes back");
}
