//! `cycles wallet owe` and `pay`: one invoice at a time.

use anyhow::{Context, bail};
use cycles_model::{Amount, Date, Decimal, Units};
use cycles_seal::{Address, Kind, Terms};
use cycles_tables::quoted;
use cycles_wallet::{Funding, Invoice, State, Token, Verdict};
use serde_json::json;

use super::session::{Common, Lifetime, Session};
use super::words::{Report, clause};
use crate::layout::money;
use crate::terminal;

/// Send one invoice that you owe to the next clearing
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  cycles wallet owe \"Bolt GmbH\" 1250.00 --invoice R-2027-014 --due 2027-02-28")]
pub(super) struct Owe {
    /// Who is owed: a contact or an address
    creditor: String,
    /// How much, in the network's currency
    amount: Decimal,
    #[command(flatten)]
    details: Details,
}

/// Pay an invoice from your private balance, in the next clearing
#[derive(clap::Args)]
#[command(after_help = "\
This sends the invoice, if it is new, and offers money for it. The clearing sets off what it can and
pays the rest, provided that the creditor accepts the asset or can pass it on. The offer cannot be
tied to the one invoice: a clearing may spend it on another of yours.

Examples:
  cycles wallet pay \"Bolt GmbH\" 1250.00 --invoice R-2027-014 --with EURC
  cycles wallet pay \"Bolt GmbH\" --invoice R-2027-009 --with ATOM --at-most 300")]
pub(super) struct Pay {
    /// Who is paid: a contact or an address
    creditor: String,
    /// How much, in the network's currency [default: what is left of an invoice that was sent]
    amount: Option<Decimal>,
    /// The asset to pay with
    #[arg(long, value_name = "ASSET")]
    with: String,
    /// The most units of it to spend [default: enough at its present price]
    #[arg(long, value_name = "UNITS")]
    at_most: Option<Decimal>,
    #[command(flatten)]
    details: Details,
}

#[derive(clap::Args)]
struct Details {
    /// The invoice's number, or any reference. The same one again sends nothing
    #[arg(long, value_name = "NUMBER")]
    invoice: String,
    /// When it falls due (YYYY-MM-DD)
    #[arg(long, value_name = "DATE")]
    due: Option<Date>,
    /// Accept that a debt to an asset becomes public
    #[arg(long)]
    public: bool,
    #[command(flatten)]
    again: Again,
    #[command(flatten)]
    lifetime: Lifetime,
}

#[derive(clap::Args)]
pub(super) struct Again {
    /// Also send an invoice that you cancelled, or a new one with the number of a settled one
    #[arg(long)]
    again: bool,
}

impl Again {
    pub(super) fn mark(&self, mut invoice: Invoice) -> Invoice {
        invoice.again = self.again;
        invoice
    }
}

/// Why an invoice is not sent, unless it is or was.
pub(super) fn objection(session: &Session, verdict: Verdict) -> Option<String> {
    let steps =
        |steps| session.network.money(steps).map(|it| session.money(it)).unwrap_or_default();
    let item = |id| session.wallet.books().item(id).expect("a verdict names an item of the books");
    Some(match verdict {
        Verdict::New | Verdict::Known(_) => return None,
        Verdict::Cancelled(id) => match item(id).cleared() {
            0 => format!("you cancelled it, as item {id}. To send it once more, add --again"),
            cleared => format!(
                "you cancelled it, as item {id}, after {} was set off. To send the rest, give that amount and add --again",
                steps(cleared)
            ),
        },
        Verdict::Differs(id) => {
            let due =
                clause(Date::from_day_number(item(id).head().due), |due| format!(", due on {due}"));
            let mend = match item(id).is_held() {
                true => "Reduce that item, or cancel it and add --again",
                false => "If this is another invoice or a correction, add --again",
            };
            format!(
                "item {id} has that number and was for {}{due}. {mend}",
                steps(item(id).original)
            )
        }
        Verdict::Repeats(_) => "another row has its creditor and number. Give each its own".into(),
        Verdict::Unnumbered => "it has no number".into(),
        Verdict::Void => "it is for nothing, or is owed to your own firm".into(),
        Verdict::TooLarge => {
            let ceiling = steps(session.network.status.parameters.max_obligation.into());
            format!("the network takes no invoice above {ceiling}. Split it")
        }
        _ => "the wallet does not take it".into(),
    })
}

