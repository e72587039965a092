//! A round as one firm sees it. A statement names only that firm's own counterparties.

use cycles_model::{Account, Amount, Decimal, PartyId, Way};

use crate::fault::{Faults, Origin};
use crate::round::validate;
use crate::{Error, Loan, Round, Row, Transfer};

/// What a round did for one firm, in one currency.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statement<'a> {
    /// The firm.
    pub party: PartyId,
    /// The currency, if the input names one.
    pub currency: Option<&'a str>,
    /// Every invoice that it owed, earliest due first.
    pub payables: Vec<Line<'a>>,
    /// Every invoice that it was owed, earliest due first.
    pub receivables: Vec<Line<'a>>,
    /// The changes of its balances.
    pub transfers: Vec<Transfer>,
    /// Its new debts.
    pub borrowed: Vec<Loan>,
    /// Its new claims.
    pub lent: Vec<Loan>,
    /// Where it stood.
    pub before: BalanceSheet,
    /// Where it stands, before interest.
    pub after: BalanceSheet,
}

/// An invoice in a statement.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line<'a> {
    /// The invoice.
    pub row: Row<'a>,
    /// How it was reduced, as this firm's books see it. The amounts add up to its set-off.
    pub ways: Vec<(Way, Decimal)>,
}

/// The part of a firm's balance sheet that a round sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BalanceSheet {
    /// The invoices that it is owed.
    pub receivables: Decimal,
    /// The change of its assets by value, since before the round.
    pub money: Decimal,
    /// What it lent in this round.
    pub lent: Decimal,
    /// The invoices that it owes.
    pub payables: Decimal,
    /// What it borrowed in this round.
    pub borrowed: Decimal,
    /// The first three less the last two. No round changes it.
    pub net: Decimal,
}

/// An index of a round by firm.
#[derive(Debug)]
pub struct Statements<'a> {
    round: &'a Round,
    accounts: Vec<Account>,
    rows: Index,
    transfers: Index,
    loans: Index,
}

impl Round {
    /// Indexes the round in linear time. After that, a statement costs only its own length.
    pub fn statements(&self) -> Result<Statements<'_>, Error> {
        let (epoch, flow, origin) = (&self.epoch, &self.flow, &Origin::default());
        let accounts = validate(epoch, flow, origin)?.accounts();
        let accounts = accounts.map_err(|fault| Faults { epoch, flow, origin }.invalid(fault))?;
        let parties = self.parties().len();
        let debts = (0..epoch.row_count()).map(|row| epoch.debt(row).0);
        Ok(Statements {
            round: self,
            accounts,
            rows: Index::new(parties, debts.map(|debt| [debt.debtor, debt.creditor])),
            transfers: Index::new(parties, self.transfers().iter().map(|change| [change.party])),
            loans: Index::new(
                parties,
                self.loans().iter().map(|loan| [loan.debtor, loan.creditor]),
            ),
        })
    }
}

