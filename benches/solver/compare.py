"""Times the `cycles` program beside general solvers, and checks that they find the same optimum."""

import argparse
import csv
import json
import os
import random
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
from offers import CENTS, DEBT_WEIGHT, write_offers
from peers import WORK, Problem, Timing, lemon, or_tools
from shapes import AWKWARD

LARGE_SHAPES = ("national", "uniform", "regional")
AWKWARD_INVOICES = 200_000
LEMON_PATIENCE_SECONDS = 30
RESULT = WORK / "result"


@dataclass
class Settings:
    runs: int
    seed: int


@dataclass
class Run:
    output: str
    seconds: float
    megabytes: float


@dataclass
class Clearing:
    cleared: Decimal
    solve_seconds: float
    seconds: float
    megabytes: float


def cycles(*arguments: str | Path) -> Run:
    # A child's peak memory starts at its parent's, so a small process stands between.
    peak = WORK / "peak"
    start = time.perf_counter()
    command = ["time", "-f", "%M", "-o", peak, "target/release/cycles", *arguments]
    output = subprocess.run([os.fspath(part) for part in command], capture_output=True, check=True, text=True).stdout
    return Run(output, time.perf_counter() - start, int(peak.read_text()) * 1024 / 1e6)


def clear(runs: int, *arguments: str | Path) -> Clearing:
    """The best times of several runs, and the most memory."""
    done = []
    for _ in range(runs):
        shutil.rmtree(RESULT, ignore_errors=True)
        done.append(cycles("clear", *arguments, "--out", RESULT, "--json"))
    cycles("verify", RESULT)
    summaries = [json.loads(run.output) for run in done]
    solve_seconds = min(summary["seconds"]["solve"] for summary in summaries)
    seconds, megabytes = min(run.seconds for run in done), max(run.megabytes for run in done)
    return Clearing(Decimal(summaries[0]["cleared"]), solve_seconds, seconds, megabytes)


def network(shape: str, seed: int, scale: int = 1) -> Path:
    path = WORK / f"{shape}-{seed}-{scale}.csv"
    if not path.exists():
        command = [sys.executable, "tools/make-network", shape, "--seed", str(seed), "--scale", str(scale)]
        path.write_bytes(subprocess.check_output(command))
    return path


def read_debts(path: Path) -> tuple[list[str], pd.DataFrame]:
    table = pd.read_csv(path)
    numbers, names = pd.factorize(pd.concat([table["debtor"], table["creditor"]]))
    ends = {"tail": numbers[: len(table)], "head": numbers[len(table) :]}
    return names.tolist(), pd.DataFrame({**ends, "capacity": table["amount"], "cost": -1})


def agree(ours: Decimal | int, theirs: int) -> None:
    if ours != theirs:
        sys.exit(f"The optima differ: {ours} and {theirs}.")


def best_set_off(peer: Callable[[Problem], Timing], problem: Problem, ours: Clearing) -> float:
    """A peer's seconds on whichever of the two forms of set-off suits it better."""
    circulating, routing = peer(problem), peer(problem.as_routing())
    agree(ours.cleared, -circulating.least_cost)
    agree(ours.cleared, int(problem.arcs["capacity"].sum()) - routing.least_cost)
    return min(circulating.seconds, routing.seconds)


