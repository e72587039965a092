//! What one row hands to the next, and the last row of a shard to the first of the next shard.

use cycles_seal::Address;
use cycles_seal::encoding::{Block, F, Secret, concat, limbs};
use p3_field::PrimeCharacteristicRing;
use serde::{Deserialize, Serialize};

use super::step::{Group, Op, Step};

/// The state after a row.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct State {
    pub(crate) party: Party,
    pub(crate) pair: Pair,
}

/// The state over one party's rows.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Party {
    pub(crate) address: Address,
    pub(crate) key: Secret,
    pub(crate) key_shown: bool,
    pub(crate) notices: u32,
    /// What flowed in less what flowed out.
    pub(crate) net: i128,
    /// The same for its receiving side, before anything passes on to its paying side.
    pub(crate) receiving: i128,
}

/// The state over its rows with one counterparty.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Pair {
    pub(crate) counterparty: Address,
    pub(crate) group: Group,
    /// Something of an asset moved, and is yet to be settled.
    pub(crate) open: bool,
    pub(crate) closed: bool,
    /// The value accepted less the value tendered. In a pool, by all the holders.
    pub(crate) held: i128,
    /// The units of the balances merged. In a pool, the units that all the holders gained.
    pub(crate) pot: i128,
    pub(crate) line: Line,
}

/// The credit line or draw that last had flow.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Line {
    pub(crate) lending: bool,
    /// The flow that loans are yet to account for.
    pub(crate) pending: i128,
    pub(crate) term: u128,
    pub(crate) due: u32,
    pub(crate) expiry: u32,
}

impl Party {
    const fn new(address: Address, key: Secret) -> Self {
        Self { address, key, key_shown: false, notices: 0, net: 0, receiving: 0 }
    }
}

impl Pair {
    fn new(counterparty: Address, group: Group) -> Self {
        let line = Line::default();
        Self { counterparty, group, open: false, closed: false, held: 0, pot: 0, line }
    }
}

impl State {
    /// The state before the first party, and after the last.
    pub(crate) fn start() -> Self {
        let party = Party::new(Address::NONE, Secret::NONE);
        Self { party, pair: Pair::new(Address::NONE, Group::PLAIN) }
    }

    /// Goes from the last party back to the start.
    pub(crate) fn wrap(&mut self) {
        self.start_group(Address::NONE, Group::PLAIN);
        self.start_party(Address::NONE, Secret::NONE);
    }

    // As in the circuit, the sums that have to end in zero are not reset.
    fn start_party(&mut self, address: Address, key: Secret) {
        self.party = Party { net: self.party.net, ..Party::new(address, key) };
    }

    fn start_group(&mut self, counterparty: Address, group: Group) {
        let Pair { held, pot, line: Line { pending, .. }, .. } = self.pair;
        let line = Line { pending, ..Line::default() };
        self.pair = Pair { held, pot, line, ..Pair::new(counterparty, group) };
    }

    /// Takes a step, whether or not it is allowed.
    pub(crate) fn advance(&mut self, step: &Step) {
        let Some((address, counterparty)) = step.parties() else { return };
        if (address, counterparty) != (self.party.address, self.pair.counterparty) {
            self.start_group(counterparty, step.group);
        }
        if address != self.party.address {
            self.start_party(address, step.key.clone());
        }
        let (Self { party, pair }, value, sign) = (self, step.value, step.sign());
        party.key_shown |= step.shows_key;
        party.notices += u32::from(step.role().is_some());
        party.net += match step.op {
            Op::Receive | Op::Borrow | Op::Tender => value,
            Op::Obligation | Op::Loan | Op::Lend | Op::Accept => -value,
            Op::Price => sign * value,
            _ => 0,
        };
        party.receiving += match step.op {
            Op::Receive | Op::Exchange => value,
            Op::Accept => -value,
            _ => 0,
        };
        if !step.moves() {
            return;
        }
        let (held, pot) = match step.op {
            Op::Tender => (-value, 0),
            Op::Accept => (value, 0),
            Op::Balance => (0, step.units()),
            Op::Collect => (sign * value, sign * step.units()),
            Op::Close => (-sign * value, -step.before),
            Op::Price => (-sign * value, -sign * step.units()),
            Op::Credit | Op::Draw => {
                let (lending, head) = (step.op == Op::Credit, &step.head);
                let (term, due, expiry) = (head.term, head.due, head.expiry);
                pair.line = Line { lending, pending: pair.line.pending + value, term, due, expiry };
                return;
            }
            Op::Lend | Op::Borrow => return pair.line.pending -= value,
            _ => return,
        };
        let closes = matches!(step.op, Op::Close | Op::Price);
        (pair.held, pair.pot) = (pair.held + held, pair.pot + pot);
        (pair.open, pair.closed) = (!closes, pair.closed || closes);
    }

    /// The four blocks that a handoff hashes: all of the state, and then a mask.
    pub(crate) fn blocks(&self, mask: &Secret) -> [[Block; 2]; 2] {
        let (party, pair, line) = (&self.party, &self.pair, &self.pair.line);
        let Group { quote, pool, repaying } = pair.group;
        let flags = [party.key_shown, pool, repaying, pair.open, pair.closed, line.lending];
        let flags = flags.iter().rev().fold(0, |high, &flag| high << 1 | u32::from(flag));
        let small = [party.notices, line.due, line.expiry, flags].map(F::from_u32);
        let [net, receiving, held, pending] =
            [party.net, party.receiving, pair.held, line.pending].map(limbs::<3>);
        [
            [
                concat(&[&party.address.elements().field(), &pair.counterparty.elements().field()]),
                concat(&[&party.key.expose().field(), &quote.0.field()]),
            ],
            [
                concat(&[&net, &receiving, &held, &pending, &small]),
                concat(&[
                    &limbs::<4>(pair.pot),
                    &limbs::<4>(line.term as i128),
                    &mask.expose().field(),
                ]),
            ],
        ]
    }
}
