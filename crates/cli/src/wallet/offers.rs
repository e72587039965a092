//! Ways to pay and be paid: `tender`, `accept`, `exchange`, `lend` and `draw`.

use anyhow::bail;
use cycles_model::{Amount, Date, Decimal, Rate, Units};
use cycles_seal::{Address, Draft, Kind, Terms};
use cycles_wallet::{Books, Limit, State, Token};

use super::session::{Common, Lifetime, Session};
use super::words::{Id, Report, clause};
use crate::layout::money;
use crate::terminal;

/// Let clearings pay your invoices with an asset from your private balance
#[derive(clap::Args)]
#[command(after_help = "\
Money is used only for what cannot be set off. The limit is for all clearings together.

Examples:
  cycles wallet tender EURC --limit 5000
  cycles wallet tender EURC --limit 500 --standing cash --refill
  cycles wallet tender ATOM --limit 200 --min-price 4.50")]
pub(super) struct Tender {
    /// The asset
    asset: String,
    /// The most units to spend [default: your whole balance]
    #[arg(long, value_name = "UNITS")]
    limit: Option<Decimal>,
    /// Do not spend it below this price
    #[arg(long, value_name = "PRICE")]
    min_price: Option<Decimal>,
    #[command(flatten)]
    offer: Offer,
}

/// Let clearings pay you in an asset
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cycles wallet accept EURC
  cycles wallet accept EURC --standing euros
  cycles wallet accept ATOM --limit 1000 --max-price 5.50")]
pub(super) struct Accept {
    /// The asset
    asset: String,
    /// The most to take, in the network's currency [default: no limit]
    #[arg(long, value_name = "AMOUNT")]
    limit: Option<Decimal>,
    /// Do not take it above this price
    #[arg(long, value_name = "PRICE")]
    max_price: Option<Decimal>,
    #[command(flatten)]
    offer: Offer,
}

/// Let clearings swap what you tender for what you accept, to help others pay
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cycles wallet exchange --limit 2000")]
pub(super) struct Exchange {
    /// The most to swap, in the network's currency [default: no limit]
    #[arg(long, value_name = "AMOUNT")]
    limit: Option<Decimal>,
    #[command(flatten)]
    offer: Offer,
}

/// Open a credit line for another firm
#[derive(clap::Args)]
#[command(after_help = "\
It is used only if the borrower draws on it, and is funded by what you tender or are owed. A loan
records its rate, but no clearing adds interest: the borrower sends that as an invoice.

Examples:
  cycles wallet lend \"Bolt GmbH\" --limit 10000 --rate 6.5 --due 2027-06-30
  cycles wallet lend \"Bolt GmbH\" --limit 10000 --rate 2 --issue EURC")]
pub(super) struct Lend {
    /// The borrower: a contact or an address
    borrower: String,
    /// The most to lend, in the network's currency
    #[arg(long, value_name = "AMOUNT")]
    limit: Decimal,
    /// The yearly rate, in percent
    #[arg(long, value_name = "PERCENT", value_parser = rate)]
    rate: Rate,
    /// When loans are repayable (YYYY-MM-DD) [default: on demand]
    #[arg(long, value_name = "DATE")]
    due: Option<Date>,
    /// As this asset's issuer, lend new units of it. The line and its loans are public
    #[arg(long, value_name = "ASSET", conflicts_with_all = ["rank", "standing"])]
    issue: Option<String>,
    #[command(flatten)]
    offer: Offer,
}

/// Let clearings pay your invoices with a lender's credit line
#[derive(clap::Args)]
#[command(after_help = "\
A clearing borrows only what it needs, at the lowest rate on offer. Later ones repay the loan like
any other debt.

Example:
  cycles wallet draw \"Harbour Bank\" --limit 5000 --max-rate 7 --earliest-due 2027-06-01")]
