//! Firms that owe each other, with no more of a wallet than these tests need.

use std::time::Duration;

use cycles_client::{Node, ask, send};
use cycles_ledger::history::{Entry, Fact};
use cycles_ledger::query::{GetAccount, GetHistory, GetSettlement, GetStatus};
use cycles_ledger::{AccountKey, Close, Genesis, Submit, TxBinding};
use cycles_model::{Amount, Date};
use cycles_proof::prove_batch;
use cycles_seal::{Address, Batch, Draft, Record, Role, SpendingKey, Terms};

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

pub(crate) fn address(firm: &str) -> Address {
    SpendingKey::from_seed(firm.as_bytes(), 0).address()
}

pub(crate) fn debt(creditor: &str, amount: u32, due: Option<Date>) -> Draft {
    Draft::new(Terms::Obligation { creditor: address(creditor), amount: Amount::from(amount), due })
}

/// Gives the firm's new records.
pub(crate) fn declare(node: &dyn Node, firm: &str, drafts: &[Draft]) -> Vec<Record> {
    let (key, payer) = (SpendingKey::from_seed(firm.as_bytes(), 0), admin());
    let status = ask(node, &GetStatus).unwrap();
    let sealing = status.sealing(10).unwrap();
    let (batch, openings) = Batch::seal(&key, drafts, &sealing).unwrap();
    let sequence = ask(node, &GetAccount(payer.id())).unwrap().sequence;
    let binding = TxBinding::new(CHAIN, payer.id(), sequence);
    let proof = prove_batch(&key, &batch, &openings, &binding.binding()).unwrap();
    let records = batch.read(key.viewing());
    let submit = Submit { batch, enclave: sealing.enclave, proof };
    send(node, &payer, vec![submit.into()], PATIENCE).unwrap();
    records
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

/// What an epoch that settled took off each of a firm's records, as the firm reads it.
pub(crate) fn set_offs(node: &dyn Node, epoch: u32, records: &[Record]) -> Vec<u128> {
    let settlement = ask(node, &GetSettlement(epoch)).unwrap().expect("the epoch settled");
    let facts = history(node);
    let outputs =
        settlement.outputs(settlement.pieces.iter().map(|&entry| match &facts[entry as usize] {
            Fact::Piece(piece) => piece.clone(),
            _ => panic!("entry {entry} is no piece"),
        }));
    let followed = outputs.follow(records[0].head().owner, records);
    let of = |record: &Record| {
        let mut notices = followed.receipts.iter().map(|receipt| receipt.notice);
        notices.find(|notice| notice.role == Role::Owner && notice.head == *record.head())
    };
    records.iter().map(|record| of(record).map_or(0, |notice| notice.value)).collect()
}
