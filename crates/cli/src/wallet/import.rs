//! `cycles wallet submit`: from files to the invoices that this firm owes.

use std::path::PathBuf;

use anyhow::{Context, bail};
use cycles_tables::quoted;
use cycles_treasury::{Bill, Obstacle, Payer};
use cycles_wallet::{Invoice, Verdict};
use serde_json::{Value, json};

use super::invoices::{Again, objection};
use super::session::{Common, Lifetime, Session};
use super::words::{Report, text};
use crate::input::InputArgs;
use crate::layout::counted;
use crate::terminal;

/// Send the invoices that you owe to the next clearing, from any file that `cycles import` reads
#[derive(clap::Args)]
#[command(after_help = "\
Only what your firm owes to one of its contacts, in the network's currency, is sent. An invoice is
known by its creditor and number, so the same file, or a later export with the same invoices, sends
only what is new. If you pay an invoice some other way, cancel it here first.

Examples:
  cycles wallet submit bills.csv --dry-run
  cycles wallet submit inbox/*.xml inbox/*.pdf")]
pub(super) struct Submit {
    /// Files, folders or archives; - is standard input
    #[arg(required = true, value_name = "FILE", value_hint = clap::ValueHint::AnyPath)]
    files: Vec<PathBuf>,
    /// Say what would be sent, and send nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    again: Again,
    #[command(flatten)]
    lifetime: Lifetime,
    #[command(flatten)]
    input: InputArgs,
}

/// One of the firm's debts in the files, with its invoice or why it has none.
type Row<'a> = (Bill<'a>, Result<Invoice, String>);

impl Submit {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.sealing(&self.lifetime)?;
        let payer = Payer::new(&session.wallet).context(
            "the wallet does not know your firm's name.\nAdd it with your own address: cycles wallet contact add NAME ADDRESS",
        )?;
        let options = payer.options(self.input.options()?)?;
        let book = terminal::working("Reading", || cycles_books::import(&self.files, &options)).0?;
        terminal::warn_all(Payer::notes(&book));
        let outcomes = payer.invoices(&book, &session.wallet, &session.network)?;
        if !outcomes.is_empty() && !payer.is_named_in(&book) {
            bail!(
                "no invoice names your firm, {0}.\nIf they call it something else, run: cycles wallet contact add {0} --alias NAME",
                quoted(payer.name())
            );
        }
        let row = |(index, outcome): (usize, Result<Invoice, Obstacle>)| {
            let invoice = match outcome {
                Err(Obstacle::NotOurs) => return None,
                Err(obstacle) => Err(obstacle.to_string()),
                Ok(invoice) => Ok(self.again.mark(invoice)),
            };
            Some((Bill::at(&book, index), invoice))
        };
        let rows: Vec<Row> = outcomes.into_iter().enumerate().filter_map(row).collect();
        let invoices: Vec<_> = rows.iter().filter_map(|row| row.1.clone().ok()).collect();
        let verdicts = match self.dry_run {
            true => session.wallet.review(&invoices),
            false => session.send(|wallet, node| wallet.owe(node, &invoices))?,
        };
        session.refresh();
        self.report(&session, &rows, verdicts, book.obligations().len() - rows.len())
    }

    fn report(
        &self,
        session: &Session,
        rows: &[Row],
        verdicts: Vec<Verdict>,
        others: usize,
    ) -> anyhow::Result<Report> {
        let (mut new, mut known, mut left_out) = (Vec::new(), Vec::new(), Vec::new());
        let (mut verdicts, mut total, mut warnings) = (verdicts.into_iter(), 0, Vec::new());
        for (row, invoice) in rows {
            let mut json = json!({
                "number": row.number, "creditor": row.creditor, "amount": row.amount.to_string(),
                "currency": row.currency, "due": text(row.due),
            });
            let verdict = invoice.clone().and_then(|invoice| {
                let verdict = verdicts.next().expect("each invoice has a verdict");
                objection(session, verdict).map_or(Ok((invoice, verdict)), Err)
            });
            match verdict {
                Ok((_, Verdict::Known(item))) => {
                    json["item"] = item.0.into();
                    known.push(json);
                }
                Ok((invoice, _)) => {
                    total += u128::from(invoice.amount.steps());
                    new.push(json);
                }
                Err(reason) => {
                    let (number, creditor) = (quoted(row.number), quoted(row.creditor));
                    warnings.push(format!("invoice {number} of {creditor} is left out: {reason}."));
                    json["reason"] = Value::from(reason);
                    left_out.push(json);
                }
            }
        }
        terminal::warn_all(warnings);

        let total = session.network.money(total)?;
        let verb = if self.dry_run { "Would send" } else { "Sent" };
        let mut text = match new.len() {
            0 => "There is no new invoice to send.".to_owned(),
            count => format!("{verb} {} for {}.", counted(count, "invoice"), session.money(total)),
        };
        let rest = [
            (known.len(), "Sent before"),
            (left_out.len(), "Left out"),
            (others, "Not yours to pay"),
        ];
        for (count, label) in rest.into_iter().filter(|&(count, _)| count > 0) {
            text += &format!("\n{label}: {}.", counted(count, "invoice"));
        }
        let json = json!({
            "sent": !self.dry_run && !new.is_empty(), "total": total.to_string(), "new": new,
            "known": known, "left_out": left_out, "owed_by_others": others,
        });
        Ok(Report::new(text, json))
    }
}
