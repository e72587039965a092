//! The headings under which each program exports its open items.
//!
//! Every text is a list of [keywords](cycles_tables::text::keyword), the surest first.

/// What the sign of an amount means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Signs {
    /// An invoice is positive in payables and in receivables, and a credit negative.
    Natural,
    /// As in a ledger: what the firm is owed is positive, and what it owes negative.
    Ledger,
    /// Either, as the payables show: most of them are invoices.
    Unstated,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Program {
    Xero,
    QuickBooks,
    Odoo,
    ErpNext,
    Sap,
    Datev,
    Other,
}

/// A column of open amounts, what its sign means, and the column of its currency.
pub(super) type Open = (&'static str, Signs, &'static str);

pub(super) struct Profile {
    pub(super) program: Program,
    /// The header has a heading from each of these, besides one for the open amount.
    pub(super) marks: &'static [&'static str],
    /// Amounts in the invoice's own currency come before those in the firm's.
    pub(super) open: &'static [Open],
    /// The number that the firm's own program gave the document.
    pub(super) number: &'static str,
    /// The number that the supplier gave it, which goes first in payables.
    pub(super) reference: &'static str,
    /// The invoice's total in the firm's currency and in its own, where only the first is open.
    pub(super) totals: [&'static str; 2],
}

pub(super) const SUPPLIER: &str = "suppliername vendorname vendordisplayname supplierdisplayname \
    lieferantenname kreditorname nomdufournisseur supplier vendor lieferant kreditor fournisseur \
    proveedor fornitore fornecedor leverancier payee";
pub(super) const CUSTOMER: &str = "customername customerfullname customerdisplayname kundenname \
    debitorname nomduclient customer client kunde debitor cliente klant";
/// These are names for sure, where [`SUPPLIER`] and [`CUSTOMER`] may be account numbers.
pub(super) const NAME: &str = "suppliername vendorname customername lieferantenname kundenname \
    partyname partnername partnerdisplayname partneridname geschaftspartnername contactname invoicepartnerdisplayname anzeigenamedesrechnungspartners \
    nomdaffichagedupartenairedelafacture name1 nom1 nombre1 beschriftung kontobeschriftung \
    kontobezeichnung kontoname";
pub(super) const PARTY: &str = "party partei partner partnerid partenaire contact kontakt \
    contacto empresa geschaftspartner tiers name nom nombre bezeichnung";
pub(super) const ACCOUNT: &str =
    "konto kontonummer kontonr personenkonto geschaftspartnerkonto account lifnr kunnr";
pub(super) const VAT_ID: &str = "vatid vat vatnumber vatregistrationno vatregno taxid partnertaxid \
    partneridvat ustidnr ustid euustid";
pub(super) const ISSUED: &str = "billdate supplierinvoicedate invoicedate invoicebilldate \
    rechnungsdatum datedefacturation datedelafacture datedefacture fechadefactura fechadelafactura \
    datafattura factuurdatum docdate documentdate belegdatum belegdat datepiece fechadoc bldat \
    journalentrydate date datum fecha data transactiondate postingdate pstngdate buchungsdatum \
    datedecomptabilisation fechadecontabilizacion";
pub(super) const DUE: &str = "duedate invoicedatedue netduedt netduedate dueon falligkeit \
    falligkeitsdatum faelligkeit falligam falligohneskonto fallig nettofallig nettofalligkeit nettofalligkeitsdatum \
    datedecheance echeance echeancenette fechadevencimiento vencimiento vencneto scadenza \
    datadiscadenza datascadenza vervaldatum";
pub(super) const KIND: &str = "transactiontype vouchertype movetype documenttype doctype type typ \
    journalentrytype belegart belegtyp art blart typedoperation typedetransaction typedepiece \
    tipodetransaccion tipo clase source";
pub(super) const PARTY_KIND: &str = "partytype parteityp accounttype kontoart journal";
pub(super) const STATUS: &str = "status state statut etat estado stato";
/// Filled once an item is settled.
pub(super) const CLEARED: &str = "clrngdoc clearingdocument clearingdate clearingjournalentry \
    ausglbel ausglbeleg ausgleichsbeleg ausgleichsdatum augbl";
/// The document number of the invoice that a part payment or credit belongs to.
pub(super) const APPLIES_TO: &str =
    "invref invoicereference invoiceref rechnbezug rechnungsbezug rebzg";
