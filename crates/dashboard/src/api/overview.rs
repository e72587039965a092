//! Where the firm stands.

use cycles_model::Date;
use cycles_seal::Terms;
use cycles_wallet::State;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::clearings::{self, Clearing};
use super::money::{self, Balance};
use crate::desk::{DebtKind, Desk, Side, Totals, View};
use crate::http::{Call, Route};
use crate::problem::Result;
use crate::text::{Day, Money, Time};

const HISTORY: usize = 24;

pub(super) fn routes() -> Vec<Route> {
    vec![Route::new(
        "GET /overview",
        "getOverview",
        overview,
        "Debts by due date, money and credit",
    )]
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Today {
    /// The reader's day, by which debts are overdue. It is today in UTC if left out.
    today: Option<Day>,
}

#[derive(Serialize, JsonSchema)]
struct Overview {
    owe: Aging,
    /// Only what the wallet has heard of: loans, and invoices that a clearing has reduced.
    owed: Aging,
    balances: Vec<Balance>,
    credit: Credit,
    /// All the debt that clearings have paid with no money or credit.
    saved: Money,
    /// The last 24 clearings that changed something, oldest first.
    history: Vec<Clearing>,
    attention: Attention,
}

#[derive(Serialize, JsonSchema)]
struct Aging {
    total: Money,
    count: usize,
    buckets: Vec<Bucket>,
}

#[derive(Serialize, JsonSchema)]
struct Bucket {
    due: Due,
    amount: Money,
    count: usize,
}

/// `week`, `month` and `quarter` end 7, 30 and 90 days from today.
#[derive(Clone, Copy, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Due {
    Overdue,
    Week,
    Month,
    Quarter,
    Later,
    Undated,
}

#[derive(Serialize, JsonSchema)]
struct Credit {
    /// The most that clearings may still borrow. Partners' lines are sealed, and may be lower. Null
    /// until the firm's facilities have been asked.
    available: Option<Money>,
    /// What it owes on loans.
    drawn: Money,
    /// What is left of the lines that it offers.
    offered: Money,
    /// What it is owed on loans.
    lent: Money,
}

#[derive(Serialize, JsonSchema)]
struct Attention {
    /// Items that are dormant or about to expire.
    lapsing: usize,
    /// Money that was offered for an invoice, was not needed, and may pay others.
    leftovers: usize,
    /// Facilities that can sell the firm's collateral now.
    at_risk: usize,
    /// Payments to other chains that are under way past their deadline.
    overdue_moves: usize,
}

impl Due {
    const ALL: [Self; 6] =
        [Self::Overdue, Self::Week, Self::Month, Self::Quarter, Self::Later, Self::Undated];

    fn of(due: Option<Date>, today: Date) -> Self {
        match due.map(|due| due.days_since(today)) {
            None => Self::Undated,
            Some(..0) => Self::Overdue,
            Some(0..=7) => Self::Week,
            Some(8..=30) => Self::Month,
            Some(31..=90) => Self::Quarter,
            Some(_) => Self::Later,
        }
    }
}

fn overview(call: &Call, Today { today }: Today) -> Result<Overview> {
    let (view, today) = (call.books()?, today.map_or(Time::now().day(), |day| day.0));
    let recent = clearings::newest_first(&view).take(HISTORY).map(|it| clearings::show(&view, it));
    let mut history = recent.collect::<Result<Vec<_>>>()?;
    history.reverse();
    let facilities = call.desk()?.facilities().unwrap_or_default();
    let positions = facilities.iter().filter_map(|it| it.position.as_ref());
    Ok(Overview {
        owe: aging(&view, Side::Owe, today)?,
        owed: aging(&view, Side::Owed, today)?,
        balances: money::balances(&*call.desk()?, &view)?,
        credit: credit(&*call.desk()?, &view)?,
        saved: view.money(view.index.clearings.iter().map(Totals::saved).sum())?,
        history,
        attention: Attention {
            lapsing: view.wallet.lapsing().len(),
            leftovers: view.wallet.books().leftovers().len(),
            overdue_moves: view.overdue_moves(),
            at_risk: positions.filter(|it| it.liquidatable).count(),
        },
    })
}

fn aging(view: &View, side: Side, today: Date) -> Result<Aging> {
    let mut sums = [(0, 0); Due::ALL.len()];
    for debt in view.index.debts.iter().filter(|debt| debt.side == side && debt.left > 0) {
        let (amount, count) = &mut sums[Due::of(debt.due, today) as usize];
        (*amount, *count) = (*amount + debt.left, *count + 1);
    }
    let bucket = |(due, (amount, count))| Ok(Bucket { due, amount: view.money(amount)?, count });
    Ok(Aging {
        total: view.money(sums.iter().map(|sum| sum.0).sum())?,
        count: sums.iter().map(|sum| sum.1).sum(),
        buckets: Due::ALL.into_iter().zip(sums).map(bucket).collect::<Result<_>>()?,
    })
}

fn credit(desk: &Desk, view: &View) -> Result<Credit> {
    let (mut available, mut offered) = (0, 0);
    for item in view.wallet.books().held().filter(|it| !it.is_debt() && it.state != State::Dormant)
    {
        match item.terms() {
            Some(Terms::Draw { limit: Some(_), .. }) => available += item.amount(),
            Some(Terms::Credit { limit: Some(_), .. }) => offered += item.amount(),
            _ => {}
        }
    }
    let loans = |side| {
        let loans =
            view.index.debts.iter().filter(|it| (it.kind, it.side) == (DebtKind::Loan, side));
        view.money(loans.map(|loan| loan.left).sum())
    };
    let open = view.network()?.status.epochs.open;
    let from_facilities = match view.wallet.books().consents().next() {
        None => Some(0),
        Some(_) => {
            desk.facilities().map(|all| all.iter().map(|it| u128::from(it.available(open))).sum())
        }
    };
    Ok(Credit {
        available: from_facilities.map(|more| view.money(available + more)).transpose()?,
        drawn: loans(Side::Owe)?,
        offered: view.money(offered)?,
        lent: loans(Side::Owed)?,
    })
}
