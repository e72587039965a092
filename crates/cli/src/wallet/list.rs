//! `cycles wallet list`.

use cycles_model::{Amount, Date};
use cycles_round::grouped;
use cycles_seal::{Kind, Terms};
use cycles_wallet::{Books, Cause, Item, Receivable, State};
use serde_json::{Value, json};

use super::offers::describe;
use super::session::{Common, Freshness, Session};
use super::words::{Report, clause, text};
use crate::layout::columns;

/// Show your open invoices, loans and offers
#[derive(clap::Args)]
#[command(after_help = "\
You learn of an invoice owed to you when a clearing first reduces it, and not of what its debtor
cancels afterwards.

Examples:
  cycles wallet list
  cycles wallet list --all --json
  cycles wallet list --asset EURC")]
pub(super) struct List {
    /// Also show what is settled or cancelled
    #[arg(long)]
    all: bool,
    /// Show an asset's own credit lines and loans, which are public
    #[arg(long, value_name = "ASSET", conflicts_with = "offline")]
    asset: Option<String>,
    #[command(flatten)]
    freshness: Freshness,
}

/// One of the listing's parts.
struct Section<const N: usize> {
    rows: Vec<[String; N]>,
    json: Vec<Value>,
}

impl<const N: usize> Section<N> {
    fn new(headings: [&str; N]) -> Self {
        Self { rows: vec![headings.map(String::from)], json: Vec::new() }
    }

    fn push(&mut self, (row, json): ([String; N], Value)) {
        self.rows.push(row);
        self.json.push(json);
    }

    fn text(&self, title: &str, alignment: &[u8; N]) -> Option<String> {
        (!self.json.is_empty()).then(|| format!("{title}\n{}", columns(alignment, &self.rows)))
    }
}

impl List {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let session = common.reading(&self.freshness)?;
        let token = self.asset.as_ref().map(|name| session.network.token(name)).transpose()?;
        let theirs =
            token.map(|it| session.wallet.asset_books(&session.node, &it.denom)).transpose()?;
        self.report(&session, theirs.as_ref().unwrap_or(session.wallet.books()))
    }

    fn report(&self, session: &Session, books: &Books) -> anyhow::Result<Report> {
        let debts =
            |party| Section::new(["Item", party, "Number", "Due", "Amount", "Set off", "Left", ""]);
        let (mut payables, mut receivables) = (debts("Creditor"), debts("Debtor"));
        let mut offers = Section::new(["Item", "Rank", "Offer", ""]);
        for item in books.items().iter().filter(|item| self.all || item.is_held()) {
            match item.head().kind {
                Kind::Balance => {}
                _ if !item.is_debt() => offers.push(offer(session, item)?),
                _ if item.head().owner == books.party() => {
                    payables.push(debt(session, item, true)?)
                }
                _ => receivables.push(debt(session, item, false)?),
            }
        }
        for invoice in books.receivables().iter().filter(|it| self.all || it.amount > 0) {
            receivables.push(receivable(session, invoice)?);
        }
        let (unit, is_ours) = (session.network.unit(), self.asset.is_none());
        let [owes, owed] =
            if is_ours { ["You owe", "You are owed"] } else { ["It owes", "It is owed"] };
        let parts = [
            payables.text(&format!("{owes}, in {unit}"), b"><<<>>><"),
            receivables.text(&format!("{owed}, in {unit}"), b"><<<>>><"),
            offers.text("Offers, with what is left of their limits", b">><<"),
        ];
        let text = parts.into_iter().flatten().collect::<Vec<_>>().join("\n");
        let json = json!({
            "unit": unit, "payables": payables.json, "receivables": receivables.json, "offers": offers.json,
        });
        Ok(Report::new(if text.is_empty() { "Nothing is open.".into() } else { text }, json))
    }
}

/// For programs, and for people.
const fn state(item: &Item) -> (&'static str, &'static str) {
    match item.state {
        State::Open | State::Dormant if item.is_stranded() => ("stranded", "sealed to a lost key"),
        State::Open => ("open", ""),
        State::Frozen => ("clearing", "being cleared"),
        State::Dormant => ("dormant", "dormant"),
        State::Cancelled if item.facility().is_some() => ("cancelled", "ended outside a clearing"),
        State::Cancelled => ("cancelled", "cancelled"),
        _ => ("settled", "settled"),
    }
}