impl<'a> Statements<'a> {
    /// One statement for each currency in which the firm has an invoice, a transfer or a loan.
    pub fn of(&self, party: PartyId) -> Vec<Statement<'a>> {
        let epoch = &self.round.epoch;
        let order = |row| {
            let (debt, currency) = epoch.debt(row);
            (currency, debt.due.is_none(), debt.due, row)
        };
        let mut keys: Vec<_> = self.rows.of(party).map(order).collect();
        keys.sort_unstable();
        let mut groups: Vec<(usize, Vec<usize>)> = (keys.chunk_by(|a, b| a.0 == b.0))
            .map(|group| (group[0].0, group.iter().map(|key| key.3).collect()))
            .collect();
        let uses_liquidity = self.transfers.of(party).chain(self.loans.of(party)).next().is_some();
        if uses_liquidity && groups.iter().all(|group| group.0 != epoch.holders.main) {
            groups.push((epoch.holders.main, Vec::new()));
        }
        groups.into_iter().map(|(currency, rows)| self.statement(party, currency, rows)).collect()
    }

    fn statement(&self, party: PartyId, currency: usize, rows: Vec<usize>) -> Statement<'a> {
        let (round, epoch) = (self.round, &self.round.epoch);
        let unit = &epoch.units[currency];
        let holder = epoch.holders.find(party, currency);
        let account = holder.map(|holder| self.accounts[holder.index()]).unwrap_or_default();
        let (payables, receivables): (Vec<_>, Vec<_>) =
            rows.into_iter().partition(|&row| epoch.debt(row).0.debtor == party);

        let steps = |amount: Amount| i128::from(amount.steps());
        let sum = |rows: &[usize]| rows.iter().map(|&row| steps(epoch.debt(row).0.amount)).sum();
        let sheet = |receivables: i128, money, lent, payables: i128, borrowed| BalanceSheet {
            receivables: unit.wide_decimal(receivables),
            money: unit.wide_decimal(money),
            lent: unit.wide_decimal(lent),
            payables: unit.wide_decimal(payables),
            borrowed: unit.wide_decimal(borrowed),
            net: unit.wide_decimal(receivables + money + lent - payables - borrowed),
        };
        let (is_owed, owes) = (sum(&receivables), sum(&payables));
        let in_main = |_: &usize| currency == epoch.holders.main;
        let loans = self.loans.of(party).filter(in_main).map(|index| round.loans()[index]);
        let (borrowed, lent) = loans.partition(|loan| loan.debtor == party);
        let transfers = self.transfers.of(party).filter(in_main);
        Statement {
            party,
            currency: unit.code.as_deref(),
            payables: self.lines(&payables, currency, &mut account.payable_ways()),
            receivables: self.lines(&receivables, currency, &mut account.receivable_ways()),
            transfers: transfers.map(|index| round.transfers()[index]).collect(),
            borrowed,
            lent,
            before: sheet(is_owed, 0, 0, owes, 0),
            after: sheet(
                is_owed - steps(account.received),
                steps(account.accepted) - steps(account.tendered),
                steps(account.lent),
                owes - steps(account.paid),
                steps(account.borrowed),
            ),
        }
    }

    /// Spreads the firm's totals by way over its invoices, in order.
    fn lines(&self, rows: &[usize], currency: usize, ways: &mut [(Way, Amount)]) -> Vec<Line<'a>> {
        let unit = &self.round.epoch.units[currency];
        let line = |&row: &usize| {
            let mut line = Line { row: self.round.row(row), ways: Vec::new() };
            let mut open = self.round.flow.obligations[row];
            for (way, left) in ways.iter_mut() {
                let taken = open.min(*left);
                if !taken.is_zero() {
                    (open, *left) = (open.minus(taken).abs(), left.minus(taken).abs());
                    line.ways.push((*way, unit.decimal(taken)));
                }
            }
            line
        };
        rows.iter().map(line).collect()
    }
}

/// For each party, the places in a list that name it.
#[derive(Debug)]
struct Index {
    starts: Vec<u32>,
    places: Vec<u32>,
}

impl Index {
    fn new<const N: usize>(
        parties: usize,
        list: impl Iterator<Item = [PartyId; N]> + Clone,
    ) -> Self {
        let mut starts = vec![0u32; parties + 1];
        list.clone().flatten().for_each(|party| starts[party.index() + 1] += 1);
        for party in 0..parties {
            starts[party + 1] += starts[party];
        }
        let mut places = vec![0; starts[parties] as usize];
        let mut next = starts.clone();
        for (place, named) in (0..).zip(list) {
            for party in named {
                places[next[party.index()] as usize] = place;
                next[party.index()] += 1;
            }
        }
        Self { starts, places }
    }

    fn of(&self, party: PartyId) -> impl Iterator<Item = usize> {
        let range = self.starts.get(party.index()..party.index() + 2);
        let range = range.map_or(0..0, |ends| ends[0] as usize..ends[1] as usize);
        self.places[range].iter().map(|&place| place as usize)
    }
}
