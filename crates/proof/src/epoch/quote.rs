//! An asset's price, as the circuit holds it.

use cycles_model::{Amount, Asset, Units};
use cycles_seal::encoding::{Digest, F, Secret};
use cycles_seal::{Address, Head, Kind, Record, Terms};
use p3_field::PrimeCharacteristicRing;
use serde::{Deserialize, Serialize};

use crate::Refusal;

/// 240 bits, 30 to an element: the price times 10^18, then the base units that are worth a number
/// of steps, then that number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Quote(pub(crate) Digest);

impl Quote {
    pub(crate) const NONE: Self = Self(Digest::ZERO);
    pub(crate) const BITS_PER_ELEMENT: usize = 30;
    /// Where the price, the units and the steps start, and their bits.
    pub(crate) const PARTS: [(usize, usize); 3] = [(0, 96), (96, 96), (192, 48)];

    pub(crate) fn new(asset: &Asset) -> Result<Self, Refusal> {
        let too_long = Refusal::Statement(
            "a price is below 79,000,000,000, with at most 14 digits and 18 decimal places, \
             and its places and the asset's decimals are at most 28 more than the step's",
        );
        let price = Terms::price_term(asset.price()).map_err(|_| too_long)?;
        let (Units(units), steps) = asset.units_per_steps();
        let mut words = [0u32; 8];
        for (part, (start, bits)) in [price, units, steps.into()].into_iter().zip(Self::PARTS) {
            if part >> bits != 0 {
                return Err(too_long);
            }
            for bit in (0..bits).filter(|bit| part >> bit & 1 == 1).map(|bit| start + bit) {
                words[bit / Self::BITS_PER_ELEMENT] |= 1 << (bit % Self::BITS_PER_ELEMENT);
            }
        }
        Ok(Self(Digest::new(&words.map(F::from_u32))))
    }

    /// The price times 10^18, the units and the steps.
    pub(crate) fn parts(self) -> [i128; 3] {
        let digit = |at: usize| {
            self.0.words()[at / Self::BITS_PER_ELEMENT] >> (at % Self::BITS_PER_ELEMENT) & 3
        };
        Self::PARTS.map(|(start, bits)| {
            (0..bits / 2)
                .rev()
                .fold(0, |high, place| high << 2 | i128::from(digit(start + 2 * place)))
        })
    }

    /// The fewest base units that are worth `value`, which the caller knows to be fewer than 2^96.
    pub(crate) fn units_for(self, value: Amount) -> Units {
        let [_, units, steps] = self.parts().map(i128::unsigned_abs);
        let value = u128::from(value.steps());
        Units(value * (units / steps) + (value * (units % steps)).div_ceil(steps))
    }

    /// The public input that fixes an asset's price and the units that an epoch issues of it.
    pub(crate) fn record(self, asset: Address, epoch: u32, issued: i128) -> Option<Record> {
        let head = Head::plain(Kind::Price, asset, Address::NONE, epoch);
        let head = Head { rank: (issued > 0).into(), ..head };
        Record::from_parts(head, issued.unsigned_abs(), Secret::new(self.0))
    }
}
