//! The accounts file: how each firm keeps its books.

use std::collections::HashMap;
use std::path::Path;

use cycles_documents::postings::Settings;
use cycles_tables::{Error, Header, Options, Source, Table, quoted};

use crate::terminal;

const COLUMNS: &str = "Give it the columns firm,setting,with,value";

#[derive(Default)]
pub(super) struct Accounts {
    for_all: Settings,
    /// By the firm's name in the round. Each starts from `for_all`.
    own: HashMap<String, Settings>,
}

struct Entry {
    line: u32,
    firm: String,
    setting: String,
    with: String,
    value: String,
}

impl Accounts {
    pub(super) fn read(
        path: &Path,
        options: &Options,
        id_of: impl Fn(&str) -> Option<String>,
    ) -> Result<Self, Error> {
        let file = path.display().to_string();
        let mut entries = entries(path, options).map_err(|error| error.in_file(&file))?;
        entries.sort_by_key(|entry| !entry.firm.is_empty());
        let (mut accounts, mut strangers) = (Self::default(), Vec::new());
        for Entry { line, firm, setting, with, value } in entries {
            // One file serves every round, so it may well name a firm that is not in this one.
            let mut id = |name: String| match id_of(&name) {
                _ if name.is_empty() => name,
                Some(id) => id,
                None => {
                    let stranger = quoted(&name);
                    strangers.push(format!("{file}, line {line}: {stranger} is not in the round."));
                    name
                }
            };
            let (firm, with) = (id(firm), Some(id(with)).filter(|with| !with.is_empty()));
            let settings = match firm.as_str() {
                "" => &mut accounts.for_all,
                _ => accounts.own.entry(firm).or_insert_with(|| accounts.for_all.clone()),
            };
            settings.set(&setting.to_lowercase(), with.as_deref(), &value).map_err(|error| {
                Error::new(error.to_string(), "Correct the row").in_file(&file).at_line(line)
            })?;
        }
        terminal::warn_all(strangers);
        Ok(accounts)
    }

    pub(super) fn of(&self, firm: &str) -> &Settings {
        self.own.get(firm).unwrap_or(&self.for_all)
    }
}

fn entries(path: &Path, options: &Options) -> Result<Vec<Entry>, Error> {
    let tables = Table::decode(Source::open(path)?, options)?;
    let doubts = tables.iter().filter_map(|table| Some((table.name(), table.warning()?)));
    terminal::warn_all(doubts.map(|(name, doubt)| format!("{name}: {doubt}.")));
    let fits = |header: &Header| header.find("setting").and(header.find("value")).is_some();
    let grid = tables.iter().find_map(|table| Some(table.grid(table.headers().find(fits)?)));
    let grid = grid.ok_or_else(|| Error::new("this is no accounts file", COLUMNS))?;
    let columns = ["firm", "setting", "with", "value"].map(|name| grid.header().find(name));
    let (mut rows, mut entries) = (grid.rows(), Vec::new());
    while let Some(row) = rows.next_row()? {
        if (grid.header().cells().len()..row.width()).any(|column| !row.name(column).is_empty()) {
            let mend = "Put a text that holds the separator in quotes";
            return Err(grid.error(row.line(), "the row has more cells than the header", mend));
        }
        if row.filled().next().is_some() && !grid.repeats_header(row) {
            let [firm, setting, with, value] = columns.map(|column| row.name(column).into_owned());
            entries.push(Entry { line: row.line(), firm, setting, with, value });
        }
    }
    Ok(entries)
}
