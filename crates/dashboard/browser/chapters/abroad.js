// A second development network stands for the other chain, and the real relayer joins the two. Ethereum is anvil.

import assert from "node:assert/strict";
import { join } from "node:path";
import { bridge } from "../anvil.js";
import { relay, startAbroad, wallet } from "../programs.js";
import { eventually } from "../visitor.js";

const ARRIVAL = "transfer/channel-0/EURC";
const NAME = "EURC from harbour-1";

/** What the first chapter sets up for the second. */
let world;

async function firm(folder, network) {
  const { account } = await wallet(folder, "create", folder);
  await Promise.all([wallet(folder, "connect", network.rpc, "--genesis", network.genesis), network.fund(account)]);
  return { account, does: (...args) => wallet(folder, ...args) };
}

export async function movesMoneyAbroad({ visitor, network, bakery }) {
  const abroad = await startAbroad("harbour-1");
  const [bank, provider, relayer] = await Promise.all([firm("bank", abroad), firm("provider", network), relay(network, abroad)]);
  world = { abroad, bank, provider, relayer };
  const pays = (amount, asset, to) => bank.does("send-out", amount, asset, "--to", to, "--via", "channel-0", "--follow", "--wait", "300");
  await network.list(ARRIVAL);

  await visitor.opens("Other networks");
  await visitor.press("Receive from harbour-1");
  await visitor.sees("IBC transfer");
  await visitor.audits("receive");
  const recipient = await visitor.front.locator("code").first().textContent();
  await visitor.press("Close");
  await pays("750", "EURC", recipient);
  await pays("5", "USDC", recipient);
  await visitor.sees("Money that nobody vouches for");

  const sends = async (amount, to) => {
    await visitor.press("Send to harbour-1");
    await visitor.field("Kind of money").selectOption(NAME);
    await visitor.fills({ "Amount": amount, "Recipient’s address": to });
    await visitor.press("Review");
  };
  await sends("120.50", bank.account.slice(0, -1));
  await visitor.sees("typing error");
  await visitor.audits("send-out");
  await visitor.fills({ "Recipient’s address": bank.account });
  await visitor.press("Review");
  await visitor.sees("cannot be called back");
  await visitor.audits("send-out-review");
  // The dashboard acts, and its answer never reaches the page.
  await visitor.page.route("**/moves", (route) => route.fetch({ timeout: 0 }).then(() => route.abort()), { times: 1 });
  await visitor.press("Send now");
  await visitor.sees("The dashboard did not answer");
  await visitor.press("Send now");
  await visitor.closed();
  await sends("30", "nobody");
  await visitor.press("Send now");
  await visitor.table("Payments", [
    ["To harbour-1", "nobody", "Returned to you", "-30 EURC"],
    ["To harbour-1", `${bank.account.slice(0, 10)}…${bank.account.slice(-6)}`, "Delivered", "-120.5 EURC"],
    ["From harbour-1"],
    ["From harbour-1"],
  ]);
  await visitor.audits("other-networks");
  assert.equal((await bakery.call("GET", "/balances")).items.find((it) => it.asset === ARRIVAL).public, "629.5");
  await visitor.opens("Money");
  await visitor.button(`Move in ${NAME}`).waitFor();
  await visitor.audits("money-from-abroad");
  await pays("1000", "EURC", provider.account);
}

async function deploy(maker, name, terms, ...funds) {
  const { code } = await maker.does("contract", "upload", join(process.env.CYCLES_CONTRACTS, `${name}.wasm`));
  const { contract } = await maker.does("contract", "instantiate", String(code), JSON.stringify(terms), "--label", name, "--funds", ...funds);
  return { contract, execute: (message) => maker.does("contract", "execute", contract, JSON.stringify(message)) };
}

// The bank lends to itself abroad, to spare a wallet. With the bakery's own money kept out, the line pays 20.00.
export async function usesAnOutsideLine({ visitor, network, bakery, mill }) {
  const { abroad, bank, provider, relayer } = world;
  const lender = await deploy(bank, "outside_lender", { denom: "EURC", rate: 6_000_000 }, "5000", "EURC");
  const tender = await deploy(provider, "virtual_tender", { name: "Harbour Bank line", denom: ARRIVAL, lender: lender.contract, rate: 9_000_000 }, "1000", ARRIVAL);
  await tender.execute({ admit: { party: bakery.address, limit: 100_000 } });
  await mill.call("POST", "/offers", { kind: "accept", asset: ARRIVAL, limit: "20" });
  for (const { id } of (await bakery.call("GET", "/offers")).pay) await bakery.call("DELETE", `/offers/${id}`);
  // Its terms change once more, when it gets its account at the lender.
  await eventually(async () => assert.ok((await bakery.call("GET", "/facilities")).items.at(-1).outside.provider));

  await visitor.opens("Credit facilities");
  await visitor.press("Open: Harbour Bank line");
  await visitor.fills({ "Borrow at most": "1000", "Your address on harbour-1": bank.account });
  await visitor.press("See the cost");
  await visitor.sees("The lender’s own rate");
  await visitor.audits("outside-line-cost");
  await visitor.press("Agree and open");
  await visitor.sees("The lender needs your word too");
  await visitor.audits("outside-line-to-grant");

  const [, remote, party] = await visitor.front.locator(".copyable code").allTextContents();
  await lender.execute({ approve: { owner: bank.account, limit: "1000000000" } });
  await lender.execute({ grant: { provider: remote, party, allowance: "1000000000" } });
  await visitor.press("I have granted it: Harbour Bank line");
  await visitor.sees(/Available\s*€1,000\.00/);

  await network.close();
  await visitor.sees(/Borrowed there so far\s*20\sEURC/);
  await visitor.sees(/Available\s*€980\.00/);
  await visitor.audits("outside-line");

  // Any call has the facility write down its loan, which is the bank's by now.
  await visitor.press("Draw: Harbour Bank line");
  await visitor.fills({ "Borrow at most": "0" });
  await visitor.press("See the cost");
  await visitor.press("Agree");
  await visitor.closed();
  await visitor.downloads("Postings for €20.00");
  await visitor.sees("Nothing locked");
  await Promise.all([relayer.stop(), abroad.stop()]);
}

export async function usesEthereum({ visitor, network, bakery }) {
  const ethereum = await bridge(network);
  await bakery.call("POST", "/sync", {});
  await visitor.opens("Other networks");
  await visitor.press("Receive from Ethereum");
  await visitor.fills({ Amount: "400" });
  await visitor.press("Show the steps");
  await visitor.sees("1. Allow the payment");
  await visitor.audits("receive-from-ethereum");
  const [token, approval, escrow, deposit] = await visitor.front.locator(".copyable code").allTextContents();
  await visitor.press("Close");
  await ethereum.send(token, approval);
  await ethereum.send(escrow, deposit);
  await visitor.sees(/\+400\sTEST/);

  await visitor.press("Send to Ethereum");
  await visitor.fills({ "Amount": "150", "Recipient’s address": ethereum.owner });
  await visitor.press("Review");
  await visitor.press("Send now");
  await visitor.page.getByRole("row", { name: /To Ethereum.*Delivered/ }).waitFor();
  assert.equal(await ethereum.balance(), 750_000_000n);
  await visitor.audits("other-networks-and-ethereum");
  await ethereum.stop();
}
