//! Ways to pay and be paid. Those made here are the wallet's standing choices.

mod choosing;
mod terms;

use cycles_model::Date;
use cycles_seal::Terms;
use cycles_wallet::{Choice, ChoiceState, Item, ItemId, Limit, State};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::choosing::choose;
use self::terms::{Conditions, OfferKind, Subject};
use super::Nothing;
use crate::desk::{Party, View};
use crate::http::{Call, Route};
use crate::problem::{Code, Problem, Result};
use crate::text::{Address, Day, Money, Percent, Quantity, Time};

pub(super) fn routes() -> Vec<Route> {
    let changes = [
        Route::new("POST /offers", "createOffer", create, "Make a standing offer, last in order"),
        Route::new("PUT /offers/order", "orderOffers", order, "Put these first, in this order"),
        Route::new(
            "PUT /offers/{id}",
            "changeOffer",
            change,
            "Replace a standing offer's conditions",
        ),
        Route::new(
            "DELETE /offers/{id}",
            "stopOffer",
            stop,
            "End an offer. Loans already made stay",
        ),
    ];
    let mut routes = vec![
        Route::new(
            "GET /offers",
            "listOffers",
            list,
            "What the firm tenders, accepts, lends and draws",
        ),
        Route::new("GET /credit/quote", "quoteCredit", quote, "What a loan would cost until a day"),
    ];
    routes.extend(changes.map(Route::sending));
    routes
}

#[derive(Default, Serialize, JsonSchema)]
struct Offers {
    /// Tenders and draws, the most preferred first.
    pay: Vec<Offer>,
    /// Acceptances, the most preferred first.
    accept: Vec<Offer>,
    lend: Vec<Offer>,
    exchange: Vec<Offer>,
    /// Why a change could not be sent yet. It is saved, and is tried again by itself.
    problem: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct Offer {
    id: String,
    kind: OfferKind,
    asset: Option<String>,
    partner: Option<Party>,
    /// In the asset's units for a tender, and else in the currency. Null is no limit.
    limit: Option<Quantity>,
    /// What is left of it.
    left: Option<Quantity>,
    price: Option<Money>,
    rate: Option<Percent>,
    due: Option<Day>,
    /// A standing offer never expires. Any other can only be ended.
    standing: bool,
    renews: bool,
    /// Whether it was made to pay one invoice.
    for_payment: bool,
    /// Whether that invoice is gone, so that it would pay others.
    is_leftover: bool,
    state: OfferState,
    /// The last clearing of one that is not standing.
    last_clearing: Option<u32>,
}

/// `pending`: not sent yet. `waiting`: it changes once the clearing under way has ended.
#[derive(Clone, Copy, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum OfferState {
    Open,
    Clearing,
    Dormant,
    Pending,
    Waiting,
    UsedUp,
    Stopping,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewOffer {
    kind: OfferKind,
    /// What is tendered or accepted.
    asset: Option<String>,
    /// Who is lent to, or drawn on.
    partner: Option<Address>,
    /// In the asset's units for a tender, and else in the currency. Credit needs one.
    limit: Option<Quantity>,
    /// The least for a tender, and the most for an acceptance.
    price: Option<Money>,
    /// What a lender asks, or the most that a borrower agrees to.
    rate: Option<Percent>,
    /// When a lender's loans are repayable, or the earliest that a borrower agrees to.
    due: Option<Day>,
    /// Whether the limit is there again for each clearing, or for credit, as loans are repaid.
    /// Otherwise it is one total for all clearings.
    renews: Option<bool>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewOrder {
    /// Of standing offers.
    ids: Vec<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct LoanTerms {
    amount: Money,
    rate: Percent,
    due: Option<Day>,
}

/// Simple interest over a year of 365 days, if all of it were drawn today and none repaid early.
#[derive(Serialize, JsonSchema)]
struct Quote {
    per_30_days: Money,
    per_year: Money,
    /// Until it is due.
    days: Option<u32>,
    interest: Option<Money>,
    total: Option<Money>,
}

/// A choice's own id is any text, which no path could hold.
fn id_of(choice: &str) -> String {
    format!("s{}", &blake3::hash(choice.as_bytes()).to_hex()[..16])
}

fn standing<'a>(choices: &'a [Choice], id: &str) -> Result<&'a Choice> {
    let missing = || Code::NotFound.because("there is no such standing offer");
    choices.iter().find(|choice| id_of(&choice.id) == id).ok_or_else(missing)
}

fn state_of(item: &Item) -> OfferState {
    match item.state {
        _ if item.amount() == 0 => OfferState::UsedUp,
        State::Open => OfferState::Open,
        State::Frozen => OfferState::Clearing,
        _ => OfferState::Dormant,
    }
}

impl Offer {
    /// `None` for a record that offers nothing.
    fn new(
        view: &View,
        id: String,
        terms: Terms,
        left: u128,
        state: OfferState,
    ) -> Result<Option<Self>> {
        let Some((subject, conditions)) = Subject::read(view, terms)? else { return Ok(None) };
        Ok(Some(Self {
            id,
            kind: subject.kind(),
            asset: subject.token().map(|token| token.denom.clone()),
            partner: subject.partner().map(|address| view.party(address)),
            left: conditions.limit.map(|_| subject.quantity(view, left)).transpose()?,
            limit: conditions.limit,
            price: conditions.price,
            rate: conditions.rate,
            due: conditions.due,
            standing: false,
            renews: false,
            for_payment: false,
            is_leftover: false,
            state,
            last_clearing: None,
        }))
    }

