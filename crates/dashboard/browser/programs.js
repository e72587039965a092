// The real programs, on ports that the system picks. All that start here end with this process.

import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { openSync } from "node:fs";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";

export const PASSPHRASE = "only an example";

const cycles = process.env.CYCLES;
const cyclesd = join(dirname(cycles), "cyclesd");
const running = new Set();

process.on("exit", () => running.forEach((child) => child.kill()));
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

const withPassphrase = (passphrase) => ({ ...process.env, CYCLES_PASSPHRASE: passphrase });

/** Starts a server, and gives what its first line says. */
async function serve(program, args, log, passphrase) {
  const child = spawn(program, [...args, "--json"], { env: withPassphrase(passphrase), stdio: ["ignore", "pipe", openSync(log, "a")] });
  running.add(child);
  const ended = once(child, "exit").then(() => running.delete(child));
  const [line] = await Promise.race([once(createInterface(child.stdout), "line"), ended.then(() => [])]);
  if (!line) throw new Error(`${program} did not start. See ${log}.`);
  return { ...JSON.parse(line), stop: () => (child.kill(), ended) };
}

async function run(program, args) {
  return (await promisify(execFile)(program, args, { env: withPassphrase(PASSPHRASE) })).stdout;
}

export const runNode = (args) => run(cyclesd, args);

/** Runs a program until it is stopped. */
export function background(args, log, program = cyclesd) {
  const output = openSync(log, "a");
  const child = spawn(program, args, { stdio: ["ignore", output, output] });
  running.add(child);
  const ended = once(child, "exit").then(() => running.delete(child));
  return { stop: () => (child.kill(), ended) };
}

/** Its clearings close only on request. */
async function startChain(home, ...flags) {
  const node = await serve(cyclesd, ["dev", ...flags, "--home", home, "--listen", "127.0.0.1:0", "--epoch", "86400"], `${home}.log`);
  return {
    ...node,
    home,
    genesis: `${home}/config/genesis.json`,
    fund: (account) => run(cyclesd, ["faucet", account, "--home", home]),
    close: () => run(cyclesd, ["close", "--home", home]),
    list: (asset) => run(cyclesd, ["vote", "asset", asset, "--decimals", "6", "--price", "1", "--home", home]),
  };
}

export const startNetwork = () => startChain("chain", "--demo");

export const startAbroad = (id) => startChain("abroad", "--no-enclave", "--chain-id", id);

/** Opens a channel between two networks, and relays until it is stopped. */
export async function relay(home, abroad) {
  for (const network of [home, abroad]) await network.fund((await run(cyclesd, ["relay", "account", "--node", network.rpc])).trim());
  const ends = ["--node", home.rpc, "--peer", abroad.rpc];
  await run(cyclesd, ["relay", "open", ...ends]);
  return background(["relay", "run", ...ends], "relayer.log");
}

/** With $CYCLES_PAGES it serves that folder, so that a changed page needs no build. */
export async function startDashboard(wallet, passphrase) {
  const pages = process.env.CYCLES_PAGES ? ["--pages", process.env.CYCLES_PAGES] : [];
  const dashboard = await serve(cycles, ["dashboard", "--wallet", wallet, "--port", "0", ...pages], "dashboard.log", passphrase);

  /** Calls the API as accounting software would. */
  async function call(method, path, body) {
    const headers = { Authorization: `Bearer ${dashboard.token}`, "Content-Type": "application/json", "Idempotency-Key": crypto.randomUUID() };
    const response = await fetch(`${dashboard.origin}/api/v1${path}`, { method, headers, body: JSON.stringify(body) });
    if (!response.ok) throw new Error(`${method} ${path}: ${await response.text()}`);
    return response.json();
  }
  return { ...dashboard, call };
}

/** Runs `cycles wallet` on a folder, and gives its JSON. */
export const wallet = async (folder, ...args) => JSON.parse(await run(cycles, ["wallet", "--wallet", folder, ...args, "--json"]));

export const verifyReceipt = (file, genesis) => run(cycles, ["wallet", "verify", file, "--genesis", genesis]);