pub(super) struct Draw {
    /// The lender: a contact, an address, or an asset whose issuer opened a line for you
    lender: String,
    /// The most to borrow, in the network's currency
    #[arg(long, value_name = "AMOUNT")]
    limit: Decimal,
    /// The highest yearly rate that you agree to, in percent
    #[arg(long, value_name = "PERCENT", value_parser = rate)]
    max_rate: Rate,
    /// Take no loan that is repayable before this day (YYYY-MM-DD)
    #[arg(long, value_name = "DATE")]
    earliest_due: Option<Date>,
    /// Accept that a loan from an asset is public
    #[arg(long)]
    public: bool,
    #[command(flatten)]
    offer: Offer,
}

#[derive(clap::Args)]
struct Offer {
    /// Its place in your order of preference, from 1 [default: after all your others]
    #[arg(long, value_name = "N")]
    rank: Option<u16>,
    /// Keep it in force under this name. The same name again changes its limit, price or rate
    #[arg(long, value_name = "NAME", value_parser = super::words::id, conflicts_with_all = ["rank", "id", "clearings"])]
    standing: Option<String>,
    /// Give the limit anew after each clearing, or for credit as it is repaid [default: it is a total]
    #[arg(long, requires = "standing")]
    refill: bool,
    #[command(flatten)]
    id: Id,
    #[command(flatten)]
    lifetime: Lifetime,
}

pub(super) fn rate(text: &str) -> Result<Rate, String> {
    let percent =
        text.trim_end_matches('%').trim().parse::<Decimal>().map_err(|it| it.to_string())?;
    Rate::from_percent(percent).map_err(|error| error.to_string())
}

fn limit(session: &Session, limit: Option<Decimal>) -> anyhow::Result<Option<Amount>> {
    if limit.is_some_and(Decimal::is_zero) {
        bail!("a limit of zero offers nothing.\nTo end an offer, use: cycles wallet cancel");
    }
    Ok(limit.map(|limit| session.network.amount(limit)).transpose()?)
}

/// An asset that can pay debts.
fn asset(session: &Session, name: &str) -> anyhow::Result<Token> {
    let token = session.network.token(name)?;
    if session.network.price(&token.denom).is_none() {
        terminal::warn(format_args!(
            "{} has no price now, and pays nothing until it has.",
            token.denom
        ));
    }
    Ok(token)
}

pub(super) fn warn_if_short(
    session: &Session,
    token: &Token,
    limit: Option<Units>,
) -> anyhow::Result<()> {
    let balance = session.wallet.books().balance(token.address());
    if balance < limit.unwrap_or(Units(1)) {
        let balance = money(token.quantity(balance.0)?, Some(&token.denom));
        terminal::warn(format_args!(
            "your private balance is {balance}. Add to it with: cycles wallet deposit"
        ));
    }
    Ok(())
}

/// An offer in a few words.
pub(super) fn describe(session: &Session, terms: Terms) -> anyhow::Result<String> {
    let up_to =
        |limit: Option<Amount>| clause(limit, |it| format!(", up to {}", session.steps(it)));
    let priced = |price: Option<Decimal>, side| {
        clause(price, |it| format!(", at {} or {side}", session.money(it)))
    };
    Ok(match terms {
        Terms::Tender { asset, limit, min_price } => {
            let limit = limit.zip(session.network.token_at(asset));
            let limit = limit.map(|(units, token)| token.quantity(units.0)).transpose()?;
            let (name, price) = (session.name(asset), priced(min_price, "more"));
            format!(
                "pay with {name}{}{price}",
                clause(limit, |it| format!(", up to {}", money(it, Some(&name))))
            )
        }
        Terms::Accept { asset, limit, max_price } => {
            format!("accept {}{}{}", session.name(asset), up_to(limit), priced(max_price, "less"))
        }
        Terms::Exchange { limit } => format!("exchange{}", up_to(limit)),
        Terms::Credit { borrower, limit, rate, due } => {
            let due = due.map_or("on demand".into(), |due| format!("on {due}"));
            format!(
                "lend to {}{}, at {rate}, repayable {due}",
                session.name(borrower),
                up_to(limit)
            )
        }
        Terms::Draw { lender, limit, max_rate, earliest_due } => format!(
            "borrow from {}{}{}{}",
            session.name(lender),
            up_to(limit),
            clause(max_rate, |rate| format!(", at {rate} or less")),
            clause(earliest_due, |due| format!(", repayable no sooner than {due}"))
        ),
        _ => "receive notices".into(),
    })
}

