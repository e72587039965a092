//! The steps that carry out a settlement.

use std::collections::{HashMap, HashSet};

use cycles_model::{Amount, Channel, Settlement, Transfer};
use cycles_seal::encoding::Secret;
use cycles_seal::{Address, Commitment, Head, Kind, Record, Salt, Secrecy};
use rayon::prelude::*;

use super::Opened;
use super::graph::{Admission, Layout, used_channels};
use super::quote::Quote;
use super::step::{Group, Op, Step};

/// One attempt's witness, in no order yet.
#[derive(Clone)]
pub(crate) struct Script {
    pub(crate) salt: Salt,
    /// A line's loans follow it, and what closes a group follows all the rest of the group.
    pub(crate) steps: Vec<Step>,
    /// The units that each asset issues, less those that it burns.
    pub(crate) issued: Vec<i128>,
    /// The records that have no step, and so go dormant.
    pub(crate) idle: Vec<Commitment>,
}

/// What one party's new balance of one asset is made from.
#[derive(Default)]
struct Holding {
    balances: usize,
    used: bool,
    expiry: u32,
    value: i128,
    units: i128,
}

impl Holding {
    /// A lone balance that nothing touches is carried like any other record.
    const fn closes(&self) -> bool {
        self.used || self.balances > 1
    }
}

impl Script {
    pub(crate) fn new(
        opened: &Opened,
        admission: &Admission,
        layout: &Layout,
        settlement: &Settlement,
        transfers: &[Transfer],
        salt: Salt,
    ) -> Self {
        let (flows, loans) = flows_and_loans(opened, layout, settlement);
        let mut holdings = holdings(opened, admission, &flows);
        for transfer in transfers {
            let pair =
                (layout.parties[transfer.party.index()], layout.parties[transfer.asset.index()]);
            let holding = holdings.entry(pair).or_default();
            (holding.value, holding.units) = (transfer.value.steps().into(), transfer.units);
        }
        let quote = |asset: &Address| opened.epoch.assets[admission.assets[asset].0].2;

        let steps_of = |(index, (record, secrecy)): (usize, &(Record, _))| {
            let (head, value) = (record.head(), flows[index]);
            let step = Step::open(record, &salt);
            let units = match head.kind {
                Kind::Tender if value != 0 => {
                    let value = Amount::new(value as u64).expect("it is one channel's amount");
                    quote(&head.other).units_for(value).0 as i128
                }
                Kind::Balance if holdings.contains_key(&(head.owner, head.other)) => step.before,
                _ => value,
            };
            let shows_key = admission.reply.get(&head.owner) == Some(&index);
            let step = Step { shows_key, secrecy: *secrecy, ..step.flowing(value, units) };
            let is_debt = matches!(head.kind, Kind::Obligation | Kind::Loan);
            let received = (is_debt && value != 0).then(|| step.answered_by(Op::Receive));
            [step]
                .into_iter()
                .chain(received)
                .chain(loans.get(&index).into_iter().flatten().cloned())
        };
        let idle = idle_records(opened, admission, &flows, &holdings);
        let proven =
            opened.records.par_iter().enumerate().filter(|(index, _)| !idle.contains(index));
        let mut steps: Vec<_> = proven.flat_map_iter(steps_of).collect();
        let idle = idle.into_iter().map(|index| opened.records[index].0.commitment()).collect();

        let mut pools = vec![(0, 0); opened.epoch.assets.len()];
        for (&(owner, asset), holding) in &holdings {
            let before = admission.balances.get(&(owner, asset)).map_or(0, |&units| units as i128);
            let head = Head::plain(Kind::Balance, owner, asset, holding.expiry);
            let close = Step::close(head, before, holding.units, holding.value, quote(&asset));
            steps.extend([close.answered_by(Op::Collect), close]);
            let pool = &mut pools[admission.assets[&asset].0];
            *pool = (pool.0 + holding.units, pool.1 + holding.value);
        }
        for (&(asset, _, quote), &(units, value)) in opened.epoch.assets.iter().zip(&pools) {
            let price = quote.record(asset, opened.epoch.number, units);
            let step = Step::open(&price.expect("issuance was kept within its bound"), &salt);
            steps.push(Step { gains: units > 0, ..step.flowing(value.abs(), units.abs()) });
        }
        Self { salt, steps, issued: pools.into_iter().map(|(units, _)| units).collect(), idle }
    }

