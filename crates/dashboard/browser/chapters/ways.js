import assert from "node:assert/strict";
import { eventually } from "../visitor.js";

export async function movesMoney({ visitor, network, bakery }) {
  await network.fund(bakery.account);
  await bakery.call("POST", "/sync", {});
  await visitor.opens("Money");
  await visitor.press("Move in EURC");
  await visitor.fills({ Amount: "600" });
  // The dashboard acts, and its answer never reaches the page.
  await visitor.page.route("**/deposits", (route) => route.fetch({ timeout: 0 }).then(() => route.abort()), { times: 1 });
  await visitor.press("Move in");
  await visitor.sees("The dashboard did not answer");
  await visitor.press("Move in");
  await visitor.closed();
  await visitor.table("Private balance", [["EURC", "600 EURC", "€600.00"]]);

  await visitor.press("Move out EURC");
  await visitor.fills({ Amount: "601" });
  await visitor.press("Move out");
  await visitor.sees("You have only 600");
  await visitor.fills({ Amount: "100" });
  await visitor.button("Move out").dblclick();
  await visitor.table("Private balance", [["EURC", "500 EURC", "€500.00"]]);
  await visitor.audits("money");
}

export async function choosesWaysToPay({ visitor, bakery, mill, farm }) {
  const chosen = async () => (await bakery.call("GET", "/offers")).pay.map((it) => [it.kind, it.limit, it.renews]);
  await visitor.opens("Ways to pay");
  await visitor.press("Pay with credit");
  await visitor.field("Lender").selectOption(farm.name);
  await visitor.fills({ "Borrow at most": "3,650", "Highest yearly rate": "10" });
  await visitor.audits("credit-terms");
  await visitor.button("See the cost").dblclick();
  await visitor.sees(/Interest for 30 days\s*€30\.00/);
  await visitor.sees(/Interest for a year\s*€365\.00/);
  await visitor.audits("credit-cost");
  assert.deepEqual(await chosen(), [], "nothing is agreed before the cost is seen");
  await visitor.press("Agree to these terms");
  await visitor.closed();

  await visitor.press("Pay with money");
  await visitor.field("Kind of money").selectOption("EURC");
  await visitor.field(/^Limit/).fill("200");
  await visitor.press("Save");
  await visitor.closed();
  await visitor.sees("Up to 200 EURC in each clearing");
  await visitor.press("Move EURC up");
  await eventually(async () => assert.deepEqual(await chosen(), [["tender", "200", true], ["draw", "3650.00", false]]));
  await visitor.page.locator(".busy").waitFor({ state: "detached" });
  await visitor.audits("ways-to-pay");

  await mill.call("POST", "/offers", { kind: "accept", asset: "EURC" });
}

export async function changesItsMind({ visitor, bakery, mill, farm }) {
  const saves = async (action, words) => {
    await visitor.press(action);
    await visitor.closed();
    await visitor.sees(words);
  };
  await visitor.opens("Invoices");
  await visitor.link("M-101").click();
  await visitor.press("Pay with money");
  await saves("Pay in the next clearing", "The next clearing may use up to");

  await visitor.opens("Ways to pay");
  await visitor.sees("For one payment");
  await visitor.press(`Edit Credit from ${farm.name}`);
  await visitor.fills({ "Highest yearly rate": "7.25" });
  await visitor.press("See the cost");
  await saves("Agree to these terms", "Up to €3,650.00 in all · at most 7.25% a year");
  await visitor.press("Accept money");
  await visitor.field("Kind of money").selectOption("ATOM");
  await visitor.fills({ "Highest price": "5.5" });
  await saves("Save", "No limit · only at €5.50 or less");
  await visitor.press("Offer credit");
  await visitor.field("Borrower").selectOption(mill.name);
  await visitor.fills({ "Lend at most": "100", "Yearly rate": "0", "Repayable on": "2099-02-03" });
  await visitor.sees("Read as 3 February 2099");
  await visitor.press("See the cost");
  await visitor.sees(/Total to repay then\s*€100\.00/);
  await saves("Agree and offer", `Credit for ${mill.name}`);
  await visitor.press(`Stop Credit for ${mill.name}`);
  await saves("Stop it", "You offer no credit");

  await visitor.opens("Money");
  await visitor.press("Send USDC");
  await visitor.fills({ "To the public account": farm.account, "Amount": "12.5" });
  await visitor.press("Review");
  await visitor.sees("cannot be called back");
  await saves("Send now", "Sent 12.5");
  await farm.call("POST", "/sync", {});
  assert.equal((await farm.call("GET", "/balances")).items.find((it) => it.asset === "USDC").public, "12.5");

  await visitor.opens("Partners");
  await visitor.press(`Remove ${farm.name}`);
  await saves("Remove partner", "Removed");
  assert.deepEqual((await bakery.call("GET", "/partners")).items.map((it) => it.name).sort(), [mill.name, bakery.name]);
}
