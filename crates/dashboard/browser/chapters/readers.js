import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { PHONE, Visitor } from "../visitor.js";

// West of Greenwich, where a due date read as midnight would fall on the day before.
export async function inGermanOnAPhone({ browser, bakery, mill }) {
  const visitor = await Visitor.arrive(browser, bakery, { locale: "de-DE", timezoneId: "America/Los_Angeles", viewport: PHONE, hasTouch: true });
  await visitor.figure("Cash saved so far", "2.650,25\u00a0€");
  await visitor.opens("Invoices");
  await visitor.table("Invoices", [["M-101", mill.name, "04.03.2020", "Overdue", "4.200,50 €", "1.500,50 €"]]);
  await visitor.link("M-101").tap();
  await visitor.press("Reduce");
  await visitor.fills({ "Amount that stays owed": "1,400" });
  await visitor.press("Reduce invoice");
  await visitor.sees("Write 1400 or 1,4.");
  await visitor.fills({ "Amount that stays owed": "1.400,50" });
  await visitor.press("Reduce invoice");
  await visitor.figure("Left to pay", "1.400,50\u00a0€");
  assert.equal((await bakery.call("GET", "/invoices?q=M-101")).items[0].left, "1400.50");
  await visitor.press("Menu");
  await visitor.audits("german");
  await visitor.page.context().close();
}

export async function fromAnotherSite({ visitor, bakery, mill }) {
  const site = createServer((_, response) => response.setHeader("Content-Type", "text/html").end("<title>Another site</title>"));
  await once(site.listen(0, "127.0.0.1"), "listening");
  const other = await visitor.page.context().newPage();
  const balances = () => bakery.call("GET", "/balances");
  const before = await balances();
  await other.goto(`http://127.0.0.1:${site.address().port}/`);

  // It is even given the token, so that the check of its origin is tested alone.
  const spent = other.waitForResponse((response) => response.url().endsWith("/transfers") && response.request().isNavigationRequest());
  const outcomes = await other.evaluate(async ({ origin, token, to }) => {
    const api = `${origin}/api/v1`;
    const headers = { "Authorization": `Bearer ${token}`, "Content-Type": "application/json", "Idempotency-Key": crypto.randomUUID() };
    const body = JSON.stringify({ asset: "EURC", amount: "1", to });
    const tries = [
      fetch(`${api}/balances`, { credentials: "include" }),
      fetch(`${api}/balances`, { headers }),
      fetch(`${api}/transfers`, { method: "POST", headers, body }),
      fetch(`${api}/transfers`, { method: "POST", mode: "no-cors", credentials: "include", body }),
    ];
    const results = (await Promise.allSettled(tries)).map((it) => it.status);
    const frame = document.body.appendChild(Object.assign(document.createElement("iframe"), { src: `${origin}/#token=${token}` }));
    await new Promise((resolve) => frame.addEventListener("load", resolve));
    return results;
  }, { origin: bakery.origin, token: bakery.token, to: mill.account });
  assert.deepEqual(outcomes, ["rejected", "rejected", "rejected", "rejected"]);
  assert.ok(!other.frames()[1].url().startsWith(bakery.origin), "the dashboard cannot be framed");
  await other.evaluate((action) => document.body.appendChild(Object.assign(document.createElement("form"), { action, method: "POST" })).submit(), `${bakery.origin}/api/v1/transfers`);
  assert.equal((await spent).status(), 403);
  await other.close();
  site.close();

  await bakery.call("POST", "/sync", {});
  assert.deepEqual(await balances(), before);

  const stranger = new Visitor(await visitor.page.context().newPage(), bakery.origin);
  await stranger.page.goto(bakery.origin);
  await stranger.sees("Open the dashboard by its link");
  assert.doesNotMatch(await stranger.front.innerText(), /Corner/);
  await stranger.audits("no-token");
  await stranger.page.close();
}
