//! The meaning of a record's numbers: the model's intents, with addresses for parties.

use cycles_model::{Amount, Date, Decimal, Rate, Units};

use crate::{Address, Head, Kind, Record, SealError};

/// What a record says on behalf of its owner. A limit of `None` is no limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the fields are those of the model's intents")]
pub enum Terms {
    /// The owner owes.
    Obligation { creditor: Address, amount: Amount, due: Option<Date> },
    /// The owner pays with an asset, as far as its balances go.
    Tender { asset: Address, limit: Option<Units>, min_price: Option<Decimal> },
    /// The owner takes payment in an asset.
    Accept { asset: Address, limit: Option<Amount>, max_price: Option<Decimal> },
    /// The owner pays with a lender's credit.
    Draw {
        lender: Address,
        limit: Option<Amount>,
        max_rate: Option<Rate>,
        earliest_due: Option<Date>,
    },
    /// The owner lends. If it is an asset, a loan issues new units.
    Credit { borrower: Address, limit: Option<Amount>, rate: Rate, due: Option<Date> },
    /// The owner lets what it tenders be swapped for what it accepts.
    Exchange { limit: Option<Amount> },
    /// The owner offers nothing, but can be sent notices.
    Reply,
    /// The owner holds units of an asset.
    Balance { asset: Address, units: Units },
    /// The owner owes what it drew on a credit line.
    Loan { creditor: Address, amount: Amount, rate: Rate, due: Option<Date> },
}

/// No limit is a limit that no use exhausts.
const UNLIMITED: u128 = Record::AMOUNT_BOUND - 1;

impl Terms {
    /// Quantities of an asset, and all of one asset in the sealed set, are below this.
    pub const UNITS_BOUND: Units = Units(1 << 94);

    const PRICE_PLACES: u8 = 18;

    /// A price as a record holds it: times 10^18.
    pub fn price_term(price: Decimal) -> Result<u128, SealError> {
        let scaled = price.with_places(Self::PRICE_PLACES).ok_or(SealError::Price)?;
        let term = u128::try_from(scaled.digits()).map_err(|_| SealError::Price)?;
        (1..UNLIMITED).contains(&term).then_some(term).ok_or(SealError::Price)
    }

    /// The head, with no rank or reference, and the amount of a record with these terms.
    pub(crate) fn encode(self, owner: Address, expiry: u32) -> Result<(Head, u128), SealError> {
        let steps = |limit: Option<Amount>| limit.map_or(UNLIMITED, |limit| limit.steps().into());
        let parts = |rate: Rate| u128::from(rate.parts());
        let price = |price: Option<Decimal>, none| price.map_or(Ok(none), Self::price_term);
        let quantity = |units: Units| {
            (units < Self::UNITS_BOUND).then_some(units.0).ok_or(SealError::Quantity)
        };
        let (kind, other, amount, term, due) = match self {
            Self::Obligation { creditor, amount, due } => {
                (Kind::Obligation, creditor, steps(Some(amount)), 0, due)
            }
            Self::Tender { asset, limit, min_price } => {
                let limit = limit.map_or(Ok(UNLIMITED), quantity)?;
                (Kind::Tender, asset, limit, price(min_price.filter(|p| !p.is_zero()), 0)?, None)
            }
            Self::Accept { asset, limit, max_price } => {
                (Kind::Accept, asset, steps(limit), price(max_price, UNLIMITED)?, None)
            }
            Self::Draw { lender, limit, max_rate, earliest_due } => {
                let highest = parts(max_rate.unwrap_or(Rate::MAX));
                (Kind::Draw, lender, steps(limit), highest, earliest_due)
            }
            Self::Credit { borrower, limit, rate, due } => {
                (Kind::Credit, borrower, steps(limit), parts(rate), due)
            }
            Self::Exchange { limit } => (Kind::Exchange, Address::NONE, steps(limit), 0, None),
            Self::Reply => (Kind::Reply, Address::NONE, 1, 0, None),
            Self::Balance { asset, units } => (Kind::Balance, asset, quantity(units)?, 0, None),
            Self::Loan { creditor, amount, rate, due } => {
                (Kind::Loan, creditor, steps(Some(amount)), parts(rate), due)
            }
        };
        if expiry > Head::LAST_EPOCH {
            return Err(SealError::Expiry);
        }
        let due = due.map_or(0, Date::day_number);
        Ok((Head { term, due, ..Head::plain(kind, owner, other, expiry) }, amount))
    }

    /// The terms of a head and an amount. They never allow more than the epoch's circuit does.
    pub fn decode(head: &Head, amount: u128) -> Option<Self> {
        let Head { other, term, .. } = *head;
        let limit = u64::try_from(amount).ok().and_then(Amount::new);
        let rate = u32::try_from(term).ok().and_then(|parts| Rate::from_parts(parts).ok());
        let price = Decimal::new(term as i128, Self::PRICE_PLACES).ok()?.trimmed(0);
        // A day beyond the calendar reads as its last.
        let due = Date::from_day_number(head.due)
            .or_else(|| Date::from_ymd(9999, 12, 31).filter(|_| head.due != 0));
        Some(match head.kind {
            Kind::Obligation => Self::Obligation { creditor: other, amount: limit?, due },
            Kind::Tender => Self::Tender {
                asset: other,
                limit: Some(Units(amount)).filter(|&units| units < Self::UNITS_BOUND),
                min_price: (term != 0).then_some(price),
            },
            Kind::Accept => Self::Accept {
                asset: other,
                limit,
                max_price: (term != UNLIMITED).then_some(price),
            },
            Kind::Draw if due.map_or(0, Date::day_number) != head.due => return None,
            Kind::Draw => {
                let max_rate = rate.filter(|&rate| rate < Rate::MAX);
                Self::Draw { lender: other, limit, max_rate, earliest_due: due }
            }
            Kind::Credit => Self::Credit { borrower: other, limit, rate: rate?, due },
            Kind::Exchange => Self::Exchange { limit },
            Kind::Reply => Self::Reply,
            Kind::Balance => Self::Balance { asset: other, units: Units(amount) },
            Kind::Loan => Self::Loan { creditor: other, amount: limit?, rate: rate?, due },
            Kind::Padding | Kind::Price => return None,
        })
    }
}
