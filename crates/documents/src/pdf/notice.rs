//! What the notice says, and how it looks.

use std::collections::BTreeSet;

use cycles_model::{Date, Decimal};
use krilla::embed::{AssociationKind, EmbeddedFile, MimeType};
use krilla::metadata::Metadata;

use super::Fonts;
use super::pages::Column::{Number, Text};
use super::pages::{Cell, Colour, Column, Pages, Row, Style};
use super::shape::Typesetter;
use crate::statement::Totals;
use crate::{Error, Invoice, Loan, Party, Statement, text};

const INK: Colour = [0x1b, 0x24, 0x2b];
const GREY: Colour = [0x5d, 0x69, 0x72];
const FAINT: Colour = [0xd9, 0xde, 0xe1];
const ACCENT: Colour = [0x0b, 0x6b, 0x62];

const BODY: Style = Style { size: 9.0, bold: false, colour: INK };
const STRONG: Style = Style { bold: true, ..BODY };
const SET_OFF: Style = Style { colour: ACCENT, ..STRONG };
const QUIET: Style = Style { colour: GREY, ..BODY };
const SMALL: Style = Style { size: 7.5, ..QUIET };
const HEADING: Style = Style { size: 11.5, ..STRONG };
const TITLE: Style = Style { size: 22.0, ..STRONG };

/// A notice as a PDF.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pdf {
    /// The file.
    pub bytes: Vec<u8>,
    /// The characters that no font has. Each is printed as its code, such as `[U+682A]`.
    pub missing: BTreeSet<char>,
}

/// The firm's set-off notice, for people, with the JSON notice attached.
pub fn notice_pdf(statement: &Statement, fonts: &Fonts) -> Result<Pdf, Error> {
    let [payables, receivables] = statement.check()?;
    let places = payables.amount.places().max(receivables.amount.places());
    let mut notice = Notice { statement, places, pages: Pages::new(Typesetter::new(fonts)) };
    notice.letterhead();
    notice.declaration();
    notice.summary(payables, receivables);
    notice.invoices("Invoices that you owe", "Creditor", &statement.payables, payables)?;
    notice.invoices("Invoices owed to you", "Debtor", &statement.receivables, receivables)?;
    notice.transfers();
    notice.loans("New loans that you owe", "Lender", &statement.borrowed);
    notice.loans("New loans owed to you", "Borrower", &statement.lent);
    notice.terms();

    let mut document = krilla::Document::new();
    let footer = format!("Notice of set-off · round {}", statement.round);
    notice.pages.draw(&mut document, &footer, SMALL);
    let title = format!("Notice of set-off for {}", text::line(&statement.firm.name));
    document
        .set_metadata(Metadata::new().title(title).language("en".into()).creator("Cycles".into()));
    document.embed_file(EmbeddedFile {
        path: "notice.json".into(),
        mime_type: MimeType::new("application/json"),
        description: Some("The same notice, for programs".into()),
        association_kind: AssociationKind::Alternative,
        data: crate::notice_json(statement)?.into_bytes().into(),
        modification_date: None,
        compress: Some(true),
        location: None,
    });
    let bytes = document.finish().map_err(|error| Error::Pdf(format!("{error:?}")))?;
    Ok(Pdf { bytes, missing: notice.pages.typesetter.missing })
}

struct Notice<'a> {
    statement: &'a Statement,
    places: u8,
    pages: Pages<'a>,
}

fn party(party: &Party) -> Cell<'_> {
    vec![(&party.name, BODY), (party.identifier().unwrap_or_default(), SMALL)]
}

fn day(date: Option<Date>, otherwise: &str) -> String {
    date.map_or(otherwise.into(), |date| date.to_string())
}

