//! A packet has one outcome, and only a true proof gives it.

use cycles_ledger::history::Ending;
use cycles_ledger::ibc::Timeout;
use cycles_ledger::{Code, Coin};
use cycles_sandbox::ibc::wire::core::channel::v1::{MsgRecvPacket, State};
use cycles_sandbox::ibc::{Link, any, deliver, height, prove};
use prost::Message;
use sha2::{Digest, Sha256};

use super::{NS, Pair, VOUCHER, endings, forge, relay};
use crate::testnet::{CASH, FUNDS, Testnet, id};

#[test]
fn a_replay_succeeds_and_does_nothing() {
    let mut it = Pair::new();
    let (taken, late) = (it.send_cash(7), it.send_cash(20));
    let receipt = it.link.receipt(&mut it.a, &mut it.b, &taken);
    deliver(&mut it.b, &[any(&receipt), any(&receipt)]).unwrap();
    it.b.wait(61);
    relay(&mut it.b, &receipt).unwrap();
    let answer = any(&it.link.acknowledgement(&mut it.a, &mut it.b, &taken));
    let refund = any(&it.link.timeout(&mut it.a, &mut it.b, &late));
    for _ in 0..2 {
        deliver(&mut it.a, &[answer.clone(), refund.clone(), refund.clone()]).unwrap();
    }
    assert_eq!(it.b.account("carol").balances, [Coin::new(7, VOUCHER)]);
    assert_eq!(it.a.account("alice").balance(CASH), FUNDS - 7);
    assert_eq!(endings(&it.a), [Ending::Delivered, Ending::TimedOut]);
    it.relay();
}

#[test]
fn a_packet_is_taken_only_as_it_was_sent() {
    let mut it = Pair::new();
    let other = it.link.open_transfers(&mut it.a, &mut it.b);
    let (packet, _) = (it.send_cash(7), it.send_cash(8));
    let honest = it.link.receipt(&mut it.a, &mut it.b, &packet);
    let edit = |change: &dyn Fn(&mut MsgRecvPacket)| {
        let mut message = honest.clone();
        change(&mut message);
        message
    };
    let richer = String::from_utf8(packet.data.clone()).unwrap().replacen("\"7\"", "\"9\"", 1);

    // The same names and the same packet, on a chain that other validators sign.
    let (mut twin, mut stranger) = (Testnet::peer("twin-1", |_| {}), it.b.clone());
    let elsewhere = Link::open(&mut twin, &mut stranger);
    twin.send("alice", it.transfer(7, CASH)).unwrap();
    let foreign = elsewhere.receipt(&mut twin, &mut stranger, &packet).proof_commitment;

    for forged in [
        edit(&|it| it.packet.as_mut().unwrap().data = richer.clone().into()),
        edit(&|it| it.packet.as_mut().unwrap().sequence = 2),
        edit(&|it| it.packet.as_mut().unwrap().timeout_timestamp += 1),
        edit(&|it| it.packet.as_mut().unwrap().destination_channel = other.b.channel.clone()),
        edit(&|it| it.proof_commitment = foreign.clone()),
        edit(&|it| *it.proof_commitment.last_mut().unwrap() ^= 1),
        edit(&|it| it.proof_height.as_mut().unwrap().revision_height += 1),
    ] {
        assert_eq!(relay(&mut it.b, &forged), Err(Code::BadIbc));
    }
    let unsigned = edit(&|it| it.signer = id("bob").to_string());
    assert_eq!(relay(&mut it.b, &unsigned), Err(Code::Unauthorized));
    assert_eq!(it.b.account("carol").balances, []);
    relay(&mut it.b, &honest).unwrap();
}

#[test]
fn what_was_received_is_never_refunded() {
    let mut it = Pair::new();
    let packet = it.send_cash(7);
    let early = it.link.timeout(&mut it.a, &mut it.b, &packet);
    let receipt = it.link.receipt(&mut it.a, &mut it.b, &packet);
    relay(&mut it.b, &receipt).unwrap();
    it.b.wait(61);
    let late = it.link.timeout(&mut it.a, &mut it.b, &packet);
    let at = late.proof_height.unwrap();

    let mut stale = late.clone();
    stale.proof_unreceived.clone_from(&early.proof_unreceived);
    let mut misdirected = late.clone();
    misdirected.packet.as_mut().unwrap().destination_channel = "channel-0".into();
    let nowhere = "receipts/ports/transfer/channels/channel-0/sequences/1";
    misdirected.proof_unreceived = prove(&it.b, nowhere, at).1;
    for forged in [early, late, stale, misdirected] {
        assert_eq!(relay(&mut it.a, &forged), Err(Code::BadIbc));
    }
    let mut denial = it.link.acknowledgement(&mut it.a, &mut it.b, &packet);
    denial.acknowledgement = br#"{"error":"no"}"#.into();
    assert_eq!(relay(&mut it.a, &denial), Err(Code::BadIbc));
    it.relay();
    assert_eq!(endings(&it.a), [Ending::Delivered]);
}

