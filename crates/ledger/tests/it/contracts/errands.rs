//! A contract's errands over IBC.

use cycles_abi::{Bytes, Errand, Fate, Msg, Origin, Query, RemoteAccount, RemoteMsg, Units};
use cycles_ledger::contracts::GetFate;
use cycles_ledger::contracts::cosmwasm::Binary;
use cycles_ledger::{AccountId, Code};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::puppet::{Puppet, custom, sending};
use crate::ica::{CONNECTION, Pair, payment, submit};
use crate::testnet::{CASH, Testnet, id};

pub(super) fn dispatch(net: &Testnet, id: u64, errand: Errand) -> Value {
    custom(Msg::Dispatch { id, deadline: net.time + 60, errand })
}

impl Puppet {
    pub(super) fn sends(self, net: &mut Testnet, id: u64, errand: Errand) -> Result<(), Code> {
        self.run(net, &sending([dispatch(net, id, errand)]))
    }

    pub(super) fn is_told<T: DeserializeOwned>(self, net: &mut Testnet, query: Query) -> T {
        serde_json::from_value(self.asks(net, json!({ "custom": query })).unwrap()).unwrap()
    }

    /// A contract and a client are told the same.
    pub(super) fn fate(self, net: &mut Testnet, id: u64) -> Option<Fate> {
        let fate = self.is_told(net, Query::Fate { id });
        assert_eq!(net.ask(GetFate { contract: self.0, id }), fate);
        fate
    }

    pub(super) fn forgets(self, net: &mut Testnet, id: u64) -> Result<(), Code> {
        self.run(net, &sending([custom(Msg::Forget { id })]))
    }
}

fn open() -> Value {
    custom(Msg::OpenAccount { connection: CONNECTION.into() })
}

fn transact(messages: impl Into<Vec<RemoteMsg>>) -> Errand {
    Errand::Transact { connection: CONNECTION.into(), messages: messages.into() }
}

fn pay(units: u128) -> RemoteMsg {
    RemoteMsg::Send { to: id("carol").to_string(), denom: CASH.into(), units: Units(units) }
}

/// A call that answers with this data, and is paid 5.
fn call(callee: Puppet, data: &[u8]) -> RemoteMsg {
    let msg = json!({"ok": {"data": Binary(data.into())}}).to_string();
    RemoteMsg::Execute { contract: callee.0.to_string(), msg, funds: vec![(CASH.into(), Units(5))] }
}

fn done<const N: usize>(data: [&[u8]; N]) -> Option<Fate> {
    Some(Fate::Done { data: data.map(|bytes| Bytes(bytes.into())).into() })
}

fn refused(code: Code) -> Option<Fate> {
    Some(Fate::Refused { reason: format!("codespace: cycles, code: {}", code.number()) })
}

/// A contract with 100 in cash at home, and as much in its interchain account.
fn owner() -> (Pair, Puppet, AccountId) {
    let mut pair = Pair::connected(|_| {});
    let puppet = Puppet::funded(&mut pair.home, "owner", 100);
    puppet.run(&mut pair.home, &sending([open()])).unwrap();
    pair.finish();
    let account = pair.account_of(puppet.0);
    pair.fund(account);
    (pair, puppet, account)
}

#[test]
fn asking_for_an_account_again_opens_no_other_channel() {
    let mut pair = Pair::connected(|_| {});
    let puppet = Puppet::new(&mut pair.home, "owner");
    let query = Query::RemoteAccount { connection: CONNECTION.into() };
    puppet.run(&mut pair.home, &sending([open(), open()])).unwrap();
    assert_eq!(puppet.is_told::<Option<RemoteAccount>>(&mut pair.home, query.clone()), None);
    assert_eq!(puppet.sends(&mut pair.home, 1, transact([pay(1)])), Err(Code::NotFound));
    pair.finish();
    puppet.run(&mut pair.home, &sending([open()])).unwrap();
    let controlled = pair.controlled(puppet.0);
    assert_eq!((controlled.channel.as_deref(), controlled.opening), (Some("channel-0"), None));
    let account = RemoteAccount { address: controlled.address.unwrap(), is_open: true };
    assert_eq!(puppet.is_told::<RemoteAccount>(&mut pair.home, query), account);
}

#[test]
fn a_transaction_calls_a_contract_and_brings_coins_and_data_home() {
    let (mut pair, puppet, account) = owner();
    let callee = Puppet::new(&mut pair.host, "lender");
    let back = pair.link.open_transfers(&mut pair.home, &mut pair.host).reversed();
    let home = RemoteMsg::Transfer {
        channel: back.a.channel.clone(),
        to: puppet.0.to_string(),
        denom: CASH.into(),
        units: Units(20),
        deadline: pair.home.time + 1000,
        memo: String::new(),
    };
    let (type_url, value) = payment(account, 2);
    let raw = RemoteMsg::Any { type_url, value: Bytes(value) };
    puppet
        .sends(&mut pair.home, 7, transact([call(callee, b"locked"), home, pay(1), raw]))
        .unwrap();
    pair.relay();
    back.relay(&mut pair.host, &mut pair.home);

    assert_eq!(puppet.fate(&mut pair.home, 7), done([b"locked", &[8, 1], b"", b""]));
    assert_eq!([account, callee.0, id("carol")].map(|it| pair.cash(it)), [72, 5, 3]);
    let denom = format!("transfer/{}/{CASH}", back.b.channel);
    assert_eq!(puppet.balance(&pair.home, &denom), 20);
    let origin = Origin::Ibc {
        connection: CONNECTION.into(),
        channel: back.b.channel,
        remote_channel: back.a.channel,
        remote_denom: CASH.into(),
    };
    for (denom, origin) in
        [(denom, Some(origin)), (CASH.into(), None), ("transfer/channel-9/x".into(), None)]
    {
        assert_eq!(
            puppet.is_told::<Option<Origin>>(&mut pair.home, Query::Origin { denom }),
            origin
        );
    }
}

