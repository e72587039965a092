//! The intents of one round as a graph, with the names and currencies that the graph leaves out.
//!
//! A firm is a different party of the graph in each currency, so no cycle joins two currencies,
//! and one solve clears each on its own.

use std::collections::{BTreeMap, HashMap};

use cycles_books::{Parties, Texts};
use cycles_model::{Amount, Graph, Objective, Obligation, PartyId, Step};
use cycles_solver::Solution;

use crate::unit::Unit;
use crate::{Error, Injection, LeftOut, Terms};

/// A round that takes no more intents, and is ready to be solved.
#[derive(Debug)]
pub struct Epoch {
    pub(crate) parties: Parties,
    pub(crate) ids: Texts,
    pub(crate) units: Vec<Unit>,
    pub(crate) terms: Terms,
    pub(crate) injection: Option<Injection>,
    pub(crate) left_out: Vec<LeftOut>,
    pub(crate) legal_names: BTreeMap<String, String>,
    pub(crate) graph: Graph,
    pub(crate) holders: Holders,
    /// For each obligation, the amount that takes no part; may be empty.
    pub(crate) held_back: Vec<Amount>,
    pub(crate) has_liquidity: bool,
}

impl Epoch {
    /// The firms and assets.
    pub fn parties(&self) -> &Parties {
        &self.parties
    }

    /// The legal names of the parties that go by a VAT id, by that id.
    pub fn legal_names(&self) -> &BTreeMap<String, String> {
        &self.legal_names
    }

    /// The operator's choices.
    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// The money that was offered to all.
    pub fn injection(&self) -> Option<Injection> {
        self.injection
    }

    /// Whether there is a liquidity file or an injection.
    pub fn has_liquidity(&self) -> bool {
        self.has_liquidity
    }

    /// The graph, with the obligations in input order; those held back have the amount zero.
    /// With one currency, its parties are those of [`Epoch::parties`].
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The step in which the graph counts the currency that liquidity is in.
    pub fn step(&self) -> Step {
        self.main_unit().step
    }

    /// The invoice's number of one of the graph's obligations.
    pub fn id(&self, row: usize) -> &str {
        self.ids.get(row)
    }

    /// What the best flow is best at.
    pub fn objective(&self) -> Objective {
        let mut objective = Objective::default();
        objective.overdue_before = self.terms.date.filter(|_| self.terms.favour_overdue);
        objective.ties = self.terms.ties;
        objective
    }

    /// The best flow, and its certificate.
    pub fn solve(&self) -> Result<Solution, Error> {
        Ok(cycles_solver::solve(&self.graph, &self.objective())?)
    }

    /// The index of the one currency that takes part, or an error that asks for one to be chosen.
    pub fn only_currency(&self) -> Result<usize, Error> {
        crate::draft::only_currency(&self.units, &self.terms)
    }

    pub(crate) fn row_count(&self) -> usize {
        self.graph.obligations().len()
    }

    pub(crate) fn held_back(&self, row: usize) -> Amount {
        self.held_back.get(row).copied().unwrap_or_default()
    }

    /// An obligation as it was given, and the index of its currency.
    #[inline]
    pub(crate) fn debt(&self, row: usize) -> (Obligation, usize) {
        let edge = self.graph.obligations()[row];
        let (debtor, currency) = self.holders.get(edge.debtor);
        let (creditor, _) = self.holders.get(edge.creditor);
        let amount = edge.amount.max(self.held_back(row));
        (Obligation { debtor, creditor, amount, due: edge.due }, currency)
    }

    /// The currency that liquidity is counted in.
    pub(crate) fn main_unit(&self) -> &Unit {
        &self.units[self.holders.main]
    }
}

/// Numbers the graph's parties: each is a firm in one currency. In the main currency a firm keeps
/// its own number.
#[derive(Debug)]
pub(crate) struct Holders {
    firms: usize,
    pub(crate) main: usize,
    others: Vec<(PartyId, usize)>,
    numbers: HashMap<(PartyId, usize), PartyId>,
}

impl Holders {
    pub(crate) fn new(firms: usize, main: usize) -> Self {
        Self { firms, main, others: Vec::new(), numbers: HashMap::new() }
    }

    pub(crate) fn len(&self) -> usize {
        self.firms + self.others.len()
    }

    pub(crate) fn insert(&mut self, firm: PartyId, currency: usize) -> PartyId {
        self.find(firm, currency).unwrap_or_else(|| {
            let holder = PartyId(self.len() as u32);
            self.others.push((firm, currency));
            self.numbers.insert((firm, currency), holder);
            holder
        })
    }

    pub(crate) fn find(&self, firm: PartyId, currency: usize) -> Option<PartyId> {
        if currency == self.main {
            Some(firm)
        } else {
            self.numbers.get(&(firm, currency)).copied()
        }
    }

    /// The firm, and the index of the currency.
    #[inline]
    pub(crate) fn get(&self, holder: PartyId) -> (PartyId, usize) {
        match holder.index().checked_sub(self.firms) {
            None => (holder, self.main),
            Some(other) => self.others[other],
        }
    }
}
