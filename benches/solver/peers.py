"""General solvers, each given the smallest form of a problem. Only their solving is timed."""

import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from ortools.graph.python import min_cost_flow
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

WORK = Path("target/bench")


@dataclass
class Timing:
    seconds: float
    least_cost: int


@dataclass
class Problem:
    """A least-cost flow: arcs with the columns tail, head, capacity and cost, and each node's supply."""

    arcs: pd.DataFrame
    supplies: list[int]

    @staticmethod
    def circulation(edges: pd.DataFrame) -> "Problem":
        """Sums parallel edges, and keeps the strongly connected parts."""
        arcs = edges.groupby(["tail", "head", "cost"], as_index=False)["capacity"].sum()
        nodes = int(max(arcs["tail"].max(), arcs["head"].max())) + 1
        matrix = csr_matrix((np.ones(len(arcs)), (arcs["tail"], arcs["head"])), shape=(nodes, nodes))
        _, parts = connected_components(matrix, connection="strong")
        arcs = arcs[parts[arcs["tail"]] == parts[arcs["head"]]].copy()
        kept, numbers = np.unique(np.concatenate([arcs["tail"], arcs["head"]]), return_inverse=True)
        arcs["tail"], arcs["head"] = numbers[: len(arcs)], numbers[len(arcs) :]
        return Problem(arcs, [0] * len(kept))

    def as_routing(self) -> "Problem":
        """For plain set-off, the equivalent problem of routing the net positions at least cost."""
        supplies = np.zeros(len(self.supplies), dtype=np.int64)
        np.add.at(supplies, self.arcs["tail"], self.arcs["capacity"])
        np.subtract.at(supplies, self.arcs["head"], self.arcs["capacity"])
        return Problem(self.arcs.assign(cost=1), supplies.tolist())


def lemon(problem: Problem, runs: int, patience_seconds: float | None = None) -> Timing:
    path = WORK / "problem.min"
    arcs = problem.arcs
    with path.open("w") as file:
        file.write(f"p min {len(problem.supplies)} {len(arcs)}\n")
        file.writelines(f"n {node} {supply}\n" for node, supply in enumerate(problem.supplies, 1) if supply)
        rows = zip(*(arcs[column].tolist() for column in ("tail", "head", "capacity", "cost")))
        file.writelines(f"a {tail + 1} {head + 1} 0 {capacity} {cost}\n" for tail, head, capacity, cost in rows)
    command = [str(WORK / "lemon"), str(path), str(runs)]
    seconds, cost = subprocess.check_output(command, timeout=patience_seconds).split()
    return Timing(float(seconds), int(cost))


def or_tools(problem: Problem) -> Timing:
    arcs = problem.arcs
    solver = min_cost_flow.SimpleMinCostFlow()
    solver.add_arcs_with_capacity_and_unit_cost(*(arcs[c].to_numpy() for c in ("tail", "head", "capacity", "cost")))
    solver.set_nodes_supplies(np.arange(len(problem.supplies)), np.array(problem.supplies))
    start = time.perf_counter()
    if solver.solve() != solver.OPTIMAL:
        raise RuntimeError("OR-Tools found no optimum")
    return Timing(time.perf_counter() - start, solver.optimal_cost())
