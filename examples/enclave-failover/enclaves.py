"""Enclaves as programs of their own, beside a development chain that has none."""

import json
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

PATIENCE_SECONDS = 300


def until(what: str, holds: Callable[[], object], pause_seconds: float = 0.2) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not holds():
        if time.monotonic() > deadline:
            sys.exit(f"FAILED: waited in vain for {what}. The logs are in {Path.cwd()}")
        time.sleep(pause_seconds)


def roster() -> Any:
    return json.loads(subprocess.check_output(["cyclesd", "enclaves", "--home", "chain", "--json"]))


class Enclave:
    """`cycles-enclave`, with its keys in the folder NAME and its log in NAME.log."""

    def __init__(self, name: str, url: str, flags: str) -> None:
        self.name, self.log = name, Path(f"{name}.log")
        command = (
            f"cycles-enclave --home {name} --node {url} --genesis chain/config/genesis.json "
            f"--operator-key chain/enclave/operator.key --attester simulated --log-format json {flags}"
        ).strip()
        print(f"\n$ {command} &", flush=True)
        with self.log.open("w") as log:
            self.process = subprocess.Popen(command.split(), stdout=log, stderr=log)

    def events(self, message: str) -> list[Any]:
        lines = [json.loads(line) for line in self.log.read_text().split("\n")[:-1] if line.startswith("{")]
        return [line for line in lines if line["message"].startswith(message)]

    def role(self) -> str | None:
        """What the chain says of it."""
        if self.process.poll() is not None:
            sys.exit(f"FAILED: {self.name} has stopped\n{self.log.read_text()}")
        accounts = [event["account"] for event in self.events("the enclave starts")]
        return next((str(it["role"]) for it in roster()["enclaves"] if it["account"] in accounts), None)

    def await_keys(self) -> None:
        until(f"{self.name} to hold the keys", lambda: self.role() == "ready")

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
        print(f"\n$ kill -9 {self.process.pid}    # {self.name}", flush=True)


@contextmanager
def enclave(name: str, url: str, flags: str = "") -> Iterator[Enclave]:
    started = Enclave(name, url, flags)
    try:
        yield started
    finally:
        started.process.kill()
        started.process.wait()
