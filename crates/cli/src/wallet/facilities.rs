//! `cycles wallet facility`: credit from contracts.

mod outside;
pub(super) mod reminders;
mod words;

use std::io::IsTerminal;

use anyhow::{Context, anyhow, bail};
use cycles_abi::Bounds;
use cycles_ledger::{Code, Coin};
use cycles_model::{Decimal, Rate};
use cycles_wallet::{Error, FACILITY_DISCLOSURE, Facility, Sent};
use serde_json::json;

use super::money::{Portion, some_or_all};
use super::session::{Common, Lifetime, Session};
use super::words::{Id, Report, sent_json};
use crate::layout::money;
use crate::terminal;

/// Use credit facilities: overdrafts, stablecoins, mutual credit, trust networks and outside lines
#[derive(clap::Args)]
#[command(after_help = "\
A facility is a contract that anyone may have deployed. Name it by its number, its account or its
label. Once it is open, clearings draw on it only as far as that clears your invoices, and repay it
from what you are owed.

Examples:
  cycles wallet facility list
  cycles wallet facility show 0
  cycles wallet facility open 0 --limit 5000 --collateral 2000 ATOM
  cycles wallet facility open 1 --limit 1000 --owner 0x...    a line at a lender on another chain
  cycles wallet facility repay 0 all
  cycles wallet facility close 0")]
pub(super) struct Args {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Show every facility on the network
    List,
    /// Show one's terms, and how you stand with it
    Show(Which),
    Open(Open),
    /// Set the most that clearings may have you owe it, within what you agreed to. 0 pauses it
    Draw {
        #[command(flatten)]
        which: Which,
        /// In the network's currency, or all
        #[arg(value_parser = some_or_all)]
        amount: Portion,
    },
    /// Pay it now, from your public account
    Repay {
        #[command(flatten)]
        which: Which,
        /// In the network's currency, or all
        #[arg(value_parser = some_or_all)]
        amount: Portion,
        #[command(flatten)]
        id: Id,
    },
    /// End a facility that you owe nothing, take back your collateral and revoke your consent
    Close(Which),
    /// Stop it from acting in your name, whatever its code does. What you owe stays owed
    Revoke(Which),
}

#[derive(clap::Args)]
struct Which {
    /// The facility's number, account or label
    facility: String,
}

/// Agree to a facility's terms. On one that is open, change or renew that, or add collateral
#[derive(clap::Args)]
struct Open {
    #[command(flatten)]
    which: Which,
    /// The most to owe it, in the network's currency. On an outside line, the most in each clearing
    #[arg(long, value_name = "AMOUNT")]
    limit: Decimal,
    /// What to pledge, from your public account
    #[arg(long, num_args = 2, value_names = ["UNITS", "ASSET"], action = clap::ArgAction::Set)]
    collateral: Vec<String>,
    /// For an outside line: your own address at its lender, on the other chain
    #[arg(long, alias = "account", value_name = "ADDRESS", conflicts_with = "collateral")]
    owner: Option<String>,
    /// The highest yearly rate that you agree to, in percent [default: its present rate]
    #[arg(long, value_name = "PERCENT", value_parser = super::offers::rate)]
    max_rate: Option<Rate>,
    /// The most that it may owe you, if its users lend [default: the limit]
    #[arg(long, value_name = "AMOUNT")]
    lend: Option<Decimal>,
    /// Let it neither pay nor be paid for you in its assets. Use `tender` and `accept` instead
    #[arg(long)]
    no_offers: bool,
    /// Agree without being asked
    #[arg(long)]
    yes: bool,
    #[command(flatten)]
    id: Id,
    #[command(flatten)]
    lifetime: Lifetime,
}

impl Which {
    fn find(&self, session: &Session) -> anyhow::Result<Facility> {
        let contract = session.contract(&self.facility)?;
        Ok(terminal::working("Checking", || session.wallet.facility(&session.node, contract)).0?)
    }
}

impl Args {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        match self.command.unwrap_or(Command::List) {
            Command::List => {
                let session = common.online()?;
                words::list(&session, &session.wallet.facilities(&session.node)?)
            }
            Command::Show(which) => {
                let session = common.online()?;
                let facility = which.find(&session)?;
                let mut report = words::show(&session, &facility)?;
                if facility.consent.is_none() {
                    report.text += &format!("\n{FACILITY_DISCLOSURE}");
                }
                Ok(report)
            }
            Command::Open(open) => open.run(common.sealing(&open.lifetime)?),
            Command::Draw { which, amount } => draw(common.online()?, &which, amount.0),
            Command::Repay { which, amount, id } => repay(common.online()?, &which, amount.0, &id),
            Command::Close(which) => {
                let mut session = common.online()?;
                let contract = session.contract(&which.facility)?;
                let sent = session.send(|wallet, node| wallet.close_facility(node, contract))?;
                session.refresh();
                Ok(ended(sent, "The facility is closed, and your consent is revoked."))
            }
            Command::Revoke(which) => {
                let mut session = common.online()?;
                let contract = session.contract(&which.facility)?;
                let sent = session.send(|wallet, node| wallet.revoke_consent(node, contract))?;
                session.refresh();
                let done = "Your consent is revoked, from the next clearing that has not begun to \
                            close. What you owe can still be collected.";
                Ok(ended(sent, done))
            }
        }
    }
}

