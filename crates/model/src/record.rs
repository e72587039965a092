//! Settlement records: what a settlement tells each end of each edge.

use crate::{Amount, EdgeId, PartyId, Settlement};

/// One party's record of the flow on one edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// Whose record it is.
    pub party: PartyId,
    /// The party or asset at the other end. For an exchange, the party itself.
    pub counterparty: PartyId,
    /// Which end the party is at.
    pub direction: Direction,
    /// The obligation or channel.
    pub edge: EdgeId,
    /// The flow on it.
    pub amount: Amount,
}

/// Which way flow passes a party. Each party's records add up to the same in both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// The party gains: its debt falls, it is paid an asset, or it gets a claim by lending.
    Out,
    /// The party gives: its claim falls, it parts with an asset, or it takes on a loan.
    In,
}

impl Settlement<'_> {
    /// Two records for each obligation and channel that carries flow, one for each end.
    pub fn records(&self) -> impl Iterator<Item = Record> {
        let graph = self.graph();
        let debts = graph.obligations().iter().map(|debt| (debt.debtor, debt.creditor));
        let channels = graph.channels().iter().map(|&channel| graph.channel_parties(channel));
        ((0..).map(EdgeId::Obligation).zip(debts))
            .chain((0..).map(EdgeId::Channel).zip(channels))
            .map(|(edge, ends)| (edge, ends, self.amount_on(edge)))
            .filter(|(_, _, amount)| !amount.is_zero())
            .flat_map(|(edge, (from, to), amount)| {
                [(from, to, Direction::Out), (to, from, Direction::In)].map(
                    |(party, counterparty, direction)| Record {
                        party,
                        counterparty,
                        direction,
                        edge,
                        amount,
                    },
                )
            })
    }
}
