//! A checked result with the members' list, and each firm's statement from the two.

use std::path::PathBuf;
use std::time::{SystemTime, UNIX_EPOCH};

use anyhow::{Context, bail};
use cycles_books::{Members, party_key};
use cycles_documents::{Invoice, Loan, Party, Statement, Transfer};
use cycles_model::{Date, Decimal, PartyId};
use cycles_round::Round;
use cycles_tables::{Encoding, quoted};

use crate::terminal;

/// Which round the documents are about.
#[derive(clap::Args)]
pub(super) struct SourceArgs {
    /// A folder that `cycles clear --out` wrote
    #[arg(value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    folder: PathBuf,
    /// The members' list, for names, addresses and bank accounts
    #[arg(long, value_name = "FILE")]
    members: Option<PathBuf>,
    /// The day from which the set-off takes effect (YYYY-MM-DD) [default: the round's, or today]
    #[arg(long, value_name = "DATE")]
    date: Option<Date>,
    /// Who runs the round, and gives notice for its members
    #[arg(long, value_name = "NAME")]
    operator: Option<String>,
    /// Only this currency. Invoices that name none are taken to be in it
    #[arg(long, value_name = "CODE")]
    currency: Option<String>,
    /// The encoding of a members' or accounts file that is not Unicode, such as windows-1250
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,
    /// The sheet to read, where such a file is a workbook
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

pub(super) struct Source {
    pub(super) round: Round,
    /// Unless the round or the command line gives one, there is none.
    pub(super) date: Option<Date>,
    pub(super) operator: Option<String>,
    members: Members,
    currency: Option<String>,
}

impl SourceArgs {
    pub(super) fn tables(&self) -> cycles_tables::Options {
        let mut options = cycles_tables::Options::default();
        (options.encoding, options.sheet) = (self.encoding, self.sheet.clone());
        options
    }

    pub(super) fn open(&self) -> anyhow::Result<Source> {
        let members = self.members.as_ref().map(|path| Members::read(path, &self.tables()));
        let members = members.transpose()?.unwrap_or_default();
        terminal::warn_all(members.notes());
        let round = terminal::working("Checking", || Round::open(&self.folder)).0?;
        if let (Some(date), Some(settled)) = (self.date, round.date())
            && date < settled
        {
            bail!(
                "the round was settled on {settled}, after {date}.\nGive a later --date, or none."
            );
        }
        let source = Source {
            date: self.date.or(round.date()),
            operator: self.operator.clone(),
            currency: self.currency.as_deref().map(cycles_tables::currency::code),
            members,
            round,
        };
        let mut currencies = source.round.totals().iter().map(|totals| totals.currency.as_deref());
        if let Some(code) = &source.currency
            && !currencies.any(|currency| source.wants(currency))
        {
            bail!("the round has no invoice in {}.\nLeave out --currency.", quoted(code));
        }
        Ok(source)
    }
}

impl Source {
    pub(super) fn wants(&self, currency: Option<&str>) -> bool {
        self.currency.as_deref().zip(currency).is_none_or(|(chosen, named)| chosen == named)
    }

    pub(super) fn currency(&self, named: Option<&str>) -> Option<String> {
        named.or(self.currency.as_deref()).map(str::to_owned)
    }

    /// The day of effect. Documents made on different days must not differ in it unnoticed.
    pub(super) fn effective(&self) -> anyhow::Result<Date> {
        if let Some(date) = self.date {
            return Ok(date);
        }
        let days = SystemTime::now().duration_since(UNIX_EPOCH)?.as_secs() / 86_400;
        let today = Date::from_unix_days(days.try_into()?).context("the clock is not set")?;
        terminal::warn(format_args!(
            "the round has no date, so it takes effect today. For more of its documents, give \
             --date {today}."
        ));
        Ok(today)
    }

    /// The party that goes by this name in the round, in the members' list or on e-invoices.
    fn find(&self, name: &str) -> Option<PartyId> {
        let parties = self.round.parties();
        let as_member = || {
            let member = self.members.find(name)?;
            let mut names = [&member.name].into_iter().chain(&member.vat_id).chain(&member.aliases);
            names.find_map(|name| parties.find(name))
        };
        let as_invoiced = || {
            let (key, names) = (party_key(name), self.round.epoch().legal_names().iter());
            let mut fitting =
                names.filter(|(id, name)| party_key(id) == key || party_key(name) == key);
            parties.find(fitting.next().filter(|_| fitting.next().is_none())?.0)
        };
        parties.find(name).or_else(as_member).or_else(as_invoiced)
    }

