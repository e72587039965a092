//! What bounds a contract's time, memory and storage, and who pays.

use cycles_ledger::contracts::{Ask, Prepay};
use cycles_ledger::query::GetAccount;
use cycles_ledger::{Code, Coin, Genesis, Parameters, Pending, Transaction};
use cycles_vm::{Module, code_hash};

use super::calls::create;
use super::puppet::{DONE, Puppet, accept_cash, sending, values, wasm};
use crate::testnet::{CHAIN, FEE, FUNDS, Testnet, key, transfer, verdict};

pub(super) const CALL: u64 = 5_000_000;

/// A block has the fuel for two calls that use all of theirs, and for compiling the puppet.
pub(super) fn little_fuel(genesis: &mut Genesis) {
    let contracts = &mut genesis.parameters.contracts;
    (contracts.call_fuel, contracts.block_fuel) = (CALL, 12_000_000);
}

fn priced(genesis: &mut Genesis) {
    little_fuel(genesis);
    genesis.parameters.fees = Parameters::default().fees;
    let contracts = &mut genesis.parameters.contracts;
    (contracts.fuel_price, contracts.asset_price) = (100, 5000);
}

#[test]
fn an_endless_loop_and_a_memory_hog_end_and_have_paid() {
    let mut net = Testnet::with(priced);
    let puppet = Puppet::new(&mut net, "puppet");
    assert_eq!(net.send("alice", puppet.call("L", CALL)), Err(Code::OutOfFuel));
    assert_eq!(net.account("alice").balance(FEE), FUNDS - 1000 - 10 - 500);
    assert_eq!(net.send("alice", puppet.call("L", CALL + 1)), Err(Code::AboveLimit));
    let unpaid = Transaction::new(vec![puppet.call(DONE, CALL).into()], 1);
    assert_eq!(net.deliver(unpaid.sign(CHAIN, &key("alice"))), Err(Code::InsufficientFee));
    assert_eq!(net.try_ask(Ask { contract: puppet.0, msg: "L".into() }), Err(Code::OutOfFuel));

    let mut net = Testnet::new();
    assert_eq!(Puppet::new(&mut net, "hog").run(&mut net, "H"), Err(Code::ContractFailed));
}

#[test]
fn storage_costs_fuel_and_has_a_limit() {
    let mut net = Testnet::with(|genesis| genesis.parameters.contracts.max_stored_bytes = 20_000);
    let puppet = Puppet::new(&mut net, "puppet");
    let filling = format!("F{}", "x".repeat(1000));
    assert_eq!(net.send("alice", puppet.call(&filling, CALL)), Err(Code::OutOfFuel));
    assert_eq!(puppet.run(&mut net, &filling), Err(Code::ContractFailed));
    assert_eq!(puppet.info(&net).stored_bytes(), 0);
    puppet.store(&mut net, 'x', "1234");
    assert_eq!(puppet.info(&net).stored_bytes(), 64 + 2 + 4);
}

#[test]
fn a_contract_whose_storage_is_full_still_takes_its_results() {
    let mut net = Testnet::with(|genesis| genesis.parameters.contracts.max_stored_bytes = 1000);
    let puppet = Puppet::new(&mut net, "puppet");
    puppet.store(&mut net, 'x', &"x".repeat(1000 - 66));
    assert_eq!(puppet.run(&mut net, "Sy1"), Err(Code::ContractFailed));
    net.freeze();
    net.lapse();
    puppet.assert_told(&net, 0, &[]);
    assert!(puppet.info(&net).stored_bytes() > 1000);
    assert_eq!(puppet.run(&mut net, "Sxless"), Ok(()));
}

#[test]
fn a_block_has_only_so_much_fuel_and_what_pays_nothing_takes_none() {
    let mut net = Testnet::with(priced);
    let puppet = Puppet::new(&mut net, "puppet");
    let calls = |script, count| vec![puppet.call(script, CALL).into(); count];
    let txs =
        [net.sign_each("penniless", calls("L", 1)), net.sign_each("alice", calls("L", 3))].concat();
    let (spent, full) = (Err(Code::OutOfFuel), Err(Code::NoBlockFuel));
    assert_eq!(net.verdicts(&txs), [Err(Code::InsufficientFunds), spent, spent, full]);
    // What a call leaves over goes to the next.
    assert_eq!(net.verdicts(&net.sign_each("alice", calls(DONE, 10))), [Ok(()); 10]);
}