/// SAP's mark on down payments, requests for them, guarantees and bills of exchange.
pub(super) const SPECIAL: &str = "specialglind specialglindicator specialgl sg sonderhauptbkz \
    sonderhauptbuchkennzeichen shbkz umskz";
pub(super) const PAYMENT_STATUS: &str = "paymentstatus paymentstate payment zahlungsstatus \
    statutdupaiement etatdupaiement estadodepago";
pub(super) const DEBIT: &str = "betragsoll sollbetrag umsatzsoll soll";
pub(super) const CREDIT: &str = "betraghaben habenbetrag umsatzhaben haben";
pub(super) const DEBIT_OR_CREDIT: &str = "shsaldo saldosh sh sollhaben sollhabenkennzeichen \
    sollhabenkz shkz dc debitcreditind debitcredit shkzg";

const CURRENCY: &str = "currency currencyid currencycurrency currencyidname invoicecurrency currencycode wahrung waehrung wkz \
    devise moneda divisa valuta";
const NO_TOTALS: [&str; 2] = ["", ""];

const XERO_INVOICES: Profile = Profile {
    program: Program::Xero,
    marks: &["contactname"],
    open: &[("invoiceamountdue", Signs::Natural, CURRENCY)],
    number: "invoicenumber reference",
    reference: "",
    totals: NO_TOTALS,
};

const XERO_REPORT: Profile = Profile {
    program: Program::Xero,
    marks: &["invoicedate", "invoicenumber invoicereference reference", "older source current"],
    open: &[
        ("balancesource totalsource", Signs::Natural, CURRENCY),
        ("balance total", Signs::Natural, CURRENCY),
    ],
    number: "invoicenumber invoicereference reference",
    reference: "",
    totals: NO_TOTALS,
};

const QUICKBOOKS: Profile = Profile {
    program: Program::QuickBooks,
    marks: &["transactiontype type num no typedoperation tipodetransaccion"],
    open: &[
        ("foreignopenbalance", Signs::Natural, CURRENCY),
        (
            "openbalance soldecourant soldeouvert saldoabierto saldopendiente",
            Signs::Natural,
            CURRENCY,
        ),
    ],
    number: "num no number numero n billno invoiceno refno",
    reference: "",
    totals: ["amount", "foreignamount"],
};

/// The lists of sales and of expenses. A report with a running balance has no "Total".
const QUICKBOOKS_LIST: Profile = Profile {
    marks: &["type transactiontype", "no num", "total", "customer supplier vendor payee"],
    open: &[("balance", Signs::Natural, CURRENCY)],
    totals: NO_TOTALS,
    ..QUICKBOOKS
};

const ERPNEXT: Profile = Profile {
    program: Program::ErpNext,
    marks: &[
        "voucherno belegnr belegnummer id nodereference comprobanteno",
        "postingdate buchungsdatum \
        partytype parteityp vouchertype grandtotal datedecomptabilisation fechadecontabilizacion",
    ],
    open: &[(
        "outstandingamount ausstehenderbetrag offenerbetrag montantimpaye montantdu montopendiente",
        Signs::Natural,
        CURRENCY,
    )],
    number: "voucherno belegnr belegnummer nodereference comprobanteno id",
    reference: "billno supplierinvoiceno lieferantenrechnungsnr rechnungsnr",
    totals: NO_TOTALS,
};

const ODOO_INVOICES: Profile = Profile {
    program: Program::Odoo,
    marks: &["number nummer numero name"],
    open: &[
        (
            "amountdue amountresidual falligerbetrag montantdu importeadeudado importependiente \
          importodovuto verschuldigdbedrag",
            Signs::Natural,
            CURRENCY,
        ),
        (
            "amountduesigned amountresidualsigned falligerbetragmitvorzeichen \
          falligerbetragunterzeichnet montantdusigne importeadeudadoconsigno",
            Signs::Ledger,
            CURRENCY,
        ),
    ],
    number: "number nummer numero name",
    reference: "reference billreference vendorreference ref referenz rechnungsreferenz referencia riferimento referentie",
    totals: [
        "totalsigned amounttotalsigned gesamtmitvorzeichen totalsigne totalconsigno",
        "totalincurrencysigned amounttotalincurrencysigned totalincurrency totalendevisesigne",
    ],
};

