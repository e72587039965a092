//! `CreditAdapter.sol`, between an escrow and the stand-in pool.

use std::cell::Cell;

use alloy_primitives::Address;
use alloy_sol_types::{SolCall, SolValue, sol};
use cycles_ethereum::{Grant, Transaction};
use cycles_ledger::AccountId;
use cycles_ledger::ethereum::abi;
use serde_json::json;

use super::anvil::*;
use super::orders::{Bench, assert_failed, entries, outcome};
use crate::support::key;

sol! {
    function settle(address owner, string party, address asset, uint64 serial, uint256 draw, uint256 lock, uint64 until, address refundTo);
    function onCyclesCall(bytes20 caller, bytes data);
    function setLimit(address debtor, uint256 limit);
    function approveDelegation(address delegate, uint256 amount);
}

const DAY_SECONDS: u64 = 24 * 60 * 60;
const REFUNDS: Address = Address::repeat_byte(8);
const PARTY: &str = "the firm's address on Cycles";

struct Lending {
    bench: Bench,
    token: Address,
    pool: Address,
    adapter: Address,
    serial: Cell<u64>,
}

impl Lending {
    /// The pool has 5,000, and would lend the firm 2,000.
    fn start() -> Self {
        let bench = Bench::start();
        let (anvil, token) = (&bench.anvil, bench.anvil.token(bench.escrow));
        let pool = anvil.deploy("StandInPool", &token.abi_encode());
        anvil.send(token, &mintCall { to: pool, amount: units(5000) });
        let (adapter, deploy) = anvil.node.plan_adapter(bench.escrow, pool).unwrap();
        let lending = Self { bench, token, pool, adapter, serial: Cell::new(0) };
        lending.send(deploy);
        lending.set_limit(2000);
        lending
    }

    fn send(&self, plan: impl IntoIterator<Item = Transaction>) {
        let anvil = &self.bench.anvil;
        for Transaction { to, data, .. } in plan {
            anvil.transact(json!({"from": anvil.firm, "to": to, "data": data})).unwrap();
        }
    }

    fn set_limit(&self, limit: u64) {
        let anvil = &self.bench.anvil;
        anvil.send(self.pool, &setLimitCall { debtor: anvil.firm, limit: units(limit) });
    }

    fn terms(&self, provider: AccountId, allowance: u128) -> Grant {
        let (owner, party) = (self.bench.anvil.firm, PARTY.into());
        Grant { owner, provider, party, token: self.token, allowance }
    }

    fn grant(&self, provider: AccountId, allowance: u128) {
        let (node, grant) = (&self.bench.anvil.node, self.terms(provider, allowance));
        self.send(node.plan_grant(self.bench.escrow, self.adapter, &grant).unwrap());
    }

    /// The next call, whose lock is for a day.
    fn call(&self, draw: u64, lock: u64) -> settleCall {
        self.serial.set(self.serial.get() + 1);
        settleCall {
            owner: self.bench.anvil.firm,
            party: PARTY.into(),
            asset: self.token,
            serial: self.serial.get(),
            draw: units(draw),
            lock: units(lock),
            until: self.bench.anvil.latest("timestamp") + DAY_SECONDS,
            refundTo: REFUNDS,
        }
    }

    fn order(&self, provider: AccountId, call: &settleCall) -> abi::Order {
        self.bench.call(self.adapter, *provider.as_bytes(), call.abi_encode())
    }

    fn settle(&self, provider: AccountId, draw: u64, lock: u64) -> abi::Outcome {
        self.bench.execute(&self.order(provider, &self.call(draw, lock)))
    }

    fn debt(&self) -> u64 {
        self.bench.anvil.balance(self.pool, self.bench.anvil.firm)
    }
}

#[track_caller]
fn locked(outcome: abi::Outcome) -> u64 {
    assert_eq!(outcome.status, abi::DONE);
    <(u64, u64)>::abi_decode_params(&outcome.data).unwrap().0
}

