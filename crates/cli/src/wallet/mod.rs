//! `cycles wallet`: one firm's dealings with a Cycles network.

mod chains;
mod changes;
mod contacts;
mod contracts;
mod documents;
mod facilities;
mod import;
mod invoices;
mod list;
mod money;
mod moves;
mod offers;
mod queries;
mod receipts;
mod roles;
mod session;
mod setup;
mod standing;
mod status;
mod words;

use session::Common;
pub(crate) use session::{folder, given_passphrase};

/// Clear your debts in private, on a network of firms that need not trust each other
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cycles wallet create \"Acme Ltd\"
  cycles wallet connect https://node.example --genesis genesis.json
  cycles wallet contact add \"Bolt GmbH\" cyc1...
  cycles wallet submit bills.csv
  cycles wallet sync
  cycles wallet notices --out notices

Any command can be repeated after a time-out or a crash: it never sends anything twice.")]
pub(crate) struct Args {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: Common,
}

#[derive(clap::Subcommand)]
enum Command {
    Create(setup::Create),
    Restore(setup::Restore),
    Connect(setup::Connect),
    Address(setup::ShowAddress),
    Phrase(setup::ShowPhrase),
    Passphrase(setup::NewPassphrase),
    #[command(alias = "contacts")]
    Contact(contacts::Args),
    Submit(import::Submit),
    Owe(invoices::Owe),
    Pay(invoices::Pay),
    Tender(offers::Tender),
    Accept(offers::Accept),
    Exchange(offers::Exchange),
    Lend(offers::Lend),
    Draw(offers::Draw),
    Standing(standing::Args),
    #[command(alias = "facilities")]
    Facility(facilities::Args),
    Deposit(money::Deposit),
    Withdraw(money::Withdraw),
    Transfer(money::Transfer),
    Chains(chains::Chains),
    Receive(chains::Receive),
    SendOut(moves::SendOut),
    Moves(moves::Moves),
    Sync(status::Sync),
    #[command(alias = "balance")]
    Status(status::Status),
    List(list::List),
    Cancel(changes::Cancel),
    Reduce(changes::Reduce),
    Reseal(changes::Reseal),
    Clearings(status::Clearings),
    #[command(alias = "notice")]
    Notices(documents::Notices),
    Postings(documents::Postings),
    Receipt(receipts::Export),
    Verify(receipts::Verify),
    #[command(flatten)]
    Queries(queries::Command),
    #[command(flatten)]
    Contracts(contracts::Command),
    Price(roles::Price),
    Ballots(roles::Ballots),
    Vote(roles::Vote),
}

pub(crate) fn run(Args { command, common }: Args) -> anyhow::Result<()> {
    let report = match command {
        Command::Create(it) => it.run(&common),
        Command::Restore(it) => it.run(&common),
        Command::Connect(it) => it.run(&common),
        Command::Address(it) => it.run(&common),
        Command::Phrase(it) => it.run(&common),
        Command::Passphrase(it) => it.run(&common),
        Command::Contact(it) => it.run(&common),
        Command::Submit(it) => it.run(&common),
        Command::Owe(it) => it.run(&common),
        Command::Pay(it) => it.run(&common),
        Command::Tender(it) => it.run(&common),
        Command::Accept(it) => it.run(&common),
        Command::Exchange(it) => it.run(&common),
        Command::Lend(it) => it.run(&common),
        Command::Draw(it) => it.run(&common),
        Command::Standing(it) => it.run(&common),
        Command::Facility(it) => it.run(&common),
        Command::Deposit(it) => it.run(&common),
        Command::Withdraw(it) => it.run(&common),
        Command::Transfer(it) => it.run(&common),
        Command::Chains(it) => it.run(&common),
        Command::Receive(it) => it.run(&common),
        Command::SendOut(it) => it.run(&common),
        Command::Moves(it) => it.run(&common),
        Command::Sync(it) => it.run(&common),
        Command::Status(it) => it.run(&common),
        Command::List(it) => it.run(&common),
        Command::Cancel(it) => it.run(&common),
        Command::Reduce(it) => it.run(&common),
        Command::Reseal(it) => it.run(&common),
        Command::Clearings(it) => it.run(&common),
        Command::Notices(it) => it.run(&common),
        Command::Postings(it) => it.run(&common),
        Command::Receipt(it) => it.run(&common),
        Command::Verify(it) => it.run(),
        Command::Queries(it) => it.run(&common),
        Command::Contracts(it) => it.run(&common),
        Command::Price(it) => it.run(&common),
        Command::Ballots(it) => it.run(&common),
        Command::Vote(it) => it.run(&common),
    };
    report.map_err(session::advise)?.print(common.json)
}