#[test]
fn each_errand_has_its_own_fate_once_and_only_on_proof() {
    let (mut pair, puppet, account) = owner();
    let callee = Puppet::new(&mut pair.host, "lender");
    puppet.sends(&mut pair.home, 1, transact([pay(1)])).unwrap();
    puppet.sends(&mut pair.home, 2, transact([pay(2)])).unwrap();
    let first = pair.link.pending(&pair.home).remove(0);
    let receipt = pair.link.receipt(&mut pair.home, &mut pair.host, &first);
    submit(&mut pair.host, &receipt).unwrap();
    pair.home.wait(1000);
    for id in [1, 2] {
        assert_eq!(puppet.fate(&mut pair.home, id), Some(Fate::Pending));
        assert_eq!(puppet.forgets(&mut pair.home, id), Err(Code::TooSoon));
    }
    let acknowledgement = pair.link.acknowledgement(&mut pair.home, &mut pair.host, &first);
    puppet.sends(&mut pair.home, 3, transact([call(callee, b"a"), pay(100)])).unwrap();
    puppet.sends(&mut pair.home, 4, transact([call(callee, &[0; 2049])])).unwrap();
    pair.relay();
    let fates = [1, 2, 3, 4, 5].map(|id| puppet.fate(&mut pair.home, id));
    let short = refused(Code::InsufficientFunds);
    assert_eq!(fates, [done([b""]), Some(Fate::TimedOut), short, done([]), None]);
    assert_eq!(pair.cash(account), 94);
    assert_eq!(Puppet::new(&mut pair.home, "other").fate(&mut pair.home, 1), None);

    assert_eq!(puppet.sends(&mut pair.home, 1, transact([pay(1)])), Err(Code::RepeatedTag));
    puppet.forgets(&mut pair.home, 1).unwrap();
    puppet.sends(&mut pair.home, 1, transact([pay(1)])).unwrap();
    submit(&mut pair.home, &acknowledgement).unwrap();
    assert_eq!(puppet.fate(&mut pair.home, 1), Some(Fate::Pending));
}

#[test]
fn an_errand_that_cannot_leave_has_no_fate() {
    let (mut pair, puppet, _) = owner();
    let (net, large) =
        (&mut pair.home, RemoteMsg::Any { type_url: "/a".into(), value: Bytes(vec![0; 1 << 16]) });
    assert_eq!(puppet.sends(net, 1, transact([])), Err(Code::Malformed));
    assert_eq!(puppet.sends(net, 1, transact(vec![pay(1); 17])), Err(Code::Malformed));
    assert_eq!(puppet.sends(net, 1, transact([large])), Err(Code::AboveLimit));
    for (deadline, code) in [(net.time, Code::BadExpiry), (u64::MAX, Code::Malformed)] {
        let message = custom(Msg::Dispatch { id: 1, deadline, errand: transact([pay(1)]) });
        assert_eq!(puppet.run(net, &sending([message])), Err(code));
    }
    let script = sending([dispatch(net, 1, transact([pay(1)]))]);
    assert_eq!(net.send("admin", puppet.call(&script, 2_500_000)), Err(Code::OutOfFuel));
    let undone = [dispatch(net, 1, transact([pay(1)])), puppet.called("{}")];
    assert_eq!(puppet.run(net, &sending(undone)), Err(Code::ContractFailed));
    assert_eq!((puppet.fate(net, 1), pair.link.pending(net)), (None, vec![]));
}

#[test]
fn a_transfer_that_fails_is_back_with_its_fate() {
    let (mut pair, puppet, _) = owner();
    pair.link = pair.link.open_transfers(&mut pair.home, &mut pair.host);
    let (channel, carol) = (pair.link.a.channel.clone(), id("carol").to_string());
    let transfer = |to: &str, units| {
        let (channel, denom, memo) = (channel.clone(), CASH.into(), String::new());
        Errand::Transfer { channel, to: to.into(), denom, units: Units(units), memo }
    };
    assert_eq!(
        puppet.sends(&mut pair.home, 1, transfer(&carol, 101)),
        Err(Code::InsufficientFunds)
    );
    puppet.sends(&mut pair.home, 1, transfer(&carol, 1)).unwrap();
    pair.home.wait(100);
    puppet.sends(&mut pair.home, 2, transfer("nobody", 2)).unwrap();
    puppet.sends(&mut pair.home, 3, transfer(&carol, 4)).unwrap();
    assert_eq!(puppet.balance(&pair.home, CASH), 93);
    pair.relay();
    let fates = [1, 2, 3].map(|id| puppet.fate(&mut pair.home, id));
    assert_eq!(fates, [Some(Fate::TimedOut), refused(Code::Malformed), done([])]);
    assert_eq!(puppet.balance(&pair.home, CASH), 96);
}

#[test]
fn a_turn_can_send_an_errand() {
    let (mut pair, puppet, _) = owner();
    let errand = dispatch(&pair.home, 1, transact([pay(9)]));
    puppet.on_turn(&mut pair.home, [errand]);
    pair.home.take_turns();
    pair.relay();
    assert_eq!((puppet.fate(&mut pair.home, 1), pair.cash(id("carol"))), (done([b""]), 9));
    let seconds: u64 = puppet.is_told(&mut pair.home, Query::ResultSeconds {});
    assert_eq!(seconds, pair.home.status().parameters.deadline_seconds);
}
