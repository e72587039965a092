"""A local Ethereum, and what stands in for people's own wallets on it."""

import json
import re
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]


@contextmanager
def background(command: list[str], log: str) -> Iterator[None]:
    with open(log, "w") as file:
        process = subprocess.Popen(command, stdout=file, stderr=file)
    try:
        yield
    finally:
        process.terminate()
        process.wait()


def words(*values: int | str) -> str:
    """Numbers and addresses, as the ABI writes them."""
    return "".join(f"{int(value, 16) if isinstance(value, str) else value:064x}" for value in values)


class Anvil:
    """It signs for its own accounts."""

    def __init__(self, url: str) -> None:
        self.url = url
        self.accounts: list[str] = self.ask("eth_accounts")

    def ask(self, method: str, *params: object) -> Any:
        body = json.dumps({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}).encode()
        request = urllib.request.Request(self.url, body, {"Content-Type": "application/json"})
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=120) as response:
            reply = json.load(response)
        if "error" in reply:
            sys.exit(f"FAILED: {method}: {reply['error']}")
        return reply["result"]

    def send(self, sender: str, to: str | None, data: str) -> Any:
        sent = self.ask("eth_sendTransaction", {"from": sender, "to": to, "data": data})
        while (receipt := self.ask("eth_getTransactionReceipt", sent)) is None:
            time.sleep(0.05)
        if receipt["status"] != "0x1":
            sys.exit(f"FAILED: transaction {sent} reverted")
        return receipt

    def deploy(self, contract: str, *arguments: str) -> str:
        code = (ROOT / "ethereum" / "compiled" / f"{contract}.hex").read_text().strip()
        return str(self.send(self.accounts[0], None, f"0x{code}{words(*arguments)}")["contractAddress"])

    def encode(self, function: str, *arguments: int | str) -> str:
        return str(self.ask("web3_sha3", f"0x{function.encode().hex()}")[:10]) + words(*arguments)

    def call(self, contract: str, function: str, *arguments: int | str) -> None:
        self.send(self.accounts[0], contract, self.encode(function, *arguments))

    def view(self, contract: str, function: str, *arguments: int | str) -> int:
        return int(self.ask("eth_call", {"to": contract, "data": self.encode(function, *arguments)}, "latest"), 16)


@contextmanager
def anvil() -> Iterator[Anvil]:
    """Makes a block for each transaction and each half second. A block is final once two more follow it."""
    tools = subprocess.check_output([ROOT / "scripts" / "install-ethereum-tools"], text=True).strip()
    flags = "--host 127.0.0.1 --port 0 --slots-in-an-epoch 1 --block-time 0.5 --mixed-mining"
    with background([f"{tools}/anvil", *flags.split()], "anvil.log"):
        for _ in range(1200):
            if listening := re.search(r"Listening on (\S+)\n", Path("anvil.log").read_text()):
                break
            time.sleep(0.1)
        else:
            sys.exit(f"FAILED: anvil did not start\n{Path('anvil.log').read_text()}")
        yield Anvil(f"http://{listening[1]}")
