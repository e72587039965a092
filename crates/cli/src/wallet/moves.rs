//! `send-out` and `moves`: money for other chains, and what became of it.

use std::time::{Duration, Instant};

use anyhow::bail;
use cycles_ledger::Coin;
use cycles_ledger::history::Route;
use cycles_wallet::{Dispatch, Move, MoveState, Wallet, origin};
use serde_json::{Value, json};

use super::chains::{UNAPPROVED, route};
use super::money::{Portion, some_or_all};
use super::session::{Common, Freshness, Session};
use super::words::{Id, Report, clause, time};
use crate::layout::{columns, counted, money};
use crate::terminal;

const POLL: Duration = Duration::from_millis(500);

/// Pay someone on another chain from your public account
#[derive(clap::Args)]
#[command(after_help = "\
It is public, and cannot be called back. What the other chain refuses or does not get in time is
refunded. For money in your private balance, `withdraw` it first.

Examples:
  cycles wallet send-out 250 ATOM --to cosmos1... --follow
  cycles wallet send-out all eth/USDC --to 0x...
  cycles wallet send-out 900 EURC --to noble1... --via noble-1 --memo 30417")]
pub(super) struct SendOut {
    /// How many units, or all
    #[arg(value_parser = some_or_all)]
    amount: Portion,
    /// Of which asset
    asset: String,
    /// The recipient's address on the other chain
    #[arg(long, value_name = "ADDRESS")]
    to: String,
    /// The chain's name, or its route as `chains` shows it [default: where the asset came from]
    #[arg(long, value_name = "CHAIN")]
    via: Option<String>,
    /// Public text for the recipient, as some exchanges require. Not for Ethereum
    #[arg(long, value_name = "TEXT")]
    memo: Option<String>,
    /// How long it has to arrive before it is refunded. Not for Ethereum [default: 60]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=43_200))]
    minutes: Option<u32>,
    /// Wait until it is delivered, for at most --wait seconds. Otherwise, or on a refund, exit 1
    #[arg(long)]
    follow: bool,
    #[command(flatten)]
    id: Id,
}

/// Show the money that came from other chains or left for them, and how far it has come
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cycles wallet moves\n  cycles wallet moves --follow --wait 600"
)]
pub(super) struct Moves {
    /// First wait until none is under way, for at most --wait seconds. If some still is, exit 1
    #[arg(long, conflicts_with = "offline")]
    follow: bool,
    #[command(flatten)]
    freshness: Freshness,
}

fn amount(session: &Session, Coin { amount, denom }: &Coin) -> anyhow::Result<String> {
    let quantity = session.network.token(denom)?.quantity(*amount)?;
    Ok(money(quantity, Some(&session.network.asset_name(denom))))
}

fn chain(session: &Session, route: Route) -> String {
    session.network.chain_name(route).map_or_else(|| route.to_string(), str::to_owned)
}

/// Its key, and its words.
fn state(it: &Move) -> (&'static str, &'static str) {
    match it.state {
        MoveState::Arrived => ("arrived", "arrived"),
        MoveState::Delivered => ("delivered", "delivered"),
        MoveState::Refused => ("refused", "refused there, and refunded"),
        MoveState::TimedOut => ("timed_out", "not delivered in time, and refunded"),
        _ => ("under_way", "under way"),
    }
}

fn as_json(session: &Session, it: &Move) -> anyhow::Result<Value> {
    let quantity = session.network.token(&it.coin.denom)?.quantity(it.coin.amount)?;
    Ok(json!({
        "direction": if it.state == MoveState::Arrived { "in" } else { "out" },
        "route": it.route.to_string(), "number": it.number, "asset": it.coin.denom,
        "amount": quantity.to_string(), "other": it.other, "state": state(it).0,
        "time": it.at.time, "deadline": it.deadline, "ended": it.ended.map(|at| at.time),
    }))
}

/// Syncs until something holds, or the time is up.
fn follow(
    session: &mut Session,
    common: &Common,
    is_over: impl Fn(&Wallet) -> bool + Sync,
) -> anyhow::Result<()> {
    let (started, patience) = (Instant::now(), Duration::from_secs(common.wait.into()));
    let watch = || {
        while !is_over(&session.wallet) && started.elapsed() < patience {
            std::thread::sleep(POLL);
            session.network = session.wallet.sync(&session.node)?.clone();
        }
        Ok(())
    };
    terminal::working("Waiting for the other chain", watch).0
}

