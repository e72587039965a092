//! Calls from an interchain account: who pays for them, and what a relayer cannot do to them.

use cycles_ledger::contracts::cosmwasm::Binary;
use cycles_ledger::{Allocation, Code, Coin, Message, Transaction};
use cycles_sandbox::ibc::{any, relayer};
use serde_json::json;

use super::puppet::{DONE, Puppet};
use crate::ica::{Pair, native, submit};
use crate::testnet::{FEE, FUNDS, id, verdict};

const MILLION: u64 = 1_000_000;

fn priced() -> (Pair, Puppet) {
    let pair = Pair::connected(|genesis| {
        let contracts = &mut genesis.parameters.contracts;
        (contracts.fuel_price, contracts.call_fuel) = (10, 20 * MILLION);
        contracts.block_fuel = 60 * MILLION;
        let coins = vec![Coin::new(FUNDS, FEE)];
        genesis.balances.push(Allocation { account: relayer().id(), coins });
    });
    let mut pair = pair.with_account(false);
    let puppet = Puppet::new(&mut pair.host, "lender");
    (pair, puppet)
}

#[test]
fn the_relayer_pays_for_all_the_fuel_that_is_stated_even_if_the_call_fails() {
    let (pair, puppet) = priced();
    let cost = |script: &str, fuel, expected| {
        let mut pair = pair.clone();
        let before = pair.host.account("relayer").balance(FEE);
        assert_eq!(pair.run([native(puppet.call(script, fuel))]).map(drop), expected);
        before - pair.host.account("relayer").balance(FEE)
    };
    assert_eq!(cost(DONE, 15 * MILLION, Ok(())) - cost(DONE, 5 * MILLION, Ok(())), 100);
    let out_of_fuel = Err(Code::OutOfFuel);
    assert_eq!(cost("L", 15 * MILLION, out_of_fuel) - cost("L", 5 * MILLION, out_of_fuel), 100);
}

#[test]
fn a_packet_that_no_block_could_run_is_answered_with_an_error() {
    let (mut pair, puppet) = priced();
    let call = |fuel| native(puppet.call(DONE, fuel));
    assert_eq!(pair.run([call(u64::MAX), call(u64::MAX)]), Err(Code::AboveLimit));
    assert_eq!(pair.run([call(20 * MILLION), call(10 * MILLION + 1)]), Err(Code::AboveLimit));
    let full = vec![call(20 * MILLION), call(10 * MILLION)];
    assert_eq!(pair.run([full.clone(), vec![pair.payment(1)]].concat()), Err(Code::AboveLimit));
    assert!(pair.run(full).is_ok());
}

#[test]
fn a_transaction_whose_acknowledgement_would_be_too_large_is_undone() {
    let (mut pair, puppet) = priced();
    let script = json!({"ok": {"data": Binary(vec![0; 1 << 16])}}).to_string();
    let messages = [pair.payment(1), native(puppet.call(&script, 20 * MILLION))];
    assert_eq!((pair.run(messages), pair.cash(id("carol"))), (Err(Code::AboveLimit), 0));
}

#[test]
fn a_full_block_refuses_the_relayer_and_not_the_packet() {
    let (mut pair, puppet) = priced();
    let script = json!({"ok": {"data": "AQI="}}).to_string();
    let packet = pair.send([native(puppet.call(&script, 20 * MILLION))]);
    let receipt = pair.link.receipt(&mut pair.home, &mut pair.host, &packet);
    let message = Message::from_protobuf(&any(&receipt).type_url, &any(&receipt).value).unwrap();
    let tx: Transaction = pair.host.transaction("relayer", vec![message]);
    let mut txs = pair.host.sign_each("bob", vec![puppet.call("L", 20 * MILLION).into(); 2]);
    txs.push(tx.sign(pair.host.chain, &relayer()));
    assert_eq!(verdict(&pair.host.block(&txs).outcomes[2]), Err(Code::NoBlockFuel));
    assert_eq!(pair.link.reply(&pair.host, packet.sequence), None);

    submit(&mut pair.host, &receipt).unwrap();
    let response = ("/cycles.v1.MsgExecuteResponse".to_owned(), vec![0x0a, 2, 1, 2]);
    assert_eq!(pair.reply(&packet), Ok(vec![response]));
}
