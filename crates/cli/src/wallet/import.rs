//! `cycles wallet submit`: from files to the invoices that this firm owes.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use cycles_books::{Book, Member, Members, Options};
use cycles_model::{Date, Decimal};
use cycles_tables::{currency, quoted};
use cycles_wallet::{Contact, Invoice, Verdict};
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

/// One of the firm's debts in the files.
struct Row<'a> {
    number: &'a str,
    creditor: &'a str,
    amount: Decimal,
    currency: Option<&'a str>,
    due: Option<Date>,
    /// Or why it cannot be sent.
    invoice: Result<Invoice, String>,
}

impl Submit {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.sealing(&self.lifetime)?;
        let firm = session.wallet.contacts().at(session.wallet.address()).cloned();
        let firm = firm.context(
            "the wallet does not know your firm's name.\nAdd it with your own address: cycles wallet contact add NAME ADDRESS",
        )?;
        let book = terminal::working("Reading", || self.read(&session, &firm)).0?;
        // These say what counts in a club's round. Each row's own reason follows here.
        let is_of_rounds =
            |reason: &str| ["rows count", "debts count"].iter().any(|it| reason.contains(it));
        terminal::warn_all(book.notes().iter().filter(|note| !is_of_rounds(&note.reason)));
        if book.numbered_by_row() > 0 {
            bail!(
                "the input has {} with no number, so one that came again could not be told.\nAdd a column id with the invoices' numbers.",
                counted(book.numbered_by_row(), "invoice")
            );
        }
        let rows = self.rows(&session, &firm, &book);
        let others = book.obligations().len() - rows.len();
        if rows.is_empty()
            && others > 0
            && !book.parties().iter().any(|(_, name)| is(&session, &firm, name))
        {
            bail!(
                "no invoice names your firm, {0}.\nIf they call it something else, run: cycles wallet contact add {0} --alias NAME",
                quoted(&firm.name)
            );
        }
        let invoices: Vec<_> = rows.iter().filter_map(|row| row.invoice.clone().ok()).collect();
        let verdicts = match self.dry_run {
            true => session.wallet.review(&invoices),
            false => session.send(|wallet, node| wallet.owe(node, &invoices))?,
        };
        session.refresh();
        self.report(&session, &rows, verdicts, others)
    }

    fn read(&self, session: &Session, firm: &Contact) -> anyhow::Result<Book> {
        let mut options: Options = self.input.options()?;
        let member = |contact: &Contact| {
            let mut member = Member::default();
            (member.name, member.vat_id) = (contact.name.clone(), contact.vat_id.clone());
            member.aliases.clone_from(&contact.aliases);
            member
        };
        if options.members.is_none() {
            options.members =
                Some(Members::new(session.wallet.contacts().iter().map(member).collect())?);
        }
        // An export that names its own firm is left at that, since it may be another's.
        if options.owner.is_none()
            && !self.files.iter().any(|file| file == Path::new("-"))
            && let Ok(book) = cycles_books::import(&self.files, &options)
        {
            return Ok(book);
        }
        options.owner.get_or_insert_with(|| firm.name.clone());
        Ok(cycles_books::import(&self.files, &options)?)
    }

    fn rows<'a>(&self, session: &Session, firm: &Contact, book: &'a Book) -> Vec<Row<'a>> {
        let debts = book.obligations().iter().enumerate();
        let ours = debts.filter(|(_, debt)| is(session, firm, book.parties().name(debt.debtor)));
        let rows = ours.map(|(index, debt)| {
            let unit = &book.currencies()[book.currency_of(index)];
            let (number, creditor) = (book.id(index), book.parties().name(debt.creditor));
            let (amount, currency, due) = (unit.step().decimal(debt.amount), unit.code(), debt.due);
            let invoice = || {
                let ours = currency::code(session.network.unit());
                if let Some(other) =
                    currency.filter(|&it| it != ours && !currency::may_stand_for(it, &ours))
                {
                    return Err(format!("it is in {other}, and the network clears {ours}"));
                }
                let address = session.wallet.contacts().named(creditor).map(|it| it.address);
                let address = address.or_else(|| creditor.parse().ok());
                let address = address.filter(|&it| session.network.token_at(it).is_none());
                let address = address.ok_or("its creditor is not among your contacts")?;
                let amount = session.network.amount(amount).map_err(|error| error.to_string())?;
                Ok(self.again.mark(Invoice::new(address, number, amount, due)))
            };
            Row { number, creditor, amount, currency, due, invoice: invoice() }
        });
        rows.collect()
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
        for row in rows {
            let mut json = json!({
                "number": row.number, "creditor": row.creditor, "amount": row.amount.to_string(),
                "currency": row.currency, "due": text(row.due),
            });
            let verdict = row.invoice.clone().and_then(|invoice| {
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

fn is(session: &Session, firm: &Contact, name: &str) -> bool {
    session.wallet.contacts().named(name).is_some_and(|it| it.address == firm.address)
}