    /// The same, or a refusal that suggests a name.
    pub(super) fn firm(&self, name: &str) -> anyhow::Result<PartyId> {
        self.find(name).with_context(|| {
            let parties = self.round.parties();
            let mend = match parties.nearest(name) {
                Some(near) => format!("Did you mean {}?", quoted(parties.name(near))),
                None => "Give the name as it stands in setoffs.csv.".into(),
            };
            format!("{} is no party to this round.\n{mend}", quoted(name))
        })
    }

    /// The id of a party to the round, or the name of a member that takes no part in it.
    pub(super) fn id_of(&self, name: &str) -> Option<String> {
        let party = self.find(name).map(|party| self.round.parties().name(party));
        party.or_else(|| Some(&self.members.find(name)?.name)).map(str::to_owned)
    }

    /// What people call a party that the round knows as `id`.
    pub(super) fn name<'a>(&'a self, id: &'a str) -> &'a str {
        let listed = self.members.find(id).map(|member| &member.name);
        listed.or_else(|| self.round.epoch().legal_names().get(id)).map_or(id, String::as_str)
    }

    fn party(&self, party: PartyId) -> Party {
        let mut party = Party::new(self.round.parties().name(party));
        if let Some(name) = self.round.epoch().legal_names().get(&party.id) {
            (party.name, party.vat_id) = (name.clone(), Some(party.id.clone()));
        }
        if let Some(member) = self.members.find(&party.id) {
            party.name.clone_from(&member.name);
            party.vat_id.clone_from(&member.vat_id);
            party.address = (!member.address.is_empty()).then(|| member.address.join(", "));
            party.iban.clone_from(&member.iban);
            party.bic.clone_from(&member.bic);
        }
        party
    }

    /// All that a firm's documents are made from.
    pub(super) fn statement(
        &self,
        seen: &cycles_round::Statement,
        effective: Date,
    ) -> anyhow::Result<Statement> {
        let (round, firm) = (&self.round, seen.party);
        let other = |debtor, creditor| self.party(if debtor == firm { creditor } else { debtor });
        let invoice = |cycles_round::Line { row, .. }: &cycles_round::Line| {
            let counterparty = other(row.debtor, row.creditor);
            let mut invoice = Invoice::new(row.id, counterparty, row.amount, row.set_off);
            invoice.due = row.due;
            invoice
        };
        let loan = |drawn: &cycles_round::Loan| {
            let counterparty = other(drawn.debtor, drawn.creditor);
            let mut loan = Loan::new(round.loan_id(drawn), counterparty, drawn.amount, drawn.rate);
            loan.due = drawn.due;
            loan.interest =
                (!drawn.interest.is_zero()).then(|| (round.interest_id(drawn), drawn.interest));
            loan
        };
        let transfer = |change: &cycles_round::Transfer| {
            Transfer::new(round.parties().name(change.asset), change.change, change.value)
        };
        let mut statement = Statement::new(round.id().to_string(), effective, self.party(firm));
        statement.operator.clone_from(&self.operator);
        statement.currency = self.currency(seen.currency);
        statement.payables = seen.payables.iter().map(invoice).collect();
        statement.receivables = seen.receivables.iter().map(invoice).collect();
        statement.transfers = seen.transfers.iter().map(transfer).collect();
        statement.borrowed = seen.borrowed.iter().map(loan).collect();
        statement.lent = seen.lent.iter().map(loan).collect();
        if statement.has_effect() && self.takes_liquidity(seen.currency) {
            statement.issued = self.issued_by(firm).context("its amounts are too large")?;
        }
        Ok(statement)
    }

    /// Liquidity is in one currency: the chosen one, where there are several.
    fn takes_liquidity(&self, currency: Option<&str>) -> bool {
        let chosen = self.round.epoch().terms().currency.as_deref();
        self.round.totals().len() == 1 || chosen == currency
    }

    /// What all the holders of an asset gain together, the asset has issued.
    fn issued_by(&self, party: PartyId) -> Option<Decimal> {
        if self.round.epoch().graph().asset(party).is_none() {
            return Some(Decimal::ZERO);
        }
        let mut changes = self.round.transfers().iter().filter(|change| change.asset == party);
        changes.try_fold(Decimal::ZERO, |sum, change| sum.checked_add(change.value))
    }
}
