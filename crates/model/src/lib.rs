//! The language of Cycles: money, intents, and what makes a settlement valid and optimal.
//!
//! This crate does no I/O and knows parties only by number.

mod asset;
mod date;
mod decimal;
mod intent;
mod money;
mod rate;

pub use asset::{Asset, AssetError, Units};
pub use date::{Date, DateError};
pub use decimal::{Decimal, DecimalError};
pub use intent::{Intent, Liquidity, Obligation, PartyId};
pub use money::{Amount, AmountError, Net, Step};
pub use rate::{Rate, RateError};
