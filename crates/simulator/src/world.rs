//! The cast and the genesis.

use cycles_ledger::attest::{Anchor, Policy};
use cycles_ledger::{
    AccountId, AccountKey, Allocation, Asset, Coin, Genesis, Price, Pricing, Validator,
};
use cycles_model::Decimal;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

pub(crate) const CHAIN: &str = "simulated-1";
pub(crate) const START: u64 = 1_800_000_000;
/// Far longer than any firm's turn takes, so that only the story makes an epoch's time run out.
pub(crate) const PERIOD_SECONDS: u64 = 100_000;

/// It has a fixed price, and is issued on credit.
pub(crate) const CASH: &str = "cash";
/// Its price comes from an oracle.
pub(crate) const GOLD: &str = "gold";
/// The assets that firms deposit, with their base units that are worth about a step.
pub(crate) const MONEY: [(&str, u128); 2] = [(CASH, 1), (GOLD, 3000)];

/// The issuer, the oracle and the closer.
pub(crate) const BANK: &str = "bank";
pub(crate) const OPERATOR: &str = "operator";
/// A user, and an operator whose enclave is corrupt and has no key.
pub(crate) const ADVERSARY: &str = "adversary";
pub(crate) const VALIDATORS: [&str; 4] = ["first", "second", "third", "fourth"];

pub(crate) fn key(name: &str) -> AccountKey {
    AccountKey::from_seed(name.as_bytes())
}

/// Each part draws from a stream of its own, so that one more draw there changes nothing elsewhere.
pub(crate) fn dice(seed: u64, stream: u64) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(stream);
    rng
}

pub(crate) fn genesis(firms: impl Iterator<Item = AccountId>) -> Genesis {
    let validators = VALIDATORS.map(|name| Validator { account: key(name).id(), power: 1 });
    let (mut genesis, bank) = (Genesis::new("EUR", validators.into()), key(BANK).id());
    genesis.assets.extend([
        Asset::new(CASH, 2, Pricing::Fixed(Price(Decimal::ONE))).issued_by(bank),
        Asset::new(GOLD, 6, Pricing::Oracles(vec![bank])),
    ]);
    let coins: Vec<_> =
        genesis.assets.iter().map(|it| Coin::new(10u128.pow(12), &it.denom)).collect();
    let funded = firms.chain([bank, key(ADVERSARY).id()]);
    genesis.balances = funded.map(|account| Allocation { account, coins: coins.clone() }).collect();
    genesis.operators = vec![key(OPERATOR).id(), key(ADVERSARY).id()];
    genesis.closer = Some(bank);
    (genesis.anchor, genesis.attestation) = (Anchor::simulated(), Policy::simulated());

    let parameters = &mut genesis.parameters;
    (parameters.epoch_seconds, parameters.deadline_seconds) = (PERIOD_SECONDS, PERIOD_SECONDS);
    (parameters.window_seconds, parameters.window_blocks) = (60, 10);
    (parameters.max_price_age_seconds, parameters.rent_period_epochs) = (2 * PERIOD_SECONDS, 2);
    (parameters.takeover_seconds, parameters.reset_seconds) = (30, 60);
    parameters.fees.recipient = Some(bank);
    genesis
}
