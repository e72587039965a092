//! `names.csv`: what the parties that go by a VAT id are called.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::path::Path;

use cycles_tables::{Table, Writer};

use crate::Error;

const COLUMNS: [&str; 2] = ["party", "name"];

pub(super) fn write(names: &BTreeMap<String, String>, out: &mut Writer<File>) -> io::Result<()> {
    out.row(&COLUMNS)?;
    names.iter().try_for_each(|(party, name)| out.row(&[party, name]))
}

pub(super) fn read(path: &Path) -> Result<BTreeMap<String, String>, Error> {
    let table = Table::open_written(path)?;
    let grid = table.with_columns(&COLUMNS)?;
    let (mut rows, mut names) = (grid.rows(), BTreeMap::new());
    while let Some(row) = rows.next_row()? {
        names.insert(row.name(0).into(), row.name(1).into());
    }
    Ok(names)
}
