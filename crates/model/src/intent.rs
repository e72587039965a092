//! What parties declare: obligations, tenders and acceptances.

use crate::{Amount, Asset, Date, Decimal, Rate, Units};

/// A party's number. The parties of one graph are numbered from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PartyId(pub u32);

impl PartyId {
    /// The number, for indexing.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// A debt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Obligation {
    /// Who owes.
    pub debtor: PartyId,
    /// Who is owed. If an asset, the debt repays an issued loan and the units that pay it are burnt.
    pub creditor: PartyId,
    /// How much.
    pub amount: Amount,
    /// When it falls due. Of one pair's debts, those with no date are reduced last.
    pub due: Option<Date>,
}

/// An offer to pay, be paid, lend or swap. A limit of `None` is no limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Intent {
    /// An assignment tender: `party` pays with an asset that it holds.
    Tender {
        /// Who pays.
        party: PartyId,
        /// With what.
        asset: PartyId,
        /// The most that it parts with.
        limit: Option<Units>,
        /// The lowest price at which it does.
        min_price: Option<Decimal>,
    },
    /// An overdraft tender: `party` pays with the credit that `lender` offers it.
    Draw {
        /// Who borrows.
        party: PartyId,
        /// From whom.
        lender: PartyId,
        /// The most that it borrows, over all of that lender's lines.
        limit: Option<Amount>,
        /// The highest rate that it agrees to.
        max_rate: Option<Rate>,
        /// The earliest repayment that it agrees to. A line with no date, repayable on demand, is earlier.
        earliest_due: Option<Date>,
    },
    /// A deposit acceptance: `party` takes payment in an asset.
    Accept {
        /// Who is paid.
        party: PartyId,
        /// In what.
        asset: PartyId,
        /// The most that it takes, by value.
        limit: Option<Amount>,
        /// The highest price at which it does.
        max_price: Option<Decimal>,
    },
    /// A repayment acceptance, or credit line. If `party` is an asset, a loan issues new units.
    Credit {
        /// Who lends.
        party: PartyId,
        /// To whom.
        borrower: PartyId,
        /// The most that it lends.
        limit: Option<Amount>,
        /// The yearly rate.
        rate: Rate,
        /// When the loan is repayable; with no date, on demand.
        due: Option<Date>,
    },
    /// `party` lets what it tenders be swapped for what it accepts.
    Exchange {
        /// Who swaps.
        party: PartyId,
        /// The most that it swaps, by value.
        limit: Option<Amount>,
    },
}

impl Intent {
    /// Its author.
    pub const fn party(&self) -> PartyId {
        match *self {
            Self::Tender { party, .. }
            | Self::Draw { party, .. }
            | Self::Accept { party, .. }
            | Self::Credit { party, .. }
            | Self::Exchange { party, .. } => party,
        }
    }

    /// The asset, lender or borrower that it names.
    pub const fn counterparty(&self) -> Option<PartyId> {
        match *self {
            Self::Tender { asset, .. } | Self::Accept { asset, .. } => Some(asset),
            Self::Draw { lender, .. } => Some(lender),
            Self::Credit { borrower, .. } => Some(borrower),
            Self::Exchange { .. } => None,
        }
    }
}

/// Everything in a graph besides its obligations.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Liquidity {
    /// The liquidity sources.
    pub assets: Vec<Asset>,
    /// The offers. Each party's tenders, draws and acceptances stand most preferred first.
    pub intents: Vec<Intent>,
}
