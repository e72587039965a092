//! The one graph in which every settlement is a circulation.
//!
//! A party has a receiving and a paying side, joined by an unlimited edge from the first to the
//! second, so that what it tenders or borrows can pay debts but never reach its own acceptances.
//! Only a party that both accepts an asset and tenders or borrows can tell the sides apart, so all
//! others are one node. A limit that several loans share is an edge to a node of its own.

use std::collections::HashMap;

use crate::channel::{OpenChannel, open_channels};
use crate::{Amount, Asset, Channel, Intent, Liquidity, Obligation, PartyId};

/// The intents of one epoch, checked and laid out as nodes and edges.
#[derive(Clone, Debug)]
pub struct Graph {
    parties: u32,
    obligations: Vec<Obligation>,
    total: Amount,
    liquidity: Liquidity,
    assets: HashMap<PartyId, Asset>,
    channels: Vec<Channel>,
    channel_edges: Vec<Edge>,
    /// Each party's paying node; empty while every party is one node.
    paying: Vec<u32>,
    /// The nodes after the parties, each with the one edge whose flow follows from its balance.
    inner: Vec<(Node, Edge)>,
}

/// What a node stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Node {
    /// An asset, a party, or the receiving side of a party that has two.
    Party(PartyId),
    /// The paying side of a party that has two.
    Paying(PartyId),
    /// The limit of the credit line or draw with this index, which several loans share.
    Limit(usize),
}

/// An edge between two nodes, by their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    /// Where flow leaves.
    pub from: u32,
    /// Where flow arrives.
    pub to: u32,
    /// The most flow; `None` is no limit.
    pub capacity: Option<Amount>,
}

/// Names an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum EdgeId {
    /// By its index in [`Graph::obligations`].
    Obligation(usize),
    /// By its index in [`Graph::channels`].
    Channel(usize),
    /// The edge that belongs to a [`Node::Paying`] or [`Node::Limit`], by that node's number.
    Inner(usize),
}

/// Why intents do not make a graph. The numbers index the lists that were given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message documents its variant")]
pub enum GraphError {
    #[error("there are more than 250,000,000 parties, obligations or channels")]
    TooLarge,
    #[error("party {} is not among the graph's parties", party.0)]
    UnknownParty { party: PartyId },
    #[error("a party cannot owe itself")]
    SelfDebt { obligation: usize },
    #[error("the debts add up to more than the limit of 2,000,000,000,000,000,000 steps")]
    TotalTooLarge { obligation: usize },
    #[error("an asset is listed twice")]
    RepeatedAsset { asset: usize },
    #[error("only an asset can be tendered or accepted")]
    NotAnAsset { intent: usize },
    #[error("an asset can lend and be owed, but cannot tender, accept, borrow or exchange")]
    AssetAsFirm { intent: usize },
    #[error("a party cannot borrow from itself")]
    SelfCredit { intent: usize },
    #[error("a party has at most 16 draws on one lender")]
    TooManyDraws { intent: usize },
}

impl Graph {
    /// The most parties, obligations or channels, each.
    pub const MAX_SIZE: usize = 250_000_000;
    /// Each draw pairs with each of its lender's lines, so their number is bounded.
    pub const MAX_DRAWS_ON_A_LENDER: usize = 16;

    /// The graph of these intents among the parties numbered below `parties`.
    pub fn new(
        parties: usize,
        obligations: Vec<Obligation>,
        liquidity: Liquidity,
    ) -> Result<Self, GraphError> {
        if parties.max(obligations.len()).max(liquidity.intents.len()) > Self::MAX_SIZE {
            return Err(GraphError::TooLarge);
        }
        let total = check_obligations(parties, &obligations)?;
        let assets = check_liquidity(parties, &liquidity)?;
        let open = open_channels(&liquidity.intents, &assets)?;
        if open.len() > Self::MAX_SIZE {
            return Err(GraphError::TooLarge);
        }
        let mut graph = Self {
            parties: parties as u32,
            obligations,
            total,
            liquidity,
            assets,
            channels: open.iter().map(|open| open.channel).collect(),
            channel_edges: Vec::new(),
            paying: Vec::new(),
            inner: Vec::new(),
        };
        if !open.is_empty() {
            graph.split_sides(&open);
            graph.lay_channels(&open);
        }
        Ok(graph)
    }

