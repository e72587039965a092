"""A development network and its firms' wallets, driven through the real programs."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]


def programs() -> Path:
    """The folder with `cycles` and `cyclesd`: that of $CYCLES, or else this checkout's."""
    if "CYCLES" in os.environ:
        return Path(shutil.which(os.environ["CYCLES"]) or os.environ["CYCLES"]).absolute().parent
    build = ["cargo", "build", "--quiet", "--bins", "--message-format=json-render-diagnostics"]
    messages = map(json.loads, subprocess.check_output(build, cwd=ROOT).splitlines())
    return Path(next(message["executable"] for message in messages if message.get("executable"))).parent


def enter(name: str) -> None:
    """Moves into the folder that the command line names, or else into a fresh target/NAME."""
    os.environ["PATH"] = f"{programs()}{os.pathsep}{os.environ['PATH']}"
    os.environ["CYCLES_PASSPHRASE"] = "only an example"
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "target" / name
    if len(sys.argv) == 1:
        shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    os.chdir(folder)


def check(claim: str, found: object, expected: object) -> None:
    if found != expected:
        sys.exit(f"FAILED: {claim}\n  found    {found}\n  expected {expected}")
    print(f"ok: {claim}", flush=True)


def run(command: str, status: int = 0, stdin: str = "", shown: bool = True) -> subprocess.CompletedProcess[str]:
    done = subprocess.run(shlex.split(command), input=stdin, capture_output=True, text=True, timeout=600, check=False)
    if shown or done.returncode != status:
        print(f"\n$ {command}\n{done.stderr}{done.stdout}", end="", flush=True)
    if done.returncode != status:
        sys.exit(f"FAILED: it ended with status {done.returncode}, and not {status}")
    return done


@contextmanager
def network(flags: str = "") -> Iterator[str]:
    """Runs `cyclesd dev` in ./chain, with clearings that close only on request. Gives its URL."""
    url = Path("chain/rpc.url")
    url.unlink(missing_ok=True)
    command = f"cyclesd dev --home chain --listen 127.0.0.1:0 --epoch 86400 {flags}".split()
    with open("chain.log", "a") as log:
        node = subprocess.Popen(command, stdout=log, stderr=log)
    try:
        for _ in range(1200):
            if node.poll() is not None or url.exists():
                break
            time.sleep(0.1)
        if not url.exists():
            sys.exit(f"FAILED: the node did not start\n{Path('chain.log').read_text()}")
        yield url.read_text().strip()
    finally:
        node.terminate()
        node.wait()


def close() -> None:
    run("cyclesd close --home chain")


class Firm:
    """A firm with its wallet in a folder. With a phrase, the wallet is restored from it."""

    def __init__(self, name: str, folder: str, flags: str = "", phrase: str = "") -> None:
        self.name, self.folder = name, folder
        verb = "restore" if phrase else "create"
        made = json.loads(run(self.command(f"{verb} {shlex.quote(name)} {flags} --json"), stdin=phrase, shown=False).stdout)
        self.address, self.account, self.phrase = made["address"], made["account"], made.get("phrase", phrase)

    def command(self, arguments: str) -> str:
        return f"cycles wallet --wallet {self.folder} {arguments}"

    def does(self, arguments: str) -> str:
        done = run(self.command(arguments))
        return done.stderr + done.stdout

    def is_refused(self, arguments: str, reason: str) -> None:
        done = run(self.command(arguments), status=1)
        check(f"it is refused: {reason}", (reason in done.stderr, done.stdout), (True, ""))

    def json(self, arguments: str) -> Any:
        return json.loads(run(self.command(f"{arguments} --json"), shown=False).stdout)

    def join(self, url: str) -> None:
        self.does(f"connect {url} --genesis chain/config/genesis.json")

    def meet(self, *others: "Firm") -> None:
        rows = "".join(f"{other.name},{other.address}\n" for other in others)
        Path("contacts.csv").write_text(f"name,cycles_address\n{rows}")
        self.json("contact import contacts.csv")

    def owes(self) -> dict[str, str]:
        return {debt["number"]: debt["left"] for debt in self.json("list")["payables"]}
