//! Ids that occur more than once in plain tables. Every such row counts, with a warning.

use cycles_tables::quoted;
use rayon::prelude::*;

use crate::builder::Builder;
use crate::note::place;
use crate::{Note, NoteKind, parties};

const MAX_WARNINGS: usize = 1000;

pub(crate) fn warn_of_repeated_ids(builder: &mut Builder) {
    let mut repeats = repeats(builder);
    let is_matched = |index: usize| builder.matched.binary_search(&index).is_ok();
    repeats.retain(|repeat| !is_matched(repeat.earlier) && !is_matched(repeat.later));
    // Rows that are the same throughout are the likeliest mistakes, so they come first.
    repeats.sort_unstable_by_key(|repeat| (!repeat.is_copy, repeat.later));
    let warn = |&Repeat { earlier, later, is_copy }: &Repeat| {
        let ((file, line), (other_file, other_line)) =
            (builder.origin(later), builder.origin(earlier));
        let other = match other_line.filter(|_| file == other_file) {
            Some(other_line) => format!("line {other_line}"),
            None => place(other_file, other_line),
        };
        let id = quoted(builder.ids.get(later));
        let reason = match is_copy {
            true => format!(
                "the id {id} is repeated from {other} with the same parties and amount; both rows count, so delete one if they are one invoice"
            ),
            false => format!("the id {id} is repeated from {other}; both rows count"),
        };
        Note::new(NoteKind::Warning, file, line, reason)
    };
    let mut notes: Vec<Note> = repeats.iter().take(MAX_WARNINGS).map(warn).collect();
    if repeats.len() > MAX_WARNINGS {
        let reason = format!("{} more rows repeat an id; all count", repeats.len() - MAX_WARNINGS);
        notes.push(Note::new(NoteKind::Warning, "", None, reason));
    }
    builder.notes.append(&mut notes);
}

struct Repeat {
    earlier: usize,
    later: usize,
    is_copy: bool,
}

fn repeats(builder: &Builder) -> Vec<Repeat> {
    let ids = &builder.ids;
    let rank = |index: usize| (ids.bytes(index).len(), ids.bytes(index));
    if (1..ids.len()).into_par_iter().all(|index| rank(index - 1) < rank(index)) {
        return Vec::new();
    }
    let keyed = |index: usize| u64::from(parties::hash(ids.get(index))) << 32 | index as u64;
    let mut keys: Vec<u64> = (0..ids.len()).into_par_iter().map(keyed).collect();
    keys.par_sort_unstable();
    let content = |index: usize| {
        let obligation = &builder.obligations[index];
        (ids.get(index), obligation.debtor, obligation.creditor, builder.sum(index))
    };
    let (mut repeats, mut group) = (Vec::new(), Vec::new());
    for alike in keys.chunk_by(|a, b| a >> 32 == b >> 32).filter(|alike| alike.len() > 1) {
        group.clear();
        group.extend(alike.iter().map(|&key| key as u32 as usize));
        group.sort_by_key(|&index| content(index));
        let pairs = group.windows(2).filter(|pair| ids.get(pair[0]) == ids.get(pair[1]));
        repeats.extend(pairs.map(|pair| Repeat {
            earlier: pair[0].min(pair[1]),
            later: pair[0].max(pair[1]),
            is_copy: content(pair[0]) == content(pair[1]),
        }));
    }
    repeats
}
