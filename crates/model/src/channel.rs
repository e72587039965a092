//! Which intents can carry flow: those within their price limits, and credit that is asked for.

use std::collections::HashMap;

use crate::{Amount, Asset, Graph, GraphError, Intent, PartyId};

/// An edge along which liquidity can move. The numbers index [`Liquidity::intents`](crate::Liquidity).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Channel {
    /// From an asset to the party that tenders it.
    Tender(usize),
    /// From a party to the asset that it accepts.
    Accept(usize),
    /// From a lender to a borrower, on a credit line whose terms the draw agrees to.
    Loan {
        /// The lender's repayment acceptance.
        credit: usize,
        /// The borrower's overdraft tender.
        draw: usize,
    },
    /// From a party's paying side back to its receiving side.
    Exchange(usize),
}

impl Channel {
    /// Channels stand in this order in a graph.
    pub(crate) fn sort_key(self) -> (usize, usize) {
        match self {
            Self::Tender(intent) | Self::Accept(intent) | Self::Exchange(intent) => (intent, 0),
            Self::Loan { credit, draw } => (credit, draw),
        }
    }
}

/// A channel with the parties at its ends and its own limit. A loan's limits are its intents'.
pub(crate) struct OpenChannel {
    pub(crate) channel: Channel,
    pub(crate) from: PartyId,
    pub(crate) to: PartyId,
    pub(crate) limit: Option<Amount>,
}

pub(crate) fn open_channels(
    intents: &[Intent],
    assets: &HashMap<PartyId, Asset>,
) -> Result<Vec<OpenChannel>, GraphError> {
    let draws = draws_by_lender_and_borrower(intents)?;
    let mut open = Vec::with_capacity(intents.len());
    for (index, intent) in intents.iter().enumerate() {
        let known = |asset| assets.get(&asset).ok_or(GraphError::NotAnAsset { intent: index });
        let mut add =
            |channel, from, to, limit| open.push(OpenChannel { channel, from, to, limit });
        match *intent {
            Intent::Tender { party, asset, limit, min_price } => {
                let source = known(asset)?;
                if min_price.is_none_or(|lowest| source.price() >= lowest) {
                    add(
                        Channel::Tender(index),
                        asset,
                        party,
                        limit.map(|units| source.value(units)),
                    );
                }
            }
            Intent::Accept { party, asset, limit, max_price } => {
                let price = known(asset)?.price();
                if max_price.is_none_or(|highest| price <= highest) {
                    add(Channel::Accept(index), party, asset, limit);
                }
            }
            Intent::Credit { party, borrower, .. } => {
                for &draw in draws.get(&(party, borrower)).into_iter().flatten() {
                    if agrees(&intents[draw], intent) {
                        add(Channel::Loan { credit: index, draw }, party, borrower, None);
                    }
                }
            }
            Intent::Exchange { party, limit } => add(Channel::Exchange(index), party, party, limit),
            Intent::Draw { .. } => {}
        }
    }
    Ok(open)
}

fn agrees(draw: &Intent, credit: &Intent) -> bool {
    matches!((*draw, *credit), (Intent::Draw { max_rate, earliest_due, .. }, Intent::Credit { rate, due, .. })
        if max_rate.is_none_or(|highest| rate <= highest) && due >= earliest_due)
}

fn draws_by_lender_and_borrower(
    intents: &[Intent],
) -> Result<HashMap<(PartyId, PartyId), Vec<usize>>, GraphError> {
    let mut draws = HashMap::<_, Vec<usize>>::new();
    for (index, intent) in intents.iter().enumerate() {
        if let Intent::Draw { party, lender, .. } = *intent {
            let on_lender = draws.entry((lender, party)).or_default();
            if on_lender.len() == Graph::MAX_DRAWS_ON_A_LENDER {
                return Err(GraphError::TooManyDraws { intent: index });
            }
            on_lender.push(index);
        }
    }
    Ok(draws)
}
