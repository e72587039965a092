"""Stands in for the firms' invoicing programs. The files hold what decides a debt, and some lines."""

import zlib
from xml.sax.saxutils import escape

from club import Firm, Invoice

UBL = "urn:oasis:names:specification:ubl:schema:xsd:"
CII = "urn:un:unece:uncefact:data:standard:"


def tag(path: str, *content: object) -> str:
    text = "".join(map(str, content))
    for name in reversed(path.split("/")):
        text = f"<{name}>{text}</{name.split()[0]}>\n"
    return text


def ubl(invoice: Invoice, lines: int = 1) -> bytes:
    def party(role: str, firm: Firm) -> str:
        vat = tag("cbc:CompanyID", firm.vat_id) + tag("cac:TaxScheme/cbc:ID", "VAT")
        return tag(
            f"cac:Accounting{role}Party/cac:Party",
            tag("cac:PartyTaxScheme", vat) if firm.vat_id else "",
            tag("cac:PartyLegalEntity/cbc:RegistrationName", escape(firm.name)),
        )

    line = tag(
        "cac:InvoiceLine",
        tag('cbc:InvoicedQuantity unitCode="C62"', 1),
        tag("cac:Item", tag("cbc:Name", "Goods"), tag("cac:ClassifiedTaxCategory/cbc:ID", "K")),
        tag('cac:Price/cbc:PriceAmount currencyID="EUR"', f"{invoice.amount / lines:.2f}"),
    )
    return tag(
        f'Invoice xmlns="{UBL}Invoice-2" xmlns:cac="{UBL}CommonAggregateComponents-2" '
        f'xmlns:cbc="{UBL}CommonBasicComponents-2"',
        tag("cbc:ID", invoice.number),
        tag("cbc:IssueDate", invoice.issued),
        tag("cbc:DueDate", invoice.due),
        tag("cbc:InvoiceTypeCode", 380),
        tag("cbc:DocumentCurrencyCode", "EUR"),
        party("Supplier", invoice.seller),
        party("Customer", invoice.buyer),
        tag('cac:LegalMonetaryTotal/cbc:PayableAmount currencyID="EUR"', invoice.amount),
        line * lines,
    ).encode()


def cii(invoice: Invoice, lines: int = 1) -> bytes:
    def party(role: str, firm: Firm) -> str:
        vat = tag('ram:SpecifiedTaxRegistration/ram:ID schemeID="VA"', firm.vat_id)
        name = tag("ram:Name", escape(firm.name))
        return tag(f"ram:{role}TradeParty", name, vat if firm.vat_id else "")

    day = 'udt:DateTimeString format="102"'
    price = "ram:SpecifiedLineTradeAgreement/ram:NetPriceProductTradePrice/ram:ChargeAmount"
    line = tag(
        "ram:IncludedSupplyChainTradeLineItem",
        tag("ram:SpecifiedTradeProduct/ram:Name", "Goods"),
        tag(price, f"{invoice.amount / lines:.2f}"),
        tag('ram:SpecifiedLineTradeDelivery/ram:BilledQuantity unitCode="C62"', 1),
    )
    settlement = tag(
        "ram:ApplicableHeaderTradeSettlement",
        tag("ram:InvoiceCurrencyCode", "EUR"),
        party("Payee", invoice.payee) if invoice.payee else "",
        tag(f"ram:SpecifiedTradePaymentTerms/ram:DueDateDateTime/{day}", f"{invoice.due:%Y%m%d}"),
        tag("ram:SpecifiedTradeSettlementHeaderMonetarySummation/ram:DuePayableAmount", invoice.amount),
    )
    parties = party("Seller", invoice.seller) + party("Buyer", invoice.buyer)
    return tag(
        f'rsm:CrossIndustryInvoice xmlns:rsm="{CII}CrossIndustryInvoice:100" '
        f'xmlns:ram="{CII}ReusableAggregateBusinessInformationEntity:100" '
        f'xmlns:udt="{CII}UnqualifiedDataType:100"',
        tag(
            "rsm:ExchangedDocument",
            tag("ram:ID", invoice.number),
            tag("ram:TypeCode", 380),
            tag(f"ram:IssueDateTime/{day}", f"{invoice.issued:%Y%m%d}"),
        ),
        tag(
            "rsm:SupplyChainTradeTransaction",
            line * lines,
            tag("ram:ApplicableHeaderTradeAgreement", parties),
            settlement,
        ),
    ).encode()


