//! Money to be lent wherever it clears the most, expressed as ordinary liquidity.
//!
//! A fund tenders the money and offers interest-free credit. Without other liquidity, only net
//! debtors need a line and only net creditors an acceptance: a loan to anyone else could be moved
//! back along an unpaid invoice, and would then clear more.

use cycles_model::{Asset, Decimal, Intent, PartyId, Rate, Step};

use crate::{Draft, Error};

/// Money that a fund lends wherever it clears the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Injection {
    /// The lender.
    pub fund: PartyId,
    /// The most that it lends.
    pub amount: Decimal,
}

#[derive(Clone, Copy, Default)]
struct Position {
    owes: u128,
    is_owed: u128,
}

impl Draft {
    /// Offers `amount` as interest-free loans to every debtor, in money that every creditor takes.
    pub fn inject(&mut self, amount: Decimal) -> Result<(), Error> {
        let refuse = |cause: &dyn std::fmt::Display| {
            Error::Refused(format!(
                "{amount} cannot be injected: {cause}.\nGive --inject a smaller or rounder amount."
            ))
        };
        let alone = self.liquidity.is_none();
        if alone {
            let step = Step::new(amount.trimmed(0).places());
            self.refine(step.ok_or_else(|| refuse(&"it has more than 18 decimal places"))?)?;
        }
        let step = self.units[self.only_currency()?].step;
        step.amount(amount).map_err(|cause| refuse(&cause))?;

        let mut positions = vec![Position::default(); self.parties.len()];
        for (row, debt) in self.obligations.iter().enumerate() {
            if self.takes_part(row) {
                positions[debt.debtor.index()].owes += u128::from(debt.amount.steps());
                positions[debt.creditor.index()].is_owed += u128::from(debt.amount.steps());
            }
        }
        let (fund, asset) = (self.new_party("Injection fund"), self.new_party("Injected cash"));
        let cash = Asset::new(asset, Decimal::ONE, step.places(), step).map_err(|e| refuse(&e))?;
        let limit = Some(cash.units(amount).map_err(|cause| refuse(&cause))?);

        let liquidity = self.liquidity.get_or_insert_default();
        for other in &liquidity.assets {
            positions[other.party().index()] = Position::default();
        }
        liquidity.assets.push(cash);
        let intents = &mut liquidity.intents;
        intents.push(Intent::Tender { party: fund, asset, limit, min_price: None });
        for (party, Position { owes, is_owed }) in (0..).map(PartyId).zip(positions) {
            let netted = if alone { owes.min(is_owed) } else { 0 };
            if owes > netted {
                let (limit, rate) = (None, Rate::ZERO);
                intents.extend([
                    Intent::Credit { party: fund, borrower: party, limit, rate, due: None },
                    Intent::Draw { party, lender: fund, limit, max_rate: None, earliest_due: None },
                ]);
            }
            if is_owed > netted {
                intents.push(Intent::Accept { party, asset, limit: None, max_price: None });
            }
        }
        self.injection = Some(Injection { fund, amount });
        Ok(())
    }

    /// An earlier round's fund may be among the creditors, and must not be taken for this one.
    fn new_party(&mut self, stem: &str) -> PartyId {
        let (mut name, mut number) = (stem.to_owned(), 1);
        while self.parties.find(&name).is_some() {
            number += 1;
            name = format!("{stem} {number}");
        }
        self.parties.insert(&name)
    }
}
