//! The changes of balance that a settlement makes, in whole base units.

use std::cmp::Reverse;
use std::collections::HashMap;

use crate::{Asset, Channel, Decimal, Net, PartyId, Settlement, Violation};

/// The net change of one party's balance of one asset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transfer {
    /// Whose balance changes.
    pub party: PartyId,
    /// Of what.
    pub asset: PartyId,
    /// The change by value, in steps.
    pub value: Net,
    /// The change in base units: `value` over the price, rounded up or down.
    pub units: i128,
    /// The same as a quantity of the asset, with no trailing zeros.
    pub quantity: Decimal,
}

impl Settlement<'_> {
    /// Every balance that changes, by asset and then in the order of the parties' intents.
    ///
    /// An asset's changes add up to exactly what it issues less what it burns, which is zero
    /// unless it lends or is party to a debt. The largest remainders are rounded up, so no party
    /// is moved by a whole base unit.
    pub fn transfers(&self) -> Result<Vec<Transfer>, Violation> {
        let graph = self.graph();
        let mut changes = HashMap::<PartyId, Vec<(PartyId, i128)>>::new();
        let mut rows = HashMap::new();
        for (channel, amount) in self.used_channels() {
            let (from, to) = graph.channel_parties(channel);
            let (party, asset, steps) = match channel {
                Channel::Tender(_) => (to, from, -i128::from(amount.steps())),
                Channel::Accept(_) => (from, to, i128::from(amount.steps())),
                Channel::Loan { .. } | Channel::Exchange(_) => continue,
            };
            let holders = changes.entry(asset).or_default();
            let row = *rows.entry((party, asset)).or_insert_with(|| {
                holders.push((party, 0));
                holders.len() - 1
            });
            holders[row].1 += steps;
        }
        let mut transfers = Vec::with_capacity(rows.len());
        for asset in &graph.liquidity().assets {
            transfers.extend(round(asset, changes.remove(&asset.party()).unwrap_or_default())?);
        }
        Ok(transfers)
    }
}

fn round(asset: &Asset, mut changes: Vec<(PartyId, i128)>) -> Result<Vec<Transfer>, Violation> {
    // The asset takes the other side of what it issues, so that the changes add up to zero.
    changes.push((asset.party(), -changes.iter().map(|&(_, steps)| steps).sum::<i128>()));
    changes.retain(|&(_, steps)| steps != 0);
    let mut shares = (changes.iter())
        .map(|&(party, steps)| {
            Share::floor(asset, party, steps).ok_or(Violation::TooLarge { party })
        })
        .collect::<Result<Vec<_>, _>>()?;
    let rests: u128 = shares.iter().map(|share| u128::from(share.rest)).sum();
    let spare_units = rests / u128::from(asset.units_per_steps().1);
    let mut by_rest: Vec<_> = shares.iter_mut().collect();
    by_rest.sort_by_key(|share| Reverse(share.rest));
    for share in by_rest.into_iter().take(spare_units as usize) {
        share.units += 1;
    }
    shares.retain(|share| share.party != asset.party());
    let transfer = |Share { party, value, units, .. }| {
        let quantity =
            Decimal::new(units, asset.decimals()).map_err(|_| Violation::TooLarge { party })?;
        Ok(Transfer { party, asset: asset.party(), value, units, quantity: quantity.trimmed(0) })
    };
    shares.into_iter().map(transfer).collect()
}

struct Share {
    party: PartyId,
    value: Net,
    units: i128,
    rest: u64,
}

impl Share {
    fn floor(asset: &Asset, party: PartyId, steps: i128) -> Option<Self> {
        let value = Net::new(steps.try_into().ok()?)?;
        let (whole, rest) = asset.exact_units(value.abs().steps())?;
        let whole = i128::try_from(whole).ok().filter(|&whole| whole < i128::MAX)?;
        let (units, rest) = match (steps < 0, rest) {
            (false, _) => (whole, rest),
            (true, 0) => (-whole, 0),
            (true, _) => (-whole - 1, asset.units_per_steps().1 - rest),
        };
        Some(Self { party, value, units, rest })
    }
}
