// A person at Chromium, and the checks that every page must pass.

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import axe from "axe-core";
import { chromium } from "playwright-core";

const PATIENCE_MS = 120_000;
export const DESK = { width: 1280, height: 860 };
export const PHONE = { width: 360, height: 740 };

export const launch = () => chromium.launch({
  executablePath: process.env.CHROMIUM,
  args: ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync"],
});

/** Repeats a check until it passes, or fails with its last error. */
export async function eventually(check) {
  for (const deadline = Date.now() + PATIENCE_MS; ; await sleep(100)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

export class Visitor {
  /** Script errors, broken content policy, alerts and requests to anywhere else. */
  faults = [];
  /** Each request that could change something. */
  changes = [];

  static async arrive(browser, dashboard, options = {}) {
    const context = await browser.newContext({ locale: "en-GB", timezoneId: "Europe/London", viewport: DESK, reducedMotion: "reduce", ...options });
    context.setDefaultTimeout(PATIENCE_MS);
    await context.addInitScript(axe.source);
    const visitor = new Visitor(await context.newPage(), dashboard.origin);
    await visitor.page.goto(dashboard.url);
    return visitor;
  }

  constructor(page, origin) {
    this.page = page;
    page.on("pageerror", (error) => this.faults.push(error.stack));
    page.on("console", (message) => message.type() === "error" && !message.text().startsWith("Failed to load resource") && this.faults.push(message.text()));
    page.on("dialog", (dialog) => dialog.dismiss(this.faults.push(`a script opened a dialog: ${dialog.message()}`)));
    page.on("request", (request) => {
      const url = new URL(request.url());
      if (url.origin !== origin) this.faults.push(`a request to ${url}`);
      if (request.method() !== "GET") this.changes.push(`${request.method()} ${url.pathname.replace("/api/v1", "")}`);
    });
  }

  /** What is in front: an open dialog, or else the page. */
  get front() {
    return this.page.locator("dialog[open], body:not(:has(dialog[open]))");
  }

  button = (name) => this.front.getByRole("button", { name, exact: true });
  link = (name) => this.front.getByRole("link", { name, exact: true }).first();
  field = (label) => this.front.getByLabel(label).filter({ visible: true }).first();
  press = (name) => this.button(name).click();
  sees = (text) => this.front.getByText(text).filter({ visible: true }).first().waitFor();
  closed = () => this.page.locator("dialog").waitFor({ state: "detached" });

  async fills(values) {
    for (const [label, value] of Object.entries(values)) await this.field(label).fill(value);
  }

  async opens(name) {
    if (await this.button("Menu").isVisible()) await this.press("Menu");
    await this.page.getByRole("navigation").getByRole("link", { name, exact: true }).click();
    await this.page.locator("nav [aria-current]", { hasText: name }).waitFor({ state: "attached" });
    await this.loaded();
  }

  loaded = () => eventually(async () => assert.equal(await this.page.locator("[aria-busy], .skeleton").count(), 0));

  /** Waits until the headline figure of this name reads so. */
  async figure(name, value) {
    const figure = this.page.locator(".figure", { has: this.page.getByText(name, { exact: true }) });
    await eventually(async () => assert.equal(await figure.locator(".value").textContent(), value, name));
  }

  /** Waits until a table's rows start with these cells. */
  async table(name, expected) {
    const rows = this.page.getByRole("table", { name, exact: true }).locator("tbody tr");
    await eventually(async () => {
      const found = await rows.evaluateAll((all) => all.map((row) => [...row.cells].map((cell) => cell.innerText.split("\n")[0].replaceAll("\u00a0", " "))));
      assert.deepEqual(found.map((cells, index) => cells.slice(0, expected[index]?.length)), expected);
    });
  }

  /** Presses a button, and saves the file that comes. */
  async downloads(name) {
    const [download] = await Promise.all([this.page.waitForEvent("download"), this.button(name).first().click()]);
    const path = `downloads/${download.suggestedFilename()}`;
    await download.saveAs(path);
    return path;
  }

  /** Moves on with Tab alone until the control has the keyboard. */
  async tabsTo(control) {
    const target = await control.elementHandle();
    for (let presses = 0; !(await target.evaluate((it) => it === document.activeElement)); presses += 1) {
      assert.ok(presses < 80, `Tab never reaches ${control}`);
      await this.page.keyboard.press("Tab");
    }
  }

  /** Checks what is shown with axe-core, dark on a phone and light at a desk, and keeps a picture of each. */
  async audits(name, { loading = false } = {}) {
    if (!loading) await this.loaded();
    for (const [colorScheme, size] of [["dark", PHONE], ["light", DESK]]) {
      await this.page.setViewportSize(size);
      await this.page.emulateMedia({ colorScheme });
      const found = await this.page.evaluate(async () => {
        const dialog = document.querySelector("dialog");
        const { violations } = await window.axe.run(dialog ?? document, { preload: false, resultTypes: ["violations"] });
        const { scrollWidth, clientWidth } = dialog ?? document.documentElement;
        return {
          violations: violations.flatMap(({ id, nodes }) => nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`)),
          tooWide: scrollWidth > clientWidth,
          strayWords: document.body.innerText.match(/\b(undefined|null|NaN|false|epoch)\b|\[object/gi),
          scripts: document.scripts.length,
        };
      });
      await this.page.screenshot({ path: `screenshots/${name}-${colorScheme}.png`, fullPage: !(await this.page.locator("dialog").count()), caret: "initial" });
      assert.deepEqual({ ...found, faults: this.faults }, { violations: [], tooWide: false, strayWords: null, scripts: 1, faults: [] }, `${name}, ${colorScheme}`);
    }
  }
}
