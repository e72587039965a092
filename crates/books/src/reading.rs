//! From paths to a book.

use std::path::Path;

use cycles_tables::{Source, Table};

use crate::builder::Builder;
use crate::columns::{self, Layout};
use crate::plain::Plain;
use crate::sheet::{Needs, Sheet};
use crate::{Book, Error, Options, repeats};

/// Reads every obligation in these files, in order. `-` is standard input.
pub fn read(inputs: &[impl AsRef<Path>], options: &Options) -> Result<Book, Error> {
    let mut builder = Builder::default();
    let needs = Needs {
        missing: &|header| columns::missing(header, &options.columns),
        example: "id,debtor,creditor,amount",
        can_be_mapped: true,
    };
    for input in inputs {
        let tables = Table::decode(Source::open(input.as_ref())?, &options.tables)?;
        let Sheet { table, header } = needs.require(tables, &mut builder.notes)?;
        let layout = Layout::new(&header, &options.columns)
            .map_err(|error| error.in_file(table.name()).at_line(header.line()))?;
        Plain::new(&table.grid(header), &layout, options).add_to(&mut builder)?;
    }
    repeats::warn_of_repeated_ids(&mut builder);
    builder.finish()
}
