//! Firms, and what they seal: the least that a wallet does.

use cycles_ledger::query::Locate;
use cycles_ledger::{AccountId, AccountKey, Alter, Coin, Event, Message, Submit, asset_address};
use cycles_model::{Amount, Units};
use cycles_proof::{prove_batch, prove_change};
use cycles_seal::{
    Address, Batch, Change, Draft, Kind, Openings, Outputs, Record, SealError, Sealing,
    SpendingKey, Terms,
};
use serde::{Serialize, Serializer};

use crate::{Chain, Result};

const LIFETIME_EPOCHS: u32 = 300;
/// What a firm starts with of the fees' asset.
const FEE_FUNDS: u128 = 10u128.pow(15);

/// A firm on a [`Chain`]. In JSON it is its party.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Firm {
    index: usize,
    /// Its private address, `cyc1…`.
    pub party: Address,
    /// Its public account, `cycles1…`.
    pub account: AccountId,
}

impl Serialize for Firm {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.collect_str(&self.party)
    }
}

impl From<Firm> for AccountId {
    fn from(firm: Firm) -> Self {
        firm.account
    }
}

pub(crate) struct Books {
    account: AccountKey,
    key: SpendingKey,
    /// What it has in the sealed set.
    records: Vec<Record>,
    /// What it will send before the next freeze, so that one proof covers all its intents.
    drafts: Vec<Draft>,
    deposits: Vec<Coin>,
}

impl Books {
    pub(crate) fn key(&self) -> &SpendingKey {
        &self.key
    }

    /// Has it keep a record whose key its notices can use, whatever else is used up.
    pub(crate) fn listen(&mut self) {
        let is_listening = self.drafts.iter().any(|draft| draft.terms == Terms::Reply)
            || self.records.iter().any(|record| record.head().kind == Kind::Reply);
        if !is_listening {
            self.drafts.push(Draft::new(Terms::Reply));
        }
    }

    /// Loans are left out, since here all are contracts', which keep them.
    pub(crate) fn follow(&mut self, outputs: &Outputs) {
        self.records = outputs.follow(self.key.address(), &self.records).live;
        self.records.retain(|record| record.head().kind != Kind::Loan);
    }

    fn of_kind(&self, kind: Kind, other: Address) -> impl Iterator<Item = &Record> {
        self.records.iter().filter(move |it| (it.head().kind, it.head().other) == (kind, other))
    }
}

impl Chain {
    /// New firms, whose keys follow from their names.
    pub fn firms<const N: usize>(&mut self, names: [&str; N]) -> [Firm; N] {
        names.map(|name| self.firm(name))
    }

    /// One new firm. It has coins for fees, and nothing else.
    pub fn firm(&mut self, name: &str) -> Firm {
        let index = self.firms.len();
        let seed = format!("{index} {name}").into_bytes();
        let (account, key) = (AccountKey::from_seed(&seed), SpendingKey::from_seed(&seed, 0));
        let firm = Firm { index, party: key.address(), account: account.id() };
        let (records, drafts, deposits) = Default::default();
        self.firms.push(Books { account, key, records, drafts, deposits });
        self.fund(firm, Coin::new(FEE_FUNDS, &self.status().parameters.fees.denom));
        firm
    }

    pub(crate) fn books(&mut self, firm: Firm) -> &mut Books {
        &mut self.firms[firm.index]
    }

    /// Sends any of the ledger's messages from a firm's account, and gives its events.
    pub fn send(&mut self, firm: Firm, message: impl Into<Message>) -> Result<Vec<Event>> {
        let tx = self.sign(&self.firms[firm.index].account, vec![message.into()]);
        Ok(self.deliver(&tx)?)
    }

    /// Has a firm seal any intent before the next freeze.
    pub fn intend(&mut self, firm: Firm, terms: Terms) {
        let books = self.books(firm);
        books.listen();
        books.drafts.push(Draft::new(terms));
    }