impl Offer {
    /// The same offer is a new one once the last has been cancelled.
    fn id(&self, books: &Books, terms: Terms) -> anyhow::Result<String> {
        let record = Draft::new(terms).ascertain(Address::NONE, 0, &[])?;
        let cancelled = books.items().iter().filter(|item| {
            item.state == State::Cancelled
                && Terms::decode(item.head(), item.original) == record.terms()
        });
        let digest = format!("{:?}", record.commitment().0);
        Ok(self.id.or(format_args!("offer-{}-{}", &digest[..16], cancelled.count() + 1)))
    }

    fn send(&self, session: &mut Session, terms: Terms) -> anyhow::Result<Report> {
        if let Some(id) = &self.standing {
            let limit = if self.refill { Limit::Refill } else { Limit::Total };
            return super::standing::choose(session, id, terms, limit);
        }
        let (id, words) = (self.id(session.wallet.books(), terms)?, describe(session, terms)?);
        let sent = session.send(|wallet, node| wallet.offer(node, &id, terms, self.rank))?;
        session.refresh();
        Ok(Report::of_sent(sent, &id, &format!("You offer to {words}.")))
    }
}

impl Tender {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.sealing(&self.offer.lifetime)?;
        let token = asset(&session, &self.asset)?;
        limit(&session, self.limit.filter(|limit| limit.is_zero()))?;
        let limit = self.limit.map(|limit| token.units(limit)).transpose()?;
        warn_if_short(&session, &token, limit)?;
        let (asset, min_price) = (token.address(), self.min_price);
        self.offer.send(&mut session, Terms::Tender { asset, limit, min_price })
    }
}

impl Accept {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.sealing(&self.offer.lifetime)?;
        let (asset, limit) =
            (asset(&session, &self.asset)?.address(), limit(&session, self.limit)?);
        self.offer.send(&mut session, Terms::Accept { asset, limit, max_price: self.max_price })
    }
}

impl Exchange {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.sealing(&self.offer.lifetime)?;
        let limit = limit(&session, self.limit)?;
        self.offer.send(&mut session, Terms::Exchange { limit })
    }
}

impl Lend {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.sealing(&self.offer.lifetime)?;
        let (borrower, limit) =
            (session.party(&self.borrower)?, limit(&session, Some(self.limit))?);
        if session.network.token_at(borrower).is_some() {
            bail!("an asset cannot borrow.\nName a firm.");
        }
        let today = Date::from_unix_days((session.network.status.time / 86_400) as i64);
        if let Some(due) = self.due.filter(|&due| Some(due) < today) {
            terminal::warn(format_args!(
                "{due} has passed, so a loan would be overdue at once. If that is a slip, cancel this offer."
            ));
        }
        let terms = Terms::Credit { borrower, limit, rate: self.rate, due: self.due };
        let Some(asset) = &self.issue else { return self.offer.send(&mut session, terms) };

        let denom = session.network.token(asset)?.denom;
        let books = session.wallet.asset_books(&session.node, &denom)?;
        let id = format!("{} {denom}", self.offer.id(&books, terms)?);
        let mut drafts = vec![Draft::new(terms)];
        // A line that is used up ends, and its loans' repayments still need a key for their notices.
        let has_key =
            books.held().any(|it| it.head().kind == Kind::Reply && it.state != State::Dormant);
        drafts.extend((!has_key).then_some(Draft::new(Terms::Reply)));
        let sent = session.send(|wallet, node| wallet.issue(node, &id, &denom, &drafts))?;
        Ok(Report::of_sent(
            sent,
            &id,
            &format!("{denom} offers to {}.", describe(&session, terms)?),
        ))
    }
}

impl Draw {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.sealing(&self.offer.lifetime)?;
        let (lender, limit) =
            (session.creditor(&self.lender, self.public)?, limit(&session, Some(self.limit))?);
        let (max_rate, earliest_due) = (Some(self.max_rate), self.earliest_due);
        self.offer.send(&mut session, Terms::Draw { lender, limit, max_rate, earliest_due })
    }
}