/// The list's default columns, which have only each invoice's total and whether it is paid.
const ODOO_TOTALS: Profile = Profile {
    marks: &["number nummer numero name", PAYMENT_STATUS],
    open: &[(ODOO_INVOICES.totals[0], Signs::Ledger, CURRENCY)],
    ..ODOO_INVOICES
};

const ODOO_AGED: Profile = Profile {
    program: Program::Odoo,
    marks: &["atdate", "older"],
    open: &[("amountcurrency", Signs::Natural, CURRENCY), ("total", Signs::Natural, "")],
    number: "",
    reference: "",
    totals: NO_TOTALS,
};

const SAP: Profile = Profile {
    program: Program::Sap,
    marks: &[],
    open: &[
        (
            "amountindoccurr amountindoccurrency amountindocumentcurrency amountindc \
             amounttrancur amountintransactioncurrency betraginbelegwahrung betraginbelegwahr \
             betraginbw betraginbelegw montantendevisepiece montantdevisedocument importeenmonedadoc \
             importeenmd wrbtr",
            Signs::Ledger,
            "curr doccurr documentcurrency transactioncurrency crcy currency wahrg wahr wahrung \
             belegwahrung dev devise mon moneda waers",
        ),
        (
            "amountinlocalcur amountinlocalcurrency amtinloccur amountinlc lcamnt amountcocodecrcy \
             amountincompanycodecurrency betraginhauswahrung betraginhauswahr betraginhw \
             montantendeviseinterne montantendi importeenmonedalocal importeenml dmbtr",
            Signs::Ledger,
            "lcurr loccurr localcurrency companycodecurrency hwahr hwahrung hauswahrung di ml hwaer \
             curr currency wahrg wahrung",
        ),
    ],
    number: "documentno documentnumber docno journalentry belegnr belegnummer nopiece nodoc belnr",
    reference: "reference referenz referencia xblnr",
    totals: NO_TOTALS,
};

/// A layout in which the amount has a short heading, and the others tell that it is SAP's.
const SAP_BY_LAYOUT: Profile = Profile {
    marks: &[
        "name1 netduedt netduedate nettofallig nettofalligkeit clrngdoc",
        "type doctype documenttype belegart art",
    ],
    open: &[(
        "amount betrag montant importe",
        Signs::Ledger,
        "curr currency crcy lcurr wahrg wahrung devise moneda",
    )],
    ..SAP
};

const DATEV: Profile = Profile {
    program: Program::Datev,
    marks: &[
        "konto kontonummer kontonr personenkonto geschaftspartnerkonto kreditor debitor",
        "rechnungsnr rechnungsnummer belegfeld1 belegnr belegnummer renr opnummer",
    ],
    open: &[(
        "offenerbetrag opbetrag restbetrag offen saldo betrag betragsoll sollbetrag umsatzsoll soll",
        Signs::Unstated,
        CURRENCY,
    )],
    number: "rechnungsnr rechnungsnummer belegfeld1 renr opnummer belegnr belegnummer",
    reference: "",
    totals: NO_TOTALS,
};

/// Any other list of one firm's suppliers or customers, with what is still open.
const OPEN_ITEMS: Profile = Profile {
    program: Program::Other,
    marks: &[OTHER_NUMBER],
    open: &[(
        "amountdue openamount openbalance outstanding outstandingamount balancedue offenerbetrag \
         restbetrag montantdu resteapayer saldopendiente",
        Signs::Natural,
        CURRENCY,
    )],
    number: OTHER_NUMBER,
    reference: "supplierinvoiceno billno bprefno",
    totals: NO_TOTALS,
};
const OTHER_NUMBER: &str = "invoicenumber invoiceno invoice billnumber billno rechnungsnummer \
    rechnungsnr documentnumber docno number num reference";

/// The first that fits is used.
pub(super) const PROFILES: [&Profile; 12] = [
    &XERO_INVOICES,
    &SAP,
    &SAP_BY_LAYOUT,
    &DATEV,
    &QUICKBOOKS,
    &ERPNEXT,
    &ODOO_AGED,
    &XERO_REPORT,
    &ODOO_INVOICES,
    &OPEN_ITEMS,
    &QUICKBOOKS_LIST,
    &ODOO_TOTALS,
];
