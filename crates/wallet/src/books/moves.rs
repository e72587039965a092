//! Money between the party's public account and other chains.

use std::collections::BTreeMap;
use std::sync::Arc;

use cycles_ledger::history::{self, Ending, Route};
use cycles_ledger::{AccountId, Coin};
use serde::{Deserialize, Serialize};

use super::{Books, Moment};
use crate::text::{MAX_ADDRESS_CHARACTERS, tamed};

/// Coins that came from another chain, or left for one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Move {
    /// When they arrived or left.
    pub at: Moment,
    /// Which way.
    pub route: Route,
    /// The packet's sequence or the message's number, if they left.
    pub number: Option<u64>,
    /// The coins.
    pub coin: Coin,
    /// The sender or the recipient there, cut to one line that is safe to show.
    pub other: String,
    /// When the other chain stops taking them, in Unix seconds.
    pub deadline: Option<u64>,
    /// How far they have come.
    pub state: MoveState,
    /// When this chain learnt what became of coins that left.
    pub ended: Option<Moment>,
}

/// How far a move has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum MoveState {
    /// The public account was paid.
    Arrived,
    /// The coins have left, and nothing is proven of them yet. They may be delivered already.
    UnderWay,
    /// The recipient was paid.
    Delivered,
    /// The other chain would not pay the recipient, and the coins are back.
    Refused,
    /// They did not get there in time, and are back.
    TimedOut,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Moves {
    all: Vec<Move>,
    /// The place of each that has left and not ended.
    under_way: BTreeMap<(Route, u64), usize>,
}

impl Moves {
    /// Those that this entry or a later one changed, with their places.
    pub(super) fn since(&self, entry: u64) -> Vec<(usize, Move)> {
        let is_new = |(_, it): &(usize, &Move)| it.ended.unwrap_or(it.at).entry >= entry;
        self.all.iter().enumerate().filter(is_new).map(|(place, it)| (place, it.clone())).collect()
    }

    /// Replaces one, or adds the next.
    pub(super) fn set(&mut self, place: usize, it: Move) {
        if let Some(number) = it.number {
            match it.state {
                MoveState::UnderWay => self.under_way.insert((it.route, number), place),
                _ => self.under_way.remove(&(it.route, number)),
            };
        }
        match self.all.get_mut(place) {
            Some(old) => *old = it,
            None => self.all.push(it),
        }
    }
}

impl Books {
    /// Every move of the public account's, oldest first. Anyone can send it anything.
    pub fn moves(&self) -> &[Move] {
        &self.moves.all
    }

    /// Those whose end is not known yet.
    pub fn moves_under_way(&self) -> impl Iterator<Item = &Move> {
        self.moves.under_way.values().map(|&place| &self.moves.all[place])
    }

    pub(super) fn note_move(
        books: &mut Arc<Self>,
        us: AccountId,
        at: Moment,
        step: &history::Move,
    ) {
        let next = books.moves.all.len();
        let new = |route, coin: &Coin, other: &str, state| {
            let (coin, other) = (coin.clone(), tamed(other, MAX_ADDRESS_CHARACTERS));
            Move { at, route, number: None, coin, other, deadline: None, state, ended: None }
        };
        let (place, it) = match *step {
            history::Move::Arrived { route, account, ref coin, ref from } if account == us => {
                (next, new(route, coin, from, MoveState::Arrived))
            }
            history::Move::Left { route, number, account, ref coin, ref to, deadline }
                if account == us =>
            {
                let left = new(route, coin, to, MoveState::UnderWay);
                (next, Move { number: Some(number), deadline, ..left })
            }
            history::Move::Ended { route, number, ending } => {
                let Some(&place) = books.moves.under_way.get(&(route, number)) else { return };
                let state = match ending {
                    Ending::Delivered => MoveState::Delivered,
                    Ending::TimedOut => MoveState::TimedOut,
                    _ => MoveState::Refused,
                };
                (place, Move { state, ended: Some(at), ..books.moves.all[place].clone() })
            }
            _ => return,
        };
        Self::edit(books, at).moves.set(place, it);
    }
}
