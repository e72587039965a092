//! The language of Cycles: money, intents, and what makes a settlement valid and optimal.
//!
//! This crate does no I/O and knows parties only by number. A [`Graph`] holds the intents of one
//! epoch, a [`Flow`] says how much moves on each, [`Settlement::new`] is the one rule of validity,
//! and a [`Certificate`] shows that no valid flow is better.
//!
//! ```
//! use cycles_model::{Amount, Flow, Graph, Liquidity, Obligation, PartyId, Settlement};
//!
//! let owes = |debtor, creditor, amount| Obligation {
//!     debtor: PartyId(debtor),
//!     creditor: PartyId(creditor),
//!     amount: Amount::from(amount),
//!     due: None,
//! };
//! let debts = vec![owes(0, 1, 20), owes(1, 2, 30), owes(2, 0, 45)];
//! let graph = Graph::new(3, debts, Liquidity::default())?;
//! let flow = Flow { obligations: vec![Amount::from(20); 3], channels: vec![] };
//! assert_eq!(Settlement::new(&graph, flow)?.cleared(), Amount::from(60));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod account;
mod asset;
mod certificate;
mod channel;
mod date;
mod decimal;
mod graph;
mod intent;
mod loan;
mod money;
mod objective;
mod rate;
mod record;
mod settlement;
mod transfer;

pub use account::{Account, Way};
pub use asset::{Asset, AssetError, Units};
pub use certificate::{Certificate, Unproven};
pub use channel::Channel;
pub use date::{Date, DateError};
pub use decimal::{Decimal, DecimalError};
pub use graph::{Edge, EdgeId, Graph, GraphError, Node};
pub use intent::{Intent, Liquidity, Obligation, PartyId};
pub use loan::Loan;
pub use money::{Amount, AmountError, Net, Step};
pub use objective::{Costs, Criterion, Objective, TiePolicy};
pub use rate::{Rate, RateError};
pub use record::{Direction, Record};
pub use settlement::{Flow, Settlement, Violation};
pub use transfer::Transfer;
