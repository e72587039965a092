//! What a facility says, made safe to show.

use cycles_abi::facility::{Outside, Position, Terms};
use cycles_abi::{Bounds, RATE_PARTS};
use cycles_model::Rate;

use crate::Network;
use crate::network::scaled;
use crate::text::{MAX_ADDRESS_CHARACTERS, is_address};

const MAX_NAME_CHARACTERS: usize = 60;

pub(super) fn tamed(text: &str) -> String {
    crate::text::tamed(text, MAX_NAME_CHARACTERS)
}

/// `None` if they make no sense.
pub(super) fn terms(mut terms: Terms, network: &Network) -> Option<(Terms, Rate)> {
    let (needs, collateral) = (&terms.needs, terms.collateral.as_ref());
    let offered = needs.tender.iter().chain(&needs.accept);
    let mut denoms = offered.clone().chain(&terms.denom).chain(collateral.map(|it| &it.denom));
    // A user copies these, so they are shown as they are or not at all.
    let is_plain = |it: &Outside| {
        [&it.network, &it.lender, &it.asset]
            .into_iter()
            .chain(&it.provider)
            .all(|it| is_address(it))
    };
    let is_sound = offered.count() <= 2 * Bounds::MAX_ASSETS
        && denoms.all(|denom| network.assets.iter().any(|it| it.asset.denom == *denom))
        && collateral.is_none_or(|it| it.loan_to_value.max(it.liquidation) <= RATE_PARTS)
        && terms.outside.as_ref().is_none_or(|it| is_plain(it) && terms.denom.is_some())
        && (needs.borrow || needs.lend);
    let rate = Rate::from_parts(terms.rate).ok().filter(|_| is_sound)?;
    (terms.name, terms.kind) = (tamed(&terms.name), tamed(&terms.kind));
    Some((terms, rate))
}

/// `None` if it counts more units than can exist, which must not keep the rest from being shown.
pub(super) fn position(mut position: Position) -> Option<Position> {
    let mut most = position.collateral.0;
    if let Some(line) = &mut position.outside {
        line.owner = crate::text::tamed(&line.owner, MAX_ADDRESS_CHARACTERS);
        most = most.max(line.locked.0).max(line.drawing.0).max(line.borrowed.0);
    }
    scaled(most, 0).is_ok().then_some(position)
}
