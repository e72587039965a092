//! `deposit`, `withdraw` and `transfer`.

use cycles_ledger::AccountId;
use cycles_model::Decimal;

use super::session::{Common, Lifetime};
use super::words::{Id, Report};
use crate::layout::money;

/// Move money from your public account into your private balance
#[derive(clap::Args)]
#[command(after_help = "\
The account, asset and amount are public, and your address is not.

Examples:
  cycles wallet deposit 5000 EURC
  cycles wallet deposit 5000 EURC --id february")]
pub(super) struct Deposit {
    /// How many units
    amount: Decimal,
    /// Of which asset
    asset: String,
    #[command(flatten)]
    id: Id,
    #[command(flatten)]
    lifetime: Lifetime,
}

/// Move money from your private balance to a public account
#[derive(clap::Args)]
#[command(after_help = "\
The account, asset and amount are public. Withdrawing all needs no enclave.

Examples:
  cycles wallet withdraw 1200 EURC
  cycles wallet withdraw all EURC --to cycles1...")]
pub(super) struct Withdraw {
    /// How many units, or all
    #[arg(value_parser = some_or_all)]
    amount: Portion,
    /// Of which asset
    asset: String,
    /// The account to pay [default: your own]
    #[arg(long, value_name = "ACCOUNT")]
    to: Option<AccountId>,
    #[command(flatten)]
    id: Id,
}

/// Pay another public account from yours, at once and in public
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  cycles wallet transfer 50 EURC --to cycles1... --id refund-114")]
pub(super) struct Transfer {
    /// How many units
    amount: Decimal,
    /// Of which asset
    asset: String,
    /// The account to pay, which starts with cycles1
    #[arg(long, value_name = "ACCOUNT")]
    to: AccountId,
    #[command(flatten)]
    id: Id,
}

#[derive(Clone, Copy)]
pub(super) struct Portion(pub(super) Option<Decimal>);

pub(super) fn some_or_all(text: &str) -> Result<Portion, cycles_model::DecimalError> {
    (!text.eq_ignore_ascii_case("all")).then(|| text.parse()).transpose().map(Portion)
}

impl Deposit {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.sealing(&self.lifetime)?;
        let token = session.network.token(&self.asset)?;
        let (units, amount) =
            (token.units(self.amount)?, money(self.amount.trimmed(0), Some(&token.denom)));
        let id = self.id.or(format_args!("deposit {} {}", self.amount.trimmed(0), token.denom));
        let sent = session.send(|wallet, node| wallet.deposit(node, &id, &token.denom, units))?;
        session.refresh();
        Ok(Report::of_sent(sent, &id, &format!("Moved {amount} into your private balance.")))
    }
}

impl Withdraw {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.online()?;
        let (token, to) =
            (session.network.token(&self.asset)?, self.to.unwrap_or(session.wallet.account()));
        let units = self.amount.0.map(|amount| token.units(amount)).transpose()?;
        let books = session.wallet.books();
        let amount = token.quantity(units.unwrap_or(books.balance(token.address())).0)?;
        // All of a balance is another request once more has come in.
        let is_balance = |item: &&cycles_wallet::Item| {
            (item.head().kind, item.head().other) == (cycles_seal::Kind::Balance, token.address())
        };
        let pieces = books.items().iter().filter(is_balance).count();
        let what = units.map_or(format!("all#{pieces}"), |_| amount.to_string());
        let id = self.id.or(format_args!("withdraw {what} {} to {to}", token.denom));
        let sent =
            session.send(|wallet, node| wallet.withdraw(node, &id, &token.denom, units, to))?;
        session.refresh();
        Ok(Report::of_sent(
            sent,
            &id,
            &format!("Paid {} to {to}.", money(amount, Some(&token.denom))),
        ))
    }
}

impl Transfer {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.online()?;
        let (token, to, amount) =
            (session.network.token(&self.asset)?, self.to, self.amount.trimmed(0));
        let units = token.units(amount)?;
        let id = self.id.or(format_args!("transfer {amount} {} to {to}", token.denom));
        let sent =
            session.send(|wallet, node| wallet.transfer(node, &id, &token.denom, units, to))?;
        Ok(Report::of_sent(
            sent,
            &id,
            &format!("Paid {} to {to}.", money(amount, Some(&token.denom))),
        ))
    }
}