def row(*cells: str | float) -> None:
    print("| " + " | ".join(cell if isinstance(cell, str) else f"{cell:.3g}" for cell in cells) + " |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def solve(settings: Settings) -> None:
    heading("shape", "solve, s", "LEMON, s", "ratio", "OR-Tools, s", "whole command, s", "of LEMON's", "MB")
    ratios = {}
    for shape in (*LARGE_SHAPES, "club"):
        path = network(shape, settings.seed)
        problem = Problem.circulation(read_debts(path)[1])
        ours = clear(settings.runs, path)
        theirs = best_set_off(lambda problem: lemon(problem, settings.runs), problem, ours)
        other = best_set_off(or_tools, problem, ours)
        ratios[shape] = theirs / ours.solve_seconds
        whole = (ours.seconds, ours.seconds / theirs, f"{ours.megabytes:.0f}")
        row(shape, ours.solve_seconds, theirs, ratios[shape], other, *whole)
    print(f"\nGeometric mean of the large shapes: {statistics.geometric_mean(ratios[s] for s in LARGE_SHAPES):.3g}")


def scale(settings: Settings) -> None:
    heading("`national` times", "solve, s", "LEMON, s", "ratio", "whole command, s", "MB")
    for factor in (1, 10):
        path = network("national", settings.seed, factor)
        ours = clear(settings.runs, path)
        theirs = best_set_off(lambda problem: lemon(problem, 1), Problem.circulation(read_debts(path)[1]), ours)
        row(str(factor), ours.solve_seconds, theirs, theirs / ours.solve_seconds, ours.seconds, f"{ours.megabytes:.0f}")


def awkward(settings: Settings) -> None:
    heading("shape", "what it is", "solve, s", "LEMON, s")
    for name, shape in AWKWARD.items():
        rng = random.Random(settings.seed)
        invoices = [invoice for invoice in shape(rng, AWKWARD_INVOICES) if invoice[0] != invoice[1]]
        rng.shuffle(invoices)
        path = WORK / "awkward.csv"
        path.write_text("debtor,creditor,amount\n" + "".join(f"F{a},F{b},{amount}\n" for a, b, amount in invoices))
        ours = clear(1, path)
        theirs: str | float = f"over {LEMON_PATIENCE_SECONDS}"
        try:
            timing = lemon(Problem.circulation(read_debts(path)[1]), 1, LEMON_PATIENCE_SECONDS)
            agree(ours.cleared, -timing.least_cost)
            theirs = timing.seconds
        except subprocess.TimeoutExpired:
            pass
        row(name, (shape.__doc__ or "").rstrip("."), ours.solve_seconds, theirs)


def liquidity(settings: Settings) -> None:
    path, offers = network("national", settings.seed), WORK / "offers.csv"
    problem = Problem.circulation(write_offers(offers, *read_debts(path), settings.seed))
    ours = clear(settings.runs, path, "--liquidity", offers)
    theirs = lemon(problem, 1)
    # The lesser levels blur the peer's total by less than the dearest loan's share of a debt's weight.
    blur = 1 + theirs.least_cost / float(ours.cleared * CENTS * DEBT_WEIGHT)
    if not 0 <= blur <= problem.arcs["cost"].max() / DEBT_WEIGHT:
        sys.exit(f"The optima differ by {blur:%}.")
    heading("with liquidity", "solve, s", "LEMON, s", "ratio", "whole command, s", "MB")
    ratio = theirs.seconds / ours.solve_seconds
    row("national", ours.solve_seconds, theirs.seconds, ratio, ours.seconds, f"{ours.megabytes:.0f}")


def curve(settings: Settings) -> None:
    path = network("national", settings.seed)
    ours = min((cycles("curve", path) for _ in range(settings.runs)), key=lambda run: run.seconds)
    corners = list(csv.DictReader(ours.output.splitlines()))
    names, debts = read_debts(path)
    positions = np.zeros(len(names), dtype=np.int64)
    np.add.at(positions, debts["tail"], debts["capacity"])
    np.subtract.at(positions, debts["head"], debts["capacity"])
    debtors, creditors = np.flatnonzero(positions > 0), np.flatnonzero(positions < 0)
    lends, collects = len(names), len(names) + 1
    loans = pd.DataFrame({"tail": lends, "head": debtors, "capacity": positions[debtors], "cost": 0})
    deposits = pd.DataFrame({"tail": creditors, "head": collects, "capacity": -positions[creditors], "cost": 0})

    heading("multiplier", "money", "LEMON for this point, s", f"all {len(corners)} corners, whole command, s", "ratio")
    for index in (len(corners) // 2, len(corners) - 4, len(corners) - 2):
        money, cleared = (int(corners[index][column]) for column in ("liquidity", "cleared"))
        fund = pd.DataFrame([{"tail": collects, "head": lends, "capacity": money, "cost": 0}])
        theirs = lemon(Problem.circulation(pd.concat([debts, loans, deposits, fund])), 1)
        agree(cleared, -theirs.least_cost)
        row(corners[index]["multiplier"], f"{money:,}", theirs.seconds, ours.seconds, theirs.seconds / ours.seconds)


PARTS = {part.__name__: part for part in (solve, scale, awkward, liquidity, curve)}


def main() -> None:
    parser = argparse.ArgumentParser(prog="benches/solver/run", description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS, default="solve")
    parser.add_argument("--runs", type=int, default=3, help="the best of this many counts")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    PARTS[arguments.part](Settings(arguments.runs, arguments.seed))


if __name__ == "__main__":
    main()
