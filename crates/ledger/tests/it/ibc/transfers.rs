//! ICS-20 between honest chains.

use cycles_ledger::history::{Ending, Move, Route};
use cycles_ledger::ibc::{SendTransfer, Timeout, Trace, escrow_account};
use cycles_ledger::{Code, Coin, Message, Transaction, Transfer};
use cycles_sandbox::ibc::wire::applications::transfer::v1::MsgTransfer;
use cycles_sandbox::ibc::{Link, any, deliver, relayer};
use rand::{Rng, SeedableRng};

use super::{NS, Pair, VOUCHER, endings, moves, relay, transfer, under_way};
use crate::testnet::{CASH, FUNDS, Testnet, id, key};

#[test]
fn coins_go_out_and_come_home_and_the_history_tells_of_it() {
    let mut it = Pair::new();
    let mut out = it.transfer(70, CASH);
    out.memo = "for \"invoice\" 7".into();
    let (packet, deadline) = (it.send(out.clone()), Some(it.a.time + 60));
    let (alice, carol) = (id("alice"), id("carol"));
    let expected = format!(
        r#"{{"amount":"70","denom":"cash","memo":"for \"invoice\" 7","receiver":"{carol}","sender":"{alice}"}}"#
    );
    assert_eq!(String::from_utf8(packet.data).unwrap(), expected);
    assert_eq!(under_way(&it.a, &it.b, &it.link, CASH), 70);
    it.relay();
    assert_eq!(it.b.account("carol").balances, [Coin::new(70, VOUCHER)]);
    let (route, number, to) = (Route::Channel(0), 1, carol.to_string());
    assert_eq!(
        moves(&it.a),
        [
            Move::Left { route, number, account: alice, coin: out.coin, to, deadline },
            Move::Ended { route, number, ending: Ending::Delivered }
        ]
    );
    let (route, coin, from) = (Route::Channel(1), Coin::new(70, VOUCHER), alice.to_string());
    assert_eq!(moves(&it.b), [Move::Arrived { route, account: carol, coin, from }]);

    let home = transfer(&it.b, &it.link.reversed(), "carol", "dave", Coin::new(70, VOUCHER));
    it.b.send("carol", home).unwrap();
    it.relay();
    assert_eq!(it.a.account("dave").balances, [Coin::new(70, CASH)]);
    assert_eq!((it.b.asset(VOUCHER).supply, it.a.account("alice").balance(CASH)), (0, FUNDS - 70));
}

#[test]
fn coins_go_round_three_chains_and_unwind_hop_by_hop() {
    let Pair { mut a, mut b, link: ab } = Pair::new();
    let mut c = Testnet::peer("east", |_| {});
    let (bc, ca) = (Link::open(&mut b, &mut c), Link::open(&mut c, &mut a));
    let hop = |from: &mut Testnet, to: &mut Testnet, link: &Link, denom: &str| {
        from.send("bob", transfer(from, link, "bob", "bob", Coin::new(9, denom))).unwrap();
        link.relay(from, to);
    };
    let on_c = "transfer/channel-0/transfer/channel-1/cash";
    let on_a = &format!("transfer/channel-1/{on_c}");
    hop(&mut a, &mut b, &ab, CASH);
    hop(&mut b, &mut c, &bc, VOUCHER);
    hop(&mut c, &mut a, &ca, on_c);
    assert_eq!(a.account("bob").balance(on_a), 9, "it is no cash, having come another way");
    let trace = Trace::of(on_a).unwrap();
    assert_eq!((trace.channel, trace.hops, trace.remote, trace.base), (1, 3, on_c, CASH));
    assert_eq!(format!("{}/{CASH}", trace.path), *on_a);
    let gaps = [(&a, &b, &ab, CASH), (&b, &c, &bc, VOUCHER), (&c, &a, &ca, on_c)];
    assert_eq!(gaps.map(|(from, to, link, denom)| under_way(from, to, link, denom)), [0; 3]);

    hop(&mut a, &mut c, &ca.reversed(), on_a);
    hop(&mut c, &mut b, &bc.reversed(), on_c);
    hop(&mut b, &mut a, &ab.reversed(), VOUCHER);
    assert_eq!(a.account("bob").balance(CASH), FUNDS);
    assert_eq!([a.asset(on_a), b.asset(VOUCHER), c.asset(on_c)].map(|it| it.supply), [0; 3]);
}

