//! What a user can say about the input.

use crate::Column;

/// How to read the input. The default asks nothing of files that explain themselves.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Encoding, decimal mark, date order and sheet.
    pub tables: cycles_tables::Options,
    /// Headings that are not among the usual ones.
    pub columns: Vec<Column>,
}
