"""Stands in for the firms' accounting programs as they export open items. They know firms by alias."""

import csv
import io
from collections.abc import Sequence
from decimal import Decimal

from club import Firm, Invoice

# Each invoice in a firm's books, with what those books say is still open.
Open = list[tuple[Invoice, Decimal]]


def table(rows: Sequence[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def bills(firm: Firm, items: Open) -> Open:
    return [(invoice, owed) for invoice, owed in items if invoice.buyer is firm]


def sales(firm: Firm, items: Open) -> Open:
    return [(invoice, owed) for invoice, owed in items if invoice.seller is firm]


def xero(firm: Firm, items: Open) -> bytes:
    head = "ContactName InvoiceNumber InvoiceDate DueDate Total InvoiceAmountPaid InvoiceAmountDue Currency Type Status"
    rows: list[Sequence[object]] = [head.split()]
    for it, owed in bills(firm, items):
        total = max(it.amount, owed)
        figures = [f"{amount:.4f}" for amount in (total, total - owed, owed)]
        dates = [f"{day:%d %b %Y}" for day in (it.issued, it.due)]
        rows.append([it.seller.alias, it.number, *dates, *figures, "EUR", "Bill", "Awaiting Payment"])
    return table(rows)


def quickbooks(firm: Firm, items: Open) -> bytes:
    head = ",Date,Transaction Type,Num,Vendor,Due Date,Amount,Open Balance,Currency"
    rows: list[Sequence[object]] = [[firm.name], ["A/P Aging Detail"], [], head.split(",")]
    for it, owed in bills(firm, items):
        issued, due = (f"{day:%m/%d/%Y}" for day in (it.issued, it.due))
        rows.append(["", issued, "Bill", it.number, it.seller.alias, due, f"{it.amount:,}", f"{owed:,}", "EUR"])
    return table(rows)


def sap(firm: Firm, items: Open) -> bytes:
    rule = "-" * 100
    lines = [rule, "|  |Name 1|Reference|Doc. Date|Net due dt|Type|Amount in doc. curr.|Curr.|", rule]
    for it, owed in bills(firm, items):
        amount = f"{owed:,}".translate(str.maketrans(",.", ".,"))
        dates = f"{it.issued:%d.%m.%Y}|{it.due:%d.%m.%Y}"
        lines.append(f"|  |{it.seller.alias:<20}|{it.number:<10}|{dates}|KR  |{amount:>20}-|EUR  |")
    return "\r\n".join([*lines, rule, ""]).encode()


def erpnext(firm: Firm, items: Open) -> bytes:
    head = "Posting Date,Party Type,Party,Receivable Account,Voucher Type,Voucher No,Due Date,Invoiced Amount,Outstanding Amount,Currency"
    rows: list[Sequence[object]] = [head.split(",")]
    for it, owed in sales(firm, items):
        party = ["Customer", it.buyer.alias, "Debtors"]
        rows.append([it.issued, *party, "Sales Invoice", it.number, it.due, it.amount, owed, "EUR"])
    return table(rows)


def plain(firm: Firm, items: Open) -> bytes:
    rows: list[Sequence[object]] = [["id", "debtor", "creditor", "amount", "currency", "due"]]
    rows += [[it.number, it.buyer.alias, firm.name, owed, "EUR", it.due] for it, owed in sales(firm, items)]
    return table(rows)


WRITERS = {
    "xero": (xero, "csv"),
    "quickbooks": (quickbooks, "csv"),
    "sap": (sap, "txt"),
    "erpnext": (erpnext, "csv"),
    "list": (plain, "csv"),
}