    /// Has a firm declare an invoice of so many steps. Its creditor is ready to hear of it.
    pub fn owe(&mut self, debtor: Firm, creditor: Firm, steps: u64) {
        let amount = Amount::new(steps).expect("the amount is within the model's range");
        self.intend(debtor, Terms::Obligation { creditor: creditor.party, amount, due: None });
        self.books(creditor).listen();
    }

    /// Has a firm take payment in an asset, from now on.
    pub fn accept(&mut self, firm: Firm, denom: &str) {
        let asset = asset_address(denom);
        self.intend(firm, Terms::Accept { asset, limit: None, max_price: None });
    }

    /// Has a firm pay with all that it has or gets of an asset in its sealed balance, from now on.
    pub fn tender(&mut self, firm: Firm, denom: &str) {
        let asset = asset_address(denom);
        self.intend(firm, Terms::Tender { asset, limit: None, min_price: None });
    }

    /// Gives a firm coins from the faucet, which it deposits and tenders.
    pub fn pay_with(&mut self, firm: Firm, coin: Coin) {
        self.tender(firm, &coin.denom);
        self.fund(firm, coin.clone());
        self.books(firm).deposits.push(coin);
    }

    /// The steps that were left of a firm's invoices from another, when the last epoch ended.
    pub fn owes(&self, debtor: Firm, creditor: Firm) -> u64 {
        let debts = self.firms[debtor.index].of_kind(Kind::Obligation, creditor.party);
        debts.map(|debt| debt.amount() as u64).sum()
    }

    /// The base units in a firm's sealed balance, when the last epoch ended.
    pub fn sealed(&self, firm: Firm, denom: &str) -> u128 {
        self.firms[firm.index]
            .of_kind(Kind::Balance, asset_address(denom))
            .map(Record::amount)
            .sum()
    }

    /// Moves all of a firm's sealed balance of an asset into its public account.
    pub fn withdraw(&mut self, firm: Firm, denom: &str) {
        let wanted = (Kind::Balance, asset_address(denom));
        let records = &mut self.books(firm).records;
        let is_wanted = |it: &mut Record| (it.head().kind, it.head().other) == wanted;
        for balance in records.extract_if(.., is_wanted).collect::<Vec<_>>() {
            let change = Change::withdraw_all(&balance, &firm.account.to_string());
            let (change, tx) = (change.expect("it is a balance"), self.binding(firm.account));
            let proof = prove_change(self.books(firm).key(), &change, &balance, &tx.binding());
            let place = self.read(Locate(balance.commitment())).expect("it is in the set").place;
            let alter =
                Alter { proof: proof.expect("it is the firm's"), place, enclave: None, change };
            self.send(firm, alter).expect("no epoch is frozen");
        }
    }

    /// Sends what the firms have been told to seal. A freeze does that by itself.
    pub fn submit(&mut self) {
        for index in 0..self.firms.len() {
            for Coin { denom, amount } in std::mem::take(&mut self.firms[index].deposits) {
                let asset = asset_address(&denom);
                self.seal(index, |key, sealing| Batch::deposit(key, asset, Units(amount), sealing));
            }
            for drafts in std::mem::take(&mut self.firms[index].drafts).chunks(1000) {
                self.seal(index, |key, sealing| Batch::seal(key, drafts, sealing));
            }
        }
    }

    fn seal(
        &mut self,
        index: usize,
        seal: impl FnOnce(&SpendingKey, &Sealing) -> std::result::Result<(Batch, Openings), SealError>,
    ) {
        let (status, Books { account, key, .. }) = (self.status(), &self.firms[index]);
        let sealing = status.sealing(LIFETIME_EPOCHS).expect("the enclave has a key");
        let (batch, openings) = seal(key, &sealing).expect("the intents are within range");
        let proof = prove_batch(key, &batch, &openings, &self.binding(account.id()).binding());
        let records = batch.read(key.viewing());
        let submit = Submit { batch, enclave: sealing.enclave, proof: proof.expect("they hold") };
        let tx = self.sign(account, vec![submit.into()]);
        self.deliver(&tx).expect("the ledger admits the firm's intents");
        self.firms[index].records.extend(records);
    }
}
