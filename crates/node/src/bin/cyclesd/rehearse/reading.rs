//! The flow of a round, from nothing but the notices that its parties decrypted.

use std::collections::{BTreeMap, HashMap};

use anyhow::{Context, Result, bail, ensure};
use cycles_model::{Amount, Channel, Flow};
use cycles_round::{Epoch, Round};
use cycles_seal::{Address, Head, Kind, Notice, Role};

use super::script::{debt_reference, offer_reference, place_of_asset};

/// Each party's notices, in the order in which they were numbered.
pub(super) struct Notices {
    pub(super) addresses: Vec<Address>,
    pub(super) of_party: Vec<Vec<Notice>>,
}

/// The offers under which each side was told of loans that are alike: lender first.
type Loans = HashMap<(Head, u128), [Vec<usize>; 2]>;

const DISAGREE: &str = "the two parties' notices do not agree";

impl Notices {
    pub(super) fn flow(&self, epoch: &Epoch) -> Result<Flow> {
        Ok(Flow { obligations: self.set_offs(epoch)?, channels: self.channels(epoch)? })
    }

    fn set_offs(&self, epoch: &Epoch) -> Result<Vec<Amount>> {
        let mut told = HashMap::new();
        for (party, notices) in self.of_party.iter().enumerate() {
            for notice in notices.iter().filter(|notice| notice.head.kind == Kind::Obligation) {
                let earlier = told.insert((party, notice.role, notice.head.reference), notice);
                ensure!(earlier.is_none(), "a party was told twice of one invoice");
            }
        }
        let mut set_offs = Vec::new();
        for (row, debt) in epoch.graph().obligations().iter().enumerate() {
            let reference = debt_reference(epoch, row);
            let debtors = told.remove(&(debt.debtor.index(), Role::Owner, reference));
            let creditors = told.remove(&(debt.creditor.index(), Role::Creditor, reference));
            set_offs.push(match (debtors, creditors) {
                (None, None) => Amount::ZERO,
                (Some(&debtors), Some(&creditors))
                    if Notice { role: Role::Owner, ..creditors } == debtors
                        && debtors.before == u128::from(debt.amount.steps())
                        && debtors.after.checked_add(debtors.value) == Some(debtors.before) =>
                {
                    amount(debtors.value)?
                }
                _ => bail!("{DISAGREE} on the invoice in row {}", row + 1),
            });
        }
        ensure!(told.is_empty(), "a party was told of an invoice that is not in the input");
        Ok(set_offs)
    }

    fn channels(&self, epoch: &Epoch) -> Result<Vec<Amount>> {
        let graph = epoch.graph();
        let count = graph.liquidity().intents.len();
        let offers: HashMap<_, _> =
            (0..count).map(|index| (offer_reference(index), index)).collect();
        let (mut used, mut loans) = (vec![0; count], Loans::new());
        for notices in &self.of_party {
            // The notices of new loans follow that of the credit line or the draw that made them.
            let mut offer = None;
            for notice in notices {
                match notice.role {
                    Role::Lender | Role::Borrower => {
                        let sides = loans.entry((notice.head, notice.after)).or_default();
                        let offer = offer.context("a loan's notice follows no offer's")?;
                        sides[usize::from(notice.role == Role::Borrower)].push(offer);
                    }
                    Role::Owner if notice.head.kind != Kind::Obligation => {
                        offer = offers.get(&notice.head.reference).copied();
                        offer.into_iter().for_each(|offer| used[offer] = notice.value);
                    }
                    _ => offer = None,
                }
            }
        }

        // Loans that are alike have the same terms, so any of their lines suits any of their draws.
        let mut lent = HashMap::<_, u128>::new();
        for ((_, steps), [credits, draws]) in loans {
            ensure!(credits.len() == draws.len(), "{DISAGREE} on a loan");
            credits.into_iter().zip(draws).for_each(|pair| *lent.entry(pair).or_default() += steps);
        }
        let on_channel = |channel: &Channel| match *channel {
            Channel::Loan { credit, draw } => amount(lent.remove(&(credit, draw)).unwrap_or(0)),
            Channel::Tender(offer) | Channel::Accept(offer) | Channel::Exchange(offer) => {
                amount(used[offer])
            }
            _ => bail!("the liquidity has a kind of offer that the chain does not take"),
        };
        let channels = graph.channels().iter().map(on_channel).collect::<Result<_>>()?;
        ensure!(lent.is_empty(), "a loan was made that the input does not allow");
        Ok(channels)
    }

    /// The result's changes of balance follow from its flow. This gives by how many base units, at
    /// most, they differ from what the holders were told.
    pub(super) fn transfers_differ_by(&self, round: &Round) -> Result<u128> {
        let graph = round.epoch().graph();
        let mut differences = BTreeMap::<_, i128>::new();
        for notice in self.of_party.iter().flatten().filter(|notice| notice.role == Role::Holder) {
            let change = notice.after as i128 - notice.before as i128;
            *differences.entry((notice.head.owner, notice.head.other)).or_default() += change;
        }
        for transfer in round.transfers() {
            let asset =
                place_of_asset(graph, transfer.asset).map(|place| graph.liquidity().assets[place]);
            let units = asset.and_then(|asset| transfer.change.with_places(asset.decimals()));
            let pair =
                (self.addresses[transfer.party.index()], self.addresses[transfer.asset.index()]);
            *differences.entry(pair).or_default() -=
                units.context("a transfer is out of range")?.digits();
        }
        Ok(differences.into_values().map(i128::unsigned_abs).max().unwrap_or(0))
    }
}

fn amount(steps: u128) -> Result<Amount> {
    steps.try_into().ok().and_then(Amount::new).context("a notice's amount is out of range")
}
