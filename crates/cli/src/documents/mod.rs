//! The commands that turn a result into documents: for each firm, and for the operator.

mod accounts;
pub(crate) mod delivery;
pub(crate) mod notices;
pub(crate) mod payments;
pub(crate) mod postings;
pub(crate) mod report;
mod source;
