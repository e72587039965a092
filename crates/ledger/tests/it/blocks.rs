//! The mempool, the memory of proofs, and the bounds on a block.

use cycles_ledger::query::{GetHistory, Query, answer};
use cycles_ledger::{
    Code, Fault, Ledger, MAX_BLOCK_GAS, MAX_TX_BYTES, MemoryStore, Pending, Store, Submit,
    Substore, Transaction, TxBinding,
};
use cycles_proof::Proof;
use cycles_seal::Batch;

use crate::bank::with_fees;
use crate::firm::{debt, firms};
use crate::testnet::{CHAIN, FEE, FUNDS, START, Testnet, block, id, key, transfer, verdict};

#[test]
fn the_mempool_sees_what_is_pending_and_forgets_what_it_refused() {
    let net = Testnet::new();
    let pay = |amount, sequence| {
        Transaction::new(vec![transfer("alice", "bob", amount)], sequence)
            .sign(CHAIN, &key("alice"))
    };
    let mut pending = Pending::default();
    for (tx, expected) in [
        (pay(1, 1), Err(Code::WrongSequence)),
        (pay(FUNDS - 1, 0), Ok(())),
        (pay(1, 0), Err(Code::WrongSequence)),
        (pay(2, 1), Err(Code::InsufficientFunds)),
        (pay(1, 1), Ok(())),
    ] {
        let outcomes = net.ledger.check(&net.store, &mut pending, net.time, &[&tx]).unwrap();
        assert_eq!(verdict(&outcomes[0]), expected);
    }
}

#[test]
fn a_proof_is_verified_last_and_once() {
    let (mut net, [alice, bob]) = (Testnet::with(with_fees), firms());
    let invoice = [debt(&bob, 5).with_reference("1")];
    let submit = alice.seal(&net, &invoice, &net.status().sealing(1).unwrap());
    let paid = net.sign("alice", submit.clone());
    let mut forged = paid.clone();
    *forged.last_mut().unwrap() ^= 1;
    let unpaid = Transaction::new(vec![submit.clone().into()], 0).sign(CHAIN, &key("alice"));
    let overdrawn =
        net.transaction("alice", vec![submit.clone().into(), transfer("alice", "bob", FUNDS + 1)]);

    assert_eq!(net.check(&forged), Err(Code::Unauthorized));
    assert_eq!(net.check(&unpaid), Err(Code::InsufficientFee));
    assert_eq!(net.ledger.proofs_verified(), 0);
    assert_eq!((net.check(&paid), net.check(&paid)), (Ok(()), Ok(())));
    assert_eq!(net.ledger.proofs_verified(), 1);
    assert_eq!(net.check(&overdrawn.sign(CHAIN, &key("alice"))), Err(Code::InsufficientFunds));

    let before = net.ledger.proofs_verified();
    assert_eq!(net.deliver(paid.clone()), Ok(()));
    assert_eq!(net.deliver(paid), Err(Code::WrongSequence));
    assert_eq!(net.send("alice", submit), Err(Code::RepeatedTag));
    assert_eq!(net.ledger.proofs_verified(), before);
}

#[test]
fn a_false_proof_in_a_block_pays_its_fee_and_blocks_no_true_one() {
    let (mut net, [alice, bob]) = (Testnet::with(with_fees), firms());
    let status = net.status();
    let sealing = status.sealing(1).unwrap();
    let sealed = Batch::seal(&alice.key, &[debt(&bob, 5).with_reference("1")], &sealing).unwrap();
    let submit = alice.prove(sealed, &sealing, &TxBinding::new(CHAIN, id("alice"), 0));
    let empty = Submit { proof: Proof::from_bytes(vec![1]), ..submit.clone() };

    let txs =
        [net.sign("bob", submit.clone()), net.sign("admin", empty), net.sign("alice", submit)];
    assert_eq!(net.verdicts(&txs), [Err(Code::BadProof), Err(Code::BadProof), Ok(())]);
    assert!(net.account("bob").balance(FEE) < FUNDS);
    assert_eq!(net.status().open_records, 1);
}

#[test]
fn what_is_past_a_blocks_gas_is_refused_unread_and_can_be_sent_again() {
    let mut net = Testnet::new();
    let tx = net.sign("alice", transfer("alice", "bob", 1));
    let large = vec![vec![0; MAX_TX_BYTES]; MAX_BLOCK_GAS as usize / MAX_TX_BYTES];
    for mut txs in [large, vec![vec![0]; 4096]] {
        txs.push(tx.clone());
        let verdicts = net.verdicts(&txs);
        assert_eq!(verdicts[txs.len() - 2..], [Err(Code::Malformed), Err(Code::BlockFull)]);
    }
    assert_eq!(net.deliver(tx), Ok(()));
}

#[test]
fn blocks_come_in_order_and_time_never_runs_back() {
    let mut net = Testnet::new();
    for height in [0, 2, 4] {
        assert!(net.ledger.finalize(&net.store, &block(height, START, &[])).is_err());
    }
    net.wait(10);
    net.time = START;
    net.block(&[]);
    assert_eq!(net.status().time, START + 10);
    net.time = u64::MAX;
    net.freeze();
    assert_eq!(net.wait(0).events[0].kind, "lapsed");
}

/// A store that has lost one substore's disk, and all its history.
struct Broken<'a>(&'a MemoryStore, Substore, Result<Option<Vec<u8>>, Fault>);

impl Store for Broken<'_> {
    fn get(&self, substore: Substore, key: &[u8]) -> Result<Option<Vec<u8>>, Fault> {
        if substore == self.1 { self.2.clone() } else { self.0.get(substore, key) }
    }

    fn history(&self, _: u64) -> Result<Option<Vec<u8>>, Fault> {
        Ok(None)
    }
}

#[test]
fn a_failing_store_is_a_fault_and_never_a_verdict() {
    let net = Testnet::new();
    let tx = net.sign("alice", transfer("alice", "bob", 1));
    let txs = [&tx[..]];
    let block = block(3, START, &txs);
    for value in [Err(Fault::new("disk")), Ok(Some(vec![1])), Ok(Some(vec![2, 0, 0]))] {
        assert!(
            Ledger::new().finalize(&Broken(&net.store, Substore::Bank, value), &block).is_err()
        );
    }
}

#[test]
fn a_node_without_the_history_says_so() {
    let net = Testnet::new();
    let pruned = Broken(&net.store, Substore::Tags, Ok(None));
    let ask = |from| answer(&pruned, GetHistory::PATH, &GetHistory { from }.to_bytes()).unwrap();
    assert_eq!(ask(0).unwrap_err().code, Code::NotFound);
    assert_eq!(GetHistory::read_answer(&ask(u64::MAX).unwrap()).unwrap().entries, []);
}
