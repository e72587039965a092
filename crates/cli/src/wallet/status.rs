//! `sync`, `status` and `clearings`: what happened, and where the firm stands.

use std::collections::BTreeMap;

use anyhow::Context;
use cycles_model::Decimal;
use cycles_round::grouped;
use cycles_seal::Kind;
use cycles_wallet::{Debt, Item, NewLoan, Scope, Summary};
use serde_json::{Value, json};

use super::facilities::reminders;
use super::session::{Common, Freshness, Session};
use super::standing::renew;
use super::words::{Report, clause, text, time};
use crate::layout::{columns, counted, money};
use crate::terminal;

/// Fetch what has happened on the network, and say what it means for you
#[derive(clap::Args)]
#[command(after_help = "\
The wallet downloads everything and looks for your part at home, so the node cannot tell which it is.
It renews your standing choices. Other commands sync too. Each first finishes whatever an interrupted
one had begun to send.

Examples:
  cycles wallet sync
  cycles wallet sync --renew")]
pub(super) struct Sync {
    /// Also reseal invoices, balances and loans that are dormant, stranded or about to expire
    #[arg(long)]
    renew: bool,
}

/// Show your balances, what you owe, and when the next clearing closes
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cycles wallet status")]
pub(super) struct Status {
    #[command(flatten)]
    freshness: Freshness,
}

/// Show what each clearing did for you
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cycles wallet clearings --json")]
pub(super) struct Clearings {
    #[command(flatten)]
    freshness: Freshness,
}

impl Sync {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let wallet = common.open()?;
        let known =
            (wallet.books().clearings().len(), wallet.write_downs().map_or(0, |it| it.len()));
        let mut session = common.online_with(wallet)?;
        let renewed = renew(&mut session, if self.renew { Scope::All } else { Scope::Choices });
        let renewed = renewed.context("the books are up to date, but a renewal failed")?;
        remind(&session);
        let mut report = clearings(&session, known)?;
        let height = session.network.status.height;
        report.json["height"] = height.into();
        report.text += &renewed.text;
        report.text += &format!("The books are up to date, at block {}.", grouped(height));
        report.json["renewed"] = renewed.json;
        Ok(report)
    }
}

impl Clearings {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let session = common.reading(&self.freshness)?;
        let mut report = clearings(&session, (0, 0))?;
        if report.text.is_empty() {
            report.text = "No clearing has changed anything for you yet.".into();
        }
        Ok(report)
    }
}

pub(super) fn remind(session: &Session) {
    let books = session.wallet.books();
    let lapsing = session.wallet.lapsing();
    let stranded = lapsing.iter().filter(|item| item.is_stranded()).count();
    if stranded > 0 {
        terminal::warn(format_args!(
            "the network has lost the key to {}. Nothing of yours is lost, but it takes part in no \
             clearing until it is sealed to the new enclave. Run: cycles wallet reseal",
            counted(stranded, "item")
        ));
    }
    let is_borrowed = |it: &&Item| (it.head().kind, it.head().owner) == (Kind::Loan, books.party());
    let loans = books.held().filter(is_borrowed).filter(|loan| loan.is_stranded()).count();
    if loans > 0 {
        terminal::warn(format_args!(
            "the network has lost the key to {} that you owe. No clearing repays a loan until its \
             lender reseals it.",
            counted(loans, "loan")
        ));
    }
    let count = lapsing.len() - stranded;
    if count > 0 {
        let items = counted(count, "item");
        terminal::warn(format_args!(
            "dormant or about to expire: {items}. Run: cycles wallet reseal"
        ));
    }
    let open = session.network.status.epochs.open;
    for (number, (contract, _)) in books.contracts().enumerate() {
        let last =
            books.consent(contract).and_then(|it| it.bounds.as_ref()).map(|it| it.last_epoch);
        if let Some(last) = last.filter(|&last| last <= session.wallet.horizon()) {
            let ends = if last < open { "ended" } else { "ends" };
            terminal::warn(format_args!(
                "your consent to facility {number} {ends} with clearing {last}. Renew it with `cycles \
                 wallet facility open`, or `close` the facility."
            ));
        }
    }
    let leftovers: Vec<_> = books.leftovers().iter().map(|item| item.id.to_string()).collect();
    if !leftovers.is_empty() {
        terminal::warn(format_args!(
            "money that you offered for a payment was not all needed, and may pay your other \
             invoices. To stop that, run: cycles wallet cancel {}",
            leftovers.join(" ")
        ));
    }
}

