//! Sending, paying, reducing and cancelling single invoices.

use cycles_model::Amount;
use cycles_wallet::{Cause, Funding, ItemId, Verdict};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::invoices::{Invoice, InvoiceDetail, detail, find, show};
use super::{List, Nothing};
use crate::desk::{Debt, DebtId, DebtKind, DebtState, Side, View};
use crate::http::{Call, Route};
use crate::problem::{Code, Problem, Result};
use crate::text::{Address, Day, Money, Quantity};

const LONGEST_NUMBER_BYTES: usize = 200;
/// Each takes a proof, and the wallet does nothing else meanwhile.
const MOST_CANCELLED: usize = 500;

pub(super) fn routes() -> Vec<Route> {
    let routes = [
        Route::new("POST /invoices", "sendInvoice", send, "Send one invoice that the firm owes"),
        Route::new(
            "POST /invoices/cancel",
            "cancelInvoices",
            cancel,
            "Take invoices out of clearing. What was left of them is still owed",
        ),
        Route::new("POST /invoices/{id}/reduce", "reduceInvoice", reduce, "Lower what is left"),
        Route::new(
            "POST /invoices/{id}/pay",
            "payInvoice",
            pay,
            "Offer money for an invoice. A clearing may spend it on another of the firm's",
        ),
        Route::new(
            "POST /renewals",
            "renew",
            renew,
            "Renew all that is dormant or about to expire",
        ),
    ];
    routes.map(Route::sending).into()
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewInvoice {
    /// Who is owed.
    partner: Address,
    /// With the partner, this names it: the same again sends nothing.
    number: String,
    amount: Money,
    due: Option<Day>,
    /// Send it though an invoice with this number was cancelled, or was another and is settled.
    again: Option<bool>,
}

#[derive(Serialize, JsonSchema)]
struct InvoiceSent {
    /// False if it was sent before.
    sent: bool,
    /// Null if the node failed just after taking it. The next sync finds it.
    invoice: Option<Invoice>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Cancellation {
    #[schemars(length(max = MOST_CANCELLED))]
    ids: Vec<String>,
    /// Confirms that a loan owed to the firm is given up, which cannot be undone.
    forgive: Option<bool>,
}

#[derive(Serialize, JsonSchema)]
struct Cancelled {
    #[serde(flatten)]
    invoice: Invoice,
    /// All that may still be paid some other way.
    was_left: Money,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewRemainder {
    /// What is to be left.
    left: Money,
    /// What was left when that was chosen. If a clearing has changed it since, nothing is done.
    from: Option<Money>,
    /// Confirms that part of a loan owed to the firm is given up.
    forgive: Option<bool>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Payment {
    asset: String,
    /// The most units to spend. If left out, enough at the present price.
    at_most: Option<Quantity>,
}

#[derive(Serialize, JsonSchema)]
struct PaymentOffered {
    /// False if money is on offer for it already.
    sent: bool,
    limit: Quantity,
}

#[derive(Serialize, JsonSchema)]
struct Renewed {
    renewed: usize,
}

/// Why an invoice is not sent, as a clause, unless it is or was.
pub(super) fn objection(view: &View, verdict: Verdict) -> Result<Option<String>> {
    let money =
        |steps| Ok::<_, Problem>(format!("{} {}", view.money(steps)?, view.network()?.unit()));
    Ok(Some(match verdict {
        Verdict::New | Verdict::Known(_) => return Ok(None),
        Verdict::Cancelled(id) => match find(view, DebtId::Item(id))?.cleared {
            0 => "you cancelled it. It goes only if you choose to send it again".into(),
            cleared => format!(
                "you cancelled it after {} was cleared. For the rest, give that amount and choose to send it again",
                money(cleared)?
            ),
        },
        Verdict::Differs(id) => {
            let earlier = find(view, DebtId::Item(id))?;
            let due = earlier.due.map(|due| format!(", due on {due}")).unwrap_or_default();
            let mend = match earlier.left {
                0 => "If this is another invoice or a correction, choose to send it again",
                _ => "Reduce that one, or cancel it and choose to send this again",
            };
            format!(
                "an earlier invoice has that number, and was for {}{due}. {mend}",
                money(earlier.original)?
            )
        }
        Verdict::Repeats(_) => "another row has its creditor and number".into(),
        Verdict::Unnumbered => "it has no number".into(),
        Verdict::Void => "it is for nothing, or is owed to your own firm".into(),
        Verdict::TooLarge => {
            let ceiling = money(view.network()?.status.parameters.max_obligation.into())?;
            format!("the network takes no invoice above {ceiling}. Split it")
        }
        _ => "the wallet does not take it".into(),
    }))
}

fn check(view: &View, verdict: Verdict) -> Result<()> {
    objection(view, verdict)?.map_or(Ok(()), |reason| match verdict {
        Verdict::TooLarge => Err(Problem::invalid("amount", reason)),
        Verdict::Unnumbered => Err(Problem::invalid("number", reason)),
        _ => Err(Code::Conflict.because(reason).at("number")),
    })
}

fn send(call: &Call, new: NewInvoice) -> Result<InvoiceSent> {
    let (desk, view) = (call.desk()?, call.books()?);
    if new.number.len() > LONGEST_NUMBER_BYTES || new.number.trim().contains(char::is_control) {
        return Err(Problem::invalid("number", "a number is one line of up to 200 bytes"));
    }
    let (creditor, amount) = (view.firm(new.partner)?, view.amount("amount", new.amount)?);
    let mut invoice =
        cycles_wallet::Invoice::new(creditor, &new.number, amount, new.due.map(|it| it.0));
    invoice.again = new.again == Some(true);
    let invoice = [invoice];
    let verdict = desk.send(|wallet, node, _| Ok(wallet.owe(node, &invoice)?[0]))?;
    let view = desk.view();
    check(&view, verdict)?;
    let invoice = match view.wallet.review(&invoice)[0] {
        Verdict::Known(id) => Some(show(&view, find(&view, DebtId::Item(id))?)?),
        _ => None,
    };
    Ok(InvoiceSent { sent: verdict == Verdict::New, invoice })
}

/// The wallet's item for a debt that the firm may change, and means to.
fn changeable(debt: &Debt, forgive: Option<bool>) -> Result<ItemId> {
    let DebtId::Item(item) = debt.id else {
        return Err(Code::Conflict.because("only the firm that owes an invoice can change it"));
    };
    if (debt.kind, debt.side) == (DebtKind::Loan, Side::Owed) && forgive != Some(true) {
        let mend = "this is a loan that is owed to you. Confirm that it was repaid some other way, or that you give it up";
        return Err(Problem::invalid("forgive", mend));
    }
    Ok(item)
}

fn cancel(call: &Call, Cancellation { ids, forgive }: Cancellation) -> Result<List<Cancelled>> {
    if !(1..=MOST_CANCELLED).contains(&ids.len()) {
        return Err(Problem::invalid("ids", format_args!("give 1 to {MOST_CANCELLED} ids")));
    }
    let ids = ids.iter().map(|id| id.parse::<DebtId>()).collect::<std::result::Result<Vec<_>, _>>();
    let mut ids =
        ids.map_err(|_| Problem::invalid("ids", "give the ids that the invoices are listed with"))?;
    ids.sort_unstable();
    ids.dedup();
    let desk = call.desk()?;
    let (items, before) = desk.send(|wallet, node, view| {
        let item = |&id: &DebtId| changeable(find(view, id)?, forgive);
        let items = ids.iter().map(item).collect::<Result<Vec<_>>>()?;
        wallet.cancel(node, &items)?;
        Ok((items, desk.view()))
    })?;
    let view = desk.view();
    let cancelled = |id: ItemId| {
        // On a retry, even the earlier books have the cancellation.
        let falls = before.wallet.books().item(id).into_iter().flat_map(|item| &item.reductions);
        let (left, debt) =
            (falls.map(|it| it.after).rfind(|&left| left > 0), find(&view, DebtId::Item(id))?);
        Ok(Cancelled {
            invoice: show(&view, debt)?,
            was_left: view.money(left.unwrap_or(debt.original))?,
        })
    };
    Ok(List { items: items.into_iter().map(cancelled).collect::<Result<_>>()? })
}

/// Whether the firm itself has lowered an item from the one amount to the other.
fn has_reduced(view: &View, id: ItemId, from: u128, to: u128) -> bool {
    view.wallet.books().item(id).is_some_and(|item| {
        let befores = [item.original].into_iter().chain(item.reductions.iter().map(|it| it.after));
        befores.zip(&item.reductions).any(|(before, fall)| {
            (before, fall.after) == (from, to) && !matches!(fall.cause, Cause::Epoch(_))
        })
    })
}

fn reduce(
    call: &Call,
    NewRemainder { left, from, forgive }: NewRemainder,
) -> Result<InvoiceDetail> {
    let (desk, id) = (call.desk()?, call.param("id")?);
    desk.send(|wallet, node, view| {
        let (debt, left) = (find(view, id)?, u128::from(view.amount("left", left)?.steps()));
        let item = changeable(debt, forgive)?;
        let from = from.map(|from| view.amount("from", from)).transpose()?;
        // Whoever pays the difference some other way would pay again what a clearing has paid.
        if let Some(from) = from.map(|it| u128::from(it.steps())).filter(|&it| it != debt.left) {
            if has_reduced(view, item, from, left) {
                return Ok(None);
            }
            let now = format!("{} {}", view.money(debt.left)?, view.network()?.unit());
            let mend = format!("it has changed meanwhile, and {now} is left. Look at it again");
            return Err(Code::Conflict.because(mend).at("from"));
        }
        if left > debt.left && debt.left > 0 {
            let most = view.money(debt.left)?;
            return Err(Problem::invalid("left", format_args!("only {most} is left of it now")));
        }
        Ok(wallet.reduce(node, item, left)?)
    })?;
    detail(&desk.view(), id)
}

fn pay(call: &Call, Payment { asset, at_most }: Payment) -> Result<PaymentOffered> {
    let id = call.param("id")?;
    call.desk()?.send(|wallet, node, view| {
        let (debt, token) = (find(view, id)?, view.token(&asset)?);
        if (debt.side, debt.kind) != (Side::Owe, DebtKind::Invoice) {
            return Err(Code::Conflict.because("only an invoice that you owe can be paid this way"));
        }
        if matches!(debt.state, DebtState::Settled | DebtState::Cancelled) {
            return Err(Code::Conflict.because("it is settled or cancelled already"));
        }
        let invoice = as_sent(view, debt)?;
        let limit = match at_most {
            Some(units) => View::units("at_most", &token, units)?,
            None => view.network()?.units_worth(&token, invoice.amount).ok_or_else(|| {
                Problem::invalid(
                    "asset",
                    "it has no price now. Choose another, or give the most to spend",
                )
            })?,
        };
        let (verdict, sent) = wallet.pay(node, &invoice, Funding::new(&token.denom, limit))?;
        check(view, verdict)?;
        Ok(PaymentOffered { sent: sent.is_some(), limit: Quantity(token.quantity(limit.0)?) })
    })
}

/// What is left of an open invoice, in the form by which the wallet knows it.
fn as_sent(view: &View, debt: &Debt) -> Result<cycles_wallet::Invoice> {
    let left = debt.left.try_into().ok().and_then(Amount::new).ok_or_else(Problem::overflow)?;
    let creditor = view.index.partners[debt.partner].address;
    let mut invoice = cycles_wallet::Invoice::new(creditor, &debt.number, left, debt.due);
    // Were it not found, the wallet would send it as a new debt.
    let found = view.wallet.review(std::slice::from_ref(&invoice))[0];
    if !matches!(found, Verdict::Known(item) if DebtId::Item(item) == debt.id) {
        return Err(Code::Conflict.because(
            "its number does not tell it from your other invoices. Offer the money as a way to pay",
        ));
    }
    invoice.again = true;
    Ok(invoice)
}

fn renew(call: &Call, _: Nothing) -> Result<Renewed> {
    call.desk()?.send(|wallet, node, view| {
        let items: Vec<_> = view.wallet.lapsing().iter().map(|item| item.id).collect();
        wallet.reseal(node, &items)?;
        Ok(Renewed { renewed: items.len() })
    })
}
