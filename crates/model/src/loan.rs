//! The debts that a settlement creates.

use crate::{Channel, Date, Intent, Obligation, Rate, Settlement, Violation};

/// What was drawn on one credit line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loan {
    /// The new debt, from borrower to lender.
    pub principal: Obligation,
    /// Its yearly rate.
    pub rate: Rate,
    /// The index of the credit line among the intents.
    pub credit: usize,
}

impl Loan {
    /// The interest from the day it is `drawn` until it is due, as a further debt due with it.
    /// `None` if that is nothing, or if the loan has no date and so no known term.
    pub fn interest(&self, drawn: Date) -> Result<Option<Obligation>, Violation> {
        let days = self.principal.due.and_then(|due| u32::try_from(due.days_since(drawn)).ok());
        let amount = self.rate.interest(self.principal.amount, days.unwrap_or(0));
        let amount = amount.ok_or(Violation::TooLarge { party: self.principal.debtor })?;
        Ok((!amount.is_zero()).then_some(Obligation { amount, ..self.principal }))
    }
}

impl Settlement<'_> {
    /// A loan for each credit line that was drawn, in the order of the lines.
    pub fn loans(&self) -> Result<Vec<Loan>, Violation> {
        let mut loans = Vec::<Loan>::new();
        for (channel, amount) in self.used_channels() {
            if let Channel::Loan { credit, .. } = channel
                && let Intent::Credit { party, borrower, rate, due, .. } =
                    self.graph().liquidity().intents[credit]
            {
                if let Some(Loan { principal, .. }) =
                    loans.last_mut().filter(|loan| loan.credit == credit)
                {
                    principal.amount = principal
                        .amount
                        .checked_add(amount)
                        .ok_or(Violation::TooLarge { party })?;
                } else {
                    let principal = Obligation { debtor: borrower, creditor: party, amount, due };
                    loans.push(Loan { principal, rate, credit });
                }
            }
        }
        Ok(loans)
    }
}
