"""Networks that are awkward for flow solvers, each with about `size` invoices."""

import random
from collections.abc import Callable, Iterator

# Debtor, creditor, amount.
Invoices = Iterator[tuple[int, int, int]]


def amount(rng: random.Random) -> int:
    return 1 + int(rng.lognormvariate(10.5, 1.7))


def ring(rng: random.Random, size: int) -> Invoices:
    """One cycle through every firm."""
    return ((firm, (firm + 1) % size, amount(rng)) for firm in range(size))


def ramp(rng: random.Random, size: int) -> Invoices:
    """One cycle on which every amount is larger than the one before."""
    return ((firm, (firm + 1) % size, 1000 + firm) for firm in range(size))


def ladder(rng: random.Random, size: int) -> Invoices:
    """A chain whose neighbours owe each other."""
    for firm in range(size // 2):
        yield firm, firm + 1, amount(rng)
        yield firm + 1, firm, amount(rng)


def braid(rng: random.Random, size: int) -> Invoices:
    """A ring on which each firm owes the next and one a little further on."""
    firms = size // 2
    for firm in range(firms):
        yield firm, (firm + 1) % firms, amount(rng)
        yield firm, (firm + rng.randint(2, 5)) % firms, amount(rng)


def chords(rng: random.Random, size: int) -> Invoices:
    """A ring with a few short cuts, which leave long chains between them."""
    yield from ring(rng, size)
    for _ in range(size // 100):
        yield rng.randrange(size), rng.randrange(size), amount(rng)


def supply(rng: random.Random, size: int) -> Invoices:
    """A chain in which one firm in ten is also owed by one far down the chain."""
    for firm in range(size):
        yield firm, firm + 1, amount(rng)
        if firm % 10 == 0:
            yield firm + 1, max(0, firm - rng.randrange(1000)), amount(rng)


def grid(rng: random.Random, size: int) -> Invoices:
    """A torus on which each firm owes its eastern and its southern neighbour."""
    side = int((size / 2) ** 0.5)
    for row in range(side):
        for column in range(side):
            yield row * side + column, row * side + (column + 1) % side, amount(rng)
            yield row * side + column, (row + 1) % side * side + column, amount(rng)


def star(rng: random.Random, size: int) -> Invoices:
    """One hub that owes, and is owed by, every other firm."""
    for firm in range(1, size // 2):
        yield 0, firm, amount(rng)
        yield firm, 0, amount(rng)


def wheel(rng: random.Random, size: int) -> Invoices:
    """A ring whose firms each owe, or are owed by, one hub."""
    firms = size // 2
    yield from ring(rng, firms)
    for firm in range(firms):
        yield (firm, firms, amount(rng)) if rng.random() < 0.5 else (firms, firm, amount(rng))


def equal(rng: random.Random, size: int) -> Invoices:
    """Random trade in which every amount is the same."""
    return ((rng.randrange(size // 5), rng.randrange(size // 5), 100) for _ in range(size))


def huge(rng: random.Random, size: int) -> Invoices:
    """Random trade with amounts of every order, up to a total near the limit."""
    top = 10**19 // size
    for _ in range(size):
        yield rng.randrange(size // 5), rng.randrange(size // 5), int(top ** rng.random())


AWKWARD: dict[str, Callable[[random.Random, int], Invoices]] = {
    shape.__name__: shape for shape in (ring, ramp, ladder, braid, chords, supply, grid, star, wheel, equal, huge)
}
