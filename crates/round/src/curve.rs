//! The multiplier curve: the most debt cleared against money injected.

use cycles_model::{Decimal, Graph, Liquidity};

use crate::{Epoch, Error};

/// The curve of one currency, from no money to the net internal debt.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Curve {
    /// The currency, if the input names one.
    pub currency: Option<String>,
    /// The corners. Between two, the debt cleared rises in a straight line. There is at least one.
    pub points: Vec<Point>,
}

/// A corner of a [`Curve`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Point {
    /// The money that anyone may pay with and everyone takes.
    pub liquidity: Decimal,
    /// The most debt that it clears.
    pub cleared: Decimal,
    /// The share of its payables that a firm clears, from 0 to 1, averaged over the firms that owe.
    pub average_share: Decimal,
    /// The debt that each further unit of money clears, up to the next corner; zero at the last.
    pub multiplier: u64,
}

impl Epoch {
    /// The curve of the debts that take part in the currency with this index, which counts as
    /// [`Round::totals`](crate::Round::totals) does. Other liquidity plays no part.
    pub fn curve(&self, currency: usize) -> Result<Curve, Error> {
        let unit = (self.units.get(currency))
            .ok_or_else(|| Error::Refused(format!("the round has no currency {currency}")))?;
        let corners = if self.units.len() == 1 && self.held_back.is_empty() && !self.has_liquidity {
            cycles_solver::curve(&self.graph)?
        } else {
            let debts = (self.graph.obligations().iter().copied()).filter(|debt| {
                !debt.amount.is_zero() && self.holders.get(debt.debtor).1 == currency
            });
            let graph = Graph::new(self.graph.party_count(), debts.collect(), Liquidity::default());
            cycles_solver::curve(&graph.map_err(|error| Error::Refused(error.to_string()))?)?
        };
        let point = |(index, corner): (usize, &cycles_solver::Corner)| {
            let next = corners.get(index + 1).unwrap_or(corner);
            let rise = next.cleared.minus(corner.cleared).abs().steps();
            let run = next.liquidity.minus(corner.liquidity).abs().steps();
            Point {
                liquidity: unit.decimal(corner.liquidity),
                cleared: unit.decimal(corner.cleared),
                average_share: corner.average_share,
                multiplier: rise.checked_div(run).unwrap_or(0),
            }
        };
        Ok(Curve {
            currency: unit.code.clone(),
            points: corners.iter().enumerate().map(point).collect(),
        })
    }
}
