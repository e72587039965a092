//! The model's graph of an opened set.
//!
//! A record that cannot carry flow is left out of the graph, and carried into the next epoch
//! unchanged. That keeps any one user from making the graph, or the proof of its flow, fail.

use std::collections::{HashMap, HashSet};

use cycles_model::{
    Amount, Channel, Graph, Intent, Liquidity, Obligation, PartyId, Settlement, Units,
};
use cycles_seal::{Address, Head, Kind, Terms};

use super::{Opened, bounds};
use crate::ProveError;

/// What may enter the graph.
pub(crate) struct Admission {
    /// The record whose reply key each party's notices are under. A party with none gets no flow.
    pub(crate) reply: HashMap<Address, usize>,
    /// The units of each holder's balances of each asset that is within its bound.
    pub(crate) balances: HashMap<(Address, Address), u128>,
    /// For each asset within its bound, its number and how many more units there may be.
    pub(crate) assets: HashMap<Address, (usize, Units)>,
    /// The borrowers and lenders between which there are both loans and draws, and which of the two
    /// is left out.
    rivals: HashMap<(Address, Address), Kind>,
    /// The borrowers with both draws and loans that the ledger ascertained, and which are left out.
    /// With both, each epoch would repay one facility from another, whatever their rates.
    clients: HashMap<Address, Kind>,
    rivals_tried: bool,
    may_not_issue: HashSet<Address>,
    liquidity: bool,
    /// The most that the graph's debts may add up to.
    most_debt: Amount,
}

impl Admission {
    pub(crate) fn new(opened: &Opened) -> Self {
        let mut reply = HashMap::<Address, usize>::new();
        let mut balances = HashMap::<_, u128>::new();
        let (mut loans, mut draws) = (HashSet::new(), HashSet::new());
        let mut indebted = HashSet::new();
        for (index, (record, secrecy)) in opened.records.iter().enumerate() {
            let (head, pair) = (record.head(), (record.head().owner, record.head().other));
            if secrecy.lets_reply(head) {
                // The latest, because whoever once knew an older opening can follow it for ever.
                let chosen = reply.entry(head.owner).or_insert(index);
                if *secrecy <= opened.records[*chosen].1 {
                    *chosen = index;
                }
            }
            match head.kind {
                Kind::Balance => *balances.entry(pair).or_default() += record.amount(),
                Kind::Loan => {
                    loans.insert(pair);
                    indebted.extend(head.has_public_seed().then_some(head.owner));
                }
                Kind::Draw if opened.limit(index) > 0 => _ = draws.insert(pair),
                _ => {}
            }
        }
        let mut supply = HashMap::<Address, u128>::new();
        balances.iter().for_each(|(&(_, asset), units)| *supply.entry(asset).or_default() += units);
        let within_bound = |(number, (asset, ..)): (usize, &(Address, _, _))| {
            let room = (Terms::UNITS_BOUND.0 - 1).checked_sub(*supply.get(asset).unwrap_or(&0))?;
            Some((*asset, (number, Units(room))))
        };
        let assets: HashMap<_, _> =
            opened.epoch.assets.iter().enumerate().filter_map(within_bound).collect();
        balances
            .retain(|(holder, asset), _| assets.contains_key(asset) && reply.contains_key(holder));
        let rivals = loans.intersection(&draws).map(|&pair| (pair, Kind::Loan)).collect();
        let clients = draws.iter().filter(|(borrower, _)| indebted.contains(borrower));
        let clients = clients.map(|&(borrower, _)| (borrower, Kind::Loan)).collect();
        let may_not_issue = HashSet::new();
        Self {
            reply,
            balances,
            assets,
            rivals,
            clients,
            rivals_tried: false,
            may_not_issue,
            liquidity: true,
            most_debt: Amount::MAX,
        }
    }

