//! A wallet joined to a firm's files and papers: what the commands and the dashboard share.
//!
//! | from | to | by |
//! |---|---|---|
//! | the debts in files | the invoices that the firm owes | [`Payer`] |
//! | a clearing | what its notice and postings are made from | [`statement`] |
//! | a facility's write-down | the same for its postings | [`write_down_statement`] |
//! | a club's round | its report | [`report`] |
//! | units of an asset | their value | [`worth`] |

mod papers;
mod payer;
mod report;
mod value;

pub use papers::{OUTSIDE, file_stem, name, receipt_stem, statement, write_down_statement};
pub use payer::{Bill, Obstacle, Payer, is_public};
pub use report::report;
pub use value::worth;
