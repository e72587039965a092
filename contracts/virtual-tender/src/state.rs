//! What the provider's contract stores.

use cosmwasm_std::Storage;
use cycles_sdk::abi::Price;
use cycles_sdk::{Item, Map, Result};
use serde::{Deserialize, Serialize};

use crate::line::Line;
use crate::route::Route;

pub(crate) const CONFIG: Item<Config> = Item::new("config");
/// By the firm's party.
pub(crate) const LINES: Map<Line> = Map::new("lines");
/// The id of the latest errand, which is also its serial at the lender.
const SERIAL: Item<u64> = Item::new("serial");
pub(crate) const ROUND: Item<Round> = Item::new("round");
/// The latest price that a turn saw. It sizes locks while there is no fresh one, and nothing else.
pub(crate) const LAST_PRICE: Item<Price> = Item::new("last_price");
/// The errand of the latest sweep.
pub(crate) const SWEEP: Item<Option<u64>> = Item::new("sweep");

/// The last page of an epoch's results sends an errand for every line, within one call's fuel.
pub(crate) const MAX_LINES: usize = 32;

/// Nobody can change it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Config {
    pub(crate) name: String,
    /// The account that made the contract, and whose float it is.
    pub(crate) provider: String,
    pub(crate) denom: String,
    pub(crate) rate: u32,
    pub(crate) route: Route,
    pub(crate) lock_seconds: u64,
    pub(crate) draw_seconds: u64,
}

/// The latest turn, and what its results have said so far.
#[derive(Serialize, Deserialize)]
pub(crate) struct Round {
    pub(crate) posted_at: u64,
    /// The base units of the float that went to firms' creditors.
    pub(crate) spent: u128,
}

pub(crate) fn start(storage: &mut dyn Storage, config: &Config, price: Price) -> Result {
    LAST_PRICE.save(storage, &price)?;
    CONFIG.save(storage, config)?;
    SWEEP.save(storage, &None)?;
    SERIAL.save(storage, &0)
}

pub(crate) fn next_serial(storage: &mut dyn Storage) -> Result<u64> {
    let serial = SERIAL.load(storage)? + 1;
    SERIAL.save(storage, &serial)?;
    Ok(serial)
}

pub(crate) fn lines(storage: &dyn Storage) -> Result<Vec<(String, Line)>> {
    Ok(LINES.page(storage, None, MAX_LINES)?.entries)
}

pub(crate) fn line(storage: &dyn Storage, party: &str) -> Result<Line> {
    Ok(LINES.get(storage, party)?.ok_or("the provider has not admitted this party; ask it to")?)
}
