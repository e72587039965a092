"""Seeded liquidity for a network, both as a liquidity file and as edges with weighted costs."""

import random
from pathlib import Path

import pandas as pd

# Each asset's price, and how many of its units are worth about a thousand in the unit of account.
ASSETS = {"USDC": ("1", 1000.0), "BTC": ("97431.17", 0.01), "ATOM": ("6.37", 150.0)}
CREDIT_LINES = 10_000
CENTS = 100

# One cost stands for all levels of the objective. A tender's or acceptance's place weighs one.
DEBT_WEIGHT = 10_000_000
BASIS_POINT_WEIGHT = 100
LIQUIDITY_WEIGHT = 10


def write_offers(path: Path, names: list[str], debts: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Tenders from a fifth of the firms, acceptances from half, and credit lines at mixed rates."""
    rng = random.Random(seed)
    firms = len(names)
    assets = list(ASSETS)
    unlimited = int(debts["capacity"].sum()) * CENTS
    rows = [f"asset,{asset},,,{price}" for asset, (price, _) in ASSETS.items()]
    # Tail, head, capacity and cost. A firm's paying side is its number plus `firms`.
    edges: list[tuple[int, int, int, int]] = []
    places = [0] * firms
    funded, accepting = set(), set()

    def next_place(firm: int) -> int:
        places[firm] += 1
        return places[firm] - 1

    for firm, name in enumerate(names):
        if rng.random() < 0.2:
            asset = rng.randrange(len(assets))
            price, lot = ASSETS[assets[asset]]
            hundredths = round(lot * 100) * rng.randint(1, 200)
            rows.append(f"tender,{name},{assets[asset]},{hundredths // 100}.{hundredths % 100:02}")
            value = hundredths * round(float(price) * CENTS) // 100
            edges.append((2 * firms + asset, firms + firm, value, LIQUIDITY_WEIGHT + next_place(firm)))
            funded.add(firm)
        if rng.random() < 0.5:
            for asset in rng.sample(range(len(assets)), rng.randint(1, 2)):
                rows.append(f"accept,{name},{assets[asset]}")
                edges.append((firm, 2 * firms + asset, unlimited, next_place(firm)))
            accepting.add(firm)

    debtors, creditors = debts["tail"].tolist(), debts["head"].tolist()
    pairs = {(rng.choice(creditors), rng.choice(debtors)) for _ in range(CREDIT_LINES)}
    for lender, borrower in sorted(pair for pair in pairs if pair[0] != pair[1]):
        limit, points = rng.randint(10_000, 1_000_000), rng.randint(100, 1500)
        rows.append(f"credit,{names[lender]},{names[borrower]},{limit},,{points / 100:.2f}%,2099-12-31")
        rows.append(f"draw,{names[borrower]},{names[lender]}")
        cost = points * BASIS_POINT_WEIGHT + LIQUIDITY_WEIGHT + next_place(borrower)
        edges.append((firms + lender, firms + borrower, limit * CENTS, cost))
        funded.add(borrower)
    path.write_text("kind,party,with,limit,price,rate,due\n" + "\n".join(rows) + "\n")

    # As in Cycles' own graph, only a firm that can tell its two sides apart keeps both.
    two_sided = funded & accepting
    edges += [(firm, firms + firm, unlimited, 0) for firm in sorted(two_sided)]
    owed = debts.assign(tail=debts["tail"] + firms, capacity=debts["capacity"] * CENTS, cost=-DEBT_WEIGHT)
    graph = pd.concat([owed, pd.DataFrame(edges, columns=["tail", "head", "capacity", "cost"])], ignore_index=True)
    for end in ("tail", "head"):
        is_merged = graph[end].between(firms, 2 * firms - 1) & ~(graph[end] - firms).isin(two_sided)
        graph.loc[is_merged, end] -= firms
    return graph
