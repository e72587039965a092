// Queries a chain and sends a transfer with CosmJS, as any Cosmos wallet would.
// usage: node transfer.js URL SECRET_IN_HEX
const assert = require("node:assert/strict");
const { DirectSecp256k1Wallet } = require("@cosmjs/proto-signing");
const { SigningStargateClient, coins } = require("@cosmjs/stargate");

async function main(url, secret) {
  const wallet = await DirectSecp256k1Wallet.fromKey(Buffer.from(secret, "hex"), "cycles");
  const stranger = await DirectSecp256k1Wallet.fromKey(Buffer.alloc(32, 7), "cycles");
  const [{ address: sender }] = await wallet.getAccounts();
  const [{ address: recipient }] = await stranger.getAccounts();
  const client = await SigningStargateClient.connectWithSigner(url, wallet, { broadcastPollIntervalMs: 100 });
  const balance = async (account, denom) => BigInt((await client.getBalance(account, denom)).amount);

  assert.equal(await client.getAccount(recipient), null);
  const { sequence } = await client.getSequence(sender);
  const before = [await balance(sender, "EURC"), await balance(sender, "ucycle")];

  const send = (fee) =>
    client.sendTokens(sender, recipient, coins(1234, "EURC"), { amount: coins(fee, "ucycle"), gas: "200000" }, "rent");
  await assert.rejects(send(1), { code: 13, codespace: "cycles" });
  const sent = await send(5000);
  assert.equal(sent.code, 0);

  assert.deepEqual(await client.getAllBalances(recipient), coins(1234, "EURC"));
  assert.deepEqual(
    [await balance(sender, "EURC"), await balance(sender, "ucycle")],
    [before[0] - 1234n, before[1] - 5000n],
  );
  assert.equal((await client.getSequence(sender)).sequence, sequence + 1);

  const found = await client.searchTx([{ key: "transfer.recipient", value: recipient }]);
  assert.deepEqual(found.map((tx) => tx.hash), [sent.transactionHash]);
  const block = await client.getBlock(sent.height);
  assert.deepEqual(block.txs, [found[0].tx]);
  assert.equal(block.header.chainId, await client.getChainId());
  assert.equal((await client.getBlock(1)).header.height, 1);
  console.log(recipient);
}

// CosmJS leaves a timer of a minute running after a refusal, so the exit is explicit.
main(...process.argv.slice(2)).then(() => process.exit(0), (error) => {
  console.error(error);
  process.exit(1);
});