    /// Sorts the steps, and tells each what holds for its party and its group.
    pub(crate) fn arrange(&mut self) {
        self.steps.par_sort_by(|left, right| left.parties().cmp(&right.parties()));
        let party = |step: &Step| step.parties().map(|(party, _)| party);
        self.steps.par_chunk_by_mut(|left, right| party(left) == party(right)).for_each(|run| {
            let key = run.iter().find(|step| step.shows_key).map_or(Secret::NONE, Step::reply_key);
            for steps in run.chunk_by_mut(|left, right| left.parties() == right.parties()) {
                let settling = steps.iter().rfind(|step| step.op.settles());
                let group = Group {
                    quote: settling.map_or(Quote::NONE, |step| Quote(*step.seed.expose())),
                    pool: settling.is_some_and(|step| step.op != Op::Close),
                    repaying: steps.iter().any(|step| step.op == Op::Loan && step.moves()),
                };
                steps.iter_mut().for_each(|step| (step.key, step.group) = (key.clone(), group));
            }
        });
    }
}

/// The flow on each record, and the steps that follow each credit line and draw.
fn flows_and_loans(
    opened: &Opened,
    layout: &Layout,
    settlement: &Settlement,
) -> (Vec<i128>, HashMap<usize, Vec<Step>>) {
    let mut flows = vec![0; opened.records.len()];
    let mut loans = HashMap::<_, Vec<_>>::new();
    for (&record, value) in layout.obligations.iter().zip(&settlement.flow().obligations) {
        flows[record] = value.steps().into();
    }
    for (channel, value) in used_channels(settlement) {
        match channel {
            Channel::Loan { credit, draw } => {
                let (credit, draw) = (layout.intents[credit], layout.intents[draw]);
                let lend = Step::lend(opened.records[credit].0.head(), value);
                for (record, step) in [(draw, lend.answered_by(Op::Borrow)), (credit, lend)] {
                    flows[record] += value;
                    loans.entry(record).or_default().push(step);
                }
            }
            Channel::Tender(intent) | Channel::Accept(intent) | Channel::Exchange(intent) => {
                flows[layout.intents[intent]] = value;
            }
            // A flow on any other kind of channel is not provable, and does not come here.
            _ => {}
        }
    }
    (flows, loans)
}

/// The holdings that close. A new balance lasts as long as the latest record that went into it.
fn holdings(
    opened: &Opened,
    admission: &Admission,
    flows: &[i128],
) -> HashMap<(Address, Address), Holding> {
    let mut holdings = HashMap::<_, Holding>::new();
    for ((record, _), &flow) in opened.records.iter().zip(flows) {
        let (head, pair) = (record.head(), (record.head().owner, record.head().other));
        let used = matches!(head.kind, Kind::Tender | Kind::Accept) && flow != 0;
        let merges = head.kind == Kind::Balance
            && record.amount() > 0
            && admission.balances.contains_key(&pair);
        if used || merges {
            let holding = holdings.entry(pair).or_default();
            holding.balances += usize::from(merges);
            holding.used |= used;
            // A standing intent lasts one epoch, and what it earns should outlast it.
            let reply = admission.reply.get(&head.owner).filter(|_| head.has_public_seed());
            let paid_for = reply.map_or(0, |&reply| opened.records[reply].0.head().expiry);
            holding.expiry = holding.expiry.max(head.expiry).max(paid_for);
        }
    }
    holdings.retain(|_, holding| holding.closes());
    holdings
}

/// The records that the ledger ascertained for this epoch alone and that carry no flow, where a
/// public notice would have shown any flow. Leaving them out tells nothing, and saves their rows.
fn idle_records(
    opened: &Opened,
    admission: &Admission,
    flows: &[i128],
    holdings: &HashMap<(Address, Address), Holding>,
) -> HashSet<usize> {
    let heads = || opened.records.iter().map(|(record, _)| record.head()).enumerate();
    let is_public = |party| {
        admission.reply.get(party).is_some_and(|&index| opened.records[index].1 == Secrecy::Public)
    };
    let mut idle: HashSet<_> = heads()
        .filter(|&(index, head)| {
            let is_shown = || match head.kind {
                Kind::Balance => false,
                Kind::Obligation | Kind::Loan | Kind::Draw | Kind::Credit => {
                    is_public(&head.owner) || is_public(&head.other)
                }
                _ => is_public(&head.owner),
            };
            head.has_public_seed()
                && head.expiry == opened.epoch.number
                && flows[index] == 0
                && is_shown()
        })
        .map(|(index, _)| index)
        .collect();
    if !idle.is_empty() {
        // Whoever is sent a notice needs the record with its reply key.
        let flowing = heads().filter(|&(index, _)| flows[index] != 0);
        let told = flowing.flat_map(|(_, head)| [head.owner, head.other]);
        for party in told.chain(holdings.keys().map(|&(holder, _)| holder)) {
            if let Some(index) = admission.reply.get(&party) {
                idle.remove(index);
            }
        }
    }
    idle
}
