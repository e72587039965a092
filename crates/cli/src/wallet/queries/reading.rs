//! `owed`, `credit-summary` and `run-query`.

use cycles_wallet::queries::{Content, Debt, Question, Reply};
use serde_json::json;

use super::{ask, ask_contract, message, unexpected};
use crate::layout::{columns, counted};
use crate::wallet::session::Common;
use crate::wallet::words::{Report, text, time};

/// Ask the enclave what has been declared owing to you, before any of it is cleared
#[derive(clap::Args)]
#[command(after_help = "\
Each question costs a fee. A debtor can still cancel what it has declared.

Examples:
  cycles wallet owed
  cycles wallet owed --skip 160")]
pub(in crate::wallet) struct Owed {
    /// Leave out the first so many, as one answer lists at most 160
    #[arg(long, value_name = "N", default_value_t = 0)]
    skip: u32,
}

/// Ask the enclave for your credit summary, or that of a firm that has granted it to you
#[derive(clap::Args)]
#[command(after_help = "\
It covers only what was declared on this network, which a firm can choose.

Examples:
  cycles wallet credit-summary
  cycles wallet credit-summary \"Acme Ltd\"")]
pub(in crate::wallet) struct CreditSummary {
    /// A contact or an address [default: your own firm]
    firm: Option<String>,
}

/// Have the enclave run a query contract over the histories of those who granted you its code
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  cycles wallet run-query 12 '{\"assess\": {\"party\": \"cyc1...\"}}'")]
pub(in crate::wallet) struct RunQuery {
    /// The number of the uploaded code
    code: u64,
    /// Its message, in JSON
    #[arg(value_parser = message)]
    message: String,
}

impl Owed {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.online()?;
        let reply = ask(&mut session, Question::Owed { skip: self.skip })?;
        let Reply { time: as_of, content: Content::Owed(owed), .. } = reply else {
            return Err(unexpected());
        };
        let (mut rows, mut entries) = (Vec::new(), Vec::new());
        for &Debt { debtor, reference, amount, due, is_loan } in &owed.debts {
            let (name, amount) = (session.name(debtor), session.network.money(amount)?);
            entries.push(json!({
                "debtor": name, "address": debtor.to_string(), "number": reference.to_string(),
                "amount": amount.to_string(), "due": text(due), "loan": is_loan,
            }));
            let number = if is_loan { "loan".into() } else { reference.to_string() };
            let due = due.map_or(String::new(), |due| format!("due {due}"));
            rows.push([name, number, session.money(amount), due]);
        }
        let (total, count) = (session.network.money(owed.total)?, owed.count as usize);
        let mut words = match count {
            0 => format!("As of {}, nothing is declared owing to you.", time(as_of)),
            _ => format!(
                "As of {}, {} is declared owing to you, in {}:\n{}",
                time(as_of),
                session.money(total),
                counted(count, "debt"),
                columns(b"<<><", &rows)
            ),
        };
        let shown = self.skip as usize + rows.len();
        if shown < count {
            words += &format!("For the next, add --skip {shown}.");
        }
        let json = json!({
            "time": as_of, "count": count, "total": total.to_string(),
            "currency": session.network.unit(), "debts": entries,
        });
        Ok(Report::new(words, json))
    }
}

impl CreditSummary {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.online()?;
        let named = self.firm.map(|firm| session.party(&firm)).transpose()?;
        let firm = named.unwrap_or(session.wallet.address());
        let Content::Summary(summary) = ask(&mut session, Question::Summary { firm })?.content
        else {
            return Err(unexpected());
        };
        let mut json = json!({
            "firm": session.name(firm), "address": firm.to_string(),
            "first_clearing": summary.first_epoch, "last_clearing": summary.last_epoch,
            "clearings": summary.clearings, "currency": session.network.unit(),
            "days_late": summary.days_late,
        });
        let mut rows = Vec::new();
        for (key, label, steps) in [
            ("declared", "Debts declared", summary.declared),
            ("cleared", "  cleared", summary.cleared),
            ("owing", "  still open", summary.owing),
            ("overdue", "  open and overdue", summary.overdue),
            ("dated", "  with a due date", summary.dated),
            ("late", "  seen past that date", summary.late),
            ("received", "Cleared of what it was owed", summary.received),
        ] {
            let amount = session.network.money(steps.into())?;
            json[key] = amount.to_string().into();
            rows.push([label.into(), session.money(amount)]);
        }
        let unknown = || "none to measure".to_owned();
        for (key, label, share) in [
            ("share_cleared", "Share cleared", summary.share_cleared),
            ("share_late", "Share late", summary.share_late),
            ("supplier_concentration", "Largest creditor's share", summary.supplier_concentration),
            ("customer_concentration", "Largest debtor's share", summary.customer_concentration),
        ] {
            let percent = share.map(|points| format!("{}.{:02}", points / 100, points % 100));
            json[format!("{key}_percent")] = percent.clone().into();
            rows.push([label.into(), percent.map_or_else(unknown, |percent| percent + "%")]);
        }
        let days = summary.days_late.map_or_else(unknown, |days| days.to_string());
        rows.push(["Days late, on average".into(), days]);
        let words = format!(
            "{}, in {} from number {} to {}:\n{}This covers only what was declared on this network.",
            session.name(firm),
            counted(summary.clearings as usize, "clearing"),
            summary.first_epoch,
            summary.last_epoch,
            columns(b"<>", &rows)
        );
        Ok(Report::new(words, json))
    }
}

impl RunQuery {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        ask_contract(
            &mut common.online()?,
            Question::Run { code: self.code, message: self.message },
        )
    }
}