    /// The number of parties, assets included.
    pub fn party_count(&self) -> usize {
        self.parties as usize
    }

    /// The obligations, in the order given.
    pub fn obligations(&self) -> &[Obligation] {
        &self.obligations
    }

    /// The assets and the other intents, in the order given.
    pub fn liquidity(&self) -> &Liquidity {
        &self.liquidity
    }

    /// The asset that this party is, if it is one.
    pub fn asset(&self, party: PartyId) -> Option<&Asset> {
        self.assets.get(&party)
    }

    /// The edges along which liquidity can move, in the order of their intents.
    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    /// The index of a channel, unless its intents rule it out.
    pub fn channel_index(&self, channel: Channel) -> Option<usize> {
        let index =
            self.channels.binary_search_by_key(&channel.sort_key(), |c| c.sort_key()).ok()?;
        (self.channels[index] == channel).then_some(index)
    }

    /// All the debt.
    pub fn total(&self) -> Amount {
        self.total
    }

    /// The sum of the net debtors' positions: the least money that clears everything.
    pub fn net_internal_debt(&self) -> Amount {
        // No sum here exceeds the total, which is within range.
        let mut positions = vec![0i64; self.party_count()];
        for debt in &self.obligations {
            positions[debt.debtor.index()] += debt.amount.steps() as i64;
            positions[debt.creditor.index()] -= debt.amount.steps() as i64;
        }
        let owed = positions.iter().map(|&position| position.max(0) as u64).sum();
        Amount::new(owed).expect("net debt is at most the total")
    }

    /// The number of nodes. The first are the parties, under their own numbers.
    pub fn node_count(&self) -> usize {
        self.party_count() + self.inner.len()
    }

    /// What the node with this number stands for.
    pub fn node(&self, number: usize) -> Option<Node> {
        match number.checked_sub(self.party_count()) {
            None => Some(Node::Party(PartyId(number as u32))),
            Some(inner) => self.inner.get(inner).map(|&(node, _)| node),
        }
    }

    /// Every edge: the obligations, then the channels, then the inner edges.
    pub fn edges(&self) -> impl Iterator<Item = (EdgeId, Edge)> {
        let debts = self.obligations.iter().enumerate().map(|(index, debt)| {
            let (from, to) = (self.paying_node(debt.debtor), debt.creditor.0);
            (EdgeId::Obligation(index), Edge { from, to, capacity: Some(debt.amount) })
        });
        debts.chain(self.liquidity_edges())
    }

    /// The edges after the obligations.
    pub fn liquidity_edges(&self) -> impl Iterator<Item = (EdgeId, Edge)> {
        let channels = (0..).map(EdgeId::Channel).zip(self.channel_edges.iter().copied());
        let inner =
            (self.party_count()..).map(EdgeId::Inner).zip(self.inner.iter().map(|&(_, edge)| edge));
        channels.chain(inner)
    }

    /// The node from which a party's debts leave. They arrive at the creditor's own number.
    #[inline]
    pub fn paying_node(&self, party: PartyId) -> u32 {
        self.paying.get(party.index()).copied().unwrap_or(party.0)
    }

    pub(crate) fn channel_edges(&self) -> &[Edge] {
        &self.channel_edges
    }

    pub(crate) fn inner(&self) -> &[(Node, Edge)] {
        &self.inner
    }

    /// The parties at the two ends of a channel, in the direction of its flow.
    pub(crate) fn channel_parties(&self, channel: Channel) -> (PartyId, PartyId) {
        let intent = &self.liquidity.intents[channel.sort_key().0];
        let (author, other) = (intent.party(), intent.counterparty().unwrap_or(intent.party()));
        if matches!(channel, Channel::Tender(_)) { (other, author) } else { (author, other) }
    }

    fn split_sides(&mut self, open: &[OpenChannel]) {
        let mut funded = vec![false; self.party_count()];
        for channel in open {
            if matches!(channel.channel, Channel::Tender(_) | Channel::Loan { .. }) {
                funded[channel.to.index()] = true;
            }
        }
        self.paying = (0..self.parties).collect();
        for &OpenChannel { channel, from: party, .. } in open {
            if matches!(channel, Channel::Accept(_)) && std::mem::take(&mut funded[party.index()]) {
                let paying = self.node_count() as u32;
                self.paying[party.index()] = paying;
                self.inner.push((
                    Node::Paying(party),
                    Edge { from: party.0, to: paying, capacity: None },
                ));
            }
        }
    }