impl Details {
    fn invoice(&self, creditor: Address, amount: Amount) -> Invoice {
        self.again.mark(Invoice::new(creditor, &self.invoice, amount, self.due))
    }

    fn check(&self, session: &Session, verdict: Verdict) -> anyhow::Result<()> {
        match objection(session, verdict) {
            Some(reason) => bail!("invoice {} is not sent: {reason}.", quoted(&self.invoice)),
            None => Ok(()),
        }
    }
}

impl Owe {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.sealing(&self.details.lifetime)?;
        let creditor = session.creditor(&self.creditor, self.details.public)?;
        let invoice = [self.details.invoice(creditor, session.network.amount(self.amount)?)];
        let verdict = session.send(|wallet, node| wallet.owe(node, &invoice))?[0];
        self.details.check(&session, verdict)?;
        session.refresh();
        let [Invoice { number, amount, .. }] = &invoice;
        let text = match verdict {
            Verdict::Known(item) => {
                format!("Nothing was sent: invoice {number} is item {item} already.")
            }
            _ => format!(
                "Sent invoice {number}: you owe {} {}.",
                session.name(creditor),
                session.steps(*amount)
            ),
        };
        Ok(Report::new(text, json!({"sent": verdict == Verdict::New, "number": number})))
    }
}

impl Pay {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.sealing(&self.details.lifetime)?;
        let creditor = session.creditor(&self.creditor, self.details.public)?;
        let (invoice, owed) = self.invoice(&session, creditor)?;
        let token = session.network.token(&self.with)?;
        let limit = match self.at_most {
            Some(units) => token.units(units)?,
            None => enough(&session, &token, owed)?,
        };
        let funding = Funding::new(&token.denom, limit);
        let (verdict, sent) = session.send(|wallet, node| wallet.pay(node, &invoice, funding))?;
        self.details.check(&session, verdict)?;
        session.refresh();
        let (number, name) = (&invoice.number, session.name(creditor));
        if sent.is_none() {
            let text = format!(
                "Nothing was sent: invoice {number} is paid, or money was offered for it.\nIf a clearing spent that money and left some of it, add --again."
            );
            return Ok(Report::new(text, json!({"sent": false, "number": number})));
        }
        super::offers::warn_if_short(&session, &token, Some(limit))?;
        let limit = token.quantity(limit.0)?;
        let text = format!(
            "The next clearing pays {name} {} on invoice {number}, with at most {}, if they can take that.",
            session.steps(owed),
            money(limit, Some(&token.denom))
        );
        let json = json!({"sent": true, "number": number, "asset": token.denom, "limit": limit.to_string()});
        Ok(Report::new(text, json))
    }

    /// The invoice, and what is left to pay of it.
    fn invoice(&self, session: &Session, creditor: Address) -> anyhow::Result<(Invoice, Amount)> {
        let books = session.wallet.books();
        let left = |id| match books.item(id)?.terms()? {
            Terms::Obligation { amount, .. } => Some(amount),
            _ => None,
        };
        let amount = match self.amount {
            Some(amount) => session.network.amount(amount)?,
            None => {
                let sent = super::changes::numbered(session, &self.details.invoice).rfind(|item| {
                    (item.head().kind, item.head().other) == (Kind::Obligation, creditor)
                });
                sent.and_then(|item| Amount::new(item.original.try_into().ok()?)).with_context(
                    || {
                        format!(
                            "invoice {} was not sent before.\nGive its amount too.",
                            quoted(&self.details.invoice)
                        )
                    },
                )?
            }
        };
        let invoice = self.details.invoice(creditor, amount);
        let verdict = session.wallet.review(std::slice::from_ref(&invoice))[0];
        self.details.check(session, verdict)?;
        let Verdict::Known(id) = verdict else { return Ok((invoice, amount)) };
        if books.item(id).is_some_and(|item| item.state == State::Dormant) {
            terminal::warn(format_args!(
                "item {id} is dormant, and is not paid until you run: cycles wallet reseal"
            ));
        }
        Ok((invoice, left(id).unwrap_or(amount)))
    }
}

/// The fewest units that are worth an amount now.
fn enough(session: &Session, token: &Token, amount: Amount) -> anyhow::Result<Units> {
    session.network.units_worth(token, amount).with_context(|| {
        let asset = &token.denom;
        format!("{asset} has no price now at which it could pay that.\nPay with another asset, or give --at-most.")
    })
}