/// The clearings and the write-downs after so many of each, in the order in which they happened.
fn clearings(session: &Session, known: (usize, usize)) -> anyhow::Result<Report> {
    let (mut texts, mut clearings, mut write_downs) = (BTreeMap::new(), Vec::new(), Vec::new());
    for clearing in session.wallet.books().clearings().iter().skip(known.0) {
        let one = summarise(session, &session.wallet.summary(clearing.epoch)?)?;
        texts.insert(clearing.at.entry, one.text + "\n");
        clearings.push(one.json);
    }
    for write_down in session.wallet.write_downs()?.iter().skip(known.1) {
        let one = reminders::write_down(session, write_down);
        texts.insert(write_down.at.entry, one.text + "\n");
        write_downs.push(one.json);
    }
    let unit = session.network.unit();
    let json = json!({"unit": unit, "clearings": clearings, "write_downs": write_downs});
    Ok(Report::new(texts.into_values().collect::<String>(), json))
}

fn summarise(session: &Session, summary: &Summary) -> anyhow::Result<Report> {
    let zero = session.network.money(0)?;
    let total = |debts: &[Debt]| {
        let sum = debts.iter().try_fold(zero, |sum, debt| sum.checked_add(debt.set_off));
        sum.context("the amounts are too large to add up")
    };
    let (paid, received) = (total(&summary.payables)?, total(&summary.receivables)?);
    let mut lines = Vec::new();
    for (debts, words) in
        [(&summary.interest_charged, "charged you"), (&summary.interest_earned, "credited you")]
    {
        lines.extend(debts.iter().map(|it| {
            format!(
                "The facility {} {words} {} of interest.",
                session.name(it.counterparty),
                session.money(it.amount)
            )
        }));
    }
    for (words, amount) in [("You owe", paid), ("You are owed", received)] {
        lines.extend(
            (!amount.is_zero()).then(|| format!("{words} {} less.", session.money(amount))),
        );
    }
    for it in &summary.movements {
        let verb = if it.change.is_negative() { "paid" } else { "received" };
        let (units, value) =
            (money(it.change.abs(), Some(&it.denom)), session.money(it.value.abs()));
        lines.push(format!("You {verb} {units}, worth {value}."));
    }
    for (loans, verb, way) in
        [(&summary.borrowed, "borrowed", "from"), (&summary.lent, "lent", "to")]
    {
        lines.extend(loans.iter().map(|NewLoan { amount, counterparty, rate, due, .. }| {
            let (amount, name) = (session.money(*amount), session.name(*counterparty));
            let due = clause(*due, |due| format!(", until {due}"));
            let is_invoiced =
                rate.parts() > 0 && session.wallet.books().contract_at(*counterparty).is_none();
            let interest = if is_invoiced { " Interest is invoiced separately." } else { "" };
            format!("You {verb} {amount} {way} {name} at {rate}{due}.{interest}")
        }));
    }
    if lines.is_empty() {
        lines.push("Your deposits were joined into one balance.".into());
    }
    let title = format!("Clearing {}, settled on {}", summary.epoch, time(summary.at.time));
    let loans = |loans: &[NewLoan]| {
        let loan = |it: &NewLoan| {
            json!({
                "number": it.number, "party": session.name(it.counterparty), "amount": it.amount.to_string(),
                "rate_percent": it.rate.percent().to_string(), "due": text(it.due),
            })
        };
        loans.iter().map(loan).collect::<Value>()
    };
    let interest = |debts: &[Debt]| {
        let debt = |it: &Debt| json!({"number": it.number, "party": session.name(it.counterparty), "amount": it.amount.to_string()});
        debts.iter().map(debt).collect::<Value>()
    };
    let transfers = summary.movements.iter().map(|it| {
        json!({"asset": it.denom, "change": it.change.to_string(), "value": it.value.to_string()})
    });
    let json = json!({
        "clearing": summary.epoch, "date": text(summary.at.date()), "paid": paid.to_string(),
        "received": received.to_string(), "transfers": transfers.collect::<Value>(),
        "borrowed": loans(&summary.borrowed), "lent": loans(&summary.lent),
        "interest_charged": interest(&summary.interest_charged), "interest_earned": interest(&summary.interest_earned),
    });
    Ok(Report::new(format!("{title}\n  {}\n", lines.join("\n  ")), json))
}

