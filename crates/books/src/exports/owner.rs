//! Whose books an export comes from.

use std::path::{Component, Path, PathBuf};

use cycles_tables::text::keyword;

use super::words::is_among;
use crate::{Members, Options};

/// The owner that the user gave for a path: by a flag, or by a folder named after a member.
pub(super) fn given<'o>(path: &Path, options: &'o Options) -> Option<&'o str> {
    let plain = |path: &Path| -> PathBuf {
        let whole = std::path::absolute(path).unwrap_or_else(|_| path.into());
        whole.components().filter(|part| *part != Component::CurDir).collect()
    };
    let whole = plain(path);
    let fitting = options.owners.iter().map(|(start, owner)| (plain(start), owner));
    let flagged = fitting
        .filter(|(start, _)| whole.starts_with(start))
        .max_by_key(|(start, _)| start.as_os_str().len());
    let flagged = flagged.map(|(_, owner)| owner).or(options.owner.as_ref());
    flagged.map(String::as_str).or_else(|| named_after(path, options.members.as_ref()?))
}

/// The member after which the outermost folder or archive on a path is named, or else the file.
///
/// What lies deeper is of the member's own naming, and may be named after its suppliers.
fn named_after<'m>(path: &Path, members: &'m Members) -> Option<&'m str> {
    let spelt = |name: &str| keyword(&name.replace('&', "and"));
    path.iter().map(|part| part.to_string_lossy()).find_map(|part| {
        let stems = [&*part, part.split('.').next().unwrap_or_default()].map(spelt);
        let fits = |name: &String| {
            [spelt(name), keyword(name)].iter().any(|name| !name.is_empty() && stems.contains(name))
        };
        let mut fitting = members.iter().filter(|member| {
            [&member.name].into_iter().chain(&member.aliases).chain(&member.vat_id).any(fits)
        });
        fitting.next().filter(|_| fitting.next().is_none()).map(|member| &*member.name)
    })
}

/// The firm in a report's title, which is the line beside the report's own name.
pub(super) fn in_title(titles: &[Vec<String>]) -> Option<&str> {
    let is_report_name = |line: &str| {
        let word = keyword(line);
        let starts = "apaging araging apageing arageing agedpayable agedreceivable unpaidbills \
            openinvoices vendorbalance supplierbalance customerbalance payableinvoice receivableinvoice";
        starts.split(' ').any(|start| word.starts_with(start))
    };
    let is_period = |line: &str| {
        let mut words = line.split(' ').map(keyword);
        is_among(&words.next().unwrap_or_default(), "as all for")
            && is_among(&words.next().unwrap_or_default(), "of at dates the")
    };
    let lines: Vec<&str> = titles.iter().filter(|row| row.len() == 1).map(|row| &*row[0]).collect();
    match lines[..] {
        [report, firm, ..] | [firm, report, ..] if is_report_name(report) && !is_period(firm) => {
            Some(firm)
        }
        _ => None,
    }
}
