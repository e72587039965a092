//! Between the network's currency and units of an asset.

use cycles_model::{Amount, Asset, Decimal, PartyId, Units};
use cycles_wallet::{Network, Token};

fn priced(network: &Network, token: &Token, price: Decimal) -> Option<Asset> {
    Asset::new(PartyId(0), price, token.decimals, network.status.chain.step()).ok()
}

/// The fewest units that are worth an amount now. `None` if the asset has no price.
pub fn enough(network: &Network, token: &Token, amount: Amount) -> Option<Units> {
    let (Units(units), steps) =
        priced(network, token, network.price(&token.denom)?)?.units_per_steps();
    let (amount, steps) = (u128::from(amount.steps()), u128::from(steps));
    let whole = amount.checked_mul(units / steps)?;
    whole.checked_add((amount * (units % steps)).div_ceil(steps)).map(Units)
}

/// What a clearing would count units as at a price. `None` if that is beyond any amount.
pub fn worth(network: &Network, token: &Token, price: Decimal, units: Units) -> Option<Amount> {
    Some(priced(network, token, price)?.value(units)).filter(|&value| value < Amount::MAX)
}
