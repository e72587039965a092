//! `cycles import`.

use std::path::PathBuf;

use cycles_books::{Book, Item, Note};
use cycles_tables::text::printable;
use cycles_tables::{Writer, quoted};

use crate::input::InputArgs;
use crate::terminal;

/// Print who owes whom in e-invoices and accounting exports, as plain CSV
#[derive(clap::Args)]
#[command(after_help = "\
Reads UBL, CII, Factur-X, ZUGFeRD and FatturaPA invoices, and open items from Xero, QuickBooks,
Odoo, ERPNext, SAP and DATEV. Whatever is left out is listed on standard error, with its reason.
`cycles clear` takes the same files and flags.

Examples:
  cycles import inbox/*.xml inbox/*.pdf > invoices.csv
  cycles import bills.csv --owner \"Northwind Bakery\"
  cycles import a.csv b.xlsx --owner-of a.csv=Acme --owner-of b.xlsx=Bolt
  cycles import inbox --members members.csv --confirmed-only")]
pub(crate) struct Args {
    /// Files, folders or archives; - is standard input
    #[arg(required = true, value_name = "FILE", value_hint = clap::ValueHint::AnyPath)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    input: InputArgs,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let options = args.input.options()?;
    let book = terminal::working("Reading", || cycles_books::import(&args.files, &options)).0?;
    // No file keeps the notes here, so none is cut off.
    for note in book.notes() {
        match within_vat_group(note) {
            Some(item) => terminal::warn(format_args!(
                "{}: {} is printed, but will not be cleared: {}.",
                printable(&note.file),
                quoted(&item.id),
                note.reason
            )),
            None => terminal::warn(note),
        }
    }
    terminal::print_bytes(&csv(&book)?)
}

fn within_vat_group(note: &Note) -> Option<&Item> {
    note.item.as_deref().filter(|item| item.is_within_vat_group)
}

fn csv(book: &Book) -> std::io::Result<Vec<u8>> {
    let mut out = Writer::new(Vec::new());
    out.row(&["id", "debtor", "creditor", "amount", "currency", "due"])?;
    for (index, debt) in book.obligations().iter().enumerate() {
        let currency = &book.currencies()[book.currency_of(index)];
        let [debtor, creditor] =
            [debt.debtor, debt.creditor].map(|party| book.parties().name(party));
        out.text(book.id(index))
            .text(debtor)
            .text(creditor)
            .amount(currency.step().decimal(debt.amount));
        out.text(currency.code().unwrap_or_default()).date(debt.due).end_row()?;
    }
    for item in book.notes().iter().filter_map(within_vat_group) {
        out.text(&item.id).text(&item.debtor).text(&item.creditor);
        out.decimal(item.amount.unwrap_or_default());
        out.text(item.currency.as_deref().unwrap_or_default()).date(item.due).end_row()?;
    }
    out.finish()
}
