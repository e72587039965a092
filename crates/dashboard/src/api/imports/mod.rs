//! From files to sent invoices: upload, look, match names, choose, and submit.

mod reading;

use std::collections::HashSet;
use std::sync::{Arc, Mutex};

use cycles_seal::Batch;
use cycles_treasury::Bill;
use cycles_wallet::Verdict;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use self::reading::Import;
use self::reading::{Match, RowStatus, UnknownName};
use super::changes::objection;
use super::uploads::{BODY_BYTES, Files, ReadingOptions, Remarks};
use super::{Nothing, Page, Paging, count};
use crate::desk::{Party, View};
use crate::http::{Call, Route};
use crate::lock;
use crate::problem::{Code, Problem, Result};
use crate::text::{Day, Money, sentence};

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new("POST /imports", "createImport", create, "Read files, and send nothing yet")
            .taking(BODY_BYTES),
        Route::new("GET /imports/{id}", "getImport", get, "What was understood, and what was not"),
        Route::new(
            "PUT /imports/{id}",
            "rereadImport",
            reread,
            "Read them with options and matches",
        ),
        Route::new("DELETE /imports/{id}", "discardImport", discard, "Forget the files"),
        Route::new("GET /imports/{id}/rows", "listImportRows", rows, "Each debt in the files"),
        Route::new("POST /imports/{id}/submit", "submitImport", submit, "Send the new invoices")
            .taking(16 << 20)
            .sending(),
    ]
}

#[derive(Serialize, JsonSchema)]
struct Preview {
    id: String,
    /// Rises with each reading, so that nothing is submitted unseen.
    version: u32,
    files: Vec<FileInfo>,
    #[serde(flatten)]
    remarks: Remarks,
    counts: Counts,
    /// Of the new invoices.
    total: Money,
    /// The names to match to partners, the most frequent 200.
    names: Vec<UnknownName>,
}

#[derive(Serialize, JsonSchema)]
struct FileInfo {
    name: String,
    bytes: usize,
}

#[derive(Serialize, JsonSchema)]
struct Counts {
    new: usize,
    known: usize,
    unmatched: usize,
    left_out: usize,
    not_yours: usize,
}

/// Replaces the earlier options and matches.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Rereading {
    options: Option<ReadingOptions>,
    /// A submission keeps them as aliases.
    matches: Option<Vec<Match>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct RowFilter {
    status: Option<RowStatus>,
    offset: Option<usize>,
    /// At most 500. It is 50 if left out.
    limit: Option<usize>,
}

#[derive(Serialize, JsonSchema)]
struct Row {
    /// Its place in this version, from 0.
    row: usize,
    number: String,
    debtor: String,
    creditor: String,
    partner: Option<Party>,
    /// In its own currency.
    amount: Money,
    currency: Option<String>,
    due: Option<Day>,
    status: RowStatus,
    /// Why it is not sent.
    reason: Option<String>,
    /// The id of the invoice that has its partner and number already.
    invoice: Option<String>,
}

/// With neither list, every new row is sent.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Submission {
    /// The version that was looked at.
    version: u32,
    only: Option<Vec<usize>>,
    except: Option<Vec<usize>>,
}

#[derive(Serialize, JsonSchema)]
struct Submitted {
    sent: usize,
    /// Of those that were sent.
    total: Money,
    /// Chosen rows that had been sent before.
    known: usize,
    /// Chosen rows that cannot be sent.
    left_out: usize,
}

fn preview(view: &View, id: String, import: &Import) -> Result<Preview> {
    let with = |status| import.rows.iter().filter(move |row| row.status() == status);
    let amounts = with(RowStatus::New).filter_map(|row| row.invoice()).map(|it| it.amount.steps());
    let file =
        |it: &cycles_books::Upload| FileInfo { name: it.name.clone(), bytes: it.bytes.len() };
    Ok(Preview {
        id,
        version: import.version,
        files: import.files.iter().map(file).collect(),
        remarks: import.remarks.clone(),
        counts: Counts {
            new: with(RowStatus::New).count(),
            known: with(RowStatus::Known).count(),
            unmatched: with(RowStatus::Unmatched).count(),
            left_out: with(RowStatus::LeftOut).count(),
            not_yours: with(RowStatus::NotYours).count(),
        },
        total: view.money(amounts.map(u128::from).sum())?,
        names: import.unknown_names(view),
    })
}

fn current(call: &Call) -> Result<Arc<Import>> {
    Ok(Arc::clone(&lock(&*call.app.imports.get(&call.param::<String>("id")?)?)))
}

fn create(call: &Call, files: Files) -> Result<Preview> {
    let (view, (files, options)) = (call.books()?, files.decode()?);
    let import = Arc::new(Import::read(&view, files.into(), &options, Vec::new())?);
    preview(&view, call.app.imports.put(Mutex::new(Arc::clone(&import))), &import)
}

fn get(call: &Call, _: Nothing) -> Result<Preview> {
    preview(&*call.books()?, call.param("id")?, &*current(call)?)
}