#[test]
fn only_what_is_drawn_is_borrowed_and_it_goes_to_the_provider_that_was_named() {
    let (lending, provider, stranger) = (Lending::start(), key("provider").id(), key("eve").id());
    let (bench, anvil) = (&lending.bench, &lending.bench.anvil);
    assert_eq!(locked(lending.settle(provider, 0, 1000)), 0);
    lending.grant(provider, 1000);
    assert_eq!(locked(lending.settle(stranger, 0, 1000)), 0);
    assert_eq!(locked(lending.settle(provider, 0, 1500)), 1000);
    assert_failed(&lending.settle(stranger, 1, 0), "more than is locked");
    assert_failed(&lending.settle(provider, 1001, 0), "more than is locked");
    let for_another = settleCall { party: "another firm".into(), ..lending.call(1, 0) };
    assert_failed(&bench.execute(&lending.order(provider, &for_another)), "more than is locked");
    let (caller, data) = (provider.as_bytes().into(), lending.call(1, 0).abi_encode().into());
    assert_says(anvil.try_send(lending.adapter, &onCyclesCallCall { caller, data }), "only the");
    assert_eq!(lending.debt(), 0);

    let draw = lending.call(20, 1000);
    let receipt = anvil.send(bench.escrow, &bench.signed(&lending.order(provider, &draw)));
    assert_eq!(locked(outcome(&receipt)), 980);
    let deposit = abi::Deposit::abi_decode_params(&entries(&receipt)[0].body).unwrap();
    assert_eq!((deposit.received, deposit.from), (units(20), REFUNDS));
    assert_eq!(deposit.recipient, provider.to_string().into_bytes());
    assert_failed(&bench.execute(&lending.order(provider, &draw)), "a later call came first");
    assert_eq!((lending.debt(), anvil.balance(lending.token, bench.escrow)), (20, 20));

    for (habit, arrives) in [(Habit::Silent, 200), (Habit::FeeWithin, 197)] {
        anvil.set_habit(lending.token, habit);
        let before = anvil.balance(lending.token, bench.escrow);
        locked(lending.settle(provider, 200, 1000));
        assert_eq!(anvil.balance(lending.token, bench.escrow) - before, arrives);
    }
}

#[test]
fn a_lock_outlasts_a_revocation_but_not_its_time_or_the_pools_refusal() {
    let (lending, provider) = (Lending::start(), key("provider").id());
    let anvil = &lending.bench.anvil;
    lending.grant(provider, 1000);
    assert_eq!(locked(lending.settle(provider, 0, 600)), 600);
    lending.grant(provider, 0);
    assert_eq!(locked(lending.settle(provider, 100, 600)), 0);

    lending.grant(provider, 1000);
    assert_eq!(locked(lending.settle(provider, 0, 600)), 600);
    lending.set_limit(150);
    assert_failed(&lending.settle(provider, 100, 0), "collateral is too small");
    lending.set_limit(2000);
    anvil.pass(2 * DAY_SECONDS);
    assert_failed(&lending.settle(provider, 100, 0), "has expired");

    let for_ever = settleCall { until: u64::MAX, ..lending.call(0, 600) };
    let answer = lending.bench.execute(&lending.order(provider, &for_ever)).data;
    let until = anvil.latest("timestamp") + 30 * DAY_SECONDS;
    assert_eq!(<(u64, u64)>::abi_decode_params(&answer).unwrap(), (600, until));
    assert_eq!(lending.debt(), 100);
}

#[test]
fn a_lock_is_never_more_than_the_pool_would_lend() {
    let (lending, first, second) = (Lending::start(), key("first").id(), key("second").id());
    let anvil = &lending.bench.anvil;
    lending.grant(first, 1500);
    lending.grant(second, 9000);
    assert_eq!(locked(lending.settle(first, 0, 9000)), 1500, "the grant");
    assert_eq!(locked(lending.settle(second, 0, 9000)), 500, "the collateral, less the other lock");
    assert_eq!(locked(lending.settle(first, 0, 0)), 0);
    lending.set_limit(8000);
    assert_eq!(locked(lending.settle(second, 0, 9000)), 5000, "the pool's cash");
    anvil
        .send(lending.pool, &approveDelegationCall { delegate: lending.adapter, amount: units(7) });
    assert_eq!(locked(lending.settle(second, 0, 9000)), 7, "the delegation");
    anvil.ask("anvil_setCode", json!([lending.pool, "0x5b5f56"]));
    assert_eq!(locked(lending.settle(second, 0, 9000)), 0, "a pool that uses all the gas");
}

#[test]
fn nothing_is_delegated_to_an_adapter_whose_making_cannot_be_checked() {
    let lending = Lending::start();
    let Bench { anvil, escrow, .. } = &lending.bench;
    assert_eq!(anvil.node.plan_adapter(*escrow, lending.pool), Ok((lending.adapter, None)));
    let lookalike = anvil.deploy("CreditAdapter", &(*escrow, lending.pool).abi_encode_params());
    for other in [lookalike, lending.token, anvil.firm] {
        let plan = anvil.node.plan_grant(*escrow, other, &lending.terms(key("eve").id(), 1));
        assert_says(plan, "delegate nothing to it");
    }
}
