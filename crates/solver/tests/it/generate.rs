//! Seeded random epochs.

use cycles_model::{
    Amount, Asset, Date, Graph, Intent, Liquidity, Obligation, PartyId, Rate, Step, Units,
};
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

/// Each asset's price and decimals. The unit of account has cents.
const ASSETS: [(&str, u8); 3] = [("1", 2), ("97431.17", 8), ("6.37", 6)];

#[derive(Clone, Debug)]
pub(crate) struct Epoch {
    pub(crate) firms: u32,
    pub(crate) debts: Vec<Obligation>,
    pub(crate) liquidity: Liquidity,
}

pub(crate) fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub(crate) fn day(number: i64) -> Date {
    Date::from_ymd(2026, 1, 1).unwrap().plus_days(number).unwrap()
}

pub(crate) fn owes(debtor: u32, creditor: u32, steps: u64) -> Obligation {
    let amount = Amount::new(steps).unwrap();
    Obligation { debtor: PartyId(debtor), creditor: PartyId(creditor), amount, due: None }
}

fn maybe<T>(
    rng: &mut ChaCha8Rng,
    chance: f64,
    make: impl FnOnce(&mut ChaCha8Rng) -> T,
) -> Option<T> {
    rng.random_bool(chance).then(|| make(rng))
}

impl Epoch {
    pub(crate) fn of(firms: u32, debts: impl IntoIterator<Item = Obligation>) -> Self {
        let debts = debts.into_iter().filter(|debt| debt.debtor != debt.creditor).collect();
        Self { firms, debts, liquidity: Liquidity::default() }
    }

    pub(crate) fn random(rng: &mut ChaCha8Rng, firms: u32, debts: usize, most: u64) -> Self {
        let debt = |_| Obligation {
            due: maybe(rng, 0.8, |rng| day(rng.random_range(0..40))),
            ..owes(
                rng.random_range(0..firms),
                rng.random_range(0..firms),
                rng.random_range(0..=most),
            )
        };
        Self::of(firms, (0..debts).map(debt))
    }

    /// Small enough for the reference.
    pub(crate) fn small(rng: &mut ChaCha8Rng) -> Self {
        let (firms, debts) = (rng.random_range(2..10), rng.random_range(0..25));
        let most = *[1, 3, 50].choose(rng).unwrap();
        Self::random(rng, firms, debts, most)
    }

    /// Adds about that many offers of every kind, and a few debts to assets.
    pub(crate) fn with_offers(mut self, rng: &mut ChaCha8Rng, offers: usize, most: u32) -> Self {
        if self.liquidity.assets.is_empty() {
            for (number, (price, decimals)) in (self.firms..).zip(ASSETS) {
                let asset =
                    Asset::new(PartyId(number), price.parse().unwrap(), decimals, Step::CENT);
                self.liquidity.assets.push(asset.unwrap());
                self.debts.extend(maybe(rng, 0.2, |rng| {
                    owes(rng.random_range(0..self.firms), number, 9)
                }));
            }
        }
        for _ in 0..offers {
            let party = PartyId(rng.random_range(0..self.firms));
            let source = *self.liquidity.assets.choose(rng).unwrap();
            let asset = source.party();
            let limit = maybe(rng, 0.7, |rng| Amount::from(rng.random_range(0..=most)));
            let price = maybe(rng, 0.2, |rng| ASSETS.choose(rng).unwrap().0.parse().unwrap());
            let rate =
                |rng: &mut ChaCha8Rng| Rate::from_parts(rng.random_range(0..30) * 333_337).unwrap();
            let date = |rng: &mut ChaCha8Rng| day(rng.random_range(40..44));
            let intents = &mut self.liquidity.intents;
            match rng.random_range(0..10) {
                0..3 => {
                    let (Units(units), steps) = source.units_per_steps();
                    let limit = limit
                        .map(|limit| Units(u128::from(limit.steps()) * units / u128::from(steps)));
                    intents.push(Intent::Tender { party, asset, limit, min_price: price });
                }
                3..7 => intents.push(Intent::Accept { party, asset, limit, max_price: price }),
                7 => intents.push(Intent::Exchange { party, limit }),
                _ => {
                    let other = PartyId(rng.random_range(0..self.firms));
                    let lender = if other == party || rng.random_bool(0.3) { asset } else { other };
                    for _ in 0..rng.random_range(1..3) {
                        let limit = maybe(rng, 0.8, |rng| Amount::from(rng.random_range(0..=most)));
                        let (rate, due) = (rate(rng), maybe(rng, 0.8, date));
                        intents.push(Intent::Credit {
                            party: lender,
                            borrower: party,
                            limit,
                            rate,
                            due,
                        });
                    }
                    for _ in 0..rng.random_range(0..3) {
                        let (max_rate, earliest_due) =
                            (maybe(rng, 0.3, rate), maybe(rng, 0.2, date));
                        intents.push(Intent::Draw { party, lender, limit, max_rate, earliest_due });
                    }
                }
            }
        }
        self
    }

    /// Adds this much money, which anyone may pay with and everyone takes.
    pub(crate) fn with_injection(mut self, money: Amount) -> Self {
        let (fund, asset) = (PartyId(self.firms), PartyId(self.firms + 1));
        self.liquidity.assets = vec![Asset::new(asset, 1.into(), 0, Step::WHOLE).unwrap()];
        let limit = Some(Units(money.steps().into()));
        self.liquidity.intents =
            vec![Intent::Tender { party: fund, asset, limit, min_price: None }];
        for party in (0..self.firms).map(PartyId) {
            self.liquidity.intents.extend([
                Intent::Credit {
                    party: fund,
                    borrower: party,
                    limit: None,
                    rate: Rate::ZERO,
                    due: None,
                },
                Intent::Draw {
                    party,
                    lender: fund,
                    limit: None,
                    max_rate: None,
                    earliest_due: None,
                },
                Intent::Accept { party, asset, limit: None, max_price: None },
            ]);
        }
        self.firms += 1;
        self
    }

    pub(crate) fn parties(&self) -> usize {
        self.firms as usize + self.liquidity.assets.len()
    }

    pub(crate) fn graph(&self) -> Graph {
        Graph::new(self.parties(), self.debts.clone(), self.liquidity.clone()).unwrap()
    }
}
