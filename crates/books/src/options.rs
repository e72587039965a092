//! What a user can say about the input.

use std::path::PathBuf;

use crate::{Column, Members};

/// How to read the input. The default asks nothing of files that explain themselves.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Encoding, decimal mark, date order and sheet.
    pub tables: cycles_tables::Options,
    /// Headings that are not among the usual ones.
    pub columns: Vec<Column>,
    /// The currency of amounts whose file names none. For a liquidity file, the unit of account.
    pub currency: Option<String>,
    /// The firm whose books the exports come from.
    pub owner: Option<String>,
    /// The firm whose books a file, folder or archive holds. The longest path that fits wins.
    pub owners: Vec<(PathBuf, String)>,
    /// The firm whose books an export holds, where neither the above nor the export says.
    pub default_owner: Option<String>,
    /// Which names and VAT ids are one firm.
    pub members: Option<Members>,
    /// The folders of earlier results. What they set off is taken off e-invoices that come again.
    pub earlier_rounds: Vec<PathBuf>,
    /// Leaves out debts with a party that is not among the members.
    pub members_only: bool,
    /// Leaves out debts that are not in an export of the debtor's own books.
    pub confirmed_only: bool,
    /// Counts every row of every plain table, even one that another file has too.
    pub keep_repeats: bool,
    /// Lists a file that cannot be read as left out, where the whole input would be refused.
    pub skip_unreadable: bool,
}
