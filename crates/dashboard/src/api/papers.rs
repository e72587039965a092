//! Notices, postings and receipts, and the accounts that postings are written for.

use cycles_documents::postings::{self, Format, Settings};
use cycles_documents::{Fonts, Statement, notice_json, notice_pdf};
use cycles_treasury::{file_stem, receipt_stem, statement, write_down_statement};
use cycles_wallet::Wallet;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::clearings::{find, is_about_debt, subject};
use super::{List, Nothing, Page, Paging};
use crate::desk::View;
use crate::http::{BASE, Call, Download, Route};
use crate::problem::{Code, Problem, Result};
use crate::text::{Account, Money, Time, sentence};

/// A JSON list of settings.
const ACCOUNTS: &str = "dashboard/accounts-1";

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new("GET /clearings/{number}/notice", "getNotice", notice, "The set-off notice"),
        Route::new(
            "GET /clearings/{number}/postings",
            "getPostings",
            postings,
            "Entries for an accounting program",
        ),
        Route::new(
            "GET /clearings/{number}/receipts/{line}",
            "getReceipt",
            receipt,
            "What proves one set-off or loan to an outsider. It needs the node",
        ),
        Route::new(
            "GET /write-downs",
            "listWriteDowns",
            write_downs,
            "Falls in facilities' loans that no clearing made, newest first",
        ),
        Route::new(
            "GET /write-downs/{id}/postings",
            "getWriteDownPostings",
            write_down_postings,
            "One's entries for an accounting program",
        ),
        Route::new("GET /accounts", "listAccounts", accounts, "The firm's own ledger accounts"),
        Route::new("PUT /accounts", "setAccounts", set_accounts, "Replace them"),
    ]
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NoticeForm {
    /// It is `pdf` if left out.
    format: Option<NoticeFormat>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum NoticeFormat {
    Pdf,
    Json,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct PostingsForm {
    #[schemars(extend("enum" = Format::NAMES))]
    format: String,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Setting {
    /// Such as `payables`, `clearing` or `datev-client`.
    setting: String,
    /// The name of the one partner or asset that it is for.
    with: Option<String>,
    value: String,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewAccounts {
    items: Vec<Setting>,
}

/// After a direct repayment, a liquidation or a waiver, or a debt's move to an outside lender.
#[derive(Serialize, JsonSchema)]
struct WriteDown {
    id: u64,
    at: Time,
    facility: Account,
    amount: Money,
}

pub(super) fn receipt_path(clearing: u32, line: usize) -> String {
    format!("{BASE}/clearings/{clearing}/receipts/{line}")
}

/// With the part of a file's name that stands for it.
fn statement_of(call: &Call) -> Result<(Statement, String)> {
    let view = call.books()?;
    let epoch = find(call, &view)?.0.epoch;
    let statement = statement(&view.wallet, epoch)?;
    let stem = file_stem(&statement, epoch);
    Ok((statement, stem))
}

fn notice(call: &Call, NoticeForm { format }: NoticeForm) -> Result<Download> {
    let (statement, stem) = statement_of(call)?;
    if let Some(NoticeFormat::Json) = format {
        return Ok(Download::new(format!("notice-{stem}.json"), notice_json(&statement)?));
    }
    let pdf = notice_pdf(&statement, &Fonts::default())?;
    let warning = |letter| format!("No font has the letter {letter}, so its code is printed.");
    let warnings = pdf.missing.into_iter().map(warning).collect();
    Ok(Download { warnings, ..Download::new(format!("notice-{stem}.pdf"), pdf.bytes) })
}

fn postings(call: &Call, form: PostingsForm) -> Result<Download> {
    post(&*call.books()?, statement_of(call)?, form)
}

fn write_downs(call: &Call, paging: Paging) -> Result<Page<WriteDown>> {
    paging.page(call.books()?.wallet.write_downs()?.into_iter().rev(), |it| {
        let (facility, amount) = (Account(it.contract), Money(it.total));
        Ok(WriteDown { id: it.at.entry, at: Time(it.at.time), facility, amount })
    })
}

fn write_down_postings(call: &Call, form: PostingsForm) -> Result<Download> {
    let (view, id) = (call.books()?, call.param::<u64>("id")?);
    let found = view.wallet.write_downs()?.into_iter().find(|it| it.at.entry == id);
    let found = found.ok_or_else(|| Code::NotFound.because("there is no such write-down"))?;
    post(&view, write_down_statement(&view.wallet, &found)?, form)
}

fn post(
    view: &View,
    (statement, stem): (Statement, String),
    form: PostingsForm,
) -> Result<Download> {
    let format: Format = form.format.parse().map_err(|error| Problem::invalid("format", error))?;
    let made =
        postings::write(&statement, format, &settings(&view.wallet, &stored(&view.wallet)?)?)?;
    let warnings = made.warnings.into_iter().map(sentence).collect();
    Ok(Download { warnings, ..Download::new(format.file_name(&stem), made.bytes) })
}

fn receipt(call: &Call, _: Nothing) -> Result<Download> {
    let (view, place) = (call.books()?, call.param::<usize>("line")?);
    let clearing = find(call, &view)?.0;
    let missing = || Code::NotFound.because("that clearing has no such set-off or loan");
    let line = clearing.lines.get(place).filter(|line| is_about_debt(line)).ok_or_else(missing)?;
    let (node, (other, number)) = (call.desk()?.reach()?.0, subject(&view, line));
    let receipt =
        view.wallet.receipts(&node, clearing.epoch, &[place])?.pop().ok_or_else(missing)?;
    let stem = receipt_stem(&view.wallet, other, &number, clearing.epoch);
    Ok(Download::new(format!("{stem}.json"), receipt.to_json()))
}

fn stored(wallet: &Wallet) -> Result<Vec<Setting>> {
    let read = wallet.memo(ACCOUNTS).map_or(Ok(Vec::new()), serde_json::from_slice);
    read.map_err(|_| Code::Internal.because("your ledger accounts cannot be read. Set them again"))
}

fn settings(wallet: &Wallet, list: &[Setting]) -> Result<Settings> {
    let mut settings = Settings::default();
    for (place, Setting { setting, with, value }) in list.iter().enumerate() {
        let with = with.as_deref().map(str::trim).filter(|with| !with.is_empty());
        let with = with.map(|name| wallet.contacts().named(name).map_or(name, |it| &it.name));
        let set = settings.set(&setting.trim().to_lowercase(), with, value);
        set.map_err(|error| Problem::invalid(&format!("items[{place}]"), error))?;
    }
    Ok(settings)
}

fn accounts(call: &Call, _: Nothing) -> Result<List<Setting>> {
    Ok(List { items: stored(&call.desk()?.view().wallet)? })
}

fn set_accounts(call: &Call, NewAccounts { items }: NewAccounts) -> Result<List<Setting>> {
    call.desk()?.edit(|wallet| {
        settings(wallet, &items)?;
        Ok(wallet.set_memo(ACCOUNTS, serde_json::json!(items).to_string().as_bytes())?)
    })?;
    Ok(List { items })
}
