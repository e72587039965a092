// A local Ethereum with the bridge's escrow on it, and what stands in for a firm's own wallet there.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { background, runNode } from "./programs.js";
import { eventually } from "./visitor.js";

const word = (value) => BigInt(value).toString(16).padStart(64, "0");

/** A block is final once two more follow it. It signs for its own accounts. */
async function startAnvil() {
  const flags = "--host 127.0.0.1 --port 0 --slots-in-an-epoch 1 --block-time 0.5 --mixed-mining".split(" ");
  const { stop } = background(flags, "anvil.log", process.env.ANVIL);
  const url = await eventually(() => `http://${/Listening on (\S+)\n/.exec(readFileSync("anvil.log", "utf8"))[1]}`);

  async function ask(method, ...params) {
    const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
    const { result, error } = await (await fetch(url, { method: "POST", body, headers: { "Content-Type": "application/json" } })).json();
    assert.equal(error, undefined, method);
    return result;
  }
  const [owner] = await ask("eth_accounts");
  async function send(to, data) {
    const sent = await ask("eth_sendTransaction", { from: owner, to, data });
    const receipt = await eventually(async () => (await ask("eth_getTransactionReceipt", sent)) ?? assert.fail("not mined"));
    assert.equal(receipt.status, "0x1");
    return receipt;
  }
  const encode = async (signature, ...values) => (await ask("web3_sha3", `0x${Buffer.from(signature).toString("hex")}`)).slice(0, 10) + values.map(word).join("");
  return { url, owner, ask, send, encode, stop };
}

/** Bridges a network to anvil, with a token TEST of which the owner has 1,000. */
export async function bridge(network) {
  const { url, owner, ask, send, encode, stop } = await startAnvil();
  const code = readFileSync(new URL("../../../ethereum/compiled/TestToken.hex", import.meta.url), "utf8").trim();
  const token = (await send(null, `0x${code}`)).contractAddress;
  await send(token, await encode("mint(address,uint256)", owner, 1_000_000_000));

  const command = (line) => ["ethereum", ...line.split(" "), "--home", network.home, "--ethereum", url];
  const json = async (line) => JSON.parse(await runNode(command(`${line} --json`)));
  await ask("anvil_setBalance", JSON.parse(await runNode(["ethereum", "key", "gas.key", "--json"])).ethereum, `0x${word(10n ** 20n)}`);
  const attester = background(command("attest --poll 200"), "attest.log");
  await eventually(async () => assert.ok((await json("status")).can_deploy));
  const { transaction } = await json("deploy --ethereum-key gas.key");
  await ask("anvil_mine", 2);
  await runNode(command(`connect ${transaction}`));
  await runNode(command(`list ${token} --symbol TEST --cap 1000000`));
  const carrier = background(command("carry --ethereum-key gas.key --poll 200"), "carry.log");
  await network.list("eth/TEST");
  await eventually(async () => assert.ok((await json("status")).open));

  const balance = async () => BigInt(await ask("eth_call", { to: token, data: await encode("balanceOf(address)", owner) }, "latest"));
  return { owner, send, balance, stop: () => Promise.all([attester.stop(), carrier.stop(), stop()]) };
}
