//! The model's verdicts in a firm's words, with the row or party named.

use cycles_model::{
    Amount, Channel, Criterion, EdgeId, Flow, Intent, Node, PartyId, Unproven, Violation,
};
use cycles_tables::quoted;

use crate::{Epoch, Error};

/// Where a flow was read from.
#[derive(Default)]
pub(crate) struct Origin {
    pub(crate) file: String,
    /// Each obligation's line in that file; zero where it has none.
    pub(crate) lines: Vec<u32>,
}

/// Describes what is wrong with a flow.
pub(crate) struct Faults<'a> {
    pub(crate) epoch: &'a Epoch,
    pub(crate) flow: &'a Flow,
    pub(crate) origin: &'a Origin,
}

impl Faults<'_> {
    pub(crate) fn invalid(&self, violation: Violation) -> Error {
        Error::Invalid(match violation {
            Violation::Excessive { obligation: row } => {
                let beyond = if self.epoch.held_back(row).is_zero() {
                    "which is more than is owed"
                } else {
                    "though it is held back from this round"
                };
                format!("{}, {beyond}.", self.invoice(row))
            }
            Violation::OverLimit { intent } => {
                format!("More moves on {} than its limit allows.", self.intent(intent))
            }
            Violation::Unbalanced { party, surplus } => self.imbalance(party, surplus),
            Violation::UnaskedSwap { party } => format!("{}: {violation}.", self.name(party)),
            // The best flow can come to this too, and then the fault is in the input.
            Violation::TooLarge { party } => {
                return Error::Refused(format!(
                    "what {} pays, gets or owes in interest passes the limit of \
                     2,000,000,000,000,000,000 steps, or of 38 digits of an asset.\n\
                     Check its amounts and rates, or give the asset fewer decimals.",
                    self.name(party)
                ));
            }
            _ => format!("{violation}."),
        })
    }

    pub(crate) fn unproven(&self, unproven: Unproven) -> Error {
        let (edge, criterion, verdict) = match unproven {
            Unproven::TooLittle { edge, criterion } => (edge, criterion, "more"),
            Unproven::TooMuch { edge, criterion } => (edge, criterion, "nothing"),
            _ => return Error::Unproven(format!("{unproven}.")),
        };
        Error::Unproven(format!(
            "{}, but by the certificate a result with {} has {verdict} there.\n\
             The set-offs or the certificate were changed. `cycles score` tells how far a flow is from the best.",
            self.edge(edge),
            aim(criterion),
        ))
    }

    fn name(&self, holder: PartyId) -> String {
        quoted(self.epoch.parties.name(self.epoch.holders.get(holder).0)).to_string()
    }

    fn invoice(&self, row: usize) -> String {
        let (debt, currency) = self.epoch.debt(row);
        let unit = &self.epoch.units[currency];
        let place = match self.origin.lines.get(row) {
            Some(line @ 1..) => format!("{}, line {line}: invoice", self.origin.file),
            _ => "Invoice".to_owned(),
        };
        format!(
            "{place} {}, owed by {} to {}, has {} of {} set off",
            quoted(self.epoch.ids.get(row)),
            self.name(debt.debtor),
            self.name(debt.creditor),
            unit.decimal(self.flow.obligations[row]),
            unit.decimal(debt.amount),
        )
    }

    fn imbalance(&self, holder: PartyId, surplus: i128) -> String {
        let unit = &self.epoch.units[self.epoch.holders.get(holder).1];
        let (mut paid, mut received) = (0, 0);
        for (debt, amount) in self.epoch.graph.obligations().iter().zip(&self.flow.obligations) {
            paid += if debt.debtor == holder { i128::from(amount.steps()) } else { 0 };
            received += if debt.creditor == holder { i128::from(amount.steps()) } else { 0 };
        }
        let code = unit.code.as_ref().map_or(String::new(), |code| format!(" {code}"));
        let mut text = format!(
            "{} is out of balance by {}{code}: what it owes falls by {}, and what it is owed by {}",
            self.name(holder),
            unit.wide_decimal(surplus.abs()),
            unit.wide_decimal(paid),
            unit.wide_decimal(received),
        );
        match surplus - (received - paid) {
            0 => text.push('.'),
            net => {
                let (way, net) = (if net > 0 { "puts in" } else { "takes out" }, net.abs());
                text += &format!("; in assets and loans it {way} {}.", unit.wide_decimal(net));
            }
        }
        text
    }

    fn intent(&self, index: usize) -> String {
        let intent = &self.epoch.graph.liquidity().intents[index];
        let party = self.name(intent.party());
        let other = intent.counterparty().map(|other| self.name(other)).unwrap_or_default();
        match intent {
            Intent::Tender { .. } => format!("the tender of {other} by {party}"),
            Intent::Draw { .. } => format!("the draw by {party} on {other}"),
            Intent::Accept { .. } => format!("the acceptance of {other} by {party}"),
            Intent::Credit { .. } => format!("the credit line from {party} to {other}"),
            _ => format!("the exchange by {party}"),
        }
    }

    fn edge(&self, edge: EdgeId) -> String {
        let graph = &self.epoch.graph;
        let moves = |amount: Amount, intent| {
            format!("{} moves on {}", self.epoch.main_unit().decimal(amount), self.intent(intent))
        };
        match edge {
            EdgeId::Obligation(row) => self.invoice(row),
            EdgeId::Channel(index) => {
                moves(self.flow.channels[index], offer_and_draw(graph.channels()[index]).0)
            }
            EdgeId::Inner(node) => match graph.node(node) {
                Some(Node::Limit(intent)) => format!("The flow passes {}", self.intent(intent)),
                Some(Node::Paying(party)) => format!("The flow passes {}", self.name(party)),
                _ => format!("The flow passes node {node}"),
            },
            _ => format!("The flow passes {edge:?}"),
        }
    }
}

/// The intent that offers a channel, and for a loan the draw that takes it up.
pub(crate) fn offer_and_draw(channel: Channel) -> (usize, Option<usize>) {
    match channel {
        Channel::Loan { credit, draw } => (credit, Some(draw)),
        Channel::Tender(intent) | Channel::Accept(intent) | Channel::Exchange(intent) => {
            (intent, None)
        }
        _ => unreachable!("the model has a kind of channel that results cannot hold"),
    }
}

fn aim(criterion: Criterion) -> &'static str {
    match criterion {
        Criterion::Overdue(_) => "the most overdue debt cleared",
        Criterion::Debt => "the most debt cleared",
        Criterion::Interest => "the least interest",
        Criterion::Liquidity => "the least liquidity",
        Criterion::Preference => "the most preferred sources",
        _ => "ties broken as asked",
    }
}

/// A level's name in files and JSON.
pub(crate) fn level_name(criterion: Criterion) -> &'static str {
    match criterion {
        Criterion::Overdue(_) => "overdue",
        Criterion::Debt => "debt",
        Criterion::Interest => "interest",
        Criterion::Liquidity => "liquidity",
        Criterion::Preference => "preference",
        _ => "ties",
    }
}
