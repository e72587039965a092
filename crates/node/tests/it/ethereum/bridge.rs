//! The ledger and the escrow together. `World::settle` checks that escrowed equals issued.

use std::time::Duration;

use alloy_primitives::{Address, Bytes, U64, U256};
use alloy_sol_types::{SolCall, SolValue};
use cycles_ethereum::{Attester, Sender, Transaction, carry};
use cycles_ledger::Decision;
use cycles_ledger::ethereum::{Block, Entry, Evidence, Fate, Prove, abi};
use serde_json::{Value, from_value, json};

use super::anvil::*;
use super::orders::entries;
use super::world::{CAP, World, sender, validators};
use crate::support::{CHAIN, key};

const PAYEE: Address = Address::repeat_byte(7);

/// What an honest carrier would send for the entries in a receipt.
fn proof(world: &World, receipt: &Value) -> Prove {
    let header = world.anvil.ask("eth_getBlockByHash", json!([receipt["blockHash"], false]));
    let block = Block {
        number: from_value::<U64>(header["number"].clone()).unwrap().to(),
        hash: from_value(header["hash"].clone()).unwrap(),
        receipts_root: from_value(header["receiptsRoot"].clone()).unwrap(),
    };
    let evidence = Evidence::new(block, &world.anvil.node.receipts(block.number).unwrap(), 0);
    Prove { entries: entries(receipt), evidence: Some(evidence.unwrap()) }
}

#[track_caller]
fn assert_refused(world: &World, prove: &Prove, words: &str) {
    let refusal = world.send("eve", prove.clone()).unwrap_err();
    assert!(refusal.contains(words), "{refusal}");
}

#[test]
fn a_deposit_counts_once_it_is_final_and_only_once() {
    let mut world = World::start();
    let undone = proof(&world, &world.deposit(900));
    world.bring_in();
    assert_refused(&world, &undone, "to be final");
    world.anvil.reorganize(1);
    world.settle();
    assert_refused(&world, &undone, "to be final");
    assert_eq!(world.alice(), 0);

    let real = proof(&world, &world.deposit(500));
    world.anvil.finalize();
    world.attesters[..2].iter_mut().for_each(|attester| attester.attest().unwrap());
    assert_refused(&world, &real, "to be final");
    world.attesters[3].attest().unwrap();

    let mut deposit = abi::Deposit::abi_decode_params(&real.entries[0].body).unwrap();
    deposit.received = units(400_000);
    let richer = Entry { body: deposit.abi_encode_params().into(), ..real.entries[0].clone() };
    assert_refused(&world, &Prove { entries: vec![richer], ..real.clone() }, "did not log");
    let mut grafted = undone.clone();
    grafted.evidence.as_mut().unwrap().block = real.evidence.as_ref().unwrap().block;
    assert_refused(&world, &grafted, "no receipt");

    world.send("eve", real.clone()).unwrap();
    assert_refused(&world, &real, "are proven");
    world.settle();
    assert_eq!(world.alice(), 500);
}

#[test]
fn a_withdrawal_is_paid_once_through_a_reorganisation_a_stuck_transaction_and_restarts() {
    let mut world = World::start();
    world.deposit(1000);
    world.settle();
    let order = world.withdraw(300, PAYEE);
    world.attesters[..2].iter().for_each(|attester| attester.sign().unwrap());
    assert_says(carry(&world.cycles, &sender(&world.anvil), order), "too few have signed");

    world.take_out();
    assert_eq!(world.anvil.balance(world.token, PAYEE), 300);
    world.bring_in();
    world.anvil.reorganize(1);
    assert_eq!((world.anvil.balance(world.token, PAYEE), world.fate(order)), (0, Fate::Pending));

    world.anvil.ask("evm_setAutomine", json!([false]));
    let mut offer = |patience| {
        world.replace_carrier(patience);
        world.carrier.take_out().unwrap();
        assert_eq!(world.waiting(), 1);
        world.anvil.ask("eth_getBlockByNumber", json!(["pending", false]))["transactions"].clone()
    };
    let stuck = offer(Duration::MAX);
    assert_eq!(offer(Duration::MAX), stuck, "a restart leaves it its time");
    assert_ne!(offer(Duration::ZERO), stuck, "and then outbids it");
    world.anvil.ask("evm_mine", json!([]));
    world.anvil.ask("evm_setAutomine", json!([true]));

    assert_says(carry(&world.cycles, &sender(&world.anvil), order), "waits for its proof");
    world.settle();
    assert_eq!((world.anvil.balance(world.token, PAYEE), world.alice()), (300, 700));
    assert_eq!(world.fate(order), Fate::Done(Vec::new()));
}

