//! The one rule of validity.

use crate::{Amount, Channel, EdgeId, Graph, Intent, Node, PartyId};

/// How much moves on each edge of a graph. Anyone can propose one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Flow {
    /// By how much each of [`Graph::obligations`] is reduced.
    pub obligations: Vec<Amount>,
    /// The value that moves on each of [`Graph::channels`].
    pub channels: Vec<Amount>,
}

/// A valid settlement flow. Whatever acts on a flow takes this type.
#[derive(Clone, Debug)]
pub struct Settlement<'graph> {
    graph: &'graph Graph,
    flow: Flow,
    inner: Vec<Amount>,
}

/// Why a flow is not a settlement. The numbers index the graph's obligations and intents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message documents its variant")]
pub enum Violation {
    #[error("the flow does not have one amount for each obligation and channel")]
    WrongLength,
    #[error("more is set off than is owed")]
    Excessive { obligation: usize },
    #[error("more moves than the limit allows")]
    OverLimit { intent: usize },
    /// `surplus` is what flows into the party less what flows out, in steps.
    #[error("what the party gives and what it gets differ")]
    Unbalanced { party: PartyId, surplus: i128 },
    #[error(
        "what the party tenders or borrows is swapped for what it accepts, beyond any exchange that it offers"
    )]
    UnaskedSwap { party: PartyId },
    #[error("more moves through the party than can be counted")]
    TooLarge { party: PartyId },
}

impl<'graph> Settlement<'graph> {
    /// Accepts a flow exactly if it is a circulation in the graph: within every intent's amount or
    /// limit, and with as much flowing into each side of each party as flows out. Linear time.
    pub fn new(graph: &'graph Graph, flow: Flow) -> Result<Self, Violation> {
        if flow.obligations.len() != graph.obligations().len()
            || flow.channels.len() != graph.channels().len()
        {
            return Err(Violation::WrongLength);
        }
        // Fewer than 2^30 edges of less than 2^61 each: no sum overflows.
        let mut surplus = vec![0i128; graph.node_count()];
        let mut carry = |from: u32, to: u32, amount: Amount| {
            if !amount.is_zero() {
                surplus[from as usize] -= i128::from(amount.steps());
                surplus[to as usize] += i128::from(amount.steps());
            }
        };
        for (obligation, (debt, &amount)) in
            graph.obligations().iter().zip(&flow.obligations).enumerate()
        {
            if amount > debt.amount {
                return Err(Violation::Excessive { obligation });
            }
            carry(graph.paying_node(debt.debtor), debt.creditor.0, amount);
        }
        for (channel, (edge, &amount)) in
            graph.channel_edges().iter().zip(&flow.channels).enumerate()
        {
            if edge.capacity.is_some_and(|capacity| amount > capacity) {
                return Err(Violation::OverLimit {
                    intent: intent_exceeded(graph, channel, amount),
                });
            }
            carry(edge.from, edge.to, amount);
        }

        // An inner edge carries whatever balances its node. Limits lead to paying sides and stand
        // after them, so these edges are settled from the back.
        let mut inner = vec![Amount::ZERO; graph.inner().len()];
        let mut swapper = None;
        for (index, &(meaning, edge)) in graph.inner().iter().enumerate().rev() {
            let node = graph.party_count() + index;
            let steps = if edge.from as usize == node { surplus[node] } else { -surplus[node] };
            surplus[edge.from as usize] -= steps;
            surplus[edge.to as usize] += steps;
            let amount = u64::try_from(steps).ok().and_then(Amount::new);
            match (
                amount.filter(|&amount| edge.capacity.is_none_or(|limit| amount <= limit)),
                meaning,
            ) {
                (Some(amount), _) => inner[index] = amount,
                (None, Node::Limit(intent)) => return Err(Violation::OverLimit { intent }),
                (None, Node::Paying(party) | Node::Party(party)) if steps < 0 => {
                    swapper = Some(party)
                }
                (None, Node::Paying(party) | Node::Party(party)) => {
                    return Err(Violation::TooLarge { party });
                }
            }
        }
        if let Some(party) = surplus.iter().position(|&surplus| surplus != 0) {
            return Err(Violation::Unbalanced {
                party: PartyId(party as u32),
                surplus: surplus[party],
            });
        }
        match swapper {
            Some(party) => Err(Violation::UnaskedSwap { party }),
            None => Ok(Self { graph, flow, inner }),
        }
    }

    /// The graph that it settles.
    pub fn graph(&self) -> &'graph Graph {
        self.graph
    }

    /// The flow.
    pub fn flow(&self) -> &Flow {
        &self.flow
    }

    /// The flow, given back.
    pub fn into_flow(self) -> Flow {
        self.flow
    }

    /// The debt that it clears.
    pub fn cleared(&self) -> Amount {
        Amount::checked_sum(self.flow.obligations.iter().copied())
            .expect("at most the graph's total")
    }

    pub(crate) fn amount_on(&self, edge: EdgeId) -> Amount {
        match edge {
            EdgeId::Obligation(index) => self.flow.obligations[index],
            EdgeId::Channel(index) => self.flow.channels[index],
            EdgeId::Inner(node) => self.inner[node - self.graph.party_count()],
        }
    }

    /// The channels that carry flow.
    pub(crate) fn used_channels(&self) -> impl Iterator<Item = (Channel, Amount)> {
        let amounts = self.flow.channels.iter().copied();
        self.graph.channels().iter().copied().zip(amounts).filter(|(_, amount)| !amount.is_zero())
    }
}

fn intent_exceeded(graph: &Graph, channel: usize, amount: Amount) -> usize {
    match graph.channels()[channel] {
        Channel::Loan { credit, draw } => match graph.liquidity().intents[credit] {
            Intent::Credit { limit: Some(limit), .. } if amount > limit => credit,
            _ => draw,
        },
        Channel::Tender(intent) | Channel::Accept(intent) | Channel::Exchange(intent) => intent,
    }
}
