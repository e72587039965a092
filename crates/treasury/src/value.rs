//! What units of an asset are worth.

use cycles_model::{Amount, Asset, Decimal, PartyId, Units};
use cycles_wallet::{Network, Token};

/// What a clearing would count units as at a price. `None` if that is beyond any amount.
pub fn worth(network: &Network, token: &Token, price: Decimal, units: Units) -> Option<Amount> {
    let asset = Asset::new(PartyId(0), price, token.decimals, network.status.chain.step()).ok()?;
    Some(asset.value(units)).filter(|&value| value < Amount::MAX)
}
