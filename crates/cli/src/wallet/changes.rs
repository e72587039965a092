//! `cancel`, `reduce` and `reseal`.

use anyhow::{Context, bail};
use cycles_model::Decimal;
use cycles_seal::{Kind, Reference};
use cycles_tables::quoted;
use cycles_wallet::{Books, Error, Item, ItemId, State};
use serde_json::json;

use super::session::{Common, Lifetime, Session};
use super::words::Report;
use crate::layout::counted;

/// Take back an invoice or an offer, or release a loan that is owed to you
#[derive(clap::Args)]
#[command(after_help = "\
Cancel an invoice before you pay it some other way, or a clearing may settle it too. The debt itself
stays owed. Nothing can be cancelled while its clearing is under way.

Examples:
  cycles wallet cancel 12 15
  cycles wallet cancel --invoice R-2027-014")]
pub(super) struct Cancel {
    /// The items' numbers in `cycles wallet list`
    #[arg(value_name = "ITEM", required_unless_present = "invoice", value_parser = item_number)]
    items: Vec<u32>,
    /// An invoice's own number; may be repeated
    #[arg(long, value_name = "NUMBER", conflicts_with = "asset")]
    invoice: Vec<String>,
    #[command(flatten)]
    forgive: Forgive,
    #[command(flatten)]
    issuer: Issuer,
}

/// Lower what is left of an invoice, an offer or a loan that is owed to you
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cycles wallet reduce 12 --to 400")]
pub(super) struct Reduce {
    /// The item's number in `cycles wallet list`
    item: u32,
    /// What is to be left: units for a tender, otherwise in the network's currency
    #[arg(long, value_name = "AMOUNT")]
    to: Decimal,
    #[command(flatten)]
    forgive: Forgive,
    #[command(flatten)]
    issuer: Issuer,
    #[command(flatten)]
    lifetime: Lifetime,
}

/// Renew what is dormant, stranded or about to expire, so that it takes part in clearings again
#[derive(clap::Args)]
#[command(after_help = "\
An item goes dormant when it expires, and is stranded if the network loses the key that it is sealed
to. Nothing of it is lost.

Examples:
  cycles wallet reseal
  cycles wallet reseal 12 --clearings 200")]
pub(super) struct Reseal {
    /// The items' numbers [default: all that are dormant or stranded, or end within three clearings]
    #[arg(value_name = "ITEM")]
    items: Vec<u32>,
    #[command(flatten)]
    issuer: Issuer,
    #[command(flatten)]
    lifetime: Lifetime,
}

#[derive(clap::Args)]
struct Issuer {
    /// As this asset's issuer, change its items: those of `cycles wallet list --asset`
    #[arg(long, value_name = "ASSET")]
    asset: Option<String>,
}

#[derive(clap::Args)]
struct Forgive {
    /// Confirm that a loan owed to you is to be lowered. That cannot be undone
    #[arg(long)]
    forgive: bool,
}

impl Forgive {
    fn check(&self, target: &Target, ids: &[ItemId]) -> anyhow::Result<()> {
        for &id in ids {
            let (item, lender) = (target.item(id)?, target.books.party());
            if (item.head().kind, item.head().other) == (Kind::Loan, lender) && !self.forgive {
                bail!(
                    "item {id} is a loan that is owed to you.\nIf it was repaid some other way, or you give it up, add --forgive."
                );
            }
        }
        Ok(())
    }
}

/// The books that a command changes, with the asset whose they are.
struct Target {
    denom: Option<String>,
    books: Books,
}

impl Issuer {
    fn target(&self, session: &Session) -> anyhow::Result<Target> {
        let denom = self.asset.as_ref().map(|name| session.network.token(name)).transpose()?;
        let denom = denom.map(|token| token.denom);
        let books = match &denom {
            Some(denom) => session.wallet.asset_books(&session.node, denom)?,
            None => session.wallet.books().clone(),
        };
        Ok(Target { denom, books })
    }
}

impl Target {
    fn item(&self, id: ItemId) -> Result<&Item, Error> {
        self.books.item(id).ok_or(Error::NoItem(id))
    }

    /// Amends an asset's items one by one, or makes `own` change of the firm's.
    fn change(
        &self,
        session: &mut Session,
        ids: &[ItemId],
        left: impl Fn(&Item) -> Option<u128>,
        own: impl FnOnce(&mut cycles_wallet::Wallet, &cycles_client::Http) -> Result<(), Error>,
    ) -> anyhow::Result<()> {
        session.send(|wallet, node| match &self.denom {
            None => own(wallet, node),
            Some(denom) => ids.iter().try_for_each(|&id| {
                wallet.amend(node, denom, &self.books, id, left(self.item(id)?)).map(drop)
            }),
        })?;
        session.refresh();
        Ok(())
    }
}

/// The invoices with a number.
pub(super) fn numbered<'a>(
    session: &'a Session,
    number: &str,
) -> impl DoubleEndedIterator<Item = &'a Item> + use<'a> {
    let wanted = Reference::new(number.trim()).to_string().to_lowercase();
    let invoices =
        session.wallet.books().items().iter().filter(|it| it.head().kind == Kind::Obligation);
    invoices.filter(move |item| item.head().reference.to_string().to_lowercase() == wanted)
}

