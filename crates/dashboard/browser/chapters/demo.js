import assert from "node:assert/strict";
import { Visitor } from "../visitor.js";

export async function isAlive({ browser, network }) {
  const visitor = await Visitor.arrive(browser, network.demo.dashboard);
  const { page } = visitor;
  await visitor.sees("A demo, with made-up firms.");
  await page.getByRole("img", { name: /cash saved, which reached €[1-9]/ }).waitFor();
  await page.getByRole("img", { name: /€[1-9].* that you owe and the €[1-9]/ }).waitFor();
  await visitor.audits("demo");
  await page.screenshot({ path: "screenshots/dashboard.png" });

  await visitor.link("Add invoices").click();
  await page.locator("[type=file]").setInputFiles(network.demo.bills);
  await visitor.sees("a likely match is filled in");
  const unmatched = page.getByRole("button", { name: /^Match / });
  const names = await unmatched.count();
  await page.locator(".item", { hasText: "a likely match" }).getByRole("button", { name: /^Match / }).click();
  await page.getByText("a likely match").waitFor({ state: "detached" });
  await visitor.loaded();
  assert.equal(await unmatched.count(), names - 1);
  await page.context().close();
}
