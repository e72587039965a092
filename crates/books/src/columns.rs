//! Which heading is which column of a plain table.

use std::str::FromStr;

use cycles_tables::text::keyword;
use cycles_tables::{Header, currency, quoted};

use crate::Error;

/// A column of a plain table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Field {
    /// The invoice's number.
    Id,
    /// Who owes.
    Debtor,
    /// Who is owed.
    Creditor,
    /// How much.
    Amount,
    /// In what.
    Currency,
    /// By when.
    Due,
}

/// The heading under which a field stands. It parses from `debtor=Bill to`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    /// The field.
    pub field: Field,
    /// Its heading.
    pub heading: String,
}

impl FromStr for Column {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let (name, heading) =
                text.split_once('=').filter(|(_, heading)| !heading.trim().is_empty())?;
            let field = Field::ALL.into_iter().find(|field| field.name() == keyword(name))?;
            Some(Self { field, heading: heading.trim().into() })
        };
        parse().ok_or(
            "write FIELD=HEADING, where FIELD is id, debtor, creditor, amount, currency or due",
        )
    }
}

impl Column {
    fn names(&self, cell: &str, word: &str) -> bool {
        match keyword(&self.heading) {
            wanted if wanted.is_empty() => self.heading == cell,
            wanted => wanted == word,
        }
    }

    pub(crate) fn is_in(&self, header: &Header) -> bool {
        header.cells().iter().zip(header.keywords()).any(|(cell, word)| self.names(cell, word))
    }
}

impl Field {
    const ALL: [Self; 6] =
        [Self::Id, Self::Debtor, Self::Creditor, Self::Amount, Self::Currency, Self::Due];
    const REQUIRED: [Self; 3] = [Self::Debtor, Self::Creditor, Self::Amount];

    fn name(self) -> &'static str {
        ["id", "debtor", "creditor", "amount", "currency", "due"][self as usize]
    }

    /// Its usual headings as keywords, in ranks from the surest down.
    fn headings(self) -> &'static [&'static str] {
        match self {
            Self::Id => &[
                "id",
                "invoiceid invoicenumber invoiceno invoicenr invoicenum invno rechnungsnummer \
                 rechnungsnr numerodefacture nofacture numerofattura numerofactura factuurnummer",
                "invoice obligationid documentnumber documentno docno billnumber billno belegnummer \
                 belegnr rechnung facture fattura factura",
                "number reference ref",
                "no nr num nummer numero",
            ],
            Self::Debtor => &[
                "debtor",
                "buyer payer payor customer client purchaser borrower obligor debitor owedby \
                 schuldner kunde kaufer debiteur acheteur debitore cliente deudor devedor comprador \
                 dolznik kupec",
                "from billto soldto importer source",
            ],
            Self::Creditor => &[
                "creditor",
                "supplier seller payee vendor lender obligee beneficiary owedto glaubiger kreditor \
                 lieferant verkaufer creancier fournisseur vendeur crediteur leverancier creditore \
                 fornitore acreedor proveedor credor fornecedor vendedor upnik dobavitelj",
                "to payto exporter target",
            ],
            Self::Amount => &[
                "amountdue dueamount openamount openbalance outstanding outstandingamount \
                 amountoutstanding balancedue amountowed offenerbetrag restbetrag",
                "amount",
                "invoiceamount totalamount invoicetotal grossamount betrag rechnungsbetrag montant \
                 importo importe monto bedrag znesek kwota belopp",
                "total value sum gross debt owed amt summe valor totale",
                "balance saldo",
            ],
            Self::Currency => &[
                "currency",
                "currencycode invoicecurrency documentcurrency transactioncurrency ccy curr cur \
                 wahrung waehrung whg wkz devise valuta moneda moeda divisa waluta",
            ],
            Self::Due => &[
                "due",
                "duedate datedue dueon dueby paymentdue paymentduedate payby maturity maturitydate \
                 fallig falligam falligkeit faelligkeit falligkeitsdatum echeance datedecheance \
                 scadenza datascadenza vencimiento vencimento vervaldatum zapadlost",
            ],
        }
    }

    /// How sure a heading is to mean this field: the lower, the surer.
    fn rank(self, cell: &str, word: &str) -> Option<usize> {
        let rank = |word: &str| {
            self.headings().iter().position(|rank| rank.split(' ').any(|heading| heading == word))
        };
        let stem = || match self {
            Self::Debtor | Self::Creditor => {
                ["name", "id", "code", "vat", "vatid", "company", "firm"]
                    .iter()
                    .find_map(|ending| rank(word.strip_suffix(ending)?))
            }
            Self::Amount => rank(&keyword(without_currency(cell).0)),
            _ => rank(&keyword(cell.split_once('(')?.0)),
        };
        rank(word).map(|rank| 2 * rank).or_else(|| stem().map(|rank| 2 * rank + 1))
    }
}