impl Status {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let session = common.reading(&self.freshness)?;
        remind(&session);
        let (wallet, status) = (&session.wallet, &session.network.status);
        let debts = || wallet.books().held().filter(|item| item.is_debt());
        let owed = || debts().filter(|item| item.head().owner == wallet.address());
        let owes = session.network.money(owed().map(Item::amount).sum())?;
        let invoices = owed().filter(|item| item.head().kind == Kind::Obligation).count();
        let loans = owed().count() - invoices;

        let (open, frozen) = (status.epochs.open, status.epochs.frozen.as_ref().map(|it| it.epoch));
        let mut text = format!(
            "{} on {}, at block {}\n",
            session.name(wallet.address()),
            status.chain.id,
            grouped(status.height)
        );
        if status.epochs.enclave.is_none() {
            text += "The network has no enclave at present. You can still cancel and withdraw.\n";
        }
        text += &clause(frozen, |epoch| format!("Clearing {epoch} is under way.\n"));
        text += &format!(
            "Clearing {open} takes invoices until about {}.\n",
            time(status.freezes_at().max(status.time))
        );
        let and_loans =
            clause((loans > 0).then_some(loans), |it| format!(" and {}", counted(it, "loan")));
        text += &format!(
            "You owe {} on {}{and_loans}.\n",
            session.money(owes),
            counted(invoices, "invoice")
        );
        text += &super::moves::reminder(&session);
        let facilities = match self.freshness.offline {
            true => Report::new("", Value::Null),
            false => reminders::positions(&session)?,
        };
        text += &(facilities.text + "\n");
        let balances = self.balances(&session)?;
        let json = json!({
            "address": wallet.address().to_string(), "account": wallet.account(), "chain": status.chain.id,
            "height": status.height, "time": status.time, "unit": session.network.unit(),
            "open_clearing": open, "closes_at": status.freezes_at(), "clearing_under_way": frozen,
            "enclave_attested": status.enclave_is_attested(), "has_enclave": status.epochs.enclave.is_some(),
            "stranded": wallet.lapsing().iter().filter(|item| item.is_stranded()).count(), "owed": owes.to_string(),
            "balances": balances.json, "facilities": facilities.json,
        });
        Ok(Report::new(text + &balances.text, json))
    }

    fn balances(&self, session: &Session) -> anyhow::Result<Report> {
        let (wallet, network) = (&session.wallet, &session.network);
        let account =
            (!self.freshness.offline).then(|| wallet.public_account(&session.node)).transpose()?;
        let mut rows =
            vec![["Asset", "Private balance", "Public account", "Price", ""].map(String::from)];
        let mut json = serde_json::Map::new();
        for token in network.tokens() {
            let private = token.quantity(wallet.books().balance(token.address()).0)?;
            let public =
                account.as_ref().map(|it| token.quantity(it.balance(&token.denom))).transpose()?;
            let price: Option<Decimal> = network.price(&token.denom);
            let amounts = json!({"private": private.to_string(), "public": text(public), "price": text(price)});
            json.insert(token.denom.clone(), amounts);
            // Strangers can make the network know of assets that the firm has nothing to do with.
            if !network.is_approved(&token.denom)
                && private.is_zero()
                && public.is_none_or(Decimal::is_zero)
            {
                continue;
            }
            let public = public.map_or("unknown".into(), grouped);
            let remark = match network.asset_name(&token.denom) {
                _ if !network.is_approved(&token.denom) => "not approved, in base units".into(),
                name if name != token.denom => name,
                _ => String::new(),
            };
            rows.push([
                token.denom,
                grouped(private),
                public,
                clause(price, |it| session.money(it)),
                remark,
            ]);
        }
        Ok(Report::new(columns(b"<>>><", &rows), json.into()))
    }
}