fn ended(sent: Option<Sent>, done: &str) -> Report {
    match sent {
        Some(sent) => Report::new(done, sent_json(sent)),
        None => Report::new("Nothing was sent: that is not open.", json!({"sent": false})),
    }
}

impl Open {
    fn bounds(&self, session: &Session, facility: &Facility) -> anyhow::Result<Bounds> {
        let limit = session.network.amount(self.limit)?;
        let mut bounds = facility.bounds(limit, session.wallet.last_epoch()?);
        if let Some(most) = self.max_rate {
            if most < facility.rate {
                bail!("its rate is {}, which is above your --max-rate.", facility.rate);
            }
            bounds.max_rate = most.parts();
        }
        if let Some(lend) = self.lend {
            if !facility.terms.needs.lend {
                bail!("this facility's users do not lend to it.\nLeave out --lend.");
            }
            bounds.lend = session.network.amount(lend)?.steps();
        }
        if self.no_offers {
            bounds.assets.clear();
        }
        Ok(bounds)
    }

    /// The coins, with their amount in words.
    fn pledge(
        &self,
        session: &Session,
        facility: &Facility,
    ) -> anyhow::Result<Option<(Coin, String)>> {
        let wanted = facility.terms.collateral.as_ref().map(|it| it.denom.as_str());
        let [units, asset] = &self.collateral[..] else {
            return match wanted.filter(|_| facility.position.is_none()) {
                Some(denom) => {
                    bail!("this facility lends against {denom}.\nAdd: --collateral UNITS {denom}")
                }
                None => Ok(None),
            };
        };
        let units: Decimal = units.parse().context("write --collateral UNITS ASSET")?;
        let token = session.network.token(asset)?;
        if wanted != Some(&token.denom) {
            bail!("this facility takes {} as collateral.", wanted.unwrap_or("nothing"));
        }
        let coin = Coin::new(token.units(units)?.0, &token.denom);
        if coin.amount == 0 {
            bail!("the collateral has to be above zero.");
        }
        Ok(Some((coin, money(units.trimmed(0), Some(&token.denom)))))
    }

    fn run(&self, mut session: Session) -> anyhow::Result<Report> {
        let facility = self.which.find(&session)?;
        let (contract, bounds) = (facility.contract, self.bounds(&session, &facility)?);
        let (coins, pledge): (Vec<_>, Vec<_>) =
            self.pledge(&session, &facility)?.into_iter().unzip();
        let owner = outside::owner(&facility, self.owner.as_deref())?;
        let is_in_force = facility.position.is_some()
            && facility.consent.as_ref() == Some(&bounds)
            && owner == outside::linked(&facility)
            && !outside::is_refused(&facility);
        if is_in_force && coins.is_empty() {
            return Ok(Report::new(
                "Nothing was sent: it is open on those terms.",
                json!({"sent": false}),
            ));
        }
        self.agree(&words::offer(&session, &facility, &bounds, pledge.first())?)?;

        // The same collateral is another request only once the facility has been closed.
        let consent = session.wallet.books().consent(contract).cloned().unwrap_or_default();
        let (what, round) = match pledge.first() {
            Some(pledge) => {
                (format!("{} against {pledge}", self.limit.trimmed(0)), consent.revoked)
            }
            None => (format!("{} anew", self.limit.trimmed(0)), consent.given),
        };
        let id = self.id.or(format_args!("open {contract} for {what} #{round}"));
        let sent = session.send(|wallet, node| match owner {
            Some(owner) => wallet.link_facility(node, &id, contract, &bounds, owner),
            None => wallet.open_facility(node, &id, contract, &bounds, &coins),
        })?;
        session.refresh();
        let mut done =
            "The facility is open. Clearings draw on it only as far as that clears debt."
                .to_owned();
        // Its own limit, or an earlier `draw`, may allow less than was just agreed.
        let own = session.wallet.own_facilities(&session.node).unwrap_or_default();
        if let Some(now) = own.iter().find(|it| it.contract == contract && it.consent.is_some()) {
            done += &format!("\nAt present they can draw {}.", words::available(&session, now)?);
            done.extend(outside::grant(&session, now).map(|it| format!("\n{it}")));
        }
        Ok(Report::of_sent(sent, &id, &done))
    }

