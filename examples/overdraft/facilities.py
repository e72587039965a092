"""What the examples of credit protocols share: a market of firms, and calls to contracts."""

import json
import shlex
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "two-epochs"))
from network import ROOT, Firm, check, close, enter, network, run

__all__ = ["SECURITY", "Firm", "Market", "check", "close", "execute", "held", "market", "network", "position", "query", "quoted", "run"]

SECURITY = {"denom": "ATOM", "loan_to_value": 50_000_000, "liquidation": 80_000_000, "bonus": 10_000_000}


def quoted(message: object) -> str:
    return shlex.quote(json.dumps(message))


class Market:
    """A development network, and the folder of the contracts' modules."""

    def __init__(self, url: str, modules: Path) -> None:
        self.url, self.modules = url, modules

    def firms(self, *names: str) -> list[Firm]:
        """Firms that know each other, each with test money in its public account."""
        firms = [Firm(name, name.lower()) for name in names]
        for firm in firms:
            firm.json(f"connect {self.url} --genesis chain/config/genesis.json")
            firm.meet(*firms)
            run(f"cyclesd faucet {firm.account} --home chain", shown=False)
        return firms

    def upload(self, developer: Firm, crate: str) -> int:
        module = self.modules / f"{crate.replace('-', '_')}.wasm"
        return int(developer.json(f"contract upload {shlex.quote(str(module))}")["code"])

    def deploy(self, developer: Firm, crate: str, terms: object) -> str:
        """Makes a contract with the crate's name as its label, and gives its account."""
        code = self.upload(developer, crate)
        made = run(developer.command(f"contract instantiate {code} {quoted(terms)} --label {crate} --json"))
        return str(json.loads(made.stdout)["contract"])

    def appoint_oracle(self, oracle: Firm, denom: str) -> None:
        """The one validator lets a firm report the price of an asset that had a fixed one."""
        asset = {"denom": denom, "decimals": 6, "pricing": {"oracles": [oracle.account]}, "issuer": None}
        Path("decision.json").write_text(json.dumps({"asset": asset}))
        run(f"cycles wallet vote decision.json --key-file chain/admin.key --node {self.url}", shown=False)


@contextmanager
def market(name: str) -> Iterator[Market]:
    modules = subprocess.check_output([ROOT / "scripts" / "build-contracts"], text=True).strip()
    enter(name)
    with network() as url:
        yield Market(url, Path(modules))


def execute(firm: Firm, contract: str, message: object, flags: str = "") -> None:
    firm.does(f"contract execute {contract} {quoted(message)} {flags}".strip())


def query(firm: Firm, contract: str, message: object) -> Any:
    return firm.json(f"contract query {contract} {quoted(message)}")["answer"]


def position(firm: Firm, facility: str, *keys: str) -> list[Decimal]:
    found = firm.json(f"facility show {facility}")["position"]
    return [Decimal(found[key]) for key in keys]


def held(firm: Firm, asset: str, where: str = "private") -> Decimal:
    return Decimal(firm.json("status")["balances"].get(asset, {where: 0})[where])
