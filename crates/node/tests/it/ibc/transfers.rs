//! ICS-20 between Cycles and simd. Each check runs in both directions, on one pair of chains.

use std::thread::sleep;
use std::time::Duration;

use cycles_client::{Http, Node};
use cycles_relayer::{Any, Chain, Error, Link, Side, pack};
use ibc_proto::ibc::applications::transfer::v1::MsgTransfer;
use ibc_proto::ibc::core::channel::v1::{
    Channel, Counterparty, MsgAcknowledgement, MsgChannelOpenInit, MsgRecvPacket, Order, State,
};
use ibc_proto::ibc::core::client::v1::Height;
use prost::Message;

use super::money::{CHANNEL, nanoseconds_in, transfer};
use super::pair::{CYCLES, Pair, SIMD, denoms};
use super::proxy;
use crate::process::eventually;
use crate::support::{key, post};

#[test]
fn what_is_escrowed_is_issued_whatever_becomes_of_a_packet() {
    let pair = Pair::start();
    for home in Side::BOTH {
        goes_out_once_and_only_as_it_was_sent(&pair, home);
        is_refunded_when_refused_or_late(&pair, home);
        comes_home_in_many_packets(&pair, home);
    }
    a_bad_proof_holds_up_only_its_own_packet(&pair);
    a_channel_that_is_refused_holds_nothing_up(&pair);
}

fn outward(pair: &Pair, home: Side, amount: u128) -> MsgTransfer {
    transfer(pair.alice(home), pair.alice(home.other()).address(), amount, denoms(home).0)
}

#[track_caller]
fn assert_settled(pair: &Pair, home: Side, abroad: u128) {
    assert_eq!([pair.books(home), pair.holdings(home)], [[abroad; 2]; 2]);
    assert_eq!(Side::BOTH.map(|side| pair.link.report(side).unwrap().channels[0].waiting), [0; 2]);
}

/// Sends the messages with the last one changed, and expects the chain to refuse them.
#[track_caller]
fn forge<M: Message + Default>(to: &Chain, messages: &[Any], change: impl Fn(&mut M)) {
    let mut forged = messages.to_vec();
    let last = forged.last_mut().unwrap();
    let mut message = M::decode(&*last.value).unwrap();
    change(&mut message);
    last.value = message.encode_to_vec();
    let outcome = to.send(forged);
    let is_for_its_proof = matches!(&outcome, Err(Error::Refused { rejection, .. })
        if rejection.log.contains("proof") || rejection.log.contains("verif"));
    assert!(is_for_its_proof, "{outcome:?}");
}

/// Cycles takes a replay and does nothing. simd keeps it out of its mempool.
#[track_caller]
fn replay(link: &Link, to: Side, messages: Vec<Any>) {
    match link.chain(to).send(messages) {
        Ok(receipt) if to == CYCLES => assert_eq!(receipt.attribute("transfer", "amount"), None),
        Err(Error::Refused { rejection, .. }) if rejection.log.contains("redundant") => {}
        outcome => panic!("{outcome:?}"),
    }
}

fn goes_out_once_and_only_as_it_was_sent(pair: &Pair, home: Side) {
    let (link, abroad) = (&pair.link, home.other());
    pair.send(home, &[outward(pair, home, 1000)]);
    let delivery = link.pending(abroad).unwrap();
    forge(link.chain(abroad), &delivery, |message: &mut MsgRecvPacket| {
        let data = &mut message.packet.as_mut().unwrap().data;
        *data = String::from_utf8_lossy(data).replace("\"1000\"", "\"9000\"").into();
    });
    forge(link.chain(abroad), &delivery, |message: &mut MsgRecvPacket| {
        message.packet.as_mut().unwrap().sequence += 1;
    });
    forge(link.chain(abroad), &delivery, |message: &mut MsgRecvPacket| {
        *message.proof_commitment.last_mut().unwrap() ^= 1;
    });
    assert_eq!(pair.books(home), [1000, 0]);

    assert_eq!(link.deliver(abroad), Ok(1));
    replay(link, abroad, delivery.clone());
    let answer = link.pending(home).unwrap();
    forge(link.chain(home), &answer, |message: &mut MsgAcknowledgement| {
        message.acknowledgement = br#"{"error":"give it back"}"#.into();
    });
    assert_eq!(link.deliver(home), Ok(1));
    replay(link, home, answer);
    replay(link, abroad, delivery);
    assert_settled(pair, home, 1000);
}

