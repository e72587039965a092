//! The one place that opens and decodes tables, and writes them.
//!
//! A [`Source`] is a file's bytes, unpacked. It decodes to one [`Table`] a sheet. The caller picks
//! one of the table's candidate [`Header`]s, which fixes the delimiter and gives a [`Grid`] of
//! rows. [`Amounts`] and [`Dates`] read cells, and settle what is ambiguous by the whole column.

mod amount;
mod archive;
pub mod currency;
mod date;
mod decode;
mod error;
mod grid;
mod options;
mod rows;
mod source;
mod table;
pub mod text;
mod workbook;
mod writer;

pub use amount::{Amounts, Figure};
pub use archive::Budget;
pub use date::Dates;
pub use error::{Error, quoted};
pub use grid::Grid;
pub use options::{DateOrder, DecimalMark, Encoding, Options};
pub use rows::{Row, Rows};
pub use source::{Format, Source};
pub use table::{Header, Table};
pub use writer::Writer;