fn reread(call: &Call, Rereading { options, matches }: Rereading) -> Result<Preview> {
    let (view, files) = (call.books()?, Arc::clone(&current(call)?.files));
    let mut import =
        Import::read(&view, files, &options.unwrap_or_default(), matches.unwrap_or_default())?;
    let id: String = call.param("id")?;
    let slot = call.app.imports.get(&id)?;
    let mut slot = lock(&slot);
    import.version = slot.version + 1;
    *slot = Arc::new(import);
    preview(&view, id, &slot)
}

fn discard(call: &Call, _: Nothing) -> Result<Nothing> {
    call.app.imports.remove(&call.param::<String>("id")?);
    Ok(Nothing {})
}

fn rows(call: &Call, RowFilter { status, offset, limit }: RowFilter) -> Result<Page<Row>> {
    let (view, import) = (call.books()?, current(call)?);
    let rows = import
        .book
        .iter()
        .flat_map(|book| import.rows.iter().enumerate().map(move |it| (book, it)));
    let wanted = rows.filter(|(_, (_, row))| status.is_none_or(|status| row.status() == status));
    Paging { offset, limit }.page(wanted, |(book, (place, row))| {
        let Bill { number, debtor, creditor, amount, currency, due, .. } = Bill::at(book, place);
        let (reason, item) = match &row.0 {
            Err(obstacle) => (Some(obstacle.to_string()), None),
            Ok((
                _,
                verdict @ (Verdict::Known(id) | Verdict::Cancelled(id) | Verdict::Differs(id)),
            )) => (objection(&view, *verdict)?, Some(id)),
            Ok((_, verdict)) => (objection(&view, *verdict)?, None),
        };
        let [debtor, creditor] =
            [debtor, creditor].map(|name| book.legal_name(name).unwrap_or(name));
        Ok(Row {
            row: place,
            number: number.into(),
            debtor: debtor.into(),
            creditor: creditor.into(),
            partner: row.invoice().map(|invoice| view.party(invoice.creditor)),
            amount: Money(amount),
            currency: currency.map(str::to_owned),
            due: due.map(Day),
            status: row.status(),
            reason: reason.map(sentence),
            invoice: item.map(ToString::to_string),
        })
    })
}

impl Submission {
    fn chosen(&self, import: &Import) -> Result<Vec<usize>> {
        if self.version != import.version {
            let mend = "the files were read again since you saw them. Look at them once more";
            return Err(Code::Conflict.because(mend).at("version"));
        }
        let set = |field, rows: &Option<Vec<usize>>| {
            if rows.iter().flatten().any(|&row| row >= import.rows.len()) {
                let has = count(import.rows.len(), "row");
                return Err(Problem::invalid(
                    field,
                    format_args!("there are {has}, counted from 0"),
                ));
            }
            Ok(rows.as_ref().map(|rows| rows.iter().copied().collect::<HashSet<_>>()))
        };
        let (only, except) = (set("only", &self.only)?, set("except", &self.except)?);
        let is_chosen = |row: &usize| {
            only.as_ref().is_none_or(|only| only.contains(row))
                && except.as_ref().is_none_or(|except| !except.contains(row))
        };
        Ok((0..import.rows.len()).filter(is_chosen).collect())
    }
}

fn submit(call: &Call, submission: Submission) -> Result<Submitted> {
    let (desk, import) = (call.desk()?, current(call)?);
    let (mut sent, mut total, mut known, mut left_out, mut invoices) = (0, 0, 0, 0, Vec::new());
    for row in submission.chosen(&import)?.into_iter().map(|place| &import.rows[place]) {
        match row.status() {
            RowStatus::New => invoices.extend(row.invoice().cloned()),
            RowStatus::Known => known += 1,
            RowStatus::NotYours => {}
            RowStatus::Unmatched | RowStatus::LeftOut => left_out += 1,
        }
    }
    let outcome = desk.send(|wallet, node, view| {
        wallet.set_contacts(import.aliases_to_keep(view)?)?;
        for (number, batch) in invoices.chunks(Batch::MAX_INTENTS).enumerate() {
            desk.progress(number * Batch::MAX_INTENTS, invoices.len());
            for (invoice, verdict) in batch.iter().zip(wallet.owe(node, batch)?) {
                match verdict {
                    Verdict::New => {
                        sent += 1;
                        total += u128::from(invoice.amount.steps());
                    }
                    Verdict::Known(_) => known += 1,
                    _ => left_out += 1,
                }
            }
        }
        Ok(())
    });
    let view = desk.view();
    if let Ok(slot) = call.app.imports.get(&call.param::<String>("id")?) {
        let (reviewed, mut slot) = (Arc::new(import.reviewed(&view)), lock(&slot));
        if slot.version == import.version {
            *slot = reviewed;
        }
    }
    outcome.map_err(|mut problem| {
        if sent > 0 {
            let sent = count(sent, "invoice");
            problem.message += &format!(" {sent} went before that. Submit again for the rest.");
        }
        problem
    })?;
    Ok(Submitted { sent, total: view.money(total)?, known, left_out })
}
