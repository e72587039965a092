//! A chain in memory, for testing credit protocols.
//!
//! The ledger, the contracts' machine, the solver and the proofs are the real ones. Consensus and
//! the enclave's isolation are left out, and the clock moves only when a test moves it.
//!
//! ```no_run
//! use cycles_harness::{Chain, eur, json, module, usdc};
//!
//! let mut chain = Chain::new();
//! let [mill, baker, farm] = chain.firms(["Mill", "Baker", "Farm"]);
//! let terms = json!({"name": "Mill's trade credit", "denom": "USDC"});
//! let credit = chain.deploy(mill, &module("starter"), terms, &[usdc(1000)])?;
//! chain.execute(mill, credit, json!({"approve": {"party": baker, "limit": eur(500)}}), &[])?;
//! chain.open(baker, credit, &[])?;
//!
//! chain.owe(baker, farm, eur(300));
//! chain.accept(farm, "USDC");
//! chain.clear()?;
//!
//! assert_eq!(chain.position(baker, credit).principal, eur(300));
//! assert_eq!(chain.sealed(farm, "USDC"), usdc(300).amount);
//! # Ok::<(), cycles_harness::Error>(())
//! ```
//!
//! Two chains that are made by [`Chain::linkable`] can be joined by an [`ibc::Link`].
//!
//! What a contract can refuse or fail at is an [`Error`]. A mistake in the test itself panics.

mod chain;
mod contracts;
mod epoch;
mod error;
mod firms;
mod money;
mod peer;

pub use chain::{Chain, Timing};
pub use contracts::{Contract, module};
pub use cycles_abi as abi;
pub use cycles_ledger::{Coin, Event, Genesis};
pub use cycles_sandbox::ibc;
pub use error::{Error, Result};
pub use firms::Firm;
pub use money::{atom, eur, percent, usdc};
pub use serde_json::{Value, json};

/// The seconds in a day, for [`Chain::advance`].
pub const DAY: u64 = 24 * 60 * 60;
