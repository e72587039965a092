//! `Escrow.sol`, by itself.

use alloy_primitives::{Address, B256, Bytes, Signature, U256, keccak256, uint};
use alloy_sol_types::{SolCall, SolValue, sol};
use cycles_ethereum::Transaction;
use cycles_ledger::ethereum::{Signers, abi};
use serde_json::json;

use super::anvil::*;
use super::orders::{Bench, assert_failed, outcome};
use crate::support::CHAIN;

sol! {
    function pay(address token, address to, uint256 amount);
    function forward(address target, bytes20 caller, uint64 gasLimit, bytes data);
    function claim(address token, address to);
}

const PAYEE: Address = Address::repeat_byte(7);
const CURVE_ORDER: U256 =
    uint!(0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141_U256);

/// An escrow that holds 10,000 of a token.
fn funded() -> (Bench, Address) {
    let bench = Bench::start();
    let token = bench.anvil.token(bench.escrow);
    assert_eq!(bench.deposit(token, 10_000), Ok(10_000));
    (bench, token)
}

#[test]
fn an_order_needs_a_quorum_for_exactly_it_and_runs_once() {
    let (bench, token) = funded();
    let refused = |call: &abi::executeCall, words| {
        assert_says(bench.anvil.try_send(bench.escrow, call), words);
    };
    let order = bench.payment(abi::PAY, token, PAYEE, 100);
    let good = bench.signed(&order);
    let changed = |change: &dyn Fn(&mut abi::executeCall)| {
        let mut call = good.clone();
        change(&mut call);
        call
    };

    refused(&bench.sign(&order, &bench.domain(), 2), "too few have signed");
    refused(&changed(&|call| call.signers.quorum = 1), "not the escrow's signers");
    refused(&changed(&|call| call.signatures.truncate(3)), "each signer has one place");
    refused(&changed(&|call| call.signatures[1] = call.signatures[0].clone()), "is wrong");
    refused(&changed(&|call| call.order.id += 1), "is wrong");
    refused(
        &changed(&|call| call.order.body = (token, PAYEE, 101).abi_encode().into()),
        "is wrong",
    );
    let first = Signature::from_raw(&good.signatures[0]).unwrap();
    let twin = Signature::new(first.r(), CURVE_ORDER - first.s(), !first.v()).as_bytes();
    refused(&changed(&|call| call.signatures[0] = twin.into()), "is wrong");
    let (chain, escrow) = (json!(keccak256("other-1")), json!(PAYEE));
    for (field, other) in [("salt", chain), ("verifyingContract", escrow), ("chainId", json!(1))] {
        let mut domain = bench.domain();
        domain[field] = other;
        refused(&bench.sign(&order, &domain, 3), "is wrong");
    }
    let direct = payCall { token, to: PAYEE, amount: units(1) };
    assert_says(bench.anvil.try_send(bench.escrow, &direct), "only the escrow");
    let (caller, data) = Default::default();
    let direct = forwardCall { target: token, caller, gasLimit: 100_000, data };
    assert_says(bench.anvil.try_send(bench.escrow, &direct), "only the escrow");

    assert_eq!(bench.execute(&order).status, abi::DONE);
    refused(&good, "executed already");
    assert_eq!(bench.anvil.balance(token, PAYEE), 100);
}

#[test]
fn an_order_is_executed_or_expires_and_never_both() {
    let (bench, token) = funded();
    let expire = |order: &abi::Order| {
        bench.anvil.try_send(bench.escrow, &abi::expireCall { order: order.clone() })
    };
    let [paid, late] = [1, 2].map(|amount| bench.payment(abi::PAY, token, PAYEE, amount));
    assert_says(expire(&late), "has not passed");
    // Expiring a made-up order takes nothing from the real one with its id.
    let made_up = outcome(&expire(&abi::Order { deadline: 0, ..paid.clone() }).unwrap());
    let real = bench.execute(&paid);
    assert!(real.status == abi::DONE && real.digest != made_up.digest);

    bench.anvil.pass(7200);
    assert_says(bench.anvil.try_send(bench.escrow, &bench.signed(&late)), "deadline has passed");
    assert_says(expire(&paid), "executed already");
    assert_eq!(outcome(&expire(&late).unwrap()).status, abi::EXPIRED);
    assert_says(expire(&late), "expired already");
    assert_eq!(bench.anvil.balance(token, PAYEE), 1);
}

#[test]
fn only_the_newest_signers_are_obeyed_and_no_set_is_unsound() {
    let (mut bench, token) = funded();
    let [one, two] = [bench.anvil.accounts[4], bench.anvil.accounts[5]];
    let set = |accounts: &[Address], quorum| Signers {
        accounts: accounts.into(),
        powers: vec![1; accounts.len()],
        quorum,
    };
    for (unsound, words) in [
        (set(&[one, one], 2), "ascending"),
        (set(&[Address::ZERO], 1), "ascending"),
        (set(&[one, two], 0), "out of range"),
        (set(&[one, two], 3), "out of range"),
    ] {
        assert_says(bench.anvil.create(&Transaction::deploy_escrow(CHAIN, &unsound).data), words);
    }
    let (next, order) = (set(&[one, two], 2), bench.payment(abi::PAY, token, PAYEE, 5));
    bench.execute(&bench.order(abi::ROTATE, next.to_abi().abi_encode_params()));
    assert_says(bench.anvil.try_send(bench.escrow, &bench.signed(&order)), "not the escrow's");
    bench.signers = next;
    assert_eq!(bench.execute(&order).status, abi::DONE);
}