/// Splits `Amount (EUR)`, `amount_eur` or `Betrag in €`.
pub(crate) fn without_currency(heading: &str) -> (&str, Option<&'static str>) {
    let split = heading.trim_end_matches([')', ']']).rsplit_once([' ', '(', '[', '_', '/']);
    match split.and_then(|(rest, last)| Some((rest, currency::known(last)?))) {
        Some((rest, code)) => (rest.trim_end().trim_end_matches(" in"), Some(code)),
        None => (heading, None),
    }
}

/// Where a plain table has its fields.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub(crate) id: Option<usize>,
    pub(crate) debtor: usize,
    pub(crate) creditor: usize,
    pub(crate) amount: usize,
    pub(crate) currency: Option<usize>,
    pub(crate) due: Option<usize>,
    /// The currency that the amount's heading names.
    pub(crate) heading_currency: Option<&'static str>,
}

/// The columns that fit a field best. A heading that the user gave to one field fits no other.
fn candidates(header: &Header, field: Field, mapped: &[Column]) -> Vec<usize> {
    let rank = |(cell, word): (&String, &String)| match mapped
        .iter()
        .find(|column| column.names(cell, word))
    {
        Some(column) => (column.field == field).then_some(0),
        None => field.rank(cell, word).map(|rank| rank + 1),
    };
    let ranks: Vec<_> = header.cells().iter().zip(header.keywords()).map(rank).collect();
    let best = ranks.iter().flatten().min().copied();
    (0..ranks.len()).filter(|&at| best.is_some() && ranks[at] == best).collect()
}

/// The names of the required fields that a header lacks.
pub(crate) fn missing(header: &Header, mapped: &[Column]) -> Vec<&'static str> {
    let is_missing = |field: &Field| candidates(header, *field, mapped).is_empty();
    Field::REQUIRED.into_iter().filter(is_missing).map(Field::name).collect()
}

/// Whether a heading says that its amounts are what is still open, as `Amount due` does.
pub(crate) fn names_what_is_open(header: &Header, column: usize) -> bool {
    Field::Amount.rank(&header.cells()[column], &header.keywords()[column]).is_some_and(|r| r < 2)
}

impl Layout {
    pub(crate) fn reads(&self, column: usize) -> bool {
        [self.debtor, self.creditor, self.amount].contains(&column)
            || [self.id, self.currency, self.due].contains(&Some(column))
    }

    /// The layout of a header that has nothing [`missing`].
    pub(crate) fn new(header: &Header, mapped: &[Column]) -> Result<Self, Error> {
        if header.find("setoff").and(header.find("remainder")).is_some() {
            return Err(Error::new(
                "this is the setoffs.csv of an earlier run, whose amounts are from before the set-off",
                "Give that run's remaining.csv instead, which holds what is still owed",
            ));
        }
        if header.find("otheramount").and(header.find("reason")).is_some() {
            return Err(Error::new(
                "this is the left-out.csv of an earlier run, which lists what must not be cleared",
                "Give that run's remaining.csv instead, which holds what is still owed",
            ));
        }
        let find = |field: Field| match candidates(header, field, mapped)[..] {
            [one, other, ..] => {
                let [one, other] = [one, other].map(|at| quoted(&header.cells()[at]));
                let name = field.name();
                let cause = format!("both {one} and {other} could be the column \"{name}\"");
                Err(Error::new(
                    cause,
                    format!("Rename one, or choose with --column {name}=HEADING"),
                ))
            }
            ref only => Ok(only.first().copied()),
        };
        let required = |field| Ok(find(field)?.expect("the header has nothing missing"));
        let amount = required(Field::Amount)?;
        Ok(Self {
            id: find(Field::Id)?,
            debtor: required(Field::Debtor)?,
            creditor: required(Field::Creditor)?,
            amount,
            currency: find(Field::Currency)?,
            due: find(Field::Due)?,
            heading_currency: without_currency(&header.cells()[amount]).1,
        })
    }
}
