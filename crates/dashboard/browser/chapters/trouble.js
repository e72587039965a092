import assert from "node:assert/strict";
import { PASSPHRASE } from "../programs.js";
import { eventually } from "../visitor.js";
import { EMPTY_PAGES } from "./first-use.js";

export async function waitsAndFails({ visitor }) {
  const { page } = visitor;
  const isData = (url) => url.pathname.startsWith("/api/") && !url.pathname.endsWith("/status");
  for (const name of [...Object.keys(EMPTY_PAGES), "Partners", "Credit facilities"]) {
    let release;
    const held = new Promise((resolve) => (release = resolve));
    await page.route(isData, (route) => held.then(() => route.fulfill({ status: 500, json: { error: { code: "internal", message: "The disk is full." } } })));
    await page.getByRole("navigation").getByRole("link", { name, exact: true }).click();
    await page.locator(".skeleton").first().waitFor();
    if (name === "Overview") await visitor.audits("loading", { loading: true });
    release();
    await visitor.sees("The disk is full.");
    assert.doesNotMatch(await page.locator("main").innerText(), /€/, `${name} shows no amount that it does not know`);
    if (name === "Overview") await visitor.audits("error");
    await page.unrouteAll({ behavior: "wait" });
    // A page can have several parts, and a change in the books may have mended some already.
    await eventually(async () => {
      await visitor.button("Try again").evaluateAll((buttons) => buttons.forEach((it) => it.click()));
      await visitor.loaded();
      assert.equal(await page.getByText("The disk is full.").count(), 0);
    });
  }
}

export async function losesTheNode({ visitor, network, bakery }) {
  await network.stop();
  await visitor.opens("Wallet and network");
  await visitor.press("Lock the wallet");
  await visitor.sees("Unlock your wallet");
  await visitor.fills({ Passphrase: "not the passphrase" });
  await visitor.press("Unlock");
  await visitor.page.locator("[aria-invalid=true]").waitFor();
  await visitor.audits("unlock");
  await visitor.fills({ Passphrase: PASSPHRASE });
  await visitor.press("Unlock");

  await visitor.sees("The network is not answering, so nothing can be sent for now. Figures are as of");
  await visitor.opens("Overview");
  await visitor.figure("You owe", "€1,130.50");
  await visitor.figure("Next clearing", "Not known");
  await visitor.audits("node-down");
  await visitor.opens("Money");
  await visitor.table("Private balance", [["EURC", "100 EURC", "€100.00"]]);
  await visitor.sees("Not known");
  await visitor.press("Move out EURC");
  await visitor.fills({ Amount: "10" });
  await visitor.press("Move out");
  await visitor.front.getByRole("alert").waitFor();
  await visitor.press("Cancel");

  await bakery.stop();
  await visitor.sees("The dashboard has stopped answering");
  await visitor.table("Private balance", [["EURC", "100 EURC", "€100.00"]]);
  assert.deepEqual(visitor.faults, []);
}