    fn of_choice(view: &View, choice: &Choice, item: Option<&Item>) -> Result<Option<Self>> {
        let state = match choice.state {
            ChoiceState::InForce => item.map_or(OfferState::Open, state_of),
            ChoiceState::Waiting => OfferState::Waiting,
            ChoiceState::UsedUp => OfferState::UsedUp,
            ChoiceState::Stopping => OfferState::Stopping,
            _ => OfferState::Pending,
        };
        let offer =
            Self::new(view, id_of(&choice.id), choice.terms, choice.left.unwrap_or(0), state)?;
        Ok(offer.map(|it| Self { standing: true, renews: choice.limit == Limit::Refill, ..it }))
    }

    fn of_item(view: &View, item: &Item, leftovers: &[&Item]) -> Result<Option<Self>> {
        let Some(terms) = Terms::decode(item.head(), item.original) else { return Ok(None) };
        let offer = Self::new(view, item.id.to_string(), terms, item.amount(), state_of(item))?;
        Ok(offer.map(|offer| Self {
            for_payment: item.is_payment(),
            is_leftover: leftovers.iter().any(|it| it.id == item.id),
            last_clearing: Some(item.head().expiry),
            ..offer
        }))
    }
}

fn list(call: &Call, _: Nothing) -> Result<Offers> {
    let view = call.books()?;
    let (books, choices, mut ranked) = (view.wallet.books(), view.wallet.choices(), Vec::new());
    let mut rank = 0;
    for choice in &choices {
        let item = choice.item.and_then(|id| books.item(id));
        // Choices stay in their own order, even while their records have not caught up with it.
        rank = item.map_or(rank, |item| item.head().preference().max(rank));
        ranked.extend(Offer::of_choice(&view, choice, item)?.map(|offer| (rank, offer)));
    }
    let leftovers = books.leftovers();
    let is_single =
        |item: &&Item| !item.is_debt() && choices.iter().all(|it| it.item != Some(item.id));
    for item in books.held().filter(is_single) {
        let offer = Offer::of_item(&view, item, &leftovers)?;
        ranked.extend(offer.map(|offer| (item.head().preference(), offer)));
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    let mut offers = Offers { problem: call.desk()?.renewal_fault(), ..Offers::default() };
    for (_, offer) in ranked {
        match offer.kind {
            OfferKind::Tender | OfferKind::Draw => offers.pay.push(offer),
            OfferKind::Accept => offers.accept.push(offer),
            OfferKind::Lend => offers.lend.push(offer),
            OfferKind::Exchange => offers.exchange.push(offer),
        }
    }
    Ok(offers)
}

fn create(call: &Call, new: NewOffer) -> Result<Offers> {
    let (NewOffer { kind, asset, partner, limit, price, rate, due, renews }, view) =
        (new, call.books()?);
    let conditions = Conditions { limit, price, rate, due, renews };
    let id = format!("offer-{}", &blake3::hash(call.id()?.as_bytes()).to_hex()[..16]);
    choose(call, Some(&id_of(&id)), |wallet| {
        let terms = Subject::new(&view, kind, asset, partner)?.terms(&view, &conditions)?;
        Ok(wallet.choose(&id, terms, conditions.renewal())?)
    })?;
    list(call, Nothing {})
}

fn change(call: &Call, conditions: Conditions) -> Result<Offers> {
    let (view, id) = (call.books()?, call.param::<String>("id")?);
    choose(call, Some(&id), |wallet| {
        let choices = wallet.choices();
        let choice = standing(&choices, &id)?;
        let unknown = || Code::Conflict.because("this offer cannot be changed");
        let subject = Subject::read(&view, choice.terms)?.ok_or_else(unknown)?.0;
        Ok(wallet.choose(&choice.id, subject.terms(&view, &conditions)?, conditions.renewal())?)
    })?;
    list(call, Nothing {})
}

fn order(call: &Call, NewOrder { ids }: NewOrder) -> Result<Offers> {
    choose(call, None, |wallet| {
        let choices = wallet.choices();
        let own = ids.iter().map(|id| Ok(&*standing(&choices, id).map_err(Problem::of("ids"))?.id));
        Ok(wallet.reorder(&own.collect::<Result<Vec<_>>>()?)?)
    })?;
    list(call, Nothing {})
}

fn stop(call: &Call, _: Nothing) -> Result<Offers> {
    let Ok(item) = call.param("id").map(ItemId) else {
        let id: String = call.param("id")?;
        choose(call, Some(&id), |wallet| Ok(wallet.stop(&standing(&wallet.choices(), &id)?.id)?))?;
        return list(call, Nothing {});
    };
    call.desk()?.send(|wallet, node, view| {
        let terms =
            view.wallet.books().item(item).and_then(|it| Terms::decode(it.head(), it.original));
        if terms.map(|terms| Subject::read(view, terms)).transpose()?.flatten().is_none() {
            return Err(Code::NotFound.because("there is no such offer"));
        }
        Ok(wallet.cancel(node, &[item])?)
    })?;
    list(call, Nothing {})
}

fn quote(call: &Call, LoanTerms { amount, rate: Percent(rate), due }: LoanTerms) -> Result<Quote> {
    let view = call.books()?;
    let amount = view.amount("amount", amount)?;
    let interest = |days| {
        let steps = rate.interest(amount, days).map(|interest| u128::from(interest.steps()));
        steps.ok_or_else(|| Problem::invalid("amount", "the interest is too large to count"))
    };
    let days = due.map(|Day(due)| days_until(due)).transpose()?;
    let whole = days.map(interest).transpose()?;
    Ok(Quote {
        per_30_days: view.money(interest(30)?)?,
        per_year: view.money(interest(365)?)?,
        days,
        interest: whole.map(|steps| view.money(steps)).transpose()?,
        total: whole.map(|steps| view.money(steps + u128::from(amount.steps()))).transpose()?,
    })
}

fn days_until(due: Date) -> Result<u32> {
    let days = due.days_since(Time::now().day()).try_into();
    days.map_err(|_| Problem::invalid("due", "that day has passed"))
}
