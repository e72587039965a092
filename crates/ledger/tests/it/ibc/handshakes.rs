//! Connections and channels open only as both chains have said.

use cycles_ledger::Code;
use cycles_ledger::ibc::{ClientStatus, GetRoute, GetRoutes};
use cycles_sandbox::ibc::wire::core::channel::v1::{
    MsgChannelCloseInit, MsgChannelOpenInit, Order, State,
};
use cycles_sandbox::ibc::wire::core::commitment::v1::MerklePrefix;
use cycles_sandbox::ibc::wire::core::connection::v1::{
    ConnectionEnd, Counterparty, MsgConnectionOpenAck, MsgConnectionOpenInit, MsgConnectionOpenTry,
};
use cycles_sandbox::ibc::{client_of, prove, relayer};
use prost::Message;

use super::{Pair, forge, relay};

#[test]
fn a_connection_takes_only_the_end_that_the_other_chain_has() {
    let Pair { mut a, mut b, link } = Pair::new();
    relay(&mut b, &client_of(&a)).unwrap();
    let (client_id, signer) = (link.a.client.clone(), relayer().id().to_string());
    let other = |connection: &str| {
        let prefix = Some(MerklePrefix { key_prefix: b"ibc".into() });
        Some(Counterparty {
            client_id: client_id.clone(),
            connection_id: connection.into(),
            prefix,
        })
    };
    let init = MsgConnectionOpenInit {
        client_id: client_id.clone(),
        counterparty: other(""),
        signer: signer.clone(),
        ..Default::default()
    };
    (0..2).for_each(|_| relay(&mut a, &init).unwrap());

    let at = link.update(&mut a, &mut b);
    let (end, proof_init) = prove(&a, "connections/connection-1", at);
    let open = MsgConnectionOpenTry {
        client_id: client_id.clone(),
        counterparty: other("connection-1"),
        counterparty_versions: ConnectionEnd::decode(&end[..]).unwrap().versions,
        proof_height: Some(at),
        proof_init,
        signer: signer.clone(),
        ..Default::default()
    };
    for forged in [
        MsgConnectionOpenTry { delay_period: 1, ..open.clone() },
        MsgConnectionOpenTry { counterparty: other("connection-2"), ..open.clone() },
        MsgConnectionOpenTry { client_id: "07-tendermint-1".into(), ..open.clone() },
    ] {
        assert_eq!(relay(&mut b, &forged), Err(Code::BadIbc));
    }
    relay(&mut b, &open).unwrap();

    let at = link.reversed().update(&mut b, &mut a);
    let (end, proof_try) = prove(&b, "connections/connection-1", at);
    let ack = MsgConnectionOpenAck {
        connection_id: "connection-1".into(),
        counterparty_connection_id: "connection-1".into(),
        version: ConnectionEnd::decode(&end[..]).unwrap().versions.pop(),
        proof_height: Some(at),
        proof_try,
        signer,
        ..Default::default()
    };
    let mut narrower = ack.clone();
    narrower.version.as_mut().unwrap().features.pop();
    for forged in [
        narrower,
        MsgConnectionOpenAck { connection_id: "connection-2".into(), ..ack.clone() },
        MsgConnectionOpenAck { counterparty_connection_id: "connection-0".into(), ..ack.clone() },
    ] {
        assert_eq!(relay(&mut a, &forged), Err(Code::BadIbc));
    }
    assert_eq!([(); 2].map(|()| relay(&mut a, &ack)), [Ok(()), Err(Code::BadIbc)]);
}

fn other_port(proposal: &mut MsgChannelOpenInit, port: &str) {
    proposal.channel.as_mut().unwrap().counterparty.as_mut().unwrap().port_id = port.into();
}

#[test]
fn a_channel_for_transfers_is_unordered_of_one_version_and_stays_open() {
    let Pair { mut a, mut b, link } = Pair::new();
    type Change = fn(&mut MsgChannelOpenInit);
    let cases: [(Change, Code); 8] = [
        (|it| other_port(it, "wasm.cosmos1x"), Code::BadIbc),
        (|it| other_port(it, "tränsfer"), Code::Malformed),
        (|it| it.port_id = "bank".into(), Code::NotFound),
        (|it| it.channel.as_mut().unwrap().set_ordering(Order::Ordered), Code::BadIbc),
        (|it| it.channel.as_mut().unwrap().version = "ics20-2".into(), Code::BadIbc),
        (|it| it.channel.as_mut().unwrap().version = " ".repeat(2049), Code::Malformed),
        (|it| it.channel.as_mut().unwrap().connection_hops.clear(), Code::Malformed),
        (|it| it.channel.as_mut().unwrap().connection_hops[0].push('0'), Code::Malformed),
    ];
    for (change, code) in cases {
        let mut proposal = link.proposal();
        change(&mut proposal);
        assert_eq!(relay(&mut a, &proposal), Err(code), "{proposal:?}");
    }
    let (port_id, channel_id) = (link.a.port.clone(), link.a.channel.clone());
    let close = MsgChannelCloseInit { port_id, channel_id, signer: relayer().id().to_string() };
    assert_eq!(relay(&mut a, &close), Err(Code::Unauthorized));

    relay(&mut a, &link.proposal()).unwrap();
    let (next, mut unproven) = link.answer(&mut a, &mut b);
    unproven.channel.as_mut().unwrap().counterparty.as_mut().unwrap().channel_id =
        "channel-5".into();
    assert_eq!(relay(&mut b, &unproven), Err(Code::BadIbc));

    let mut offer = next.a.read(&a);
    let (_, mut of_a_contract) = link.answer(&mut a, &mut b);
    let path = next.a.path("channelEnds").replace("transfer", "wasm.cosmos1x");
    forge(&mut a, &path, offer.encode_to_vec());
    let at = link.update(&mut a, &mut b);
    (of_a_contract.proof_init, of_a_contract.proof_height) = (prove(&a, &path, at).1, Some(at));
    of_a_contract.channel.as_mut().unwrap().counterparty.as_mut().unwrap().port_id =
        "wasm.cosmos1x".into();
    assert_eq!(relay(&mut b, &of_a_contract), Err(Code::BadIbc));

    assert_eq!(offer.version, "ics20-1", "it was proposed with none");
    offer.version = r#"{"fee_version":"ics29-1","app_version":"ics20-1"}"#.into();
    forge(&mut a, &next.a.path("channelEnds"), offer.encode_to_vec());
    let answered = link.finish_channel(&mut a, &mut b).b.read(&b);
    assert_eq!((answered.state(), answered.version.as_str()), (State::Open, "ics20-1"));
}

#[test]
fn a_wallet_can_list_the_channels() {
    let Pair { mut b, link, .. } = Pair::new();
    let proposals = vec![cycles_sandbox::ibc::any(&link.reversed().proposal()); 64];
    cycles_sandbox::ibc::deliver(&mut b, &proposals).unwrap();
    let (first, last) = (b.ask(GetRoutes { from: 0 }), b.ask(GetRoutes { from: 64 }));
    assert_eq!(
        (first.routes.len(), first.next, last.routes.len(), last.next),
        (64, Some(64), 2, None)
    );
    assert!(first.routes.iter().all(|route| route.is_open == (route.channel == 1)));
    let route = b.ask(GetRoute(1)).unwrap();
    assert_eq!(
        (route.chain.as_str(), route.counterparty_channel.as_deref(), route.client),
        ("north-1", Some("channel-0"), ClientStatus::Active)
    );
    assert_eq!((b.ask(GetRoute(66)), b.ask(GetRoutes { from: u64::MAX }).routes), (None, vec![]));
}
