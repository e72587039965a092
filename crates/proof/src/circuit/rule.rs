//! The rules that constraints enforce. `docs/protocol.md` states each in full.

/// Why a constraint is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rule {
    /// The digits, bits or carries with this name are in range, so that no sum wraps in the field.
    Range(&'static str),
    /// A hash is computed as its encoding says.
    Hash,
    /// A commitment opens to the record in the row.
    Opening,
    /// The author holds the secret behind the address.
    Ascertainment,
    /// A record is of the kind, and has the public terms, that its use requires.
    Terms,
    /// A record has not expired.
    Expiry,
    /// Flow is positive, and with the remainder adds up to the amount.
    SubsetFlow,
    /// As much flows into a party as out of it.
    BalancedFlow,
    /// What a party tenders or borrows reaches its acceptances only through an exchange.
    NoUnaskedSwap,
    /// A party's rows stand together, and so do its rows with one counterparty.
    Grouping,
    /// Every asset moved is settled, once, in a new balance and in the asset's pool.
    Holding,
    /// A price, a rate or a due date is within the limit that the intent sets.
    Limit,
    /// Units are value over the public price, rounded by less than one.
    Price,
    /// A loan has its credit line's terms, and is as much as flows on that line and on a draw.
    Credit,
    /// A borrower does not both draw on a lender and repay it.
    NoRefinancing,
    /// What remains of a record goes into the next live set.
    Remainder,
    /// Each change is told to the party, under its own key, with no gap in the count.
    Notice,
    /// A shard starts where the one before it ends.
    Link,
    /// The running product takes in every input, output and message.
    Product,
}