#[test]
fn a_refund_is_of_what_was_sent() {
    let mut it = Pair::new();
    let (mut packet, _) = (it.send_cash(7), it.send_cash(900));
    it.b.wait(61);
    packet.data = String::from_utf8(packet.data).unwrap().replacen("\"7\"", "\"900\"", 1).into();
    let greedy = it.link.timeout(&mut it.a, &mut it.b, &packet);
    assert_eq!(relay(&mut it.a, &greedy), Err(Code::BadIbc));
}

/// ibc-go refunds on a header at the time-out, which shows the state before that block.
#[test]
fn a_packet_is_refused_from_the_block_and_the_second_of_its_time_out() {
    let mut it = Pair::new();
    let (time, block) = (it.a.time + 100, height(&it.b).revision_height + 9);
    let timeouts = [
        Timeout { height: Some((7, block)), time_ns: None },
        Timeout { height: None, time_ns: Some(time * NS + NS / 2) },
    ];
    let [by_height, by_time] = timeouts.map(|timeout| {
        let mut message = it.transfer(1, CASH);
        message.timeout = timeout;
        let packet = it.send(message);
        it.link.receipt(&mut it.a, &mut it.b, &packet)
    });
    while it.b.status().height < block - 2 {
        it.b.block(&[]);
    }
    it.b.time = time - 1;
    assert_eq!(deliver(&mut it.b.clone(), &[any(&by_height), any(&by_time)]).map(drop), Ok(()));
    it.b.time = time;
    assert_eq!(relay(&mut it.b, &by_time), Err(Code::BadIbc));
    assert_eq!(relay(&mut it.b, &by_height), Err(Code::BadIbc));
    it.relay();
    assert_eq!(endings(&it.a), [Ending::TimedOut; 2]);
}

#[test]
fn a_header_proves_no_packet_until_the_connections_delay_has_passed() {
    let mut it = Pair::delayed(45);
    let mut message = it.transfer(1, CASH);
    message.timeout.time_ns = Some(u64::MAX);
    let packet = it.send(message);
    let receipt = it.link.receipt(&mut it.a, &mut it.b, &packet);
    it.b.wait(44);
    assert_eq!(relay(&mut it.b, &receipt), Err(Code::BadIbc));
    it.b.wait(1);
    relay(&mut it.b, &receipt).unwrap();

    let answer = it.link.acknowledgement(&mut it.a, &mut it.b, &packet);
    it.a.time += 45;
    assert_eq!(relay(&mut it.a, &answer), Err(Code::BadIbc), "the delay is also two blocks");
    relay(&mut it.a, &answer).unwrap();
}

#[test]
fn packets_have_their_outcomes_after_the_other_chain_closes_the_channel() {
    let mut it = Pair::new();
    let [taken, dropped, late] = [1, 2, 4].map(|amount| it.send_cash(amount));
    let receipt = it.link.receipt(&mut it.a, &mut it.b, &taken);
    relay(&mut it.b, &receipt).unwrap();
    let untrue = it.link.timeout_on_close(&mut it.a, &mut it.b, &dropped);
    assert_eq!(relay(&mut it.a, &untrue), Err(Code::BadIbc));

    let mut closed = it.link.b.read(&it.b);
    closed.set_state(State::Closed);
    forge(&mut it.b, &it.link.b.path("channelEnds"), closed.encode_to_vec());
    it.link.reversed().confirm_close(&mut it.b, &mut it.a);
    assert_eq!(it.a.send("alice", it.transfer(1, CASH)), Err(Code::BadIbc));
    for (packet, verdict) in [(&taken, Err(Code::BadIbc)), (&dropped, Ok(()))] {
        let message = it.link.timeout_on_close(&mut it.a, &mut it.b, packet);
        assert_eq!(relay(&mut it.a, &message), verdict);
    }
    it.b.wait(61);
    let message = it.link.timeout(&mut it.a, &mut it.b, &late);
    relay(&mut it.a, &message).unwrap();
    it.relay();
    assert_eq!(endings(&it.a), [Ending::TimedOut, Ending::TimedOut, Ending::Delivered]);
    assert_eq!(it.a.account("alice").balance(CASH), FUNDS - 1);
}

#[test]
fn an_answer_that_is_neither_yes_nor_no_settles_nothing() {
    let mut it = Pair::new();
    let packet = it.send_cash(7);
    let receipt = it.link.receipt(&mut it.a, &mut it.b, &packet);
    relay(&mut it.b, &receipt).unwrap();
    for odd in [&b"\x01"[..], br#"{"result":"AQ==","error":"no"}"#, br#"{"result":"?"}"#, b"{}"] {
        forge(&mut it.b, &it.link.b.packet_path("acks", 1), Sha256::digest(odd).to_vec());
        let mut answer = it.link.acknowledgement(&mut it.a, &mut it.b, &packet);
        answer.acknowledgement = odd.into();
        let refusal = deliver(&mut it.a, &[any(&answer)]).unwrap_err();
        assert!(refusal.reason.contains("neither a result nor an error"), "{refusal}");
    }
    assert_eq!((it.link.pending(&it.a), endings(&it.a)), (vec![packet], vec![]));
}