#[test]
fn whatever_a_mempool_takes_pays_for_its_place_in_a_block() {
    let mut net = Testnet::with(priced);
    let puppet = Puppet::new(&mut net, "puppet");
    let too_much = net.transaction("alice", vec![puppet.call(DONE, CALL).into(); 3]);
    assert_eq!(net.deliver(too_much.sign(CHAIN, &key("alice"))), Err(Code::AboveLimit));

    // The third finds no fuel. It is spared the price of that, and those after it go on.
    let mut messages = vec![puppet.call("L", CALL).into(); 3];
    messages.push(transfer("alice", "bob", 1));
    let verdicts = net.verdicts(&net.sign_each("alice", messages));
    assert_eq!(verdicts[2..], [Err(Code::NoBlockFuel), Ok(())]);
    assert_eq!(net.account("alice").balance(FEE), FUNDS - 4 * 1010 - 2 * 500);
}

#[test]
fn a_call_pays_for_the_fuel_that_compiling_takes_from_the_block() {
    let mut net = Testnet::with(priced);
    let puppet = Puppet::new(&mut net, "puppet");
    let compiling = cycles_vm::compile_fuel(wasm().len());
    assert_eq!(net.send("alice", puppet.call(DONE, compiling - 1)), Err(Code::OutOfFuel));
    assert_eq!(net.send("alice", puppet.call(DONE, compiling)), Ok(()));
}

#[test]
fn a_mempool_tries_one_blocks_fuel_and_leaves_the_rest_to_pay_in_a_block() {
    let mut net = Testnet::with(priced);
    let puppet = Puppet::new(&mut net, "puppet");
    let (tx, mut pending) = (net.sign("alice", puppet.call("L", CALL)), Pending::default());
    let mut check =
        || verdict(&net.ledger.check(&net.store, &mut pending, net.time, &[&tx]).unwrap()[0]);
    assert_eq!([(); 3].map(|()| check()), [Err(Code::OutOfFuel), Err(Code::OutOfFuel), Ok(())]);
    assert_eq!(net.verdicts(&[tx]), [Err(Code::OutOfFuel)]);
    assert!(net.account("alice").balance(FEE) < FUNDS);
}

#[test]
fn fuel_is_the_same_whether_the_code_is_cached_or_not() {
    let mut net = Testnet::with(priced);
    let [first, second] = ["first", "second"].map(|label| Puppet::new(&mut net, label));
    // No other test has this code, so none puts it back in the cache.
    let unshared =
        |number: u32| [wasm(), vec![0, 6, 1, b'n'], number.to_le_bytes().into()].concat();
    let upload = cycles_ledger::contracts::Upload { wasm: unshared(0) };
    net.send("admin", upload).unwrap();
    let (label, msg, funds) = ("cold".to_owned(), DONE.into(), Vec::new());
    let make = cycles_ledger::contracts::Instantiate { code: 2, label, msg, funds, fuel: CALL };
    net.send("admin", make).unwrap();
    let cold = Puppet(net.ask(cycles_ledger::contracts::GetContracts { from: 2 })[0].account);

    let script = sending([second.called(DONE), cold.called("Sxvalue")]);
    let tx = net.sign("alice", first.call(&script, CALL));
    let txs = [&tx[..]];
    let block = crate::testnet::block(net.status().height + 1, net.time, &txs);
    let warm = net.ledger.finalize(&net.store, &block).unwrap();
    assert_eq!(values(&warm.outcomes[0].events, "called", "fuel").len(), 1);
    (1..=1024).for_each(|number| drop(Module::compile(&unshared(number)).unwrap()));
    assert!(Module::cached(&code_hash(&unshared(0))).is_none());
    assert!(net.ledger.finalize(&net.store, &block).unwrap() == warm);
}

#[test]
fn turns_are_paid_for_from_the_purse_and_never_from_the_contracts_own_coins() {
    let mut net = Testnet::with(priced);
    let puppet = Puppet::new(&mut net, "puppet");
    let asset = puppet.call(&sending([create("a", "1")]), CALL);
    assert_eq!(net.send("alice", asset.clone()), Err(Code::InsufficientFunds));
    let funds = vec![Coin::new(7000, FEE)];
    net.send("alice", cycles_ledger::contracts::Execute { funds, ..asset }).unwrap();
    puppet.posts(&mut net, [accept_cash()]);
    assert!(values(&net.take_turns(), "turn_lost", "reason")[0].contains("prepay"));
    net.lapse();

    net.send("alice", Prepay { contract: puppet.0, amount: 10_000 }).unwrap();
    assert_eq!(values(&net.take_turns(), "posted", "records"), ["2"]);
    let left = net.ask(GetAccount(puppet.info(&net).purse())).balance(FEE);
    assert!((9500..9900).contains(&left), "{left}");
    assert_eq!(puppet.balance(&net, FEE), 2000);
}
