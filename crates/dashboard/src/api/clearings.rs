//! What each clearing did, in figures and as the balance sheet before and after.

use cycles_model::{Date, Units};
use cycles_seal::{Kind, Role};
use cycles_wallet::{Item, Line, NewLoan, Token};
use schemars::JsonSchema;
use serde::Serialize;

use super::papers::receipt_path;
use super::{Nothing, Page, Paging};
use crate::desk::{Party, Side, Totals, View};
use crate::http::{Call, Route};
use crate::problem::{Code, Problem, Result};
use crate::text::{Day, Money, Percent, Quantity, Time};

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            "GET /clearings",
            "listClearings",
            list,
            "Those that changed something, newest first",
        ),
        Route::new(
            "GET /clearings/{number}",
            "getClearing",
            get,
            "The balance sheet before and after",
        ),
        Route::new(
            "GET /clearings/{number}/lines",
            "listLines",
            lines,
            "The debts that it reduced",
        ),
    ]
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Clearing {
    number: u32,
    settled_at: Time,
    /// How much less the firm owes on earlier debts.
    paid: Money,
    /// How much less it is owed on them.
    received: Money,
    /// The lesser of the two: debt that was paid with no money or credit.
    saved: Money,
    money_in: Money,
    money_out: Money,
    borrowed: Money,
    lent: Money,
    /// How many invoices and loans it reduced.
    invoices: usize,
}

#[derive(Serialize, JsonSchema)]
struct ClearingDetail {
    #[serde(flatten)]
    clearing: Clearing,
    before: Sheet,
    after: Sheet,
    movements: Vec<Movement>,
    loans: Vec<Loan>,
}

/// The firm's dealings on this network, at the moment of settlement.
#[derive(Serialize, JsonSchema)]
struct Sheet {
    /// The private balances at that clearing's prices. Null if one had none.
    money: Option<Money>,
    /// Those that the wallet had heard of by then.
    receivables: Money,
    loans_made: Money,
    payables: Money,
    loans_taken: Money,
    /// The first three less the last two. No clearing changes it.
    net: Option<Money>,
}

#[derive(Serialize, JsonSchema)]
struct Movement {
    asset: String,
    before: Quantity,
    after: Quantity,
    /// Below zero where the firm paid.
    change: Quantity,
    value: Money,
}

#[derive(Serialize, JsonSchema)]
struct Loan {
    side: LoanSide,
    number: String,
    partner: Party,
    amount: Money,
    rate: Percent,
    due: Option<Day>,
    receipt: String,
}

#[derive(Clone, Copy, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum LoanSide {
    Borrowed,
    Lent,
}

#[derive(Serialize, JsonSchema)]
struct SetOff {
    side: Side,
    number: String,
    partner: Party,
    due: Option<Day>,
    before: Money,
    amount: Money,
    after: Money,
    /// The path of the file that proves it.
    receipt: String,
}

/// A balance sheet's debts, in steps.
#[derive(Clone, Copy, Default)]
struct Debts {
    receivables: u128,
    loans_made: u128,
    payables: u128,
    loans_taken: u128,
}

pub(super) fn newest_first(view: &View) -> impl Iterator<Item = &Totals> {
    view.index.clearings.iter().rev().filter(|totals| totals.has_effect())
}

pub(super) fn show(view: &View, totals: &Totals) -> Result<Clearing> {
    Ok(Clearing {
        number: totals.epoch,
        settled_at: Time(totals.time),
        paid: view.money(totals.paid)?,
        received: view.money(totals.received)?,
        saved: view.money(totals.saved())?,
        money_in: view.money(totals.money_in)?,
        money_out: view.money(totals.money_out)?,
        borrowed: view.money(totals.borrowed)?,
        lent: view.money(totals.lent)?,
        invoices: totals.debts,
    })
}

/// The clearing that a call's path names.
pub(super) fn find<'a>(
    call: &Call,
    view: &'a View,
) -> Result<(&'a cycles_wallet::Clearing, &'a Totals)> {
    let number = call.param("number")?;
    let found =
        view.wallet.books().clearing(number).zip(newest_first(view).find(|it| it.epoch == number));
    found.ok_or_else(|| {
        Code::NotFound.because(format_args!("clearing {number} changed nothing for you"))
    })
}

/// A notice's other party, and the number of its invoice or loan.
pub(super) fn subject(view: &View, line: &Line) -> (cycles_seal::Address, String) {
    let (wallet, notice) = (&view.wallet, &line.receipt.notice);
    let number = match line.item.and_then(|id| wallet.books().item(id)) {
        Some(item) if item.facility().is_some() && !notice.role.creates() => {
            "loans and interest".into()
        }
        Some(item) => wallet.label(item),
        None => wallet.number(notice.head.reference),
    };
    (if notice.role.is_other() { notice.head.owner } else { notice.head.other }, number)
}

pub(super) const fn is_about_debt(line: &Line) -> bool {
    matches!(line.receipt.notice.head.kind, Kind::Obligation | Kind::Loan)
}

fn list(call: &Call, paging: Paging) -> Result<Page<Clearing>> {
    let view = call.books()?;
    paging.page(newest_first(&view), |totals| show(&view, totals))
}