fn debt(session: &Session, item: &Item, is_payable: bool) -> anyhow::Result<([String; 8], Value)> {
    let (head, money) = (item.head(), |steps| session.network.money(steps));
    let other = if is_payable { head.other } else { head.owner };
    let (number, due) = (session.wallet.label(item), Date::from_day_number(head.due));
    let (original, set_off, left) =
        (money(item.original)?, money(item.cleared())?, money(item.amount())?);
    let rate = match item.terms() {
        Some(Terms::Loan { rate, .. }) if !item.is_interest() => Some(rate),
        _ => None,
    };
    let reductions = item.reductions.iter().map(|it| {
        let clearing = if let Cause::Epoch(epoch) = it.cause { Some(epoch) } else { None };
        Ok(json!({"date": text(it.at.date()), "clearing": clearing, "left": money(it.after)?.to_string()}))
    });
    let json = json!({
        "item": item.id, "number": number, "party": session.name(other), "address": other.to_string(),
        "due": text(due), "amount": original.to_string(), "set_off": set_off.to_string(),
        "left": left.to_string(), "rate_percent": text(rate.map(|rate| rate.percent())),
        "state": state(item).0, "last_clearing": item.facility().is_none().then_some(head.expiry),
        "facility": item.facility(), "reductions": reductions.collect::<anyhow::Result<Vec<_>>>()?,
    });
    let number = number + &clause(rate, |rate| format!(" at {rate}"));
    let [original, set_off, left] = [original, set_off, left].map(grouped);
    let (due, state) = (clause(due, |due| due.to_string()), state(item).1.into());
    Ok((
        [item.id.to_string(), session.name(other), number, due, original, set_off, left, state],
        json,
    ))
}

fn receivable(session: &Session, invoice: &Receivable) -> anyhow::Result<([String; 8], Value)> {
    let &Receivable { head, original, amount, epoch, .. } = invoice;
    let money = |steps| session.network.money(steps);
    let (original, set_off, left) = (money(original)?, money(original - amount)?, money(amount)?);
    let (name, number, due) =
        (session.name(head.owner), head.reference.to_string(), Date::from_day_number(head.due));
    let json = json!({
        "number": number, "party": name, "address": head.owner.to_string(), "due": text(due),
        "amount": original.to_string(), "set_off": set_off.to_string(), "left": left.to_string(),
        "as_of_clearing": epoch,
    });
    let [original, set_off, left] = [original, set_off, left].map(grouped);
    let (due, state) = (clause(due, |due| due.to_string()), format!("as of clearing {epoch}"));
    Ok(([String::new(), name, number, due, original, set_off, left, state], json))
}

fn offer(session: &Session, item: &Item) -> anyhow::Result<([String; 4], Value)> {
    let (head, network) = (item.head(), &session.network);
    let terms = item.terms().unwrap_or(Terms::Reply);
    let steps = |limit: Option<Amount>| limit.map(|it| network.status.chain.step().decimal(it));
    let (kind, limit, price, rate, due) = match terms {
        Terms::Tender { asset, limit, min_price } => {
            let limit = limit.zip(network.token_at(asset)).map(|(units, it)| it.quantity(units.0));
            ("tender", limit.transpose()?, min_price, None, None)
        }
        Terms::Accept { limit, max_price, .. } => ("accept", steps(limit), max_price, None, None),
        Terms::Exchange { limit } => ("exchange", steps(limit), None, None, None),
        Terms::Credit { limit, rate, due, .. } => ("credit", steps(limit), None, Some(rate), due),
        Terms::Draw { limit, max_rate, earliest_due, .. } => {
            ("draw", steps(limit), None, max_rate, earliest_due)
        }
        _ => ("reply", None, None, None, None),
    };
    let with = (head.other != cycles_seal::Address::NONE).then(|| session.name(head.other));
    let json = json!({
        "item": item.id, "kind": kind, "with": with, "limit": text(limit), "price": text(price),
        "rate_percent": text(rate.map(|rate| rate.percent())), "due": text(due),
        "rank": head.preference(), "state": state(item).0, "last_clearing": head.expiry,
        "standing": session.wallet.choice_of(item),
    });
    let words = describe(session, terms)? + if item.is_payment() { ", for a payment" } else { "" };
    let words = words + &clause(session.wallet.choice_of(item), |id| format!(", standing as {id}"));
    // The sealed set keeps such a record until it expires, unlike a line or a tender that is spent.
    let is_spent = item.is_held() && matches!(terms, Terms::Draw { limit: Some(Amount::ZERO), .. });
    let state = if is_spent { "used up" } else { state(item).1 };
    Ok(([item.id.to_string(), head.preference().to_string(), words, state.into()], json))
}