#[test]
fn what_is_refused_or_late_is_refunded_whether_it_was_escrowed_or_burnt() {
    let mut it = Pair::new();
    it.send(transfer(&it.a, &it.link, "alice", "alice", Coin::new(50, CASH)));
    it.relay();
    for denom in [CASH, VOUCHER] {
        let (before, known) = (it.a.account("alice").balances, endings(&it.a).len());
        for receiver in ["cosmos1abc".to_owned(), escrow_account(&it.link.b.channel).to_string()] {
            let mut stray = it.transfer(1, denom);
            stray.receiver = receiver;
            it.send(stray);
        }
        it.link.relay(&mut it.a, &mut it.b);
        it.send(it.transfer(2, denom));
        let mut by_height = it.transfer(3, denom);
        let at = cycles_sandbox::ibc::height(&it.b);
        let height = Some((at.revision_number, at.revision_height + 2));
        by_height.timeout = Timeout { height, time_ns: None };
        it.send(by_height);
        it.b.wait(61);
        it.link.relay(&mut it.a, &mut it.b);
        let (refused, late) = (Ending::Refused, Ending::TimedOut);
        assert_eq!(endings(&it.a)[known..], [refused, refused, late, late]);
        assert_eq!(it.a.account("alice").balances, before);
        it = it.reversed();
    }
    it.relay();
    assert_eq!(it.b.asset(VOUCHER).supply, 50);
}

#[test]
fn a_transfer_that_cannot_go_takes_nothing() {
    let mut it = Pair::new();
    type Change = fn(&mut SendTransfer);
    let cases: [(Change, Code); 11] = [
        (|it| it.coin.amount = FUNDS + 1, Code::InsufficientFunds),
        (|it| it.coin.amount = 0, Code::Malformed),
        (|it| it.coin.denom = "transfer/channel-0/gold".into(), Code::NotFound),
        (|it| it.channel = "channel-9".into(), Code::NotFound),
        (|it| it.channel = "channel-00".into(), Code::Malformed),
        (|it| it.sender = id("bob"), Code::Unauthorized),
        (|it| it.receiver = " ".into(), Code::Malformed),
        (|it| it.memo = "m".repeat(32_769), Code::Malformed),
        (|it| it.timeout = Timeout::default(), Code::Malformed),
        (|it| it.timeout.time_ns = Some(NS), Code::BadIbc),
        (|it| it.timeout.height = Some((7, 0)), Code::Malformed),
    ];
    for (change, code) in cases {
        let mut message = it.transfer(1, CASH);
        change(&mut message);
        assert_eq!(it.a.send("alice", message.clone()), Err(code), "{message:?}");
    }
    let mut unfinished = it.transfer(1, CASH);
    unfinished.channel = "channel-0".into();
    assert_eq!(it.b.send("alice", unfinished), Err(Code::BadIbc));
    assert_eq!([&it.a, &it.b].map(|net| net.account("alice").balance(CASH)), [FUNDS; 2]);
    assert_eq!((moves(&it.a), it.link.pending(&it.a)), (vec![], vec![]));

    it.send_cash(5);
    let (from, coins) = (escrow_account("channel-0"), vec![Coin::new(5, CASH)]);
    let theft = Transfer { from, to: id("bob"), coins };
    assert_eq!(it.a.send("bob", theft), Err(Code::Unauthorized));
}

#[test]
fn the_message_and_the_escrow_are_those_of_ibc_go() {
    let mut wire = MsgTransfer {
        source_port: "transfer".into(),
        source_channel: "channel-3".into(),
        token: Some(ibc_proto::cosmos::base::v1beta1::Coin {
            denom: CASH.into(),
            amount: "5".into(),
        }),
        sender: id("alice").to_string(),
        receiver: "cosmos1x".into(),
        timeout_height: None,
        timeout_timestamp: 9,
        memo: String::new(),
    };
    let read = |wire: &MsgTransfer| Message::from_protobuf(&any(wire).type_url, &any(wire).value);
    let ours = SendTransfer::new("channel-3", id("alice"), "cosmos1x", Coin::new(5, CASH), 9);
    assert_eq!(read(&wire), Ok(ours.into()));
    wire.token.as_mut().unwrap().amount = format!("{}0", u128::MAX);
    assert_eq!(read(&wire).unwrap_err().code, Code::Malformed);

    // What `simd query ibc-transfer escrow-address transfer channel-0` prints.
    let (_, theirs) = bech32::decode("cosmos1a53udazy8ayufvy0s434pfwjcedzqv34kvz9tw").unwrap();
    assert_eq!(escrow_account("channel-0").as_bytes()[..], theirs);
}

