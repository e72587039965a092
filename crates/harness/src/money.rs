//! Round amounts, in the units that the chain counts in.

use cycles_abi::RATE_PARTS;
use cycles_ledger::Coin;

pub(crate) const DECIMALS: u8 = 6;
const WHOLE: u128 = 10u128.pow(DECIMALS as u32);

/// So many euros in steps, which are cents.
pub const fn eur(whole: u64) -> u64 {
    whole * 100
}

/// So many percent, as a rate or a share.
pub const fn percent(whole: u32) -> u32 {
    whole * (RATE_PARTS / 100)
}

/// So many USDC, which start at one euro each.
pub fn usdc(whole: u128) -> Coin {
    Coin::new(whole * WHOLE, "USDC")
}

/// So many ATOM, which start at ten euros each.
pub fn atom(whole: u128) -> Coin {
    Coin::new(whole * WHOLE, "ATOM")
}
