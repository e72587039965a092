//! A clearing in a bookkeeper's terms: invoices, money and loans, in decimals.

use std::collections::{BTreeMap, HashSet};

use cycles_model::{Date, Decimal, Rate};
use cycles_seal::{Address, Head, Kind, Role};

use crate::{Error, Item, ItemId, Line, Moment, Wallet};

/// What one epoch did to the firm's books. What it gained equals what it gave.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The epoch's number.
    pub epoch: u32,
    /// When it settled.
    pub at: Moment,
    /// What the firm owed when it froze, reduced or not.
    pub payables: Vec<Debt>,
    /// The invoices owed to the firm that it reduced, and all loans owed to the firm.
    pub receivables: Vec<Debt>,
    /// The changes in its balances.
    pub movements: Vec<Movement>,
    /// The loans that it took.
    pub borrowed: Vec<NewLoan>,
    /// The loans that it made.
    pub lent: Vec<NewLoan>,
    /// The payables that are a facility's interest, and that no earlier summary had.
    pub interest_charged: Vec<Debt>,
    /// The same among the receivables.
    pub interest_earned: Vec<Debt>,
}

/// An invoice or an earlier loan, seen from one end.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Debt {
    /// Its number.
    pub number: String,
    /// The other end.
    pub counterparty: Address,
    /// What was owed before.
    pub amount: Decimal,
    /// How much of that is discharged.
    pub set_off: Decimal,
    /// When it falls due.
    pub due: Option<Date>,
    /// The place of its notice among the clearing's lines, if it was reduced.
    pub line: Option<usize>,
}

/// The net change in a balance. It is negative where the firm paid.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Movement {
    /// The asset.
    pub denom: String,
    /// In the asset's units.
    pub change: Decimal,
    /// In the unit of account.
    pub value: Decimal,
}

/// A loan's principal. A facility adds its own interest. A firm's borrower declares it as an invoice.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NewLoan {
    /// The number by which both its parties know it.
    pub number: String,
    /// The other end.
    pub counterparty: Address,
    /// The principal.
    pub amount: Decimal,
    /// The yearly rate.
    pub rate: Rate,
    /// When it is repayable.
    pub due: Option<Date>,
    /// The place of its notice among the clearing's lines.
    pub line: usize,
}

impl Wallet {
    /// An invoice's number, an offer's id, or the number that both parties give a loan.
    pub fn label(&self, item: &Item) -> String {
        let head = item.head();
        match item.made_in.filter(|_| head.kind == Kind::Loan) {
            Some(epoch) => {
                let terms = cycles_proof::encode(&(
                    head.owner,
                    head.other,
                    head.term,
                    head.due,
                    item.original,
                ));
                let word = if item.is_interest() { "interest" } else { "loan" };
                format!("{word}-{epoch}-{}", &blake3::hash(&terms).to_hex()[..6])
            }
            None => self.number(head.reference),
        }
    }

    /// What the epoch with this number did.
    pub fn summary(&self, epoch: u32) -> Result<Summary, Error> {
        let clearing = self.books.clearing(epoch).ok_or(Error::NoClearing(epoch))?;
        let network = self.network.as_ref().ok_or(Error::Stale)?;
        let other =
            |head: &Head| if head.owner == self.address() { head.other } else { head.owner };
        let number =
            |head: &Head, item: Option<ItemId>| match item.and_then(|id| self.books.item(id)) {
                Some(item) => self.label(item),
                None => self.number(head.reference),
            };
        let is_new_interest = |item: &Item| item.is_interest() && item.made_in == Some(epoch);
        let (mut debts, mut movements) = (Vec::new(), Vec::new());
        let (mut borrowed, mut lent) = (Vec::new(), Vec::new());
        for (line, &Line { receipt, item }) in clearing.lines.iter().enumerate() {
            let (notice, head) = (receipt.notice, &receipt.notice.head);
            let value = network.money(notice.value)?;
            match (notice.role, head.kind) {
                // Such a notice covers all that is owed one way, and is split up below.
                (Role::Owner | Role::Creditor, _)
                    if clearing.repayments.iter().any(|it| it.line == line) => {}
                (Role::Owner | Role::Creditor, Kind::Obligation | Kind::Loan) => {
                    debts.push((*head, item, notice.before, notice.value, Some(line)));
                }
                (Role::Holder, _) if notice.before != notice.after || notice.value != 0 => {
                    let priced = clearing.prices.iter().find(|it| it.0.address() == head.other);
                    let (token, _) = priced.ok_or(Error::Unreadable)?;
                    let change = token.quantity(notice.after.abs_diff(notice.before))?;
                    let signed =
                        |size: Decimal| if notice.after < notice.before { -size } else { size };
                    let denom = token.denom.clone();
                    movements.push(Movement {
                        denom,
                        change: signed(change),
                        value: signed(value),
                    });
                }
                (role @ (Role::Borrower | Role::Lender), _) => {
                    let rate = head.term.try_into().ok().and_then(|it| Rate::from_parts(it).ok());
                    let loans = if role == Role::Borrower { &mut borrowed } else { &mut lent };
                    loans.push(NewLoan {
                        number: number(head, item),
                        counterparty: other(head),
                        amount: value,
                        rate: rate.ok_or(Error::Overflow)?,
                        due: Date::from_day_number(head.due),
                        line,
                    });
                }
                _ => {}
            }
        }

        let reduced: HashSet<_> = clearing.lines.iter().filter_map(|line| line.item).collect();
        let mut repaid = BTreeMap::new();
        for it in &clearing.repayments {
            repaid.entry(it.item).or_insert((it.before, 0, it.line)).1 += it.paid;
        }
        for item in self.books.items().iter().filter(|item| item.is_debt()) {
            let (amount, set_off, line) = match repaid.get(&item.id) {
                Some(&(before, paid, line)) => (before, paid, Some(line)),
                None if reduced.contains(&item.id) => continue,
                None if is_new_interest(item) => (item.original, 0, None),
                None => (item.amount_before(clearing.frozen_at), 0, None),
            };
            debts.extend((amount > 0).then_some((
                *item.head(),
                Some(item.id),
                amount,
                set_off,
                line,
            )));
        }
        debts.sort_by_key(|&(_, item, ..)| item);
        let (mut payables, mut receivables) = (Vec::new(), Vec::new());
        let (mut interest_charged, mut interest_earned) = (Vec::new(), Vec::new());
        for (head, item, amount, set_off, line) in debts {
            let (side, interest) = match head.owner == self.address() {
                true => (&mut payables, &mut interest_charged),
                false => (&mut receivables, &mut interest_earned),
            };
            let debt = Debt {
                number: number(&head, item),
                counterparty: other(&head),
                amount: network.money(amount)?,
                set_off: network.money(set_off)?,
                due: Date::from_day_number(head.due),
                line,
            };
            if item.and_then(|id| self.books.item(id)).is_some_and(is_new_interest) {
                interest.push(debt.clone());
            }
            side.push(debt);
        }
        Ok(Summary {
            epoch,
            at: clearing.at,
            payables,
            receivables,
            movements,
            borrowed,
            lent,
            interest_charged,
            interest_earned,
        })
    }
}