#[test]
fn a_relayer_brings_a_batch_in_one_transaction_and_pays_for_it() {
    let mut it = Pair::new();
    let most = Transaction::MAX_IBC_MESSAGES;
    let batch = vec![Message::from(it.transfer(1, CASH)); most];
    let signed =
        |it: &Pair, messages| it.a.transaction("alice", messages).sign(it.a.chain, &key("alice"));
    let too_many = [&batch[..], &batch[..1]].concat();
    assert_eq!(it.a.deliver(signed(&it, too_many)), Err(Code::Malformed));
    let mixed = [&batch[..16], &[crate::testnet::transfer("alice", "bob", 1)]].concat();
    assert_eq!(it.a.deliver(signed(&it, mixed)), Err(Code::Malformed));
    it.a.deliver(signed(&it, batch)).unwrap();

    let (packets, at) = (it.link.pending(&it.a), it.link.update(&mut it.a, &mut it.b));
    let bring = |packet| any(&it.link.receipt_at(&it.a, packet, at));
    let messages: Vec<_> = packets.iter().map(bring).collect();
    deliver(&mut it.b, &messages).unwrap();
    assert_eq!(it.b.account("carol").balance(VOUCHER), most as u128);

    let mut parameters = it.a.status().parameters;
    parameters.fees = cycles_ledger::Parameters::default().fees;
    parameters.contracts.fuel_price = 10;
    let fees = parameters.fees.clone();
    crate::governance::vote(&mut it.a, "admin", &cycles_ledger::Decision::Parameters(parameters))
        .unwrap();
    assert_eq!(relay(&mut it.a, &it.link.proposal()), Err(Code::InsufficientFunds));
    let for_fuel = 5;
    let coins = vec![Coin::new((2 * fees.base + fees.per_kilobyte + for_fuel).into(), &fees.denom)];
    it.a.send("bob", Transfer { from: id("bob"), to: relayer().id(), coins }).unwrap();
    relay(&mut it.a, &it.link.proposal()).unwrap();
    assert_eq!(it.a.account("relayer").balances, []);
}

#[test]
fn escrowed_covers_issued_whatever_a_relayer_repeats_drops_or_delays() {
    let mut it = Pair::new();
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(10);
    let mut made: Vec<(bool, ibc_proto::google::protobuf::Any)> = Vec::new();
    for _ in 0..120 {
        let is_out = random.random();
        let (from, to, link, denom) = match is_out {
            true => (&mut it.a, &mut it.b, it.link.clone(), CASH),
            false => (&mut it.b, &mut it.a, it.link.reversed(), VOUCHER),
        };
        let pending = link.pending(from);
        let packet = pending.get(random.random_range(0..pending.len().max(1)));
        match (random.random_range(0..8), packet) {
            (0..2, _) | (_, None) => {
                let coin = Coin::new(random.random_range(1..if is_out { 99 } else { 30 }), denom);
                let mut message = transfer(from, &link, "alice", "alice", coin);
                message.timeout.time_ns = Some((from.time + random.random_range(2..40)) * NS);
                let _ = from.send("alice", message);
            }
            (2..5, Some(packet)) => made.push((!is_out, any(&link.receipt(from, to, packet)))),
            (5.., Some(packet)) if link.reply(to, packet.sequence).is_some() => {
                made.push((is_out, any(&link.acknowledgement(from, to, packet))));
            }
            (_, Some(packet)) => made.push((is_out, any(&link.timeout(from, to, packet)))),
        }
        let chosen = [made.len().wrapping_sub(1), random.random_range(0..made.len().max(1))];
        for (is_for_a, message) in chosen.into_iter().filter_map(|place| made.get(place)) {
            if random.random_ratio(2, 3) {
                let _ = deliver(
                    if *is_for_a { &mut it.a } else { &mut it.b },
                    std::slice::from_ref(message),
                );
            }
            under_way(&it.a, &it.b, &it.link, CASH);
        }
    }
    for ending in [Ending::Delivered, Ending::TimedOut] {
        assert!(endings(&it.a).contains(&ending) && endings(&it.b).contains(&ending), "{ending:?}");
    }
    it.relay();
    let held = it.a.account("alice").balance(CASH) + it.b.account("alice").balance(VOUCHER);
    assert_eq!(held, FUNDS);
}