fn report(verb: &str, ids: &[ItemId], otherwise: &str) -> Report {
    let text = match ids {
        [] => otherwise.to_owned(),
        [id] => format!("{verb} item {id}."),
        _ => format!("{verb} {}.", counted(ids.len(), "item")),
    };
    Report::new(text, json!({"sent": !ids.is_empty(), "items": ids}))
}

/// Names each debt, with what was left of it to pay, lest a set-off be paid again some other way.
fn with_set_offs(
    mut report: Report,
    session: &Session,
    target: &Target,
    ids: &[ItemId],
) -> anyhow::Result<Report> {
    super::status::remind(session);
    let mut debts = Vec::new();
    for item in ids.iter().filter_map(|&id| target.books.item(id)).filter(|item| item.is_debt()) {
        let (head, money) = (item.head(), |steps| session.network.money(steps));
        let other = if head.owner == target.books.party() { head.other } else { head.owner };
        let (number, party) = (session.wallet.label(item), session.name(other));
        // On a retry, the books have the cancellation already.
        let left = item.reductions.iter().map(|it| it.after).rfind(|&after| after > 0);
        let left = money(left.unwrap_or(item.original))?;
        let (amount, set_off) = (money(item.original)?, money(item.cleared())?);
        let [whole, settled, rest] = [amount, set_off, left].map(|it| session.money(it));
        report.text += &format!(
            "\n{number}, with {party}: of its {whole}, {settled} had been set off and {rest} was left."
        );
        debts.push(json!({
            "item": item.id, "number": number, "party": party, "amount": amount.to_string(),
            "set_off": set_off.to_string(), "was_left": left.to_string(),
        }));
    }
    report.json["debts"] = debts.into();
    Ok(report)
}

/// A bookkeeper may well give an invoice's number here.
fn item_number(text: &str) -> Result<u32, &'static str> {
    text.parse().or(Err("give an item's number in `cycles wallet list`, or use --invoice"))
}

fn distinct(numbers: impl IntoIterator<Item = u32>) -> Vec<ItemId> {
    numbers.into_iter().map(ItemId).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

impl Cancel {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.online()?;
        let (target, mut numbers) = (self.issuer.target(&session)?, self.items);
        for number in &self.invoice {
            let all: Vec<_> = numbered(&session, number).collect();
            let last =
                all.last().with_context(|| format!("no invoice {} was sent.", quoted(number)))?;
            // Were one of them picked, a retry would pick the other.
            if all.iter().any(|item| item.head().other != last.head().other) {
                bail!(
                    "several creditors have an invoice {}.\nGive its item's number in `cycles wallet list`.",
                    quoted(number)
                );
            }
            numbers.push(last.id.0);
        }
        let asked = distinct(numbers);
        let mut ids = asked.clone();
        // A standing choice may have gone on in another item.
        let is_over =
            |it: &Item| it.state == State::Cancelled && session.wallet.choice_of(it).is_none();
        ids.retain(|&id| !target.item(id).is_ok_and(is_over));
        self.forgive.check(&target, &ids)?;
        target.change(
            &mut session,
            &ids,
            |_| None,
            |wallet, node| wallet.cancel(node, &ids).map(drop),
        )?;
        let report = report("Cancelled", &ids, "Nothing was sent: that is cancelled already.");
        with_set_offs(report, &session, &target, &asked)
    }
}

impl Reduce {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.sealing(&self.lifetime)?;
        let (target, id) = (self.issuer.target(&session)?, ItemId(self.item));
        let item = target.item(id)?;
        let token = session.network.token_at(item.head().other);
        let left = match token.filter(|_| matches!(item.head().kind, Kind::Tender | Kind::Balance))
        {
            Some(token) => token.units(self.to)?.0,
            None => session.network.amount(self.to)?.steps().into(),
        };
        let ids = Vec::from_iter((left != item.amount()).then_some(id));
        if !ids.is_empty() {
            self.forgive.check(&target, &ids)?;
            let amount = |_: &Item| (left > 0).then_some(left);
            target.change(&mut session, &ids, amount, |wallet, node| {
                wallet.reduce(node, id, left).map(drop)
            })?;
        }
        let report = report("Reduced", &ids, "Nothing was sent: just that is left of it already.");
        with_set_offs(report, &session, &target, &[id])
    }
}

impl Reseal {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.sealing(&self.lifetime)?;
        let (target, mut ids) = (self.issuer.target(&session)?, distinct(self.items));
        if ids.is_empty() {
            ids = match target.denom {
                Some(_) => target.books.lapsing(session.wallet.horizon()).map(|it| it.id).collect(),
                None => session.wallet.lapsing().iter().map(|item| item.id).collect(),
            };
        }
        let amount = |item: &Item| Some(item.amount());
        target.change(&mut session, &ids, amount, |wallet, node| {
            wallet.reseal(node, &ids).map(drop)
        })?;
        Ok(report("Renewed", &ids, "Nothing is dormant, stranded or about to expire."))
    }
}
