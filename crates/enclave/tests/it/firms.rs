//! Firms that owe each other, with no more of a wallet than these tests need.

use std::time::Duration;

use cycles_attest::Policy;
use cycles_client::{Node, ask, send};
use cycles_ledger::history::{Entry, Fact};
use cycles_ledger::query::{
    GetAccount, GetGovernance, GetHistory, GetSettlement, GetStatus, Locate,
};
use cycles_ledger::{AccountKey, Alter, Close, Decision, Genesis, Submit, TxBinding, Vote};
use cycles_model::{Amount, Date};
use cycles_proof::{prove_batch, prove_change};
use cycles_seal::{
    Address, Batch, Change, Draft, EnclavePublicKey, Openings, Outputs, Record, Role, SpendingKey,
    Terms,
};

pub(crate) const CHAIN: &str = "test-1";
pub(crate) const PATIENCE: Duration = Duration::from_secs(300);

pub(crate) fn operator() -> AccountKey {
    AccountKey::from_seed(b"operator")
}

fn admin() -> AccountKey {
    AccountKey::from_seed(b"admin")
}

pub(crate) fn genesis() -> Genesis {
    let mut genesis = Genesis::development("EUR", admin().id());
    genesis.operators = vec![operator().id()];
    genesis
}

pub(crate) fn spending_key(firm: &str) -> SpendingKey {
    SpendingKey::from_seed(firm.as_bytes(), 0)
}

pub(crate) fn address(firm: &str) -> Address {
    spending_key(firm).address()
}

pub(crate) fn debt(creditor: &str, amount: u32, due: Option<Date>) -> Draft {
    Draft::new(Terms::Obligation { creditor: address(creditor), amount: Amount::from(amount), due })
}

fn next_transaction(node: &dyn Node) -> TxBinding {
    TxBinding::new(CHAIN, admin().id(), ask(node, &GetAccount(admin().id())).unwrap().sequence)
}

/// Gives the firm's new records.
pub(crate) fn declare(node: &dyn Node, firm: &str, drafts: &[Draft]) -> Vec<Record> {
    let status = ask(node, &GetStatus).unwrap();
    let sealing = status.sealing(10).unwrap();
    submit(node, firm, Batch::seal(&spending_key(firm), drafts, &sealing).unwrap(), sealing.enclave)
}

pub(crate) fn submit(
    node: &dyn Node,
    firm: &str,
    (batch, openings): (Batch, Openings),
    enclave: EnclavePublicKey,
) -> Vec<Record> {
    let key = spending_key(firm);
    let proof = prove_batch(&key, &batch, &openings, &next_transaction(node).binding()).unwrap();
    let records = batch.read(key.viewing());
    send(node, &admin(), vec![Submit { batch, enclave, proof }.into()], PATIENCE).unwrap();
    records
}

/// Gives the record's successor.
pub(crate) fn reseal(node: &dyn Node, firm: &str, record: &Record) -> Record {
    let (status, tx) = (ask(node, &GetStatus).unwrap(), next_transaction(node));
    let change = Change::reseal(record, &status.sealing(10).unwrap()).unwrap();
    let proof = prove_change(&spending_key(firm), &change, record, &tx.binding()).unwrap();
    let place = ask(node, &Locate(record.commitment())).unwrap().unwrap().place;
    let successor = change.follow(record).unwrap();
    let alter = Alter { change, place, enclave: status.epochs.enclave, proof };
    send(node, &admin(), vec![alter.into()], PATIENCE).unwrap();
    successor
}

pub(crate) fn approve(node: &dyn Node, policy: Policy) {
    let revision = ask(node, &GetGovernance).unwrap().revision;
    let vote = Vote { revision, decision: Decision::Attestation(policy) };
    send(node, &admin(), vec![vote.into()], PATIENCE).unwrap();
}

pub(crate) fn freeze(node: &dyn Node) {
    let epoch = ask(node, &GetStatus).unwrap().epochs.open;
    send(node, &admin(), vec![Close { epoch }.into()], PATIENCE).unwrap();
}

pub(crate) fn history(node: &dyn Node) -> Vec<Fact> {
    let page = ask(node, &GetHistory { from: 0 }).unwrap();
    assert_eq!(page.entries.len() as u64, page.length);
    page.entries.iter().map(|entry| Entry::decode(&entry.0).unwrap().fact).collect()
}

pub(crate) fn outputs(node: &dyn Node, epoch: u32) -> Outputs {
    let settlement = ask(node, &GetSettlement(epoch)).unwrap().expect("the epoch settled");
    let facts = history(node);
    settlement.outputs(settlement.pieces.iter().map(|&entry| match &facts[entry as usize] {
        Fact::Piece(piece) => piece.clone(),
        _ => panic!("entry {entry} is no piece"),
    }))
}

/// What an epoch that settled took off each of a firm's records, as the firm reads it.
pub(crate) fn set_offs(node: &dyn Node, epoch: u32, records: &[Record]) -> Vec<u128> {
    let followed = outputs(node, epoch).follow(records[0].head().owner, records);
    let of = |record: &Record| {
        let mut notices = followed.receipts.iter().map(|receipt| receipt.notice);
        notices.find(|notice| notice.role == Role::Owner && notice.head == *record.head())
    };
    records.iter().map(|record| of(record).map_or(0, |notice| notice.value)).collect()
}
