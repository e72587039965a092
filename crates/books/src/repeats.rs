//! What plain tables hold more than once.
//!
//! Rows of different files with the same id, parties, currency and due date are one invoice. Any
//! other repeat of an id counts, with a warning: a file may list an invoice line by line, and two
//! suppliers may use one number.

use std::path::Path;

use cycles_model::{Date, PartyId};
use cycles_tables::quoted;
use foldhash::HashMap;
use rayon::prelude::*;

use crate::builder::Builder;
use crate::inputs::Input;
use crate::note::place;
use crate::{Error, Item, Note, NoteKind, Options, parties};

const MAX_WARNINGS: usize = 1000;
const LOANS_COLUMNS: [&str; 5] = ["debtor", "creditor", "amount", "due", "rate"];

/// Leaves out the tables that another holds in full, which need no ids to be told.
pub(crate) fn leave_out_copied_tables(inputs: &mut [Input], options: &Options) {
    if options.keep_repeats {
        return;
    }
    let tables = || {
        let numbered = inputs.iter().enumerate();
        numbered.filter_map(|(at, input)| Some((at, &input.name, &input.plain.as_deref()?.0)))
    };
    let (mut by_size, mut copies) = (HashMap::<_, Vec<_>>::default(), Vec::new());
    for (at, name, sheet) in tables() {
        let text = sheet.table.text();
        // Hashing a part is enough to keep a folder of small tables from being compared in pairs.
        let part = &text[text.floor_char_boundary(text.len().saturating_sub(4096))..];
        let alike = by_size.entry((text.len(), part)).or_default();
        if let Some((_, original)) = alike.iter().find(|(other, _)| *other == text) {
            let reason = format!("it is a copy of {original}; to count both, give --keep-repeats");
            copies.push((at, reason));
        } else if sheet.header.cells() == LOANS_COLUMNS
            && let remaining = Path::new(name).with_file_name("remaining.csv")
            && let Some((_, other, _)) =
                tables().find(|(_, other, _)| remaining == Path::new(other))
            && other != name
        {
            copies.push((at, format!("its loans are in {other} already")));
        } else {
            alike.push((text, name));
        }
    }
    for (at, reason) in copies {
        let input = &mut inputs[at];
        input.plain = None;
        input.notes = vec![Note::new(NoteKind::LeftOut, &input.name, None, reason)];
    }
}

/// Notes every repeated id, and gives the obligations that are copies of earlier ones, in order.
pub(crate) fn settle(builder: &mut Builder, options: &Options) -> Result<Vec<usize>, Error> {
    let mut repeats = Repeats::new(builder);
    each_shared_id(builder, |rows| {
        let mut kept = rows.to_vec();
        if !options.keep_repeats {
            repeats.take_out_copies(&mut kept);
        }
        repeats.list(&mut kept);
    });
    if let Some(refusal) = repeats.refusal() {
        return Err(refusal);
    }
    repeats.copies.sort_unstable();
    let mut notes = repeats.warnings();
    notes.extend(repeats.copies.iter().map(|pair| repeats.copy_note(pair)));
    let copies = repeats.copies.iter().map(|pair| pair.later).collect();
    builder.notes.append(&mut notes);
    Ok(copies)
}

/// Visits each set of plain rows that were given one id, in no fixed order.
fn each_shared_id(builder: &Builder, mut visit: impl FnMut(&[usize])) {
    let ids = &builder.ids;
    let rank = |index: usize| (ids.bytes(index).len(), ids.bytes(index));
    if (1..ids.len()).into_par_iter().all(|index| rank(index - 1) < rank(index)) {
        return;
    }
    let keyed = |index: usize| u64::from(parties::hash(ids.get(index))) << 32 | index as u64;
    let mut keys: Vec<u64> = (0..ids.len()).into_par_iter().map(keyed).collect();
    keys.par_sort_unstable();
    let takes_part = |index: &usize| {
        builder.matched.binary_search(index).is_err() && !builder.is_numbered_by_row(*index)
    };
    let mut group = Vec::new();
    for alike in keys.chunk_by(|a, b| a >> 32 == b >> 32).filter(|alike| alike.len() > 1) {
        group.clear();
        group.extend(alike.iter().map(|&key| key as u32 as usize).filter(takes_part));
        group.sort_by_key(|&index| ids.get(index));
        let same_id = group.chunk_by(|&a, &b| ids.get(a) == ids.get(b));
        same_id.filter(|rows| rows.len() > 1).for_each(&mut visit);
    }
}

/// Two obligations with one id.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Pair {
    later: usize,
    earlier: usize,
}

struct Repeats<'b> {
    builder: &'b Builder,
    /// The currency that each of the builder's labels stands for.
    currencies: Vec<Option<&'b str>>,
    /// One invoice in two files, with one amount.
    copies: Vec<Pair>,
    /// One invoice in two files, with two amounts.
    conflicts: Vec<Pair>,
    /// How many ids stand for different invoices in different files.
    coincidences: usize,
    /// Both count.
    counted: Vec<Pair>,
}

impl<'b> Repeats<'b> {
    fn new(builder: &'b Builder) -> Self {
        let (copies, conflicts, counted) = Default::default();
        let currencies = builder.label_currencies();
        Self { builder, currencies, copies, conflicts, coincidences: 0, counted }
    }

    /// What, beside the id, makes two rows one invoice.
    fn invoice(&self, index: usize) -> (PartyId, PartyId, Option<&'b str>, Option<Date>) {
        let debt = &self.builder.obligations[index];
        (debt.debtor, debt.creditor, self.currencies[self.builder.label(index)], debt.due)
    }