fn is_refunded_when_refused_or_late(pair: &Pair, home: Side) {
    let (link, abroad) = (&pair.link, home.other());
    let node = Http::new(&pair.urls[abroad as usize]).unwrap();
    // The sender checks a time-out against its client, which has to be older.
    let (block, time) = (node.status().unwrap().height + 1, nanoseconds_in(Duration::from_secs(1)));
    let timeout_height = Some(Height { revision_number: 1, revision_height: block });
    pair.send(
        home,
        &[
            MsgTransfer { receiver: "nobody".into(), ..outward(pair, home, 1) },
            MsgTransfer { timeout_height, timeout_timestamp: 0, ..outward(pair, home, 20) },
            MsgTransfer { timeout_timestamp: time, ..outward(pair, home, 300) },
        ],
    );
    assert_eq!(pair.books(home), [1321, 1000]);
    sleep(Duration::from_secs(1));
    eventually("the last block", || (node.status().unwrap().height > block).then_some(()));

    assert_eq!(link.deliver(abroad), Ok(1));
    let refunds = link.pending(home).unwrap();
    assert_eq!(link.clear(), Ok(3));
    replay(link, home, refunds);
    assert_settled(pair, home, 1000);
}

/// More than one transaction holds.
fn comes_home_in_many_packets(pair: &Pair, home: Side) {
    let abroad = home.other();
    let back = transfer(pair.alice(abroad), pair.alice(home).address(), 8, &denoms(home).1);
    pair.send(abroad, &vec![back; 125]);
    assert_eq!(pair.books(home), [1000, 0]);
    assert_eq!(pair.link.clear(), Ok(250));
    assert_settled(pair, home, 0);
}

fn a_bad_proof_holds_up_only_its_own_packet(pair: &Pair) {
    // Each chain has sent 129 packets. For the 133rd, its node proves another.
    let [asked, given] = [133, 134].map(|sequence| {
        hex::encode(format!("commitments/ports/transfer/channels/{CHANNEL}/sequences/{sequence}"))
    });
    let [a, b] = pair.urls.clone().map(|node| {
        let (asked, given) = (asked.clone(), given.clone());
        let url = proxy::serve(move |call| Some(post(&node, &call.replace(&asked, &given))));
        Chain::connect(&url, key("relayer")).unwrap()
    });
    let misled = Link::new(a, b, pair.link.connection(CYCLES)).unwrap();
    for home in Side::BOTH {
        pair.send(home, &[1, 2, 4, 8, 16, 32].map(|amount| outward(pair, home, amount)));
        let outcome = misled.deliver(home.other());
        assert!(matches!(outcome, Err(Error::Refused { .. })), "{outcome:?}");
        assert_eq!(pair.books(home), [63, 63 - 8]);
    }
    pair.link.clear().unwrap();
    for home in Side::BOTH {
        assert_settled(pair, home, 63);
    }
}

fn a_channel_that_is_refused_holds_nothing_up(pair: &Pair) {
    let channel = Channel {
        state: State::Init.into(),
        ordering: Order::Unordered.into(),
        counterparty: Some(Counterparty {
            port_id: "unheard-of".into(),
            channel_id: String::new(),
        }),
        connection_hops: vec![pair.link.connection(SIMD).into()],
        version: "ics20-1".into(),
        upgrade_sequence: 0,
    };
    let (port_id, signer) = ("transfer".into(), pair.simd.address().into());
    let begin = pack(&MsgChannelOpenInit { port_id, channel: Some(channel), signer });
    pair.simd.send(vec![begin, pack(&outward(pair, SIMD, 5))]).unwrap();
    let outcome = pair.link.clear();
    assert!(
        matches!(&outcome, Err(Error::Refused { chain, .. }) if chain == pair.cycles.id()),
        "{outcome:?}"
    );
    assert_settled(pair, SIMD, 68);

    let link = || {
        let [a, b] = pair.urls.each_ref().map(|url| Chain::connect(url, key("relayer")).unwrap());
        Link::new(a, b, pair.link.connection(CYCLES)).unwrap()
    };
    pair.send(SIMD, &[outward(pair, SIMD, 5)]);
    assert_eq!(link().only(vec![CHANNEL.into()]).unwrap().clear(), Ok(2));
    let unknown = link().only(vec!["channel-7".into()]).unwrap_err();
    assert_eq!(unknown.to_string(), "test-1: connection-0 has no channel channel-7");
}
