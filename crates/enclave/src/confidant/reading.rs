//! What a request is answered, and who may be told what.

use std::collections::HashMap;

use cycles_abi::facility::{self, Standard};
use cycles_abi::{History, Inquiry, OpenDebt, Query};
use cycles_ledger::requests::{
    Content, Debt, Disclosure, Grant, Owed, Publication, Question, Refusal,
};
use cycles_model::Date;
use cycles_seal::Address;
use serde_json::json;

use super::facility::Surroundings;
use super::host::{self, CALL_FUEL, Call, FUEL_FOR_A_BYTE, Moment, Storage};
use super::instructions::Work;
use super::totals::Owing;
use super::vault::Vault;
use crate::Error;
use crate::secrets::Secrets;
use crate::view::View;

const MAX_HISTORIES_IN_A_PAGE: usize = 100;
/// No call could pay for more, as each has two addresses. A longer page is not even written.
const MAX_DEBTS_IN_A_PAGE: usize = (CALL_FUEL / (200 * FUEL_FOR_A_BYTE)) as usize;

type Outcome<T> = Result<Result<T, Refusal>, Error>;
/// Each party's live debts, in both directions.
type Debts = HashMap<Address, Vec<Owing>>;

/// One round of answers. The live set is opened at most once, and is not kept.
pub(super) struct Reader<'a> {
    view: &'a View<'a>,
    secrets: &'a Secrets,
    vault: &'a mut Vault,
    moment: Moment<'a>,
    debts: Option<Debts>,
    /// What is owed to each that has asked, in the order of an answer.
    owed: Debts,
}

impl<'a> Reader<'a> {
    pub(super) fn new(
        view: &'a View,
        secrets: &'a Secrets,
        vault: &'a mut Vault,
    ) -> Result<Self, Error> {
        let moment = Moment::of(view)?;
        Ok(Self { view, secrets, vault, moment, debts: None, owed: Debts::new() })
    }

    pub(super) fn carry_out(
        &mut self,
        work: &Work,
    ) -> Result<(Result<Content, Refusal>, Option<Publication>), Error> {
        Ok(match *work {
            Work::Done(ref outcome) => (outcome.clone(), None),
            Work::Read(asker, ref question) => (self.read(asker, question)?, None),
            Work::Revoked { party, reader: contract, was_public } => {
                let withdrawal = Publication { contract, party, disclosure: None };
                (self.read(party, &Question::Grants)?, was_public.then_some(withdrawal))
            }
            Work::Granted(party, grant) => {
                let grants = self.vault.grants.list(party, self.view.status.time);
                let is_due = grant.public && grants.contains(&grant);
                match is_due.then(|| self.disclose(party, grant)).transpose()?.transpose() {
                    Ok(publication) => (Ok(Content::Grants(grants)), publication),
                    Err(refusal) => (Err(refusal), None),
                }
            }
        })
    }

    fn read(&mut self, asker: Address, question: &Question) -> Outcome<Content> {
        let (Vault { grants, histories, .. }, now) = (&*self.vault, self.view.status.time);
        let standard = |query: facility::Query| json!(Standard::Facility(query)).to_string();
        let json = match *question {
            Question::Owed { skip } => return Ok(Ok(Content::Owed(self.owed(asker, skip)?))),
            Question::Grants => return Ok(Ok(Content::Grants(grants.list(asker, now)))),
            Question::Summary { firm } if !grants.allow(firm, asker, None, now) => {
                Err(Refusal::NotGranted)
            }
            Question::Summary { firm } if firm == asker || !self.moment.grants_paused => {
                return Ok(histories.summary(firm).map(Content::Summary).ok_or(Refusal::NoHistory));
            }
            Question::Summary { .. } => Err(Refusal::Paused),
            Question::Run { .. } if self.moment.grants_paused => Err(Refusal::Paused),
            Question::Run { code, ref message } => {
                let parties = grants.grantors(asker, code, now);
                self.run(code, asker, &parties, message)?
            }
            // A contract's query has no sender, so others are allowed only these two.
            Question::Terms { facility } => {
                self.query(facility, &standard(facility::Query::Terms {}))?
            }
            Question::Position { facility } => {
                let party = asker.to_string();
                self.query(facility, &standard(facility::Query::Position { party }))?
            }
            Question::Inspect { ref message } => self.query(asker, message)?,
            _ => Err(Refusal::Unsupported),
        };
        Ok(json.map(Content::Json))
    }