    /// Whether this settlement calls for another graph, which is then the one admitted.
    pub(crate) fn narrow(
        &mut self,
        opened: &Opened,
        layout: &Layout,
        settlement: &Settlement,
    ) -> bool {
        let mut issued = HashMap::<Address, i128>::new();
        let mut drawn = HashSet::new();
        for (channel, value) in used_channels(settlement) {
            let head = |intent: usize| opened.records[layout.intents[intent]].0.head();
            match channel {
                Channel::Accept(intent) => *issued.entry(head(intent).other).or_default() += value,
                Channel::Tender(intent) => *issued.entry(head(intent).other).or_default() -= value,
                Channel::Loan { draw, .. } => {
                    _ = drawn.insert((head(draw).owner, head(draw).other))
                }
                _ => {}
            }
        }
        let banned = self.may_not_issue.len();
        self.may_not_issue.extend(issued.into_iter().filter_map(|(asset, value)| {
            let (number, room) = self.assets[&asset];
            (value > opened.epoch.assets[number].1.value(room).steps().into()).then_some(asset)
        }));
        if self.may_not_issue.len() > banned {
            return true;
        }
        // A borrower that needs its facility draws on it. One that does not may repay it instead.
        let mut changed = false;
        if !std::mem::replace(&mut self.rivals_tried, true) {
            let borrowers: HashSet<_> = drawn.iter().map(|(borrower, _)| borrower).collect();
            let pairs = self.rivals.iter_mut().filter(|(pair, _)| !drawn.contains(pair));
            let clients = self.clients.iter_mut().filter(|(client, _)| !borrowers.contains(client));
            for left_out in pairs.map(|(_, kind)| kind).chain(clients.map(|(_, kind)| kind)) {
                (*left_out, changed) = (Kind::Draw, true);
            }
        }
        changed
    }

    /// Admits an easier graph than one that could not be settled, unless it was plain set-off.
    ///
    /// Smaller amounts come first, or a few users' huge loans would cost everyone all liquidity.
    pub(crate) fn retreat(&mut self, failed: &Graph) -> bool {
        if let Some(total) = bounds::easier_total(failed) {
            self.most_debt = total;
            return true;
        }
        self.most_debt = Amount::MAX;
        self.rivals.clear();
        self.clients.clear();
        std::mem::take(&mut self.liquidity)
    }

    fn leaves_out(&self, head: &Head) -> bool {
        let is_rival = || self.rivals.get(&(head.owner, head.other)) == Some(&head.kind);
        let is_clients = || self.clients.get(&head.owner) == Some(&head.kind);
        let would_refinance = match head.kind {
            Kind::Loan => is_rival() || (head.has_public_seed() && is_clients()),
            Kind::Draw => is_rival() || is_clients(),
            _ => false,
        };
        would_refinance || head.owner == head.other || self.may_not_issue.contains(&head.owner)
    }
}

/// The channels that carry flow, with its value.
pub(crate) fn used_channels<'a>(
    settlement: &'a Settlement,
) -> impl Iterator<Item = (Channel, i128)> + 'a {
    let values = settlement.flow().channels.iter().map(|value| i128::from(value.steps()));
    settlement.graph().channels().iter().copied().zip(values).filter(|&(_, value)| value != 0)
}

/// A graph, with the address of each party and the record of each obligation and intent.
pub(crate) struct Layout {
    pub(crate) graph: Graph,
    pub(crate) parties: Vec<Address>,
    pub(crate) obligations: Vec<usize>,
    pub(crate) intents: Vec<usize>,
}

impl Layout {
    pub(crate) fn new(opened: &Opened, admission: &Admission) -> Result<Self, ProveError> {
        let mut builder = Builder::new(opened, admission);
        let (mut debts, mut offers) = (Vec::new(), Vec::new());
        for (index, (record, _)) in opened.records.iter().enumerate() {
            let head = record.head();
            if admission.leaves_out(head) {
                continue;
            }
            match Terms::decode(head, opened.limit(index)) {
                Some(
                    Terms::Obligation { creditor, amount, due }
                    | Terms::Loan { creditor, amount, due, .. },
                ) => {
                    if let (Some(debtor), Some(creditor)) =
                        (builder.party(head.owner), builder.party(creditor))
                    {
                        debts.push((index, Obligation { debtor, creditor, amount, due }));
                    }
                }
                Some(terms) if admission.liquidity => {
                    offers.push((head.preference(), index, head.owner, terms))
                }
                _ => {}
            }
        }
        bounds::cap_largest(&mut debts, admission.most_debt);
        offers.sort_unstable_by_key(|&(rank, index, ..)| (rank, index));
        let offers = (offers.into_iter())
            .filter_map(|(_, index, owner, terms)| Some((index, builder.intent(owner, terms)?)));
        let ((obligations, debts), (intents, offers)) = (debts.into_iter().unzip(), offers.unzip());
        let assets = opened.epoch.assets.iter().map(|&(_, asset, _)| asset).collect();
        let graph = Graph::new(builder.parties.len(), debts, Liquidity { assets, intents: offers });
        let graph = graph.map_err(|_| crate::Refusal::Statement("the frozen set is too large"))?;
        Ok(Self { graph, parties: builder.parties, obligations, intents })
    }
}

