//! One clearing round, from a book of invoices to a result folder that anyone can check.
//!
//! A [`Draft`] gathers the intents and closes into an [`Epoch`]. A flow that is valid and proven
//! optimal makes the epoch a [`Round`], whether it comes from the solver or from a folder:
//!
//! ```no_run
//! use cycles_round::{Draft, Round, Terms};
//!
//! let book = cycles_books::read(&["invoices.csv"], &Default::default())?;
//! let epoch = Draft::new(book, Terms::default())?.close()?;
//! let solution = epoch.solve()?;
//! Round::new(epoch, solution.flow, solution.certificate)?.save("cleared".as_ref(), false)?;
//!
//! let round = Round::open("cleared".as_ref())?;
//! println!("{} cleared", round.totals()[0].cleared);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod curve;
mod draft;
mod epoch;
mod error;
mod fault;
mod folder;
mod id;
mod inject;
mod plot;
mod round;
mod score;
mod staging;
mod statement;
mod totals;
mod unit;

pub use curve::{Curve, Point};
pub use draft::{Draft, Terms};
pub use epoch::Epoch;
pub use error::Error;
pub use folder::LeftOut;
pub use id::RoundId;
pub use inject::Injection;
pub use round::{Loan, Round, Row, Transfer};
pub use score::{Level, Score};
pub use staging::Staging;
pub use statement::{BalanceSheet, Line, Statement, Statements};
pub use totals::Totals;
pub use unit::grouped;