    fn owed(&mut self, creditor: Address, skip: u32) -> Result<Owed, Error> {
        self.open_the_set()?;
        if !self.owed.contains_key(&creditor) {
            let mut all = self.debts_of(creditor).to_vec();
            all.retain(|debt| debt.creditor == creditor);
            // The set's order would show when each was sent, and so link it to a fee account.
            all.sort_by_cached_key(|it| {
                let number = it.reference.to_string();
                (it.due.is_none(), it.due, it.debtor, number, it.amount, it.is_loan)
            });
            self.owed.insert(creditor, all);
        }
        let all = &self.owed[&creditor];
        let debt = |&Owing { debtor, reference, amount, due, is_loan, .. }: &Owing| Debt {
            debtor,
            reference,
            amount,
            due,
            is_loan,
        };
        Ok(Owed {
            count: all.len() as u32,
            total: all.iter().map(|debt| debt.amount).sum(),
            debts: all.iter().skip(skip as usize).take(Owed::PAGE).map(debt).collect(),
        })
    }

    fn open_the_set(&mut self) -> Result<(), Error> {
        if self.debts.is_some() {
            return Ok(());
        }
        let (epochs, keyring) = (&self.view.status.epochs, self.secrets.keyring());
        let epoch = epochs.frozen.as_ref().map_or(epochs.open, |frozen| frozen.epoch);
        let (mut opener, mut debts) = (keyring.opener(), Debts::new());
        for live in self.view.state.records()? {
            let record = opener.open(&live).filter(|(record, _)| record.head().expiry >= epoch);
            if let Some(debt) = record.and_then(|(record, _)| Owing::of(&record)) {
                debts.entry(debt.debtor).or_default().push(debt);
                debts.entry(debt.creditor).or_default().push(debt);
            }
        }
        self.debts = Some(debts);
        Ok(())
    }

    fn debts_of(&self, party: Address) -> &[Owing] {
        self.debts.as_ref().and_then(|debts| debts.get(&party)).map_or(&[], Vec::as_slice)
    }

    fn disclose(&mut self, party: Address, grant: Grant) -> Outcome<Publication> {
        let Grant { reader: contract, until, code, .. } = grant;
        let json = match code {
            Some(code) => {
                let inquiry = json!(Inquiry::Assess { party: party.to_string() });
                self.run(code, contract, &[party], &inquiry.to_string())?
            }
            None => (self.vault.histories.summary(party).ok_or(Refusal::NoHistory))
                .map(|summary| json!(summary).to_string()),
        };
        Ok(json.and_then(|json| host::json_within(json.into_bytes(), Disclosure::MAX_BYTES)).map(
            |json| Publication {
                contract,
                party,
                disclosure: Some(Disclosure { code, until, json }),
            },
        ))
    }

    /// Runs a query contract, which can read these parties, in their order, and nothing else.
    fn run(
        &mut self,
        code: u64,
        lender: Address,
        parties: &[Address],
        message: &str,
    ) -> Outcome<String> {
        self.open_the_set()?;
        let module = host::load(self.view, code)?;
        let answer = |query| match query {
            Query::Histories { after, limit } => {
                let after = after.map(|after| after.parse::<Address>()).transpose().ok()?;
                let rest = &parties[parties.partition_point(|&party| Some(party) <= after)..];
                let page = rest.iter().take(MAX_HISTORIES_IN_A_PAGE.min(limit as usize));
                let debts: usize = page.clone().map(|&party| self.debts_of(party).len()).sum();
                (debts <= MAX_DEBTS_IN_A_PAGE)
                    .then(|| json!(page.map(|&party| self.history(party)).collect::<Vec<_>>()))
            }
            _ => None,
        };
        let (storage, moment) = (&mut Storage::default(), self.moment);
        let call = Call { module: &module, address: lender, moment, storage, answer: &answer };
        Ok(call.query(message, CALL_FUEL))
    }

    fn history(&self, party: Address) -> History {
        let epoch = Date::from_unix_days(0);
        let day = |due: Date| Some(due.days_since(epoch?).try_into().unwrap_or(0));
        let debt = |debt: &Owing| OpenDebt {
            debtor: debt.debtor.to_string(),
            creditor: debt.creditor.to_string(),
            amount: debt.amount.try_into().unwrap_or(u64::MAX),
            due: debt.due.and_then(day),
            loan: debt.is_loan,
        };
        let mut debts = self.debts_of(party).to_vec();
        debts.sort_unstable_by_key(|it| (it.debtor, it.creditor, it.due, it.amount, it.is_loan));
        let (summary, debts) = (self.vault.histories.summary(party), debts.iter().map(debt));
        History { party: party.to_string(), summary, debts: debts.collect() }
    }

    fn query(&mut self, facility: Address, message: &str) -> Outcome<String> {
        let Vault { histories, grants, facilities } = &mut *self.vault;
        let Some(code) = facilities.code(facility) else { return Ok(Err(Refusal::NoFacility)) };
        let around = Surroundings { moment: self.moment, histories, grants };
        Ok(facilities.query(facility, &host::load(self.view, code)?, message, &around))
    }
}
