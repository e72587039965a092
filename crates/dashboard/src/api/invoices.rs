//! Finding invoices and loans, and following one through its reductions.

use cycles_seal::{Head, Role};
use cycles_wallet::{Books, Cause, ItemId, Line};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::papers::receipt_path;
use super::{Nothing, Page, Paging};
use crate::desk::{Debt, DebtId, DebtKind, DebtState, Party, Side, Sort, View};
use crate::http::{Call, Route};
use crate::problem::{Code, Problem, Result};
use crate::text::{Address, Day, Money, Percent, Time};

const LONGEST_QUERY_BYTES: usize = 200;

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new("GET /invoices", "listInvoices", list, "Search invoices and loans"),
        Route::new("GET /invoices/{id}", "getInvoice", get, "One of them, with every reduction"),
    ]
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Invoice {
    /// The same in every wallet that has this recovery phrase.
    id: String,
    side: Side,
    kind: DebtKind,
    number: String,
    partner: Party,
    due: Option<Day>,
    /// What it was for. For an invoice owed to the firm, what it was when the firm first heard of it.
    amount: Money,
    /// How much of it clearings have discharged.
    cleared: Money,
    left: Money,
    /// A loan's rate. A facility adds its own interest, and a firm's borrower sends it as an invoice.
    rate: Option<Percent>,
    state: DebtState,
    added_at: Time,
    /// Whether the firm can cancel or reduce it now.
    can_change: bool,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct InvoiceDetail {
    #[serde(flatten)]
    invoice: Invoice,
    reductions: Vec<Reduction>,
}

#[derive(Serialize, JsonSchema)]
struct Reduction {
    at: Time,
    /// Null where it was cancelled, reduced or paid outside a clearing.
    clearing: Option<u32>,
    amount: Money,
    left: Money,
    /// The path of the file that proves it.
    receipt: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Search {
    /// Words that must all be in its number, amounts, due date or partner's names.
    q: Option<String>,
    side: Option<Side>,
    state: Option<StateFilter>,
    partner: Option<Address>,
    /// It is `due` if left out.
    sort: Option<Sort>,
    order: Option<Order>,
    offset: Option<usize>,
    /// At most 500. It is 50 if left out.
    limit: Option<usize>,
}

/// `active` is any of the next three.
#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum StateFilter {
    Active,
    Open,
    Clearing,
    Dormant,
    Settled,
    Cancelled,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Order {
    Asc,
    Desc,
}

#[derive(Serialize, JsonSchema)]
struct Found {
    #[serde(flatten)]
    page: Page<Invoice>,
    /// What is left of all that match, on every page.
    left: Sums,
}

#[derive(Serialize, JsonSchema)]
struct Sums {
    owe: Money,
    owed: Money,
}

impl StateFilter {
    fn admits(self, state: DebtState) -> bool {
        match self {
            Self::Active => !matches!(state, DebtState::Settled | DebtState::Cancelled),
            Self::Open => state == DebtState::Open,
            Self::Clearing => state == DebtState::Clearing,
            Self::Dormant => state == DebtState::Dormant,
            Self::Settled => state == DebtState::Settled,
            Self::Cancelled => state == DebtState::Cancelled,
        }
    }
}

pub(super) fn show(view: &View, debt: &Debt) -> Result<Invoice> {
    Ok(Invoice {
        id: debt.id.to_string(),
        side: debt.side,
        kind: debt.kind,
        number: debt.number.clone(),
        partner: view.party(view.index.partners[debt.partner].address),
        due: debt.due.map(Day),
        amount: view.money(debt.original)?,
        cleared: view.money(debt.cleared)?,
        left: view.money(debt.left)?,
        rate: debt.rate.map(Percent),
        state: debt.state,
        added_at: Time(debt.added.time),
        can_change: debt.is_own && matches!(debt.state, DebtState::Open | DebtState::Dormant),
    })
}

fn list(call: &Call, search: Search) -> Result<Found> {
    let (view, query) = (call.books()?, search.q.as_deref().unwrap_or_default());
    if query.len() > LONGEST_QUERY_BYTES {
        return Err(Problem::invalid("q", "search for fewer words"));
    }
    let (index, has_words) = (&view.index, view.index.search(query));
    let partner = search.partner.map(|Address(address)| {
        index.place_of(view.wallet.contacts().at(address).map_or(address, |it| it.address))
    });
    let order = index.order(search.sort.unwrap_or_default());
    let is_reversed = search.order == Some(Order::Desc);
    let nth = |n: usize| &index.debts[order[if is_reversed { order.len() - 1 - n } else { n }]];
    let (mut owe, mut owed) = (0, 0);
    let found = (0..order.len())
        .map(nth)
        .filter(|debt| {
            search.side.is_none_or(|side| side == debt.side)
                && search.state.is_none_or(|state| state.admits(debt.state))
                && partner.is_none_or(|partner| partner == Some(debt.partner))
                && has_words(debt)
        })
        .inspect(|debt| *(if debt.side == Side::Owe { &mut owe } else { &mut owed }) += debt.left);
    let paging = Paging { offset: search.offset, limit: search.limit };
    let page = paging.page(found, |debt| show(&view, debt))?;
    Ok(Found { page, left: Sums { owe: view.money(owe)?, owed: view.money(owed)? } })
}

pub(super) fn find(view: &View, id: DebtId) -> Result<&Debt> {
    let missing = || Code::NotFound.because(format_args!("no invoice has the id {id}"));
    view.index.debt(id).ok_or_else(missing)
}

fn get(call: &Call, _: Nothing) -> Result<InvoiceDetail> {
    detail(&*call.books()?, call.param("id")?)
}

pub(super) fn detail(view: &View, id: DebtId) -> Result<InvoiceDetail> {
    let (debt, books) = (find(view, id)?, view.wallet.books());
    let (mut reductions, mut before) = (Vec::new(), debt.original);
    let mut add = |time, notice: Option<(u32, Option<usize>)>, after: u128| -> Result<()> {
        let amount = std::mem::replace(&mut before, after).saturating_sub(after);
        if amount > 0 {
            reductions.push(Reduction {
                at: Time(time),
                clearing: notice.map(|(epoch, _)| epoch),
                amount: view.money(amount)?,
                left: view.money(after)?,
                receipt: notice.and_then(|(epoch, line)| Some(receipt_path(epoch, line?))),
            });
        }
        Ok(())
    };
    match id {
        DebtId::Item(item) => {
            for fall in books.item(item).into_iter().flat_map(|item| &item.reductions) {
                let epoch = if let Cause::Epoch(epoch) = fall.cause { Some(epoch) } else { None };
                let line = |epoch| notice_of(books, epoch, item);
                add(fall.at.time, epoch.map(|epoch| (epoch, line(epoch))), fall.after)?;
            }
        }
        DebtId::Receivable(place) => {
            for (clearing, line) in notices_of(view, place) {
                let notice = clearing.lines[line].receipt.notice;
                // Its debtor may have reduced it since the last notice, which shows only now.
                add(clearing.at.time, None, notice.before)?;
                add(clearing.at.time, Some((clearing.epoch, Some(line))), notice.after)?;
            }
        }
    }
    Ok(InvoiceDetail { invoice: show(view, debt)?, reductions })
}

/// The place of the notice that reduced an item. A facility has one for all its loans together.
fn notice_of(books: &Books, epoch: u32, id: ItemId) -> Option<usize> {
    let (lines, item) = (&books.clearing(epoch)?.lines, books.item(id)?);
    let parties = |head: &Head| (head.kind, head.owner, head.other);
    let covers = |line: &Line| {
        let notice = &line.receipt.notice;
        item.facility().is_some()
            && !notice.role.creates()
            && parties(&notice.head) == parties(item.head())
    };
    lines.iter().position(|line| line.item == Some(id) || covers(line))
}

/// Each clearing that reduced an invoice owed to the firm, with the place of its notice.
fn notices_of(
    view: &View,
    place: usize,
) -> impl Iterator<Item = (&cycles_wallet::Clearing, usize)> {
    let invoice = &view.index.receivables[place];
    invoice.falls.iter().filter_map(|&(epoch, after)| {
        let is_its = |line: &Line| {
            let notice = &line.receipt.notice;
            (notice.role, notice.after) == (Role::Creditor, after)
                && Head { expiry: invoice.head.expiry, ..notice.head } == invoice.head
        };
        let clearing = view.wallet.books().clearing(epoch)?;
        Some((clearing, clearing.lines.iter().position(is_its)?))
    })
}
