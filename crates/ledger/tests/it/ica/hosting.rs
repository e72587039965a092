//! What a hosted account can do, and what it cannot.

use cycles_ledger::contracts::cosmwasm::Binary;
use cycles_ledger::ibc::SendTransfer;
use cycles_ledger::ica::Register;
use cycles_ledger::{Close, Code, Coin};
use cycles_sandbox::ibc::wire::applications::interchain_accounts::v1::CosmosTx;
use cycles_sandbox::ibc::wire::applications::transfer::v1::MsgTransferResponse;
use cycles_sandbox::ibc::wire::core::channel::v1::Packet;
use ibc_proto::google::protobuf::Any;
use prost::Message;
use serde_json::json;
use sha2::{Digest, Sha256};

use super::{NS, Pair, forge, native, packed, payment, submit};
use crate::testnet::{CASH, FUNDS, id};

#[test]
fn a_transaction_runs_whole_or_not_at_all_and_once() {
    let mut pair = Pair::new();
    assert_eq!(pair.run([pair.payment(60), pair.payment(41)]), Err(Code::InsufficientFunds));
    assert_eq!(pair.cash(pair.account()), 100);

    let packet = pair.send([pair.payment(10), pair.payment(20)]);
    let receipt = pair.link.receipt(&mut pair.home, &mut pair.host, &packet);
    assert_eq!([(); 2].map(|()| submit(&mut pair.host, &receipt)), [Ok(()); 2]);
    let response = ("/cosmos.bank.v1beta1.MsgSendResponse".to_owned(), vec![]);
    assert_eq!(pair.reply(&packet), Ok(vec![response; 2]));
    assert_eq!((pair.cash(pair.account()), pair.cash(id("carol"))), (70, 30));
}

#[test]
fn an_account_spends_only_its_own_and_sends_only_what_is_listed() {
    let mut pair = Pair::new();
    let (account, transfers) =
        (pair.account(), pair.link.open_transfers(&mut pair.home, &mut pair.host));
    let (coin, deadline) = (Coin::new(1, CASH), (pair.host.time + 1000) * NS);
    let theft = SendTransfer::new(&transfers.b.channel, id("alice"), "thief", coin, deadline);
    for (messages, code) in [
        (vec![payment(id("alice"), 1)], Code::Unauthorized),
        (vec![native(theft)], Code::Unauthorized),
        (vec![pair.payment(1), native(Close { epoch: 0 })], Code::Unauthorized),
        (vec![native(Register::new(account, "connection-1"))], Code::Unauthorized),
        (vec![packed(&pair.link.proposal())], Code::Unauthorized),
        (vec![pair.payment(0)], Code::Malformed),
        (vec![(pair.payment(1).0, vec![0xff])], Code::Malformed),
        (vec![pair.payment(1); 17], Code::Malformed),
    ] {
        assert_eq!(pair.run(messages.clone()), Err(code), "{:?}", messages.last());
    }
    assert_eq!((pair.cash(account), pair.cash(id("alice"))), (100, FUNDS));
}

#[test]
fn an_account_sends_coins_home() {
    let mut pair = Pair::new();
    let back = pair.link.open_transfers(&mut pair.home, &mut pair.host).reversed();
    let (to, deadline) = (id("alice").to_string(), (pair.host.time + 1000) * NS);
    let home =
        SendTransfer::new(&back.a.channel, pair.account(), &to, Coin::new(30, CASH), deadline);
    assert_eq!(pair.run([native(home.clone()), pair.payment(71)]), Err(Code::InsufficientFunds));
    assert_eq!(back.pending(&pair.host), []);

    assert_eq!(pair.run([native(home)]), Ok(vec![packed(&MsgTransferResponse { sequence: 1 })]));
    back.relay(&mut pair.host, &mut pair.home);
    let voucher = format!("transfer/{}/{CASH}", back.b.channel);
    assert_eq!((pair.home.account("alice").balance(&voucher), pair.cash(pair.account())), (30, 70));
}

#[test]
fn the_host_reads_every_spelling_that_ibc_go_does_and_answers_the_rest_with_an_error() {
    let mut pair = Pair::new();
    let (type_url, value) = pair.payment(1);
    let tx = CosmosTx { messages: vec![Any { type_url, value }] }.encode_to_vec();
    let (text, sent) = (json!(Binary(tx.clone())), pair.send([pair.payment(1)]));
    let written = format!(r#"{{"data":{text},"memo":"","type":"TYPE_EXECUTE_TX"}}"#);
    assert_eq!(sent.data, written.as_bytes());

    let cases = [
        (json!({"type": "TYPE_EXECUTE_TX", "data": text}), Ok(1)),
        (json!({"type": 1, "data": tx, "memo": null}), Ok(1)),
        (json!({"type": "TYPE_UNSPECIFIED", "data": text}), Err(Code::Unsupported)),
        (json!({"type": 1, "data": text, "more": 1}), Err(Code::Malformed)),
        (json!({"type": 1, "data": ""}), Err(Code::Malformed)),
        (json!({"type": 1, "data": "/w=="}), Err(Code::Malformed)),
        (json!({"type": 1, "data": [256]}), Err(Code::Malformed)),
        (json!(null), Err(Code::Malformed)),
    ];
    for (sequence, (data, verdict)) in (100..).zip(cases) {
        let (bytes, timeout_timestamp) = (data.to_string().into_bytes(), u64::MAX);
        let packet = Packet { sequence, data: bytes, timeout_timestamp, ..sent.clone() };
        let commitment =
            Sha256::digest([&[255; 8][..], &[0; 16], &Sha256::digest(&packet.data)].concat());
        forge(
            &mut pair.home,
            &pair.link.a.packet_path("commitments", sequence),
            commitment.to_vec(),
        );
        let receipt = pair.link.receipt(&mut pair.home, &mut pair.host, &packet);
        submit(&mut pair.host, &receipt).unwrap();
        assert_eq!(pair.reply(&packet).map(|responses| responses.len()), verdict, "{data}");
    }
    assert_eq!(pair.cash(id("carol")), 2);
}
