// Writes the creation code of each contract, in hex, into the folder given. A warning is a failure.

const fs = require("node:fs");
const path = require("node:path");
const solc = require("solc");

const folder = path.join(__dirname, "contracts");
const names = fs.readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".sol"));
const read = (name) => [name, { content: fs.readFileSync(path.join(folder, name), "utf8") }];

const input = {
  language: "Solidity",
  sources: Object.fromEntries(names.sort().map(read)),
  settings: {
    evmVersion: "cancun",
    viaIR: true,
    optimizer: { enabled: true, runs: 200 },
    // With no hash of the source in it, the code stays the same when only a comment changes.
    metadata: { appendCBOR: false },
    outputSelection: { "*": { "*": ["evm.bytecode.object"] } },
  },
};
const { errors = [], contracts } = JSON.parse(solc.compile(JSON.stringify(input)));
for (const error of errors) console.error(error.formattedMessage);
if (errors.length > 0) process.exit(1);

for (const [name, { evm }] of Object.values(contracts).flatMap(Object.entries)) {
  const isDeployable = evm.bytecode.object !== "" && !name.endsWith("Lib");
  if (isDeployable) fs.writeFileSync(path.join(process.argv[2], `${name}.hex`), `${evm.bytecode.object}\n`);
}