    /// `rows` share an id, and are in input order.
    fn take_out_copies(&mut self, rows: &mut Vec<usize>) {
        let builder = self.builder;
        let in_one_file = |&a: &usize, &b: &usize| builder.file_of(a) == builder.file_of(b);
        if in_one_file(&rows[0], &rows[rows.len() - 1]) {
            return;
        }
        let mut sorted = std::mem::take(rows);
        sorted.sort_by_key(|&row| (self.invoice(row), builder.file_of(row), builder.amount(row)));
        let invoices: Vec<_> =
            sorted.chunk_by(|&a, &b| self.invoice(a) == self.invoice(b)).collect();
        let amounts = |rows: &[usize]| Vec::from_iter(rows.iter().map(|&row| builder.amount(row)));
        let mut is_coincidence = true;
        for invoice in invoices {
            let mut files = invoice.chunk_by(in_one_file);
            let Some(first) = files.next() else { continue };
            rows.extend(first);
            for again in files {
                is_coincidence = false;
                let mut pairs =
                    again.iter().zip(first).map(|(&later, &earlier)| Pair { later, earlier });
                if again.len() == first.len() && amounts(again) == amounts(first) {
                    self.copies.extend(pairs);
                } else {
                    self.conflicts.extend(pairs.next());
                    rows.extend(again);
                }
            }
        }
        self.coincidences += usize::from(is_coincidence);
    }

    /// Pairs each of these rows with the one most like it.
    fn list(&mut self, rows: &mut [usize]) {
        rows.sort_by_key(|&row| (self.invoice(row), self.builder.amount(row), row));
        let pair = |two: &[usize]| Pair { later: two[0].max(two[1]), earlier: two[0].min(two[1]) };
        self.counted.extend(rows.windows(2).map(pair));
    }

    /// Where the earlier of a pair is, as seen from the later.
    fn earlier_place(&self, pair: &Pair) -> String {
        let builder = self.builder;
        match builder.origin(pair.earlier) {
            (_, Some(line)) if builder.file_of(pair.earlier) == builder.file_of(pair.later) => {
                format!("line {line}")
            }
            (file, line) => place(file, line),
        }
    }

    /// Taking either amount would be a guess, and taking both would clear a debt that nobody owes.
    fn refusal(&self) -> Option<Error> {
        let builder = self.builder;
        // Files that each count their rows from 1 share most ids by chance, and some pairs too.
        let are_numbered_apart = self.coincidences > self.copies.len() + self.conflicts.len();
        let is_chance = |pair: &&Pair| {
            are_numbered_apart && builder.ids.bytes(pair.later).iter().all(u8::is_ascii_digit)
        };
        let pair = self.conflicts.iter().filter(|pair| !is_chance(pair)).min()?;
        let debt = &builder.obligations[pair.later];
        let [debtor, creditor] =
            [debt.debtor, debt.creditor].map(|party| quoted(builder.parties.name(party)));
        let cause = format!(
            "the invoice {} that {debtor} owes {creditor} is also in {}, with another amount",
            quoted(builder.ids.get(pair.later)),
            self.earlier_place(pair),
        );
        let mend = "Give only what is still owed: beside a remaining.csv, only new invoices. If they \
                    are two debts, give --keep-repeats";
        Some(builder.error(pair.later, cause, mend))
    }

    fn copy_note(&self, pair: &Pair) -> Note {
        let builder = self.builder;
        let ((file, line), (debtor, creditor, currency, _)) =
            (builder.origin(pair.later), self.invoice(pair.later));
        let reason = format!(
            "it is also in {}, and counts once; if they are two debts, give --keep-repeats",
            self.earlier_place(pair)
        );
        Note::new(NoteKind::LeftOut, file, line, reason).about(Item {
            id: builder.ids.get(pair.later).into(),
            debtor: builder.parties.name(debtor).into(),
            creditor: builder.parties.name(creditor).into(),
            amount: Some(builder.amount(pair.later)),
            currency: currency.map(String::from),
            ..Item::default()
        })
    }

    fn warnings(&self) -> Vec<Note> {
        let builder = self.builder;
        let content = |index: usize| {
            let (debtor, creditor, currency, _) = self.invoice(index);
            (debtor, creditor, currency, builder.amount(index))
        };
        // Rows that are the same throughout are the likeliest mistakes, so they come first.
        let differs = |pair: &Pair| content(pair.earlier) != content(pair.later);
        let mut pairs: Vec<_> = self.counted.iter().map(|pair| (differs(pair), pair)).collect();
        pairs.sort_unstable();
        let warn = |&(differs, pair): &(bool, &Pair)| {
            let (id, other) = (quoted(builder.ids.get(pair.later)), self.earlier_place(pair));
            let reason = match differs {
                true => format!("the id {id} is repeated from {other}; both rows count"),
                false => format!(
                    "the id {id} is repeated from {other} with the same parties and amount; both \
                     rows count, so delete one if they are one invoice"
                ),
            };
            let (file, line) = builder.origin(pair.later);
            Note::new(NoteKind::Counted, file, line, reason)
        };
        let mut notes: Vec<Note> = pairs.iter().take(MAX_WARNINGS).map(warn).collect();
        if pairs.len() > MAX_WARNINGS {
            let reason =
                format!("{} more rows repeat an id; all count", pairs.len() - MAX_WARNINGS);
            notes.push(Note::new(NoteKind::Counted, "", None, reason));
        }
        notes
    }
}
