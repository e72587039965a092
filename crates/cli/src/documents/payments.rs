//! `cycles payments`.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::SystemTime;

use anyhow::bail;
use cycles_documents::{PainVersion, Statement, Unpaid, payments};
use cycles_model::Date;
use cycles_tables::{Writer, quoted};

use super::delivery::{DeliveryArgs, Parcel};
use super::source::SourceArgs;

/// Write each firm's bank payment file (ISO 20022 pain.001) for what it still owes
#[derive(clap::Args)]
#[command(after_help = "\
Bank accounts come from the columns iban and bic of the members' list. What cannot be paid this way
is listed, with the reason, in a file that starts with unpaid-.

An invoice that is paid must not enter the next round.

Examples:
  cycles payments january --members members.csv --out payments --due-by 2027-02-27
  cycles payments january --members members.csv --firm \"Acme Ltd\" > pain.xml")]
#[command(mut_arg("members", |members| members.required(true)))]
pub(crate) struct Args {
    #[command(flatten)]
    delivery: DeliveryArgs,
    #[command(flatten)]
    source: SourceArgs,
    /// Leave invoices due after this day (YYYY-MM-DD) for a later round
    #[arg(long, value_name = "DATE")]
    due_by: Option<Date>,
    /// The edition of pain.001.001 that the bank takes
    #[arg(long, default_value = "09")]
    edition: Edition,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Edition {
    #[value(name = "03", alias = "3")]
    V3,
    #[value(name = "09", alias = "9")]
    V9,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let version = match args.edition {
        Edition::V3 => PainVersion::V3,
        Edition::V9 => PainVersion::V9,
    };
    let (now, any_paid, any_unpaid) =
        (SystemTime::now(), AtomicBool::new(false), AtomicBool::new(false));
    let make = |statement: &Statement, parcel: &mut Parcel| {
        let made = payments(statement, version, args.due_by, now)?;
        if let Some(xml) = made.xml {
            any_paid.store(true, Ordering::Relaxed);
            parcel.files.push((format!("payments-{}.xml", parcel.stem), xml.into_bytes()));
        }
        if made.unpaid.is_empty() {
            return Ok(());
        }
        any_unpaid.store(true, Ordering::Relaxed);
        for Unpaid { payable, reason, .. } in &made.unpaid {
            parcel.warnings.push(match args.delivery.out {
                Some(_) => format!("some invoices are left out, since {reason}"),
                None => {
                    format!("{} is left out: {reason}", quoted(&statement.payables[*payable].id))
                }
            });
        }
        parcel.warnings.sort_unstable();
        parcel.warnings.dedup();
        if args.delivery.out.is_some() {
            let list = unpaid_list(statement, &made.unpaid)?;
            parcel.files.push((format!("unpaid-{}.csv", parcel.stem), list));
        }
        Ok(())
    };
    args.delivery.deliver(&args.source.open()?, make, || {
        if any_unpaid.load(Ordering::Relaxed) && !any_paid.load(Ordering::Relaxed) {
            bail!("no invoice can be paid by bank file.\nCheck the members' list's iban column.");
        }
        Ok(())
    })
}

fn unpaid_list(statement: &Statement, unpaid: &[Unpaid]) -> std::io::Result<Vec<u8>> {
    let mut out = Writer::new(Vec::new());
    out.row(&["id", "creditor", "remainder", "currency", "due", "reason"])?;
    for item in unpaid {
        let invoice = &statement.payables[item.payable];
        out.text(&invoice.id).text(&invoice.counterparty.name).decimal(item.remainder);
        out.text(statement.currency.as_deref().unwrap_or_default()).date(invoice.due);
        out.row(&[&item.reason.to_string()])?;
    }
    out.finish()
}