fn lines(call: &Call, paging: Paging) -> Result<Page<SetOff>> {
    let view = call.books()?;
    let clearing = find(call, &view)?.0;
    let reduced = |role| {
        let lines = clearing.lines.iter().enumerate();
        lines.filter(move |(_, line)| line.receipt.notice.role == role && is_about_debt(line))
    };
    paging.page(reduced(Role::Owner).chain(reduced(Role::Creditor)), |(place, line)| {
        let (notice, (other, number)) = (&line.receipt.notice, subject(&view, line));
        Ok(SetOff {
            side: if notice.role == Role::Owner { Side::Owe } else { Side::Owed },
            number,
            partner: view.party(other),
            due: Date::from_day_number(notice.head.due).map(Day),
            before: view.money(notice.before)?,
            amount: view.money(notice.value)?,
            after: view.money(notice.after)?,
            receipt: receipt_path(clearing.epoch, place),
        })
    })
}

fn get(call: &Call, _: Nothing) -> Result<ClearingDetail> {
    let view = call.books()?;
    let (clearing, totals) = find(call, &view)?;
    let summary = view.wallet.summary(clearing.epoch)?;
    let loan = |side, new: &NewLoan| {
        Ok(Loan {
            side,
            number: new.number.clone(),
            partner: view.party(new.counterparty),
            amount: Money(new.amount),
            rate: Percent(new.rate),
            due: new.due.map(Day),
            receipt: receipt_path(clearing.epoch, new.line),
        })
    };
    let borrowed = summary.borrowed.iter().map(|new| loan(LoanSide::Borrowed, new));
    let loans = borrowed.chain(summary.lent.iter().map(|new| loan(LoanSide::Lent, new)));
    let movement = |moved: &cycles_wallet::Movement| {
        let token = view.token(&moved.denom)?;
        let after = token.quantity(units_after(&view, clearing, &token))?;
        Ok(Movement {
            asset: token.denom,
            before: Quantity(
                after.checked_sub(moved.change).ok_or_else(Problem::overflow)?.trimmed(0),
            ),
            after: Quantity(after),
            change: Quantity(moved.change),
            value: Money(moved.value),
        })
    };
    // Money before is money after less what moved, so that rounding cannot unbalance the two.
    let after = money_after(&view, clearing)?;
    let after = after.map(|after| after.max(totals.money_in.saturating_sub(totals.money_out)));
    let before = after.map(|after| after + totals.money_out - totals.money_in);
    let debts = debts_after(&view, clearing);
    Ok(ClearingDetail {
        clearing: show(&view, totals)?,
        before: debts.before(clearing).sheet(&view, before)?,
        after: debts.sheet(&view, after)?,
        movements: summary.movements.iter().map(movement).collect::<Result<_>>()?,
        loans: loans.collect::<Result<_>>()?,
    })
}

fn amount_after(item: &Item, clearing: &cycles_wallet::Clearing) -> u128 {
    let entry = clearing.at.entry;
    let last = item.reductions.iter().rfind(|fall| fall.at.entry <= entry);
    last.map_or(if item.since.entry <= entry { item.original } else { 0 }, |fall| fall.after)
}

fn units_after(view: &View, clearing: &cycles_wallet::Clearing, token: &Token) -> u128 {
    let asset = token.address();
    let is_piece = |item: &&Item| item.head().kind == Kind::Balance && item.head().other == asset;
    view.wallet.books().items().iter().filter(is_piece).map(|it| amount_after(it, clearing)).sum()
}

fn money_after(view: &View, clearing: &cycles_wallet::Clearing) -> Result<Option<u128>> {
    let network = view.network()?;
    let value = |token: Token| match units_after(view, clearing, &token) {
        0 => Some(0),
        units => {
            let price = clearing.price(&token.denom)?;
            Some(u128::from(cycles_treasury::worth(network, &token, price, Units(units))?.steps()))
        }
    };
    Ok(network.tokens().map(value).sum())
}

fn debts_after(view: &View, clearing: &cycles_wallet::Clearing) -> Debts {
    let (mut debts, firm) = (Debts::default(), view.wallet.address());
    for item in view.wallet.books().items().iter().filter(|item| item.is_debt()) {
        *debts.line(item.head().kind, item.head().owner == firm) += amount_after(item, clearing);
    }
    let known = view.index.receivables.iter();
    let falls = known.filter_map(|it| it.falls.iter().rfind(|fall| fall.0 <= clearing.epoch));
    debts.receivables += falls.map(|fall| fall.1).sum::<u128>();
    debts
}

impl Debts {
    const fn line(&mut self, kind: Kind, is_owed_by_firm: bool) -> &mut u128 {
        match (kind, is_owed_by_firm) {
            (Kind::Loan, true) => &mut self.loans_taken,
            (Kind::Loan, false) => &mut self.loans_made,
            (_, true) => &mut self.payables,
            (_, false) => &mut self.receivables,
        }
    }

    /// Undoes each of the clearing's notices.
    fn before(mut self, clearing: &cycles_wallet::Clearing) -> Self {
        for line in clearing.lines.iter().filter(|line| is_about_debt(line)) {
            let notice = &line.receipt.notice;
            let sum = self.line(notice.head.kind, !notice.role.is_other());
            *sum = match notice.role.creates() {
                true => sum.saturating_sub(notice.value),
                false => *sum + notice.value,
            };
        }
        self
    }

    fn sheet(self, view: &View, money: Option<u128>) -> Result<Sheet> {
        let owes = view.money(self.payables + self.loans_taken)?.0;
        let net = |money| {
            let has = view.money(money + self.receivables + self.loans_made)?.0;
            has.checked_sub(owes).map(Money).ok_or_else(Problem::overflow)
        };
        Ok(Sheet {
            money: money.map(|money| view.money(money)).transpose()?,
            receivables: view.money(self.receivables)?,
            loans_made: view.money(self.loans_made)?,
            payables: view.money(self.payables)?,
            loans_taken: view.money(self.loans_taken)?,
            net: money.map(net).transpose()?,
        })
    }
}
