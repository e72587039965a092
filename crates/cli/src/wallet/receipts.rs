//! `receipt` and `verify`: proving one set-off to an outsider.

use std::path::PathBuf;

use anyhow::{Context, anyhow, bail};
use cycles_documents::Party;
use cycles_model::Decimal;
use cycles_seal::Reference;
use cycles_tables::quoted;
use cycles_wallet::{Receipt, SetOff, Side};
use serde_json::json;

use super::documents::Destination;
use super::session::{Common, read};
use super::setup::{fingerprint, trust_in};
use super::words::{Report, clause, time};
use crate::layout::money;

/// Write a file that proves an invoice's set-off to an auditor or a court
#[derive(clap::Args)]
#[command(after_help = "\
A receipt shows one invoice or loan in one clearing, and nothing else of your books. It can be
checked with no network, by `cycles wallet verify`.

Examples:
  cycles wallet receipt R-2027-014 --out receipts
  cycles wallet receipt --clearing 14 --party \"Bolt GmbH\" --out receipts")]
pub(super) struct Export {
    /// The number of an invoice or a loan. It gets a receipt for each clearing that changed it
    #[arg(required_unless_present = "clearing")]
    number: Option<String>,
    /// Only this clearing
    #[arg(long, value_name = "N")]
    clearing: Option<u32>,
    /// Only debts with this firm
    #[arg(long, value_name = "NAME")]
    party: Option<String>,
    #[command(flatten)]
    destination: Destination,
}

/// Check a receipt, and say what it proves. It needs no wallet and no network
#[derive(clap::Args)]
#[command(after_help = "\
Get the genesis file from someone you trust, and not from whoever hands you the receipt: anyone can
start a network of their own.

Example:
  cycles wallet verify receipt.json --genesis genesis.json")]
pub(super) struct Verify {
    /// The receipt
    #[arg(value_hint = clap::ValueHint::FilePath)]
    receipt: PathBuf,
    /// The network's genesis file, which names its validators
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    genesis: PathBuf,
}

impl Export {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let session = common.online()?;
        let (wallet, mut files) = (&session.wallet, Vec::new());
        let party = self.party.as_ref().map(|name| session.party(name)).transpose()?;
        // A creditor knows a long number only in its short form.
        let key = |number: &str| Reference::new(number.trim()).to_string().to_lowercase();
        let wanted = self.number.as_deref().map(key);
        let epochs = wallet.books().clearings().iter().map(|clearing| clearing.epoch);
        for epoch in epochs.filter(|&epoch| self.clearing.is_none_or(|only| only == epoch)) {
            let summary = wallet.summary(epoch)?;
            let debts = summary.payables.iter().chain(&summary.receivables);
            let debts = debts.filter_map(|it| Some((it.line?, &it.number, it.counterparty)));
            let loans = summary.borrowed.iter().chain(&summary.lent);
            let mut found: Vec<_> =
                debts.chain(loans.map(|it| (it.line, &it.number, it.counterparty))).collect();
            found.retain(|&(_, number, other)| {
                wanted.as_ref().is_none_or(|it| *it == key(number))
                    && party.is_none_or(|it| it == other)
            });
            if found.is_empty() {
                continue;
            }
            let lines: Vec<_> = found.iter().map(|&(line, ..)| line).collect();
            let receipts = wallet.receipts(&session.node, epoch, &lines)?;
            let mut names = std::collections::HashMap::<String, usize>::new();
            for ((_, number, other), receipt) in found.into_iter().zip(receipts) {
                let [other, number] =
                    [&session.name(other), number].map(|it| Party::new(it).file_stem());
                let stem = format!("receipt-{other}_{number}_clearing-{epoch}");
                let count =
                    *names.entry(stem.to_lowercase()).and_modify(|count| *count += 1).or_insert(1);
                let suffix = clause((count > 1).then_some(count), |count| format!("_{count}"));
                files.push((format!("{stem}{suffix}.json"), receipt.to_json().into_bytes()));
            }
        }
        if files.is_empty() {
            let what = self
                .number
                .as_deref()
                .map_or("such debt".into(), |it| format!("invoice {}", quoted(it)));
            let when =
                self.clearing.map_or("so far".into(), |epoch| format!("in clearing {epoch}"));
            bail!("no {what} was set off {when}.\n`cycles wallet list --all` shows what was.");
        }
        self.destination.write(&files)
    }
}

impl Verify {
    pub(super) fn run(self) -> anyhow::Result<Report> {
        let trust = trust_in(&self.genesis)?;
        let refuse = |error| anyhow!("{} proves nothing: {error}.", self.receipt.display());
        let receipt =
            Receipt::from_json(&read(&self.receipt, Receipt::MAX_BYTES)?).map_err(refuse)?;
        let (set_off, validators) = (receipt.verify(&trust).map_err(refuse)?, fingerprint(&trust));
        let json = json!({"valid": true, "validators": validators, "set_off": set_off});
        Ok(Report::new(
            in_words(set_off, &validators).context("its amounts cannot be shown")?,
            json,
        ))
    }
}

fn in_words(it: &SetOff, validators: &str) -> Option<String> {
    let parse = |amount: &str| amount.parse::<Decimal>().ok();
    let show = |amount: &str| Some(money(parse(amount)?, Some(&it.unit)));
    let (before, amount, after) = (show(&it.before)?, show(&it.amount)?, show(&it.after)?);
    let debt = match (&it.invoice, &it.rate_percent) {
        (Some(number), _) => format!("invoice {}", quoted(number)),
        (None, rate) => format!("a loan at {}% a year", rate.as_deref()?),
    };
    let debt = debt + &clause(it.due.as_ref(), |due| format!(", due on {due},"));
    let effect = match parse(&it.before)?.is_zero() {
        true => format!("{debt} was made for {amount}."),
        false => format!(
            "{debt} was discharged by {amount}.\nOf the {before} owed before, {after} remained."
        ),
    };
    let side = if it.side == Side::Debtor { "debtor" } else { "creditor" };
    let origin = match it.invoice {
        Some(_) => "The debtor itself declared this debt.",
        None => "The lender offered this loan, and the debtor asked for it.",
    };
    Some(format!(
        "The receipt is valid.\n\n\
         On {when}, in clearing {epoch} of the network {chain},\n{effect}\n  \
         Debtor    {debtor}\n  Creditor  {creditor}\n\n\
         {origin}\nThis is the {side}'s notice, and the other party got the same.\n\
         The network checked the proof that the whole clearing balanced, and validators with more than\n\
         two thirds of the votes signed the result. Their fingerprint is\n  {validators}\n\n\
         It does not show who stands behind either address, or what became of the debt afterwards.",
        when = time(it.time),
        epoch = it.epoch,
        chain = it.chain,
        debtor = it.debtor,
        creditor = it.creditor,
    ))
}
