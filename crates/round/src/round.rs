//! A round that is settled: valid, optimal, and with all that follows from its flow.

use std::sync::OnceLock;

use cycles_books::Parties;
use cycles_model::{Amount, Certificate, Date, Decimal, Flow, PartyId, Rate, Settlement};

use crate::fault::{Faults, Origin};
use crate::{Epoch, Error, LeftOut, RoundId, Totals, totals};

/// An epoch with a flow that was checked to be valid and optimal.
#[derive(Debug)]
pub struct Round {
    pub(crate) epoch: Epoch,
    pub(crate) flow: Flow,
    pub(crate) certificate: Certificate,
    transfers: Vec<Transfer>,
    loans: Vec<Loan>,
    totals: Vec<Totals>,
    id: OnceLock<RoundId>,
}

/// An obligation, and what the round did to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row<'a> {
    /// The invoice's number.
    pub id: &'a str,
    /// Who owes.
    pub debtor: PartyId,
    /// Who is owed.
    pub creditor: PartyId,
    /// What was owed.
    pub amount: Decimal,
    /// By how much it is reduced.
    pub set_off: Decimal,
    /// What is still owed.
    pub remainder: Decimal,
    /// Its currency, if the input names one.
    pub currency: Option<&'a str>,
    /// When it falls due.
    pub due: Option<Date>,
}

/// The net change of one party's balance of one asset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transfer {
    /// Whose balance changes.
    pub party: PartyId,
    /// Of what.
    pub asset: PartyId,
    /// The change in the asset's own units.
    pub change: Decimal,
    /// The change in the unit of account.
    pub value: Decimal,
}

/// A new debt from a credit line that was drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loan {
    /// Its place among the round's loans, from 1.
    pub number: usize,
    /// Who borrows.
    pub debtor: PartyId,
    /// Who lends.
    pub creditor: PartyId,
    /// What was drawn.
    pub amount: Decimal,
    /// The interest from the round's date until it is due; zero if it has no date.
    pub interest: Decimal,
    /// When it is repayable; with no date, on demand.
    pub due: Option<Date>,
    /// Its yearly rate.
    pub rate: Rate,
}

impl Round {
    /// Accepts a flow, from any solver, if it is valid and the certificate shows it to be optimal.
    pub fn new(epoch: Epoch, flow: Flow, certificate: Certificate) -> Result<Self, Error> {
        let origin = Origin::default();
        let settlement = validate(&epoch, &flow, &origin)?;
        let outcome = Outcome::proven(&epoch, &settlement, &certificate, &origin)?;
        Self::assemble(epoch, flow, certificate, outcome)
    }

    pub(crate) fn assemble(
        mut epoch: Epoch,
        flow: Flow,
        certificate: Certificate,
        Outcome { transfers, loans, tallies }: Outcome,
    ) -> Result<Self, Error> {
        let mut interests = Vec::with_capacity(loans.len());
        for loan in &loans {
            let mut interest = None;
            if loan.rate != Rate::ZERO && loan.principal.due.is_some() {
                interest = loan.interest(epoch.terms.fix_date()?).map_err(|violation| {
                    Faults { epoch: &epoch, flow: &flow, origin: &Origin::default() }
                        .invalid(violation)
                })?;
            }
            interests.push(interest.map_or(Amount::ZERO, |debt| debt.amount));
        }
        let main = epoch.holders.main;
        let in_main = |&(row, _): &(usize, _)| epoch.debt(row).1 == main;
        let set_offs =
            flow.obligations.iter().enumerate().filter(in_main).map(|(_, amount)| amount);
        let mut unit = epoch.main_unit().clone();
        // Interest has no say, or the look of every amount would change with the date.
        unit.show_all(set_offs.chain(&flow.channels).copied());
        epoch.units[main] = unit.clone();

        let totals = totals::finish(&epoch, tallies, &loans, &interests);
        let transfer = |transfer: cycles_model::Transfer| Transfer {
            party: transfer.party,
            asset: transfer.asset,
            change: transfer.quantity,
            value: unit.decimal(transfer.value),
        };
        let loan = |((loan, interest), number): ((cycles_model::Loan, Amount), usize)| Loan {
            number,
            debtor: loan.principal.debtor,
            creditor: loan.principal.creditor,
            amount: unit.decimal(loan.principal.amount),
            interest: unit.decimal(interest),
            due: loan.principal.due,
            rate: loan.rate,
        };
        let transfers = transfers.into_iter().map(transfer).collect();
        let loans = loans.into_iter().zip(interests).zip(1..).map(loan).collect();
        Ok(Self { epoch, flow, certificate, transfers, loans, totals, id: OnceLock::new() })
    }