struct Builder<'a> {
    opened: &'a Opened<'a>,
    admission: &'a Admission,
    parties: Vec<Address>,
    numbers: HashMap<Address, PartyId>,
    /// The value of each holder's balances that its earlier tenders have not claimed.
    unclaimed: HashMap<(Address, Address), Amount>,
    draws: HashMap<(Address, Address), usize>,
}

impl<'a> Builder<'a> {
    fn new(opened: &'a Opened, admission: &'a Admission) -> Self {
        let parties: Vec<_> = opened.epoch.assets.iter().map(|&(asset, ..)| asset).collect();
        let numbers = parties.iter().copied().zip((0..).map(PartyId)).collect();
        Self {
            opened,
            admission,
            parties,
            numbers,
            unclaimed: HashMap::new(),
            draws: HashMap::new(),
        }
    }

    /// The number of a party that can be sent notices.
    fn party(&mut self, address: Address) -> Option<PartyId> {
        self.admission.reply.contains_key(&address).then(|| self.number(address))
    }

    fn number(&mut self, address: Address) -> PartyId {
        *self.numbers.entry(address).or_insert_with(|| {
            self.parties.push(address);
            PartyId(self.parties.len() as u32 - 1)
        })
    }

    /// The same, unless it is an asset.
    fn firm(&mut self, address: Address) -> Option<PartyId> {
        self.party(address).filter(|party| party.index() >= self.opened.epoch.assets.len())
    }

    fn asset(&self, address: Address) -> Option<PartyId> {
        self.admission.assets.get(&address).map(|&(number, _)| PartyId(number as u32))
    }

    /// An offer that can carry no flow still has its place in its owner's order of preference.
    fn intent(&mut self, owner: Address, terms: Terms) -> Option<Intent> {
        Some(match terms {
            Terms::Tender { asset: address, limit, min_price } => {
                let (party, asset) = (self.firm(owner)?, self.asset(address)?);
                let (_, priced, quote) = &self.opened.epoch.assets[asset.index()];
                let offered = min_price.is_none_or(|lowest| priced.price() >= lowest);
                // A holder's tenders of one asset are parallel edges, so its balance caps them
                // jointly if the most preferred claims first.
                let balance = Units(*self.admission.balances.get(&(owner, address)).unwrap_or(&0));
                let unclaimed =
                    self.unclaimed.entry((owner, address)).or_insert(priced.value(balance));
                let limit = if offered { limit } else { Some(Units(0)) };
                let claimed = limit.map_or(*unclaimed, |limit| priced.value(limit).min(*unclaimed));
                *unclaimed = unclaimed.checked_sub(claimed)?;
                Intent::Tender { party, asset, limit: Some(quote.units_for(claimed)), min_price }
            }
            Terms::Accept { asset, limit, max_price } => Intent::Accept {
                party: self.firm(owner)?,
                asset: self.asset(asset)?,
                limit,
                max_price,
            },
            Terms::Draw { lender, limit, max_rate, earliest_due }
                if limit != Some(Amount::ZERO) =>
            {
                let draws = self.draws.entry((owner, lender)).or_default();
                *draws += 1;
                if *draws > Graph::MAX_DRAWS_ON_A_LENDER {
                    return None;
                }
                let (party, lender) = (self.firm(owner)?, self.number(lender));
                Intent::Draw { party, lender, limit, max_rate, earliest_due }
            }
            Terms::Credit { borrower, limit, rate, due } => Intent::Credit {
                party: self.party(owner)?,
                borrower: self.firm(borrower)?,
                limit,
                rate,
                due,
            },
            Terms::Exchange { limit } => Intent::Exchange { party: self.firm(owner)?, limit },
            _ => return None,
        })
    }
}