    fn lay_channels(&mut self, open: &[OpenChannel]) {
        let mut loans_of = vec![0u32; self.liquidity.intents.len()];
        for channel in &self.channels {
            if let Channel::Loan { credit, draw } = *channel {
                loans_of[credit] += 1;
                loans_of[draw] += 1;
            }
        }
        let mut limit_nodes = HashMap::new();
        for &OpenChannel { channel, from, to, limit: capacity } in open {
            let (from_paying, to_paying) = (self.paying_node(from), self.paying_node(to));
            let edge = match channel {
                Channel::Tender(_) => Edge { from: from.0, to: to_paying, capacity },
                Channel::Accept(_) => Edge { from: from.0, to: to.0, capacity },
                Channel::Exchange(_) => Edge { from: from_paying, to: to.0, capacity },
                Channel::Loan { credit, draw } => {
                    let mut edge = Edge { from: from_paying, to: to_paying, capacity };
                    for intent in [credit, draw] {
                        self.limit_loan(&mut edge, intent, loans_of[intent] > 1, &mut limit_nodes);
                    }
                    edge
                }
            };
            self.channel_edges.push(edge);
        }
    }

    /// Puts the limit of a credit line or draw on a loan's edge, or before or behind it if shared.
    fn limit_loan(
        &mut self,
        loan: &mut Edge,
        intent: usize,
        shared: bool,
        nodes: &mut HashMap<usize, u32>,
    ) {
        let (limit, is_credit) = match self.liquidity.intents[intent] {
            Intent::Credit { limit: Some(limit), .. } => (limit, true),
            Intent::Draw { limit: Some(limit), .. } => (limit, false),
            _ => return,
        };
        if !shared {
            loan.capacity = Some(loan.capacity.map_or(limit, |other| other.min(limit)));
            return;
        }
        let end = if is_credit { &mut loan.from } else { &mut loan.to };
        let party = *end;
        *end = *nodes.entry(intent).or_insert_with(|| {
            let node = self.node_count() as u32;
            let (from, to) = if is_credit { (party, node) } else { (node, party) };
            self.inner.push((Node::Limit(intent), Edge { from, to, capacity: Some(limit) }));
            node
        });
    }
}

fn check_party(parties: usize, party: PartyId) -> Result<(), GraphError> {
    if party.index() < parties { Ok(()) } else { Err(GraphError::UnknownParty { party }) }
}

fn check_obligations(parties: usize, obligations: &[Obligation]) -> Result<Amount, GraphError> {
    obligations.iter().enumerate().try_fold(Amount::ZERO, |total, (obligation, debt)| {
        check_party(parties, debt.debtor.max(debt.creditor))?;
        if debt.debtor == debt.creditor {
            return Err(GraphError::SelfDebt { obligation });
        }
        total.checked_add(debt.amount).ok_or(GraphError::TotalTooLarge { obligation })
    })
}

fn check_liquidity(
    parties: usize,
    liquidity: &Liquidity,
) -> Result<HashMap<PartyId, Asset>, GraphError> {
    let mut assets = HashMap::new();
    let mut is_asset = vec![false; parties];
    for (index, asset) in liquidity.assets.iter().enumerate() {
        check_party(parties, asset.party())?;
        is_asset[asset.party().index()] = true;
        if assets.insert(asset.party(), *asset).is_some() {
            return Err(GraphError::RepeatedAsset { asset: index });
        }
    }
    for (index, intent) in liquidity.intents.iter().enumerate() {
        check_party(parties, intent.party().max(intent.counterparty().unwrap_or(PartyId(0))))?;
        let (firm, lender) = match *intent {
            Intent::Credit { party, borrower, .. } => (borrower, Some(party)),
            Intent::Draw { party, lender, .. } => (party, Some(lender)),
            _ => (intent.party(), None),
        };
        if is_asset[firm.index()] {
            return Err(GraphError::AssetAsFirm { intent: index });
        }
        if lender == Some(firm) {
            return Err(GraphError::SelfCredit { intent: index });
        }
    }
    Ok(assets)
}
