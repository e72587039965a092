//! What a round hands back: for each firm a notice, postings and a payment file, all made from its
//! [`Statement`], and for the operator a [`report::Report`].
//!
//! A statement holds only what its firm may know, so no document can show more.

mod error;
mod json;
mod pain;
mod pdf;
pub mod postings;
pub mod report;
mod statement;
mod text;

pub use error::Error;
pub use json::notice_json;
pub use pain::{PainVersion, Payments, Unpaid, UnpaidReason, payments};
pub use pdf::{Fonts, Pdf, notice_pdf};
pub use statement::{Invoice, Loan, Party, Statement, Transfer};