impl Notice<'_> {
    fn money(&self, amount: Decimal) -> String {
        text::grouped(amount.with_places(self.places.max(amount.places())).unwrap_or(amount))
    }

    fn plain_row(&mut self, columns: &[Column], texts: &[&str], style: Style) -> Row {
        let cells: Vec<Cell> = texts.iter().map(|text| vec![(*text, style)]).collect();
        self.pages.row(columns, &cells)
    }

    fn letterhead(&mut self) {
        let Statement { firm, operator, round, effective, .. } = self.statement;
        let title = self.pages.paragraphs(vec![("Notice of set-off", TITLE)]).ruled(1.5, ACCENT);
        self.pages.keep([title]);
        self.pages.skip(10.0);
        let effective = effective.to_string();
        let to = vec![
            ("To", SMALL),
            (firm.name.as_str(), HEADING),
            (firm.address.as_deref().unwrap_or_default(), BODY),
            (firm.identifier().unwrap_or_default(), BODY),
        ];
        let from = vec![
            ("From", SMALL),
            (operator.as_deref().unwrap_or("The operator of the round"), BODY),
            ("Round", SMALL),
            (round, BODY),
        ];
        let when = vec![("Takes effect on", SMALL), (effective.as_str(), HEADING)];
        let row = self.pages.row(&[Text(0.46), Text(0.36), Number(0.18)], &[to, from, when]);
        self.pages.keep([row]);
        self.pages.skip(10.0);
    }

    fn declaration(&mut self) {
        let statement = self.statement;
        let mut words = if statement.has_effect() {
            format!(
                "On behalf of the counterparties named below, you are given notice that from {} \
                 each invoice listed is discharged by the amount shown as set off. Its remainder \
                 stays owed between the same parties, on the same terms.",
                statement.effective
            )
        } else {
            "Nothing that you owe or are owed was set off in this round.".to_owned()
        };
        if statement.has_liquidity() {
            words += " The amounts set off include what was settled by the transfers and new \
                      loans listed after the invoices.";
        }
        let row = self.pages.paragraphs(vec![(&words, Style { size: 10.0, ..BODY })]);
        self.pages.keep([row]);
        self.pages.skip(8.0);
    }

    fn summary(&mut self, payables: Totals, receivables: Totals) {
        const COLUMNS: [Column; 4] = [Text(0.34), Number(0.22), Number(0.22), Number(0.22)];
        let unit = self.statement.currency.as_ref().map(|code| format!("All amounts in {code}"));
        let head = [unit.as_deref().unwrap_or_default(), "Before", "Set off", "Remainder"];
        let mut rows = vec![self.plain_row(&COLUMNS, &head, SMALL).ruled(0.75, INK)];
        for (label, totals) in [("You owe", payables), ("You are owed", receivables)] {
            let [amount, set_off, remainder] =
                [totals.amount, totals.set_off, totals.remainder].map(|sum| self.money(sum));
            let cells = [(label, BODY), (&amount, BODY), (&set_off, SET_OFF), (&remainder, STRONG)];
            let cells = cells.map(|(text, style)| vec![(text, Style { size: 11.5, ..style })]);
            rows.push(self.pages.row(&COLUMNS, &cells).ruled(0.5, FAINT));
        }
        self.pages.keep(rows);
    }

    fn table(
        &mut self,
        title: &str,
        columns: &[Column],
        head: &[&str],
        body: Vec<Row>,
        total: Option<Row>,
    ) {
        if body.is_empty() {
            return;
        }
        let head = self.plain_row(columns, head, SMALL).ruled(0.75, INK);
        let [first, again] = [title, &format!("{title}, continued")]
            .map(|title| vec![self.pages.paragraphs(vec![(title, HEADING)]), head.clone()]);
        self.pages.skip(16.0);
        self.pages.table(first, again, body, total);
    }

    fn invoices(
        &mut self,
        title: &str,
        role: &str,
        invoices: &[Invoice],
        totals: Totals,
    ) -> Result<(), Error> {
        const COLUMNS: [Column; 6] =
            [Text(0.28), Text(0.185), Number(0.115), Number(0.14), Number(0.14), Number(0.14)];
        let mut body = Vec::new();
        for invoice in invoices {
            let [amount, set_off, remainder] =
                [invoice.amount, invoice.set_off, invoice.remainder()?].map(|sum| self.money(sum));
            let due = day(invoice.due, "");
            let cells = [
                party(&invoice.counterparty),
                vec![(&invoice.id, BODY)],
                vec![(&due, QUIET)],
                vec![(&amount, BODY)],
                vec![(&set_off, if invoice.set_off.is_zero() { QUIET } else { SET_OFF })],
                vec![(&remainder, BODY)],
            ];
            body.push(self.pages.row(&COLUMNS, &cells).ruled(0.5, FAINT));
        }
        let [amount, set_off, remainder] =
            [totals.amount, totals.set_off, totals.remainder].map(|sum| self.money(sum));
        let total =
            self.plain_row(&COLUMNS, &["Total", "", "", &amount, &set_off, &remainder], STRONG);
        let head = [role, "Invoice", "Due", "Amount", "Set off", "Remainder"];
        self.table(title, &COLUMNS, &head, body, Some(total));
        Ok(())
    }

    fn transfers(&mut self) {
        const COLUMNS: [Column; 4] = [Text(0.28), Text(0.22), Number(0.28), Number(0.22)];
        let mut body = Vec::new();
        for transfer in &self.statement.transfers {
            let way = if transfer.change.is_negative() { "You pay" } else { "You receive" };
            let (units, value) =
                (text::grouped(transfer.change.abs()), self.money(transfer.value.abs()));
            body.push(
                self.plain_row(&COLUMNS, &[&transfer.asset, way, &units, &value], BODY)
                    .ruled(0.5, FAINT),
            );
        }
        let issued = self.statement.issued;
        if !issued.is_zero() {
            let way = if issued.is_negative() { "You burn" } else { "You issue" };
            let cells = [&self.statement.firm.name, way, "", &self.money(issued.abs())];
            body.push(self.plain_row(&COLUMNS, &cells, BODY).ruled(0.5, FAINT));
        }
        self.table("Transfers", &COLUMNS, &["Asset", "", "Units", "Value"], body, None);
    }

    fn loans(&mut self, title: &str, role: &str, loans: &[Loan]) {
        const COLUMNS: [Column; 6] =
            [Text(0.26), Text(0.25), Number(0.115), Number(0.14), Number(0.105), Number(0.13)];
        let mut body = Vec::new();
        for loan in loans {
            let interest = loan.interest.as_ref().map(|(_, interest)| self.money(*interest));
            let (due, rate) = (day(loan.due, "on demand"), loan.rate.to_string());
            let (amount, interest) = (self.money(loan.amount), interest.unwrap_or_default());
            let mut cells = vec![party(&loan.counterparty)];
            cells.extend(
                [&loan.id, &due, &amount, &rate, &interest].map(|it| vec![(it.as_str(), BODY)]),
            );
            body.push(self.pages.row(&COLUMNS, &cells).ruled(0.5, FAINT));
        }
        self.table(
            title,
            &COLUMNS,
            &[role, "Loan", "Due", "Amount", "Yearly rate", "Interest"],
            body,
            None,
        );
    }

    fn terms(&mut self) {
        let mut words = "This notice is given under the participation agreement of the round, by \
            which the participants accept set-off among more than two parties. Each counterparty \
            is notified of the same amounts on the invoices that it shares with you. Tell the \
            operator at once if anything here differs from your books."
            .to_owned();
        if !self.pages.typesetter.missing.is_empty() {
            words += " A code that starts with U+ stands for a Unicode character that could not \
                      be printed; the attached notice.json has every name as written.";
        }
        let row = self.pages.paragraphs(vec![(&words, Style { size: 8.0, ..QUIET })]);
        self.pages.skip(16.0);
        self.pages.keep([row]);
    }
}
