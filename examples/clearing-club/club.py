"""The made-up firms and their trade, and each firm's own books."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from pathlib import Path

HERE = Path(__file__).resolve().parent

# Debtor, creditor and invoice number.
Item = tuple[str, str, str]


@dataclass
class Firm:
    name: str
    vat_id: str = ""
    alias: str = ""
    iban: str = ""
    sends: list[str] = field(default_factory=list)
    posts: str = ""
    # Its open payables and receivables. No other firm's books, and no result, is copied into them.
    books: dict[Item, Decimal] = field(default_factory=dict)

    def post(self, item: Item, change: Decimal) -> None:
        self.books[item] = self.books.get(item, Decimal(0)) + change
        if not self.books[item]:
            del self.books[item]


@dataclass
class Invoice:
    number: str
    seller: Firm
    buyer: Firm
    # Negative for a credit note.
    amount: Decimal
    issued: date
    due: date
    payee: Firm | None = None
    # What the buyer typed in, where that is a mistake.
    buyer_booked: Decimal | None = None

    def ends(self) -> tuple[Firm, Firm]:
        creditor = self.payee or self.seller
        return (self.buyer, creditor) if self.amount > 0 else (creditor, self.buyer)

    def item(self) -> Item:
        debtor, creditor = self.ends()
        return debtor.name, creditor.name, self.number

    def book(self) -> None:
        debtor, creditor = self.ends()
        debtor.post(self.item(), self.buyer_booked or abs(self.amount))
        creditor.post(self.item(), abs(self.amount))


def rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def load() -> tuple[dict[str, Firm], list[Invoice]]:
    firms = {
        row["name"]: Firm(row["name"], row["vat_id"], row["aliases"], row["iban"])
        for row in rows(HERE / "members.csv")
    }
    for row in rows(HERE / "programs.csv"):
        firms[row["name"]].sends = row["sends"].split()
        firms[row["name"]].posts = row["posts"]
    trade = [
        Invoice(
            row["number"],
            firms[row["seller"]],
            firms[row["buyer"]],
            Decimal(row["amount"]),
            date.fromisoformat(row["issued"]),
            date.fromisoformat(row["due"]),
            firms[row["payee"]] if row["payee"] else None,
            Decimal(row["buyer_booked"]) if row["buyer_booked"] else None,
        )
        for row in rows(HERE / "trade.csv")
    ]
    return firms, trade


def disagreements(firms: dict[str, Firm]) -> set[Item]:
    """The invoices for which the debtor's books and the creditor's show different amounts."""
    items = {item for firm in firms.values() for item in firm.books}
    return {it for it in items if firms[it[0]].books.get(it) != firms[it[1]].books.get(it)}


def payables(firms: Iterable[Firm]) -> dict[Item, Decimal]:
    return {it: owed for firm in firms for it, owed in firm.books.items() if it[0] == firm.name}
