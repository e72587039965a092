//! Who gets which account, and how a closed channel is reopened.

use cycles_ledger::Code;
use cycles_ledger::ica::{GetHosted, Register, SendTx};
use cycles_sandbox::ibc::wire::applications::interchain_accounts::controller::v1 as controller;
use cycles_sandbox::ibc::wire::core::channel::v1::{
    Channel, MsgChannelOpenAck, MsgChannelOpenInit, Order, State,
};
use cycles_sandbox::ibc::{Link, Peer, attribute, prove, relayer};
use prost::Message;

use super::{CONNECTION, NS, Pair, forge, register, submit};
use crate::testnet::id;

/// As ibc-go writes it.
fn version(address: &str, encoding: &str) -> String {
    format!(
        r#"{{"version":"ics27-1","controller_connection_id":"connection-0","host_connection_id":"connection-1","address":"{address}","encoding":"{encoding}","tx_type":"sdk_multi_msg"}}"#
    )
}

fn with_version(version: &str) -> Register {
    let mut message = register("alice", false);
    message.version = version.to_owned();
    message
}

/// A stranger's first step on the port of `alice`.
fn stranger(pair: &Pair, order: Order) -> MsgChannelOpenInit {
    let mut init = pair.link.proposal();
    let channel = init.channel.as_mut().unwrap();
    channel.counterparty.as_mut().unwrap().port_id = "icahost".into();
    channel.ordering = order.into();
    MsgChannelOpenInit { port_id: format!("icacontroller-{}", id("alice")), ..init }
}

/// Has the host accept the latest handshake, and gives the link.
fn accept(pair: &mut Pair) -> Result<Link, Code> {
    let (mut link, open) = pair.link.answer(&mut pair.home, &mut pair.host);
    submit(&mut pair.host, &open)?;
    let tried = pair.host.events().into_iter().rfind(|event| event.kind == "channel_open_try");
    link.b.channel = attribute(&tried.unwrap(), "channel_id").to_owned();
    Ok(link)
}

/// Shows the controller that the host has answered with this version.
fn answered(pair: &Pair, link: &Link, version: &str) -> Result<(), Code> {
    let Pair { mut home, mut host, .. } = pair.clone();
    let (path, end) = (link.b.path("channelEnds"), link.b.read(&host));
    forge(&mut host, &path, Channel { version: version.into(), ..end }.encode_to_vec());
    let at = link.reversed().update(&mut host, &mut home);
    let ack = MsgChannelOpenAck {
        port_id: link.a.port.clone(),
        channel_id: link.a.channel.clone(),
        counterparty_channel_id: link.b.channel.clone(),
        counterparty_version: version.into(),
        proof_try: prove(&host, &path, at).1,
        proof_height: Some(at),
        signer: relayer().id().to_string(),
    };
    submit(&mut home, &ack)
}

fn fates(pair: &Pair) -> Vec<String> {
    let events = pair.home.events().into_iter().filter(|it| it.kind == "interchain_transaction");
    events.map(|it| format!("{} {}", attribute(&it, "sequence"), attribute(&it, "fate"))).collect()
}

#[test]
fn each_owner_gets_an_account_that_both_chains_name() {
    let mut pair = Pair::new();
    let (account, port) = (pair.account(), pair.link.a.port.clone());
    assert_eq!(port, format!("icacontroller-{}", id("alice")));
    assert_eq!(pair.link.b.read(&pair.host).version, version(&account.to_string(), "proto3"));
    let hosted = |connection: &str| {
        pair.host.ask(GetHosted { connection: connection.into(), port: port.clone() })
    };
    assert_eq!((hosted("connection-1").unwrap().account, hosted("connection-0")), (account, None));

    let (owner, connection_id) = (id("alice").to_string(), CONNECTION.to_owned());
    let answer = pair.home.answer(
        "/ibc.applications.interchain_accounts.controller.v1.Query/InterchainAccount",
        &controller::QueryInterchainAccountRequest { owner, connection_id }.encode_to_vec(),
    );
    let answer = controller::QueryInterchainAccountResponse::decode(&answer[..]).unwrap();
    assert_eq!(answer.address, account.to_string());

    assert_eq!(pair.home.send("alice", register("alice", false)), Err(Code::BadIbc));
    pair.home.send("bob", register("bob", false)).unwrap();
    pair.finish();
    assert_ne!(pair.account_of(id("bob")), account);
}

#[test]
fn only_the_owner_registers_and_sends() {
    let mut pair = Pair::connected(|_| {});
    let init = stranger(&pair, Order::Unordered);
    assert_eq!(submit(&mut pair.home, &init), Err(Code::Unauthorized));
    assert_eq!(pair.home.send("bob", register("alice", false)), Err(Code::Unauthorized));
    pair.home.send("alice", register("alice", false)).unwrap();
    assert_eq!(submit(&mut pair.home, &init), Err(Code::BadIbc));
    let port_id = format!("icacontroller-{}", id("alice").to_string().to_uppercase());
    let shouted = MsgChannelOpenInit { port_id, ..init };
    assert_eq!(submit(&mut pair.home, &shouted), Err(Code::Unauthorized));

    let send =
        |timeout_ns| SendTx::new(id("alice"), CONNECTION, [("/a".into(), vec![])], timeout_ns);
    assert_eq!(pair.home.send("alice", send(NS)), Err(Code::NotFound));
    pair.finish();
    assert_eq!(pair.home.send("bob", send(NS)), Err(Code::Unauthorized));
    for timeout_ns in [0, u64::MAX] {
        assert_eq!(pair.home.send("alice", send(timeout_ns)), Err(Code::Malformed));
    }
    let large = SendTx::new(id("alice"), CONNECTION, [("/a".into(), vec![0; 160 << 10])], 60 * NS);
    assert_eq!(pair.home.send("alice", large), Err(Code::Malformed));
    assert_eq!(pair.home.send("alice", send(60 * NS)), Ok(()));
}

