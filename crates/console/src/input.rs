//! The flags that say how to read the input.

use std::path::PathBuf;

use clap::ValueHint;
use cycles_books::{Column, Error, Members, Options};
use cycles_tables::{DateOrder, DecimalMark, Encoding};

const MATCHING: &str = "Members and their books";
const TABLES: &str = "Reading tables (only where a file does not settle it)";

/// How to read the input.
#[derive(clap::Args)]
pub struct InputArgs {
    /// The firm whose books the accounting exports come from
    #[arg(long, value_name = "NAME", value_parser = name, help_heading = MATCHING)]
    owner: Option<String>,
    /// The firm whose books one file, folder or archive holds. Repeat it for each firm
    #[arg(long, value_name = "PATH=NAME", value_parser = owner_of, help_heading = MATCHING)]
    owner_of: Vec<(PathBuf, String)>,
    /// The members' list: name,vat_id,aliases. An export in a folder named after a member is that
    /// member's
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = MATCHING)]
    members: Option<PathBuf>,
    /// Leave out debts with a party that is not on that list
    #[arg(long, requires = "members", help_heading = MATCHING)]
    members_only: bool,
    /// Take only the debts that are in an export of the debtor's own books
    #[arg(long, help_heading = MATCHING)]
    confirmed_only: bool,
    /// An earlier result, whose set-offs are taken off e-invoices that come again. Repeat it for
    /// each round
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = MATCHING)]
    after: Vec<PathBuf>,
    /// List a damaged e-invoice or export as left out, and go on
    #[arg(long, help_heading = MATCHING)]
    skip_unreadable: bool,
    /// Which heading is the id, debtor, creditor, amount, currency or due: "debtor=Billed firm"
    #[arg(long, value_name = "FIELD=HEADING", help_heading = TABLES)]
    column: Vec<Column>,
    /// How to read 1.234: point or comma
    #[arg(long, value_name = "MARK", help_heading = TABLES)]
    decimal_mark: Option<DecimalMark>,
    /// How to read 03/04/26: dmy, mdy or ymd
    #[arg(long, value_name = "ORDER", help_heading = TABLES)]
    date_order: Option<DateOrder>,
    /// The encoding of text that is not Unicode, such as windows-1250
    #[arg(long, value_name = "NAME", help_heading = TABLES)]
    encoding: Option<Encoding>,
    /// The sheet to read in a workbook
    #[arg(long, value_name = "NAME", help_heading = TABLES)]
    sheet: Option<String>,
    /// The currency of amounts that name none
    #[arg(long, value_name = "CODE", value_parser = name, help_heading = TABLES)]
    assume_currency: Option<String>,
    /// Count every row, even where another file has the same invoice
    #[arg(long, help_heading = TABLES)]
    keep_repeats: bool,
}

fn name(text: &str) -> Result<String, &'static str> {
    let is_name = text.contains(char::is_alphanumeric) && text.len() <= 1000;
    is_name.then(|| text.trim().into()).ok_or("write a name of up to 1,000 bytes")
}

fn owner_of(text: &str) -> Result<(PathBuf, String), &'static str> {
    let (path, owner) = text.rsplit_once('=').ok_or("write PATH=NAME")?;
    let path = PathBuf::from(path);
    // A path may lead into an archive, which is a file.
    if path != std::path::Path::new("-")
        && !path.exists()
        && !path.ancestors().any(|start| start.is_file())
    {
        return Err("there is no such file or folder");
    }
    Ok((path, name(owner)?))
}

impl InputArgs {
    /// The readers' options, with the members' list read in.
    pub fn options(&self) -> Result<Options, Error> {
        let mut options = Options::default();
        options.tables.encoding = self.encoding;
        options.tables.decimal_mark = self.decimal_mark;
        options.tables.date_order = self.date_order;
        options.tables.sheet.clone_from(&self.sheet);
        options.columns.clone_from(&self.column);
        options.currency.clone_from(&self.assume_currency);
        options.keep_repeats = self.keep_repeats;
        options.owner.clone_from(&self.owner);
        options.owners.clone_from(&self.owner_of);
        options.earlier_rounds.clone_from(&self.after);
        options.members_only = self.members_only;
        options.confirmed_only = self.confirmed_only;
        options.skip_unreadable = self.skip_unreadable;
        let members = self.members.as_ref().map(|path| Members::read(path, &options.tables));
        options.members = members.transpose()?;
        Ok(options)
    }
}