#[test]
fn the_journal_tells_what_the_escrow_holds_whatever_a_token_does() {
    let (bench, token) = funded();
    let (anvil, mut owed) = (&bench.anvil, 10_000);
    // Of 1,000 each way: what is recorded to come in, and what the payee gets.
    for (habit, arrives, paid) in [
        (Habit::Plain, Some(1000), Some(1000)),
        (Habit::Silent, Some(1000), Some(1000)),
        (Habit::FeeWithin, Some(990), Some(990)),
        (Habit::FeeOnTop, Some(1000), None),
        (Habit::Denies, None, None),
        (Habit::Pretends, None, None),
        (Habit::Spins, None, None),
    ] {
        anvil.set_habit(token, habit);
        let before = anvil.balance(token, PAYEE);
        assert_eq!(bench.deposit(token, 1000).ok(), arrives, "{habit:?}");
        let status = bench.execute(&bench.payment(abi::PAY, token, PAYEE, 1000)).status;
        assert_eq!(status, if paid.is_some() { abi::DONE } else { abi::FAILED }, "{habit:?}");
        assert_eq!(anvil.balance(token, PAYEE) - before, paid.unwrap_or(0), "{habit:?}");
        owed = owed + arrives.unwrap_or(0) - paid.map_or(0, |_| 1000);
        assert_eq!(anvil.balance(token, bench.escrow), owed, "{habit:?}");
    }
    assert_says(bench.deposit(PAYEE, 1), "refused");
}

#[test]
fn a_token_cannot_re_enter() {
    let (bench, token) = funded();
    let hook = |data: Vec<u8>| {
        bench.anvil.send(token, &setHookCall { target: bench.escrow, data: data.into() })
    };
    let deposit = depositCall { token, amount: units(1), recipient: String::new() }.abi_encode();
    let execute = bench.signed(&bench.payment(abi::PAY, token, PAYEE, 1)).abi_encode();
    for inner in [deposit, execute, claimCall { token, to: PAYEE }.abi_encode()] {
        hook(inner);
        assert_says(bench.deposit(token, 5), "re-entered");
        assert_failed(&bench.execute(&bench.payment(abi::PAY, token, PAYEE, 5)), "re-entered");
    }
    assert_eq!(bench.anvil.balance(token, bench.escrow), 10_000);
}

#[test]
fn what_a_blocked_owner_cannot_get_back_waits_for_its_claim() {
    let (bench, token) = funded();
    let (anvil, firm) = (&bench.anvil, bench.anvil.firm);
    anvil.send(token, &setBlockedCall { holder: firm, isBlocked: true });
    assert_failed(&bench.execute(&bench.payment(abi::PAY, token, firm, 70)), "blocked");
    for amount in [30, 12] {
        let order = bench.payment(abi::RETURN, token, firm, amount);
        assert_eq!(bench.execute(&order).status, abi::DONE);
    }
    assert_eq!(anvil.node.claimable(bench.escrow, token, firm), Ok(units(42)));
    assert_says(anvil.try_send(bench.escrow, &claimCall { token, to: firm }), "blocked");
    anvil.send(bench.escrow, &claimCall { token, to: PAYEE });
    assert_says(anvil.try_send(bench.escrow, &claimCall { token, to: PAYEE }), "nothing to claim");
    assert_eq!(anvil.balance(token, PAYEE), 42);
}

#[test]
fn a_call_gets_all_its_gas_moves_no_tokens_and_always_ends() {
    let (bench, token) = funded();
    let (anvil, target) = (&bench.anvil, Address::repeat_byte(9));
    let theft = transferCall { to: PAYEE, amount: units(1) }.abi_encode();
    for callee in [token, bench.escrow, PAYEE] {
        assert_eq!(bench.execute(&bench.call(callee, [1; 20], theft.clone())).status, abi::FAILED);
    }
    assert_eq!(anvil.balance(token, bench.escrow), 10_000);

    // Each stores a word first, which a failure has to undo.
    for (what, code, status, length) in [
        ("an answer that is not ABI", "6001 5f f3", abi::FAILED, 0),
        ("a loop", "5b 6004 56", abi::FAILED, 0),
        ("a reason of 64 kB", "61ffff 5f fd", abi::FAILED, 256),
        ("an answer of 1 kB", "6020 5f 52 610400 6020 52 610440 5f f3", abi::DONE, 256),
    ] {
        anvil.ask("anvil_setCode", json!([target, format!("0x60015f55{code}").replace(' ', "")]));
        let ended = bench.execute(&bench.call(target, [1; 20], Vec::new()));
        assert_eq!((ended.status, ended.data.len()), (status, length), "{what}");
        let stored = anvil.ask("eth_getStorageAt", json!([target, "0x0", "latest"]));
        assert_eq!(stored == json!(B256::ZERO), status == abi::FAILED, "{what}");
    }

    // This one answers with the gas that it has. The order is sent with the least that will do.
    anvil.ask("anvil_setCode", json!([target, "0x5a60405260205f52602060205260605ff3"]));
    let data = Bytes::from(bench.signed(&bench.call(target, [1; 20], vec![0; 1024])).abi_encode());
    let with =
        |gas: u64| json!({"from": anvil.firm, "to": bench.escrow, "data": data, "gas": units(gas)});
    let fails = |&gas: &u64| anvil.node.request::<Bytes>("eth_call", json!([with(gas)])).is_err();
    let amounts = Vec::from_iter(600_000..1_000_000);
    let least = amounts[amounts.partition_point(fails)];
    assert_says(anvil.transact(with(least - 1)), "needs more gas");
    let ended = outcome(&anvil.transact(with(least)).unwrap());
    assert_eq!(U256::from_be_slice(&ended.data), units(600_000 - 2), "GAS itself costs 2");
}