#[test]
fn both_chains_check_the_metadata() {
    let mut pair = Pair::connected(|_| {});
    let usual = version("", "proto3");
    for (wrong, code) in [
        ("ics20-1".to_owned(), Code::Malformed),
        (usual.replace("ics27-1", "ics27-2"), Code::Unsupported),
        (usual.replace("sdk_multi_msg", "other"), Code::Unsupported),
        (version("", "amino"), Code::Unsupported),
        (usual.replace("connection-1", "connection-0"), Code::BadIbc),
        (usual.replace("connection-0", "connection-1"), Code::BadIbc),
    ] {
        assert_eq!(pair.home.send("alice", with_version(&wrong)), Err(code), "{wrong}");
    }
    let nowhere = Register::new(id("alice"), "connection-9");
    assert!(pair.home.send("alice", nowhere).is_err());

    pair.home.send("alice", with_version(&version("", "proto3json"))).unwrap();
    assert_eq!(accept(&mut pair).unwrap_err(), Code::Unsupported);
    pair.home.send("alice", with_version(&usual.replace("tx_type", "txType"))).unwrap();
    let link = accept(&mut pair).unwrap();
    for (answer, verdict) in [
        (String::new(), Err(Code::BadIbc)),
        (usual, Err(Code::BadIbc)),
        (version("a b", "proto3"), Err(Code::Malformed)),
        (version(&"a".repeat(129), "proto3"), Err(Code::Malformed)),
        (version("cosmos1a", "proto3json"), Err(Code::BadIbc)),
        (version("cosmos1a", "proto3"), Ok(())),
    ] {
        assert_eq!(answered(&pair, &link, &answer), verdict, "{answer}");
    }
}

#[test]
fn of_two_handshakes_only_one_opens() {
    let mut pair = Pair::connected(|_| {});
    pair.home.send("alice", register("alice", false)).unwrap();
    let first = accept(&mut pair).unwrap();
    pair.home.send("alice", register("alice", false)).unwrap();
    pair.finish();
    let version = version(&pair.account().to_string(), "proto3");
    assert_eq!(first.b.read(&pair.host).version, version);
    assert_eq!(answered(&pair, &first, &version), Err(Code::BadIbc));
}

#[test]
fn a_time_out_leaves_an_unordered_channel_open() {
    let mut pair = Pair::new();
    pair.send([pair.payment(1)]);
    pair.home.wait(100);
    pair.run([pair.payment(2)]).unwrap();
    assert_eq!((pair.link.pending(&pair.home), pair.cash(id("carol"))), (vec![], 2));
}

#[test]
fn a_time_out_closes_an_ordered_channel_and_the_next_reaches_the_same_account() {
    let mut pair = Pair::connected(|_| {}).with_account(true);
    let account = pair.account();
    let late = pair.send([pair.payment(1)]);
    pair.home.wait(100);
    let behind = pair.send([pair.payment(2)]);
    let early = pair.link.receipt(&mut pair.home, &mut pair.host, &behind);
    assert_eq!(submit(&mut pair.host, &early), Err(Code::BadIbc));
    let timeout = pair.link.timeout(&mut pair.home, &mut pair.host, &late);
    submit(&mut pair.home, &timeout).unwrap();
    assert_eq!(pair.link.a.read(&pair.home).state(), State::Closed);
    let send = SendTx::new(id("alice"), CONNECTION, [pair.payment(4)], 60 * NS);
    assert_eq!(pair.home.send("alice", send), Err(Code::NotFound));

    assert_eq!(pair.home.send("alice", register("alice", false)), Err(Code::BadIbc));
    let init = stranger(&pair, Order::Ordered);
    submit(&mut pair.home, &init).unwrap();
    assert_eq!(accept(&mut pair).unwrap_err(), Code::BadIbc, "the host's end is still open");
    pair.relay();
    assert_eq!(fates(&pair), ["1 timed_out", "2 timed_out"]);

    let link = accept(&mut pair).unwrap();
    assert_eq!(answered(&pair, &link, &version("cosmos1a", "proto3")), Err(Code::BadIbc));
    pair.finish();
    pair.run([pair.payment(8)]).unwrap();
    assert_eq!((pair.account(), pair.cash(account), pair.cash(id("carol"))), (account, 92, 8));
}

#[test]
fn every_packet_of_an_ordered_channel_has_an_outcome_after_it_closes() {
    let mut pair = Pair::connected(|_| {}).with_account(true);
    let [first, second, _] = [1, 2, 4].map(|amount| pair.send([pair.payment(amount)]));
    let receipt = pair.link.receipt(&mut pair.home, &mut pair.host, &first);
    submit(&mut pair.host, &receipt).unwrap();
    pair.host.wait(100);
    let unfair = pair.link.timeout(&mut pair.home, &mut pair.host, &first);
    assert_eq!(submit(&mut pair.home, &unfair), Err(Code::BadIbc));
    let timeout = pair.link.timeout(&mut pair.home, &mut pair.host, &second);
    submit(&mut pair.home, &timeout).unwrap();
    pair.relay();
    assert_eq!(fates(&pair), ["2 timed_out", "1 done", "3 timed_out"]);
    assert_eq!((pair.link.pending(&pair.home), pair.cash(id("carol"))), (vec![], 1));
}