/// What `status` says of money that is on its way.
pub(super) fn reminder(session: &Session) -> String {
    let count = session.wallet.books().moves_under_way().count();
    clause((count > 0).then_some(count), |count| {
        format!(
            "Under way to other chains: {}. See: cycles wallet moves\n",
            counted(count, "payment")
        )
    })
}

impl SendOut {
    fn dispatch(&self, session: &Session) -> anyhow::Result<Dispatch> {
        let token = session.network.token(&self.asset)?;
        let (home, name) = (origin(&token.denom), session.network.asset_name(&token.denom));
        let route = match (self.via.as_deref(), home) {
            (None, Some(home)) => home,
            (None, None) => {
                bail!("{name} is this network's own.\nName the other chain with --via.")
            }
            (via, _) => route(session, via)?,
        };
        if route == Route::Ethereum && self.minutes.is_some() {
            bail!("the validators set the time for Ethereum.\nLeave out --minutes.");
        }
        let units = self.amount.0.map(|amount| token.units(amount)).transpose()?;
        let mut dispatch = Dispatch::new(route, &token.denom, units, &self.to)?;
        dispatch.memo = self.memo.clone().unwrap_or_default();
        if let Some(minutes) = self.minutes {
            dispatch.timeout = Duration::from_secs(u64::from(minutes) * 60);
        }
        if home != Some(route) && session.network.chain_name(route).is_none() {
            terminal::warn(format_args!("{UNAPPROVED}."));
        }
        if home.is_some_and(|home| home != route) && route != Route::Ethereum {
            terminal::warn(format_args!(
                "that is not the way by which {name} came, so it arrives as this network's voucher."
            ));
        }
        Ok(dispatch)
    }

    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.online()?;
        let dispatch = self.dispatch(&session)?;
        let Dispatch { route, denom, to, memo, .. } = &dispatch;
        let what = self.amount.0.map_or("all".into(), |amount| amount.trimmed(0).to_string());
        let id = self.id.or(format_args!("send-out {what} {denom} to {to} by {route} {memo:?}"));
        let sent = session.send(|wallet, node| wallet.send_out(node, &id, &dispatch))?;
        session.refresh();
        if self.follow {
            let has_ended = |it: &Move| it.state != MoveState::UnderWay;
            follow(&mut session, common, |it| {
                it.dispatched(&dispatch, sent).is_some_and(has_ended)
            })?;
        }
        let found = session.wallet.dispatched(&dispatch, sent);
        let words = found.map_or("under way", |it| state(it).1);
        let what = found.map_or(Ok("it".into()), |it| amount(&session, &it.coin))?;
        let mut report = Report::of_sent(
            sent,
            &id,
            &format!("Sent {what} to {to} on {}.", chain(&session, *route)),
        );
        let fate = match found.map(|it| it.state) {
            None | Some(MoveState::UnderWay) => {
                "under way. `cycles wallet moves` shows what becomes of it.".to_owned()
            }
            Some(MoveState::Delivered) => format!("{words}."),
            _ => format!("{words}.\nTo send it again, give it a new --id."),
        };
        if self.follow && found.is_none_or(|it| it.state != MoveState::Delivered) {
            bail!("the payment to {to} is {fate}");
        }
        report.text += &format!("\nIt is {fate}");
        report.json["move"] = found.map(|it| as_json(&session, it)).transpose()?.into();
        Ok(report)
    }
}

impl Moves {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.reading(&self.freshness)?;
        if self.follow {
            follow(&mut session, common, |it| it.books().moves_under_way().next().is_none())?;
            if let count @ 1.. = session.wallet.books().moves_under_way().count() {
                bail!("still under way: {}.\nAllow longer with --wait.", counted(count, "payment"));
            }
        }
        let (moves, now) = (session.wallet.books().moves(), session.network.status.time);
        let mut rows = vec![["When", "Amount", "Chain", "From or to", "State"].map(String::from)];
        for it in moves {
            let sign = if it.state == MoveState::Arrived { "+" } else { "-" };
            let is_late = it.ended.is_none() && it.deadline.is_some_and(|it| it < now);
            let words = if is_late { "overdue: no relayer has told its end" } else { state(it).1 };
            let amount = format!("{sign}{}", amount(&session, &it.coin)?);
            let chain = chain(&session, it.route);
            rows.push([time(it.at.time), amount, chain, it.other.clone(), words.into()]);
        }
        let text = match moves {
            [] => "No money has come from another chain, or left for one.".into(),
            _ => columns(b"<><<<", &rows),
        };
        let json =
            moves.iter().map(|it| as_json(&session, it)).collect::<anyhow::Result<Value>>()?;
        Ok(Report::new(text, json!({"moves": json})))
    }
}