#[test]
fn escrowed_equals_issued_through_odd_tokens_refusals_and_returns() {
    let mut world = World::start();
    let (token, firm) = (world.token, world.anvil.firm);
    for (habit, alice, payee) in [(Habit::Silent, 900, 100), (Habit::FeeWithin, 1790, 199)] {
        world.anvil.set_habit(token, habit);
        world.deposit(1000);
        world.settle();
        world.withdraw(100, PAYEE);
        world.settle();
        assert_eq!((world.alice(), world.anvil.balance(token, PAYEE)), (alice, payee));
    }
    world.anvil.set_habit(token, Habit::Plain);
    world.anvil.send(token, &setBlockedCall { holder: PAYEE, isBlocked: true });
    let blocked = world.withdraw(90, PAYEE);
    world.settle();
    assert!(matches!(world.fate(blocked), Fate::Failed(_)) && world.alice() == 1790);

    let (unlisted, before) = (world.anvil.token(world.escrow), world.anvil.balance(token, firm));
    let (alice, amount) = (key("alice").id().to_string(), units(5));
    world.anvil.send(world.escrow, &depositCall { token: unlisted, amount, recipient: alice });
    world.anvil.send(world.escrow, &depositCall { token, amount, recipient: "\u{1b}[2J".into() });
    world.deposit(CAP);
    world.anvil.finalize();
    world.bring_in();
    world.settle();
    assert_eq!((world.anvil.balance(token, firm), world.alice()), (before, 1790));
    assert_eq!(world.anvil.balance(unlisted, world.escrow), 5, "no carrier pays for this unasked");
    carry(&world.cycles, &sender(&world.anvil), blocked + 1).unwrap();
    assert_eq!(world.anvil.balance(unlisted, firm), 1_000_000);

    let late = world.withdraw(90, firm);
    world.anvil.pass(2 * 24 * 60 * 60);
    world.settle();
    assert_eq!((world.fate(late), world.alice()), (Fate::Expired, 1790));
}

#[test]
fn neither_a_backlog_nor_a_padded_receipt_stops_the_journal() {
    let mut world = World::start();
    let recipient = key("alice").id().to_string();
    let data = depositCall { token: world.token, amount: units(1), recipient }.abi_encode();
    let deposit = json!({"from": world.anvil.firm, "to": world.escrow, "data": Bytes::from(data), "gas": "0x30000"});
    // More receipts in a block than one byte numbers, of each kind, and more than a message holds.
    world.anvil.ask("evm_setAutomine", json!([false]));
    for kind in ["0x0", "0x1", "0x2"].into_iter().cycle().take(Prove::MAX_ENTRIES + 4) {
        let mut deposit = deposit.clone();
        deposit["type"] = json!(kind);
        world.anvil.ask("eth_sendTransaction", json!([deposit]));
    }
    world.anvil.ask("evm_mine", json!([]));
    world.anvil.ask("evm_setAutomine", json!([true]));
    world.settle();
    assert_eq!(world.alice(), 260);

    let data = padCall { length: U256::from(Evidence::MAX_BYTES) }.abi_encode().into();
    world.anvil.send(world.token, &setHookCall { target: world.token, data });
    world.deposit(40);
    world.anvil.finalize();
    world.bring_in();
    assert_eq!(world.alice(), 260);
    world.settle();
    assert_eq!(world.alice(), 300);
}

#[test]
fn the_escrows_signers_follow_the_validators() {
    let mut world = World::start();
    world.deposit(1000);
    world.settle();
    let early = world.withdraw(10, PAYEE);
    world.decide(Decision::Validators(validators(&["one", "five"])));
    world
        .attesters
        .insert(1, Attester::new(world.cycles.clone(), world.anvil.node.clone(), key("five")));
    // Those who have left sign the change. They attest no more.
    world.attesters[1].sign().unwrap();
    let late = world.withdraw(20, PAYEE);
    world.take_out();
    assert_eq!(world.anvil.balance(world.token, PAYEE), 0, "the change goes first");
    world.attesters.truncate(2);
    world.settle();
    assert_eq!(world.link().signers.accounts.len(), 2);
    assert_eq!([early, late].map(|id| world.fate(id)), [(); 2].map(|()| Fate::Done(Vec::new())));
}

#[test]
fn a_validator_votes_only_for_a_final_deployment_of_this_code_for_this_chain() {
    let anvil = Anvil::start();
    let (node, sender) = (&anvil.node, sender(&anvil));
    let accounts = vec![anvil.firm];
    let signers = cycles_ledger::ethereum::Signers { accounts, powers: vec![1], quorum: 1 };
    let deploy = Transaction::deploy_escrow(CHAIN, &signers);
    assert_says(sender.send(&deploy), "too little ether");
    anvil.fund(sender.address());
    let thrifty = Sender::new(node.clone(), &key("carrier").expose(), 1).unwrap();
    assert_says(thrifty.send(&deploy), "more than the limit of 1 gwei");

    let hash = sender.send(&deploy).unwrap().hash;
    assert_says(node.deployment(hash, CHAIN), "not final yet");
    let mut other = deploy.clone();
    let code = std::fs::read_to_string(root().join("ethereum/compiled/TestToken.hex")).unwrap();
    other.data = code.trim().parse().unwrap();
    let other = sender.send(&other).unwrap().hash;
    anvil.finalize();
    assert_says(node.deployment(other, CHAIN), "not this program's escrow");
    assert_says(node.deployment(hash, "other-1"), "another Cycles chain");
    assert_says(node.deployment(Default::default(), CHAIN), "in no block");
    let (mut escrow, found) = node.deployment(hash, CHAIN).unwrap();
    assert_eq!(found, signers);
    escrow.chain_id = 1;
    assert_says(node.check_chain(&escrow), "follows chain 31337");
}
