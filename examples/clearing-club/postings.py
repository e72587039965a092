"""Reads a file of postings as the firm's accounting program would.

hledger and Beancount are the real programs. QuickBooks, DATEV and Xero are stood in for.
"""

import csv
import re
import subprocess
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from club import Firm, rows

# The counterparty, the invoice, and the debit to its account: a credit is negative.
Postings = Iterator[tuple[str, str, Decimal]]
FIRST_DEBTOR, FIRST_CREDITOR = 10001, 70001


def datev_accounts(firm: Firm, names: list[str]) -> Iterator[list[object]]:
    yield [firm.name, "datev-consultant", "", 29098]
    yield [firm.name, "datev-client", "", names.index(firm.name) + 1]
    for place, name in enumerate(names):
        yield [firm.name, "receivables", name, FIRST_DEBTOR + place]
        yield [firm.name, "payables", name, FIRST_CREDITOR + place]


def hledger(path: Path, _names: list[str]) -> Postings:
    command = ["env", "LC_ALL=C.UTF-8", "hledger", "-f", str(path), "print", "-O", "csv"]
    for row in csv.DictReader(subprocess.check_output(command, encoding="utf-8").splitlines()):
        if row["account"] != "assets:clearing":
            number = row["comment"].split("invoice:")[1].strip()
            yield row["description"].split(" | ")[0], number, Decimal(row["amount"])


def beancount(path: Path, _names: list[str]) -> Postings:
    subprocess.run(["bean-check", "--no-cache", path], check=True)
    for entry in path.read_text(encoding="utf-8").split("\n\n")[1:]:
        name, _, _, number = re.findall(r'"(.*?)"', entry)
        [amount] = re.findall(r":(?:Payable|Receivable):\S+ +(\S+)", entry)
        yield name, number, Decimal(amount)


def quickbooks(path: Path, _names: list[str]) -> Postings:
    for row in rows(path):
        if row["Name"]:
            [number] = re.findall(r"Set-off of (.*), round", row["Description"])
            yield row["Name"], number, Decimal(row["Debits"] or 0) - Decimal(row["Credits"] or 0)


def datev(path: Path, names: list[str]) -> Postings:
    for row in csv.DictReader(path.read_text(encoding="cp1252").splitlines()[1:], delimiter=";"):
        account = int(row["Konto"])
        name = names[account - (FIRST_CREDITOR if account >= FIRST_CREDITOR else FIRST_DEBTOR)]
        amount = Decimal(row["Umsatz (ohne Soll/Haben-Kz)"].replace(",", "."))
        yield name, row["Belegfeld 1"], amount if row["Soll/Haben-Kennzeichen"] == "S" else -amount


def xero(path: Path, _names: list[str]) -> Postings:
    for row in rows(path):
        yield row["Payee"], row["Reference"], -Decimal(row["*Amount"])


READERS = {reader.__name__: reader for reader in (hledger, beancount, quickbooks, datev, xero)}