def fatturapa(invoice: Invoice, lines: int = 1) -> bytes:
    def party(role: str, firm: Firm) -> str:
        vat = tag("IdFiscaleIVA", tag("IdPaese", firm.vat_id[:2]), tag("IdCodice", firm.vat_id[2:]))
        name = tag("Anagrafica/Denominazione", escape(firm.name))
        return tag(f"{role}/DatiAnagrafici", vat if firm.vat_id else "", name)

    amount = abs(invoice.amount)
    line = tag("DettaglioLinee", tag("Descrizione", "Merci"), tag("PrezzoTotale", f"{amount / lines:.2f}"))
    header = party("CedentePrestatore", invoice.seller) + party("CessionarioCommittente", invoice.buyer)
    body = tag(
        "FatturaElettronicaBody",
        tag(
            "DatiGenerali/DatiGeneraliDocumento",
            tag("TipoDocumento", "TD01" if invoice.amount > 0 else "TD04"),
            tag("Divisa", "EUR"),
            tag("Data", invoice.issued),
            tag("Numero", invoice.number),
            tag("ImportoTotaleDocumento", amount),
        ),
        tag("DatiBeniServizi", line * lines),
        tag(
            "DatiPagamento/DettaglioPagamento",
            tag("DataScadenzaPagamento", invoice.due),
            tag("ImportoPagamento", amount),
        ),
    )
    return (
        '<p:FatturaElettronica versione="FPR12" '
        'xmlns:p="http://ivaservizi.agenziaentrate.gov.it/docs/xsd/fatture/v1.2">\n'
        f"{tag('FatturaElettronicaHeader', header)}{body}</p:FatturaElettronica>\n"
    ).encode()


def pdf(attachment: bytes | None) -> bytes:
    """One empty page. With no attachment it is what a scan is to a program."""
    names = b"/Names<</EmbeddedFiles<</Names[(factur-x.xml) 4 0 R]>>>>/AF[4 0 R]" if attachment else b""
    objects = [
        b"<</Type/Catalog/Pages 2 0 R%s>>" % names,
        b"<</Type/Pages/Kids[3 0 R]/Count 1>>",
        b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]>>",
    ]
    if attachment:
        packed = zlib.compress(attachment)
        objects += [
            b"<</Type/Filespec/F(factur-x.xml)/AFRelationship/Data/EF<</F 5 0 R>>>>",
            b"<</Type/EmbeddedFile/Filter/FlateDecode/Length %d>>\nstream\n%s\nendstream" % (len(packed), packed),
        ]
    file, size = b"%PDF-1.7\n", len(objects) + 1
    table = b"xref\n0 %d\n0000000000 65535 f \n" % size
    for number, content in enumerate(objects, 1):
        table += b"%010d 00000 n \n" % len(file)
        file += b"%d 0 obj\n%s\nendobj\n" % (number, content)
    return file + table + b"trailer\n<</Size %d/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n" % (size, len(file))


def factur_x(invoice: Invoice, lines: int = 1) -> bytes:
    return pdf(cii(invoice, lines))


# Each format's writer, and how its files' names end.
WRITERS = {
    "ubl": (ubl, "xml"),
    "cii": (cii, "xml"),
    "fatturapa": (fatturapa, "xml"),
    "factur-x": (factur_x, "pdf"),
}
