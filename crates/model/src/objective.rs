//! What makes one settlement better than another.

use crate::{Channel, Date, EdgeId, Graph, Intent, Obligation, Settlement};

/// The order of preference among settlements. The default is the most debt, then the least
/// interest, then the least liquidity, then the most preferred sources.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Objective {
    /// Before all else, clear the most debt that fell due before this day. That can cost other debt.
    pub overdue_before: Option<Date>,
    /// How to choose among settlements that are equal in all else. That costs no debt.
    pub ties: Option<TiePolicy>,
}

/// A way to choose among equally good settlements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TiePolicy {
    /// The least sum of amount cleared times due date. A debt with no date is due after all others.
    EarliestDue,
    /// The least sum of flow times a lot, drawn from this seed for each pair of parties and each channel.
    Draw(u64),
}

/// One level of an [`Objective`]: a sum of flow times cost, to be made least.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Criterion {
    /// Minus one on each obligation due before this day.
    Overdue(Date),
    /// Minus one on each obligation.
    Debt,
    /// The yearly rate, in [`Rate::parts`](crate::Rate::parts), on each loan.
    Interest,
    /// One on each tender, loan and exchange.
    Liquidity,
    /// On each tender, draw and acceptance, how many of these its party listed before it.
    Preference,
    /// The policy for ties.
    Ties(TiePolicy),
}

impl Objective {
    /// The same, with overdue debts first.
    pub fn favouring_overdue(self, before: Date) -> Self {
        Self { overdue_before: Some(before), ..self }
    }

    /// The same, with a policy for ties.
    pub fn with_ties(self, policy: TiePolicy) -> Self {
        Self { ties: Some(policy), ..self }
    }

    /// Its levels on this graph, most important first. Those on liquidity need a channel.
    pub fn criteria(&self, graph: &Graph) -> Vec<Criterion> {
        let mut criteria = Vec::from_iter(self.overdue_before.map(Criterion::Overdue));
        criteria.push(Criterion::Debt);
        if !graph.channels().is_empty() {
            criteria.extend([Criterion::Interest, Criterion::Liquidity, Criterion::Preference]);
        }
        criteria.extend(self.ties.map(Criterion::Ties));
        criteria
    }
}

/// The cost of a step of flow on each edge of a graph, under one criterion.
///
/// No cost is above 2^30 in size, and none depends on how the parties are numbered. Of one pair's
/// obligations, an earlier one never costs more than a later one.
#[derive(Clone, Debug)]
pub struct Costs<'graph> {
    graph: &'graph Graph,
    criterion: Criterion,
    /// Each intent's place in its party's list, or each party's in the order of first appearance.
    places: Vec<u32>,
    /// The earliest and the latest due date, as day numbers.
    due_span: (u32, u32),
}

impl<'graph> Costs<'graph> {
    const LOTS: u64 = 256;

    /// Prepares the costs, in linear time.
    pub fn new(graph: &'graph Graph, criterion: Criterion) -> Self {
        let mut costs = Self { graph, criterion, places: Vec::new(), due_span: (0, 0) };
        match criterion {
            Criterion::Preference => costs.places = places_in_lists(graph),
            Criterion::Ties(TiePolicy::Draw(_)) => costs.places = order_of_appearance(graph),
            Criterion::Ties(TiePolicy::EarliestDue) => {
                let days =
                    || graph.obligations().iter().filter_map(|debt| debt.due).map(Date::day_number);
                costs.due_span = days().min().zip(days().max()).unwrap_or_default();
            }
            _ => {}
        }
        costs
    }

    /// The cost on one of the graph's edges.
    #[inline]
    pub fn of(&self, edge: EdgeId) -> i32 {
        match edge {
            EdgeId::Obligation(_) if self.criterion == Criterion::Debt => -1,
            EdgeId::Obligation(index) => {
                self.graph.obligations().get(index).map_or(0, |debt| self.of_debt(debt))
            }
            EdgeId::Channel(index) => {
                self.graph.channels().get(index).map_or(0, |&c| self.of_channel(index, c))
            }
            EdgeId::Inner(_) => 0,
        }
    }

    #[inline]
    fn of_debt(&self, debt: &Obligation) -> i32 {
        match self.criterion {
            Criterion::Overdue(today) => -i32::from(debt.due.is_some_and(|due| due < today)),
            Criterion::Ties(TiePolicy::EarliestDue) => {
                let (earliest, latest) = self.due_span;
                (debt.due.map_or(latest + 1, Date::day_number) - earliest) as i32
            }
            Criterion::Ties(TiePolicy::Draw(seed)) => {
                lot(seed, self.places[debt.debtor.index()], self.places[debt.creditor.index()])
            }
            _ => 0,
        }
    }

    fn of_channel(&self, index: usize, channel: Channel) -> i32 {
        match (self.criterion, channel) {
            (Criterion::Interest, Channel::Loan { credit, .. }) => {
                match self.graph.liquidity().intents[credit] {
                    Intent::Credit { rate, .. } => rate.parts() as i32,
                    _ => 0,
                }
            }
            (
                Criterion::Liquidity,
                Channel::Tender(_) | Channel::Loan { .. } | Channel::Exchange(_),
            ) => 1,
            (
                Criterion::Preference,
                Channel::Tender(intent)
                | Channel::Accept(intent)
                | Channel::Loan { draw: intent, .. },
            ) => self.places[intent] as i32,
            (Criterion::Ties(TiePolicy::Draw(seed)), _) => lot(seed, u32::MAX, index as u32),
            _ => 0,
        }
    }
}

impl Settlement<'_> {
    /// Its sum of flow times cost under one criterion. Less is better.
    pub fn cost(&self, criterion: Criterion) -> i128 {
        let costs = Costs::new(self.graph(), criterion);
        let on_edge =
            |(edge, _)| i128::from(costs.of(edge)) * i128::from(self.amount_on(edge).steps());
        self.graph().edges().map(on_edge).sum()
    }
}

fn places_in_lists(graph: &Graph) -> Vec<u32> {
    let mut listed = vec![0; graph.party_count()];
    let place = |intent: &Intent| {
        let count = &mut listed[intent.party().index()];
        let place = *count;
        *count += u32::from(matches!(
            intent,
            Intent::Tender { .. } | Intent::Draw { .. } | Intent::Accept { .. }
        ));
        place
    };
    graph.liquidity().intents.iter().map(place).collect()
}

fn order_of_appearance(graph: &Graph) -> Vec<u32> {
    let mut places = vec![u32::MAX; graph.party_count()];
    let mut seen = 0;
    for party in graph.obligations().iter().flat_map(|debt| [debt.debtor, debt.creditor]) {
        if places[party.index()] == u32::MAX {
            places[party.index()] = seen;
            seen += 1;
        }
    }
    places
}

/// Stored certificates depend on this function: it must never change. It mixes as SplitMix64 does.
fn lot(seed: u64, first: u32, second: u32) -> i32 {
    let mix = |state: u64| {
        let state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let state = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let state = (state ^ (state >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        state ^ (state >> 31)
    };
    (mix(mix(seed) ^ (u64::from(first) << 32 | u64::from(second))) % Costs::LOTS) as i32
}