    fn agree(&self, offer: &str) -> anyhow::Result<()> {
        terminal::progress(offer);
        terminal::warn(FACILITY_DISCLOSURE);
        if self.yes {
            return Ok(());
        }
        if !std::io::stdin().is_terminal() {
            bail!("nothing was sent.\nIf you agree to all that, add --yes.");
        }
        terminal::progress("Do you agree? Type yes or no.");
        let mut answer = String::new();
        std::io::stdin().read_line(&mut answer).context("cannot read from the terminal")?;
        if !answer.trim().eq_ignore_ascii_case("yes") {
            bail!("nothing was sent.");
        }
        Ok(())
    }
}

fn draw(mut session: Session, which: &Which, amount: Option<Decimal>) -> anyhow::Result<Report> {
    let facility = which.find(&session)?;
    let (contract, open) = (facility.contract, session.network.status.epochs.open);
    let bounds = facility.consent.as_ref().filter(|bounds| bounds.last_epoch >= open);
    let agreed = bounds.ok_or(Error::NotOpen(contract))?.borrow;
    let limit = amount.map(|amount| session.network.amount(amount)).transpose()?;
    let steps = limit.map_or(agreed, |limit| limit.steps());
    if steps > agreed {
        bail!(
            "you agreed to owe it at most {}.\nRaise that with: cycles wallet facility open {} --limit AMOUNT",
            words::steps(&session, agreed)?,
            facility.number
        );
    }
    let text = match steps {
        0 => "Clearings draw no more on it.".to_owned(),
        _ if facility.terms.outside.is_some() => format!(
            "Each clearing may borrow {} at the lender, as far as that allows.",
            words::steps(&session, steps)?
        ),
        _ => format!(
            "Clearings may draw on it until you owe {}, as far as it allows. {}",
            words::steps(&session, steps)?,
            words::cost(&session, &facility, steps)?
        ),
    };
    let sent = session.send(|wallet, node| wallet.draw_facility(node, contract, limit))?;
    Ok(Report::new(text, sent_json(sent)))
}

fn repay(
    mut session: Session,
    which: &Which,
    amount: Option<Decimal>,
    id: &Id,
) -> anyhow::Result<Report> {
    let facility = which.find(&session)?;
    let contract = facility.contract;
    let amount = amount.map(|amount| session.network.amount(amount)).transpose()?;
    if amount.is_some_and(|amount| amount.is_zero()) {
        bail!("the amount has to be above zero.");
    }
    let Some(payment) = session.wallet.repayment(&session.node, &facility, amount)? else {
        return Ok(Report::new("Nothing was sent: you owe it nothing.", json!({"sent": false})));
    };
    let what =
        amount.map_or(format!("all at {}", session.network.status.height), |it| session.steps(it));
    let (id, denom) = (id.or(format_args!("repay {contract} {what}")), payment.denom.clone());
    let (needed, paid) = (payment.amount, words::units(&session, payment.amount, &denom)?);
    let mut is_short = false;
    let sent = session.send(|wallet, node| {
        let sent = wallet.repay_facility(node, &id, contract, payment);
        sent.inspect_err(|error| is_short = error.code() == Some(Code::InsufficientFunds))
    });
    let sent = sent.map_err(|error| {
        is_short.then(|| shortfall(&session, needed, &denom)).flatten().unwrap_or(error)
    })?;
    session.refresh();
    let mut done = format!("Paid it {paid}. It returns whatever you did not owe.");
    let write_downs = session.wallet.write_downs()?;
    if let Some(it) =
        write_downs.iter().rfind(|it| (it.contract, it.at.height) == (contract, sent.height))
    {
        let fall = session.money(it.total);
        done += &format!("\nYour loans are {fall} less. Anything more that it kept is interest.");
    }
    Ok(Report::of_sent(sent, &id, &done))
}

/// Says what a repayment lacks, if the public account cannot cover it.
fn shortfall(session: &Session, needed: u128, denom: &str) -> Option<anyhow::Error> {
    let held = session.wallet.public_account(&session.node).ok()?.balance(denom);
    let private = session.wallet.books().balance(cycles_ledger::asset_address(denom)).0;
    let show = |units| words::units(session, units, denom).ok();
    let advice = match private {
        0 => format!("Have it funded: {}", session.wallet.account()),
        _ => format!(
            "Your private balance is {}: `withdraw` from it first, or `tender` it for a clearing.",
            show(private)?
        ),
    };
    let (is_short, needed, held) = (held < needed, show(needed)?, show(held)?);
    is_short
        .then(|| anyhow!("that takes {needed}, and your public account holds {held}.\n{advice}"))
}
