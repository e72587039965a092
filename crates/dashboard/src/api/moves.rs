//! Money that came from other chains or left for them.

use std::time::Duration;

use cycles_wallet::{Dispatch, MoveState as State, origin};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Page, Paging};
use crate::desk::View;
use crate::http::{Call, Route};
use crate::problem::{Code, Problem, Result};
use crate::text::{ChainRoute, Quantity, Time};

const MAX_MINUTES: u32 = 30 * 24 * 60;

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new("GET /moves", "listMoves", list, "Money from and to other chains, newest first"),
        Route::new("GET /moves/{id}", "getMove", get, "One, to follow it to its end"),
        Route::new("POST /moves", "sendOut", send, "From the public account to another chain")
            .sending(),
    ]
}

#[derive(Serialize, JsonSchema)]
struct Move {
    id: u64,
    state: MoveState,
    route: ChainRoute,
    /// The chain's name, if an approved asset comes that way.
    chain: Option<String>,
    asset: String,
    /// If false, the asset is a stranger's, and `amount` counts its smallest unit.
    is_approved: bool,
    amount: Quantity,
    /// The sender or the recipient there.
    other: String,
    /// When it arrived or left.
    at: Time,
    /// When the other chain stops taking it.
    deadline: Option<Time>,
    /// Whether it is under way past that. It ends only when a relayer proves what became of it.
    is_overdue: bool,
    ended_at: Option<Time>,
}

/// Only `arrived` is money in. `refused` and `timed_out` are refunded.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum MoveState {
    Arrived,
    UnderWay,
    Delivered,
    Refused,
    TimedOut,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewMove {
    asset: String,
    amount: Quantity,
    /// The recipient's address on the other chain.
    to: String,
    /// If left out, the way by which the asset came.
    route: Option<ChainRoute>,
    /// Public text for the recipient. Not for Ethereum.
    memo: Option<String>,
    /// How long it has to arrive. It is 60 if left out. Not for Ethereum.
    #[schemars(range(min = 1, max = MAX_MINUTES))]
    minutes: Option<u32>,
}

fn show(view: &View, it: &cycles_wallet::Move) -> Result<Move> {
    Ok(Move {
        id: it.at.entry,
        state: match it.state {
            State::Arrived => MoveState::Arrived,
            State::Delivered => MoveState::Delivered,
            State::Refused => MoveState::Refused,
            State::TimedOut => MoveState::TimedOut,
            _ => MoveState::UnderWay,
        },
        route: ChainRoute(it.route),
        chain: view.network()?.chain_name(it.route).map(str::to_owned),
        asset: it.coin.denom.clone(),
        is_approved: view.network()?.is_approved(&it.coin.denom),
        amount: view.quantity(&it.coin)?,
        other: it.other.clone(),
        at: Time(it.at.time),
        deadline: it.deadline.map(Time),
        is_overdue: view.is_overdue(it),
        ended_at: it.ended.map(|at| Time(at.time)),
    })
}

fn list(call: &Call, paging: Paging) -> Result<Page<Move>> {
    let view = call.books()?;
    paging.page(view.wallet.books().moves().iter().rev(), |it| show(&view, it))
}

fn get(call: &Call, _: super::Nothing) -> Result<Move> {
    let (view, id) = (call.books()?, call.param::<u64>("id")?);
    let moves = view.wallet.books().moves();
    let place = moves.binary_search_by_key(&id, |it| it.at.entry);
    show(&view, &moves[place.map_err(|_| Code::NotFound.because("there is no such move"))?])
}

fn dispatch(view: &View, new: NewMove) -> Result<Dispatch> {
    let token = view.token(&new.asset)?;
    let units = View::units("amount", &token, new.amount)?;
    let route = new.route.map(|it| it.0).or(origin(&token.denom));
    let route = route.ok_or_else(|| Problem::invalid("route", "say where this asset is to go"))?;
    let mut dispatch =
        Dispatch::new(route, &token.denom, Some(units), &new.to).map_err(Problem::of("to"))?;
    dispatch.memo = new.memo.unwrap_or_default();
    if let Some(minutes) = new.minutes {
        if !(1..=MAX_MINUTES).contains(&minutes) || route == cycles_ledger::history::Route::Ethereum
        {
            let rule = "give from one minute to 30 days, and none for Ethereum";
            return Err(Problem::invalid("minutes", rule));
        }
        dispatch.timeout = Duration::from_secs(u64::from(minutes) * 60);
    }
    Ok(dispatch)
}

fn send(call: &Call, new: NewMove) -> Result<Move> {
    let (id, dispatch) = (call.id()?, dispatch(&*call.books()?, new)?);
    let sent = call.desk()?.send(|wallet, node, _| Ok(wallet.send_out(node, &id, &dispatch)?))?;
    let view = call.books()?;
    let unseen = || Code::Unconfirmed.because("it was sent, and the node has yet to show it");
    show(&view, view.wallet.dispatched(&dispatch, sent).ok_or_else(unseen)?)
}