    /// What went into it.
    pub fn epoch(&self) -> &Epoch {
        &self.epoch
    }

    /// The firms and assets.
    pub fn parties(&self) -> &Parties {
        &self.epoch.parties
    }

    /// A hash of its terms, intents and flow.
    pub fn id(&self) -> RoundId {
        *self.id.get_or_init(|| RoundId::of(self))
    }

    /// The day of settlement, if one was given or the result depends on it.
    pub fn date(&self) -> Option<Date> {
        self.epoch.terms.date
    }

    /// Every obligation, in input order.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        (0..self.epoch.row_count()).map(|row| self.row(row))
    }

    /// Visits every row with the names of its debtor and creditor.
    ///
    /// Names lie scattered in memory. Looked up a batch at a time, their cache misses overlap.
    pub(crate) fn visit_rows<E>(
        &self,
        mut visit: impl FnMut(Row<'_>, [&str; 2]) -> Result<(), E>,
    ) -> Result<(), E> {
        const BATCH: usize = 128;
        let (parties, party) = (self.parties(), |holder| self.epoch.holders.get(holder).0);
        for (batch, debts) in self.epoch.graph.obligations().chunks(BATCH).enumerate() {
            parties.prefetch(debts.iter().flat_map(|debt| [debt.debtor, debt.creditor]).map(party));
            for row in (batch * BATCH..).take(debts.len()) {
                let row = self.row(row);
                visit(row, [parties.name(row.debtor), parties.name(row.creditor)])?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> Row<'_> {
        let (debt, currency) = self.epoch.debt(row);
        let (unit, set_off) = (&self.epoch.units[currency], self.flow.obligations[row]);
        Row {
            id: self.epoch.ids.get(row),
            debtor: debt.debtor,
            creditor: debt.creditor,
            amount: unit.decimal(debt.amount),
            set_off: unit.decimal(set_off),
            remainder: unit.decimal(debt.amount.minus(set_off)),
            currency: unit.code.as_deref(),
            due: debt.due,
        }
    }

    /// The figures of each currency. There is at least one.
    pub fn totals(&self) -> &[Totals] {
        &self.totals
    }

    /// Every balance that changes.
    pub fn transfers(&self) -> &[Transfer] {
        &self.transfers
    }

    /// Every credit line that was drawn.
    pub fn loans(&self) -> &[Loan] {
        &self.loans
    }

    /// The disputes, what else took no part, and the likely matches that were not made.
    pub fn left_out(&self) -> &[LeftOut] {
        &self.epoch.left_out
    }

    /// The id under which a loan enters the next round. It holds this round's id, so it is new.
    pub fn loan_id(&self, loan: &Loan) -> String {
        format!("loan-{}-{}", self.id().short(), loan.number)
    }

    /// The id under which a loan's interest enters the next round.
    pub fn interest_id(&self, loan: &Loan) -> String {
        format!("interest-{}-{}", self.id().short(), loan.number)
    }
}

/// Applies the one rule of validity.
pub(crate) fn validate<'a>(
    epoch: &'a Epoch,
    flow: &Flow,
    origin: &Origin,
) -> Result<Settlement<'a>, Error> {
    Settlement::new(&epoch.graph, flow.clone())
        .map_err(|violation| Faults { epoch, flow, origin }.invalid(violation))
}

/// What follows from a settlement. Only one that is proven optimal has it.
pub(crate) struct Outcome {
    transfers: Vec<cycles_model::Transfer>,
    loans: Vec<cycles_model::Loan>,
    tallies: Vec<totals::Tally>,
}

impl Outcome {
    pub(crate) fn proven(
        epoch: &Epoch,
        settlement: &Settlement<'_>,
        certificate: &Certificate,
        origin: &Origin,
    ) -> Result<Self, Error> {
        let faults = Faults { epoch, flow: settlement.flow(), origin };
        let (proof, tallies) = rayon::join(
            || certificate.check(settlement, &epoch.objective()),
            || totals::tally(epoch, settlement.flow()),
        );
        proof.map_err(|unproven| faults.unproven(unproven))?;
        let transfers = settlement.transfers().map_err(|violation| faults.invalid(violation))?;
        let loans = settlement.loans().map_err(|violation| faults.invalid(violation))?;
        Ok(Self { transfers, loans, tallies })
    }
}
