// How the pages read and add amounts. These need no browser.

import assert from "node:assert/strict";
import { test } from "node:test";
import { minus, share, sum } from "../pages/lib/decimal.js";
import { Fault, readAmount } from "../pages/lib/read-amount.js";

test("amounts are read as each locale writes them", () => {
  for (const [locale, typed, places, expected] of [
    ["en-GB", "1,234.50", 2, "1234.5"],
    ["en-GB", "1,234", 2, "1234"],
    ["en-GB", " 007 ", 2, "7"],
    ["en-GB", ".5", 2, "0.5"],
    ["en-GB", "0.125", 6, "0.125"],
    ["en-GB", "1.2340", 6, "1.234"],
    ["en-GB", "1,234.567", 6, "1234.567"],
    ["en-GB", "90071992547409931.01", 2, "90071992547409931.01"],
    ["en-IN", "12,34,567.80", 2, "1234567.8"],
    ["de-DE", "1.234,50", 2, "1234.5"],
    ["de-DE", "1.234", 2, "1234"],
    ["de-CH", "1'234.50", 2, "1234.5"],
    ["fr-FR", "1 234,50", 2, "1234.5"],
    ["fr-FR", "12.50", 2, "12.5"],
    ["ar-EG", "١٬٢٣٤٫٥٠", 2, "1234.5"],
    ["ja-JP", "１２，０００", 0, "12000"],
  ]) assert.equal(readAmount(typed, places, locale), expected, `${typed} in ${locale}`);
});

test("an amount that could mean two things is refused", () => {
  for (const [locale, typed, places, advice] of [
    ["en-GB", "1.234", 2, "Write 1234, or use fewer decimal places"],
    ["en-GB", "1.500", 2, "Write 1500 or 1.5"],
    ["en-GB", "1,234", 6, "Write 1234 or 1.2340"],
    ["de-DE", "1,000", 2, "Write 1000 or 1,0"],
    ["fr-FR", "1.234", 6, "Write 1234 or 1,2340"],
    ["en-GB", "12,50", 2, "such as 1250.50"],
    ["de-DE", "12.50", 2, "such as 1250,50"],
    ["de-DE", "1,234.50", 2, "such as 1250,50"],
    ["en-GB", "0,500", 2, "such as"],
    ["en-GB", "0.125", 2, "at most 2 decimal places"],
    ["en-GB", "-5", 2, "above zero"],
    ...["", ".", "1e3", "0x10", "1 2", "1.2.3", "1_000", "5k", "1²", "1,23,4"].map((it) => ["en-GB", it, 2, "such as"]),
  ]) assert.throws(() => readAmount(typed, places, locale), (error) => error instanceof Fault && error.message.includes(advice), `${typed} in ${locale}`);
});

test("what one locale writes, another reads the same or refuses", () => {
  const locales = ["en-US", "en-IN", "de-DE", "de-CH", "fr-FR", "es-ES", "pt-BR", "sv-SE", "ar-EG", "fa-IR"];
  for (const amount of ["0.5", "1.25", "12", "999.99", "1000", "1234", "12345", "123456.7", "1234567", "1234567.89"]) {
    for (const writer of locales) {
      const typed = new Intl.NumberFormat(writer).format(amount);
      assert.equal(readAmount(typed, 2, writer), amount);
      for (const reader of locales) {
        for (const places of [2, 6]) {
          try {
            assert.equal(readAmount(typed, places, reader), amount, `${typed} in ${reader}`);
          } catch (error) {
            if (!(error instanceof Fault)) throw error;
          }
        }
      }
    }
  }
});

test("sums are exact", () => {
  assert.equal(sum(["0.1", "0.2"]), "0.3");
  assert.equal(sum([]), "0");
  assert.equal(sum(["9007199254740993.01", "1"]), "9007199254740994.01");
  assert.equal(minus("0.05", "0.10"), "-0.05");
  assert.equal(minus("1", "-2.5"), "3.5");
  assert.equal(share("9999.99", "10000"), 0.999);
});
