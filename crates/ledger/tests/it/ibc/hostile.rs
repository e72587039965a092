//! A chain that lies, bytes that make no sense, and a store that fails.

use std::cell::Cell;

use cycles_ledger::query::GetAssets;
use cycles_ledger::{Code, Coin, Fault, Ledger, MemoryStore, Message, Store, Substore, Transfer};
use cycles_sandbox::ibc::wire::core::commitment::v1::MerkleProof;
use cycles_sandbox::ibc::{any, client_of, deliver, header};
use ibc_proto::google::protobuf::Any;
use prost::Message as _;
use rand::{Rng, SeedableRng};

use super::{Pair, VOUCHER, data, relay, under_way};
use crate::testnet::{CASH, FUNDS, Testnet, block, id};

fn signed(net: &Testnet, message: &Any) -> Option<Vec<u8>> {
    Some(net.sign("relayer", Message::from_protobuf(&message.type_url, &message.value).ok()?))
}

#[test]
fn an_arrival_that_cannot_be_taken_is_answered_with_an_error_and_leaves_nothing() {
    let mut it = Pair::new();
    let assets = it.b.ask(GetAssets);
    let amounts = ["0", "-1", "+1", "01", "1.0", "1e3", "", " 1", &format!("{}0", u128::MAX)];
    let long = "u".repeat(110);
    let garbage = [
        data("1", "uatom").replace("{", r#"{"amount":"2","#),
        data("1", "uatom").replace("{", r#"{"forward":"on","#),
        data("1", "uatom").replace("\"1\"", "1"),
        data("1", "uatom").replace("cycles1", "cosmos1"),
        format!(r#"["1","uatom","","{}","x"]"#, id("carol")),
        "{".repeat(100_000),
    ];
    let malformed = (amounts.map(|amount| data(amount, "uatom")).into_iter())
        .chain(["", "a b", "ü", "<b>", &long].map(|denom| data("1", denom)))
        .chain(garbage);
    for bytes in malformed.map(String::into_bytes).chain([vec![255, 0]]) {
        assert_eq!(
            it.inject(&bytes[..]),
            Err(Code::Malformed),
            "{:.99}",
            bytes.escape_ascii().to_string()
        );
    }
    assert_eq!(it.inject(data(&u128::MAX.to_string(), "uatom")), Err(Code::AboveLimit));
    assert_eq!((it.b.ask(GetAssets), it.b.account("carol").balances), (assets, vec![]));

    it.inject(data(&((1u128 << 120) - 1).to_string(), "uatom")).unwrap();
    assert_eq!(it.inject(data("1", "uatom")), Err(Code::AboveLimit));
}

#[test]
fn a_lying_chain_takes_only_what_was_sent_to_it_and_fakes_no_other_asset() {
    let mut it = Pair::new();
    let honest = it.link.open_transfers(&mut it.a, &mut it.b);
    it.send(it.transfer(10, CASH));
    it.a.send("bob", super::transfer(&it.a, &honest, "bob", "bob", Coin::new(500, CASH))).unwrap();
    let to = cycles_ledger::ibc::escrow_account("channel-0");
    it.a.send("bob", Transfer { from: id("bob"), to, coins: vec![Coin::new(99, CASH)] }).unwrap();

    let mut it = it.reversed();
    assert_eq!(it.inject(data("11", VOUCHER)), Err(Code::InsufficientFunds));
    assert_eq!(it.inject(data("1", "transfer/channel-1/ucycle")), Err(Code::InsufficientFunds));
    let of_another_channel = format!("transfer/{}/cash", honest.b.channel);
    for denom in [VOUCHER, CASH, &of_another_channel] {
        it.inject(data("10", denom)).unwrap();
    }
    let held = [CASH, "transfer/channel-0/cash", "transfer/channel-0/transfer/channel-2/cash"];
    assert_eq!(it.b.account("carol").balances, held.map(|denom| Coin::new(10, denom)));
    assert_eq!(under_way(&it.b, &it.a, &honest, CASH), 500);
}

/// Each of these makes one of the libraries panic.
#[test]
fn what_trips_a_library_is_refused() {
    let mut it = Pair::new();
    let packet = it.send_cash(7);
    it.b.wait(61);
    let mut refund = it.link.timeout(&mut it.a, &mut it.b, &packet);
    let mut proof = MerkleProof::decode(&refund.proof_unreceived[..]).unwrap();
    let Some(ics23::commitment_proof::Proof::Nonexist(gap)) = &mut proof.proofs[0].proof else {
        panic!("it proves an absence");
    };
    gap.left.iter_mut().chain(&mut gap.right).for_each(|side| side.path.clear());
    refund.proof_unreceived = proof.encode_to_vec();
    assert_eq!(relay(&mut it.a, &refund), Err(Code::BadIbc));

    let mut odd = header(&it.a, it.link.trusted_height(&it.b));
    odd.signed_header.as_mut().unwrap().header.as_mut().unwrap().chain_id =
        format!("{}-1", "n".repeat(48));
    let refusal = deliver(&mut it.b, &[any(&it.link.showing(&odd))]).unwrap_err();
    assert_eq!(refusal.reason, "the message or its proof is not well formed");

    let validators = &mut odd.validator_set.as_mut().unwrap().validators;
    *validators = vec![validators[0].clone(); 513];
    assert_eq!(relay(&mut it.b, &it.link.showing(&odd)), Err(Code::Malformed));
    assert_eq!(it.a.account("alice").balance(CASH), FUNDS - 7);
}

/// A message of each kind that holds, with the chain that it is for.
fn valid_messages() -> Vec<(Testnet, Any)> {
    let mut it = Pair::new();
    let [taken, sent, late] = [1, 2, 4].map(|amount| it.send_cash(amount));
    let receipt = it.link.receipt(&mut it.a, &mut it.b, &taken);
    relay(&mut it.b, &receipt).unwrap();
    relay(&mut it.a, &it.link.proposal()).unwrap();
    let open = it.link.answer(&mut it.a, &mut it.b).1;
    let receipt = it.link.receipt(&mut it.a, &mut it.b, &sent);
    it.a.wait(1);
    let update = it.link.showing(&header(&it.a, it.link.trusted_height(&it.b)));
    let for_b = [any(&client_of(&it.a)), any(&update), any(&open), any(&receipt)];
    let mut all = Vec::from(for_b.map(|message| (it.b.clone(), message)));
    it.b.wait(61);
    let answer = any(&it.link.acknowledgement(&mut it.a, &mut it.b, &taken));
    let refund = any(&it.link.timeout(&mut it.a, &mut it.b, &late));
    all.extend([answer, refund, any(&it.link.proposal())].map(|message| (it.a.clone(), message)));
    all
}

#[test]
fn damaged_messages_get_a_verdict_and_pay_nobody_more() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(20);
    for (net, message) in valid_messages() {
        let run = |message: &Any| {
            let tx = signed(&net, message)?;
            let txs = [&tx[..]];
            let next = block(net.status().height + 1, net.time, &txs);
            let effects = net.ledger.finalize(&net.store, &next).unwrap();
            effects.outcomes[0].rejection.is_none().then_some(effects.history)
        };
        let (honest, mut refused) = (run(&message).unwrap(), 0);
        for _ in 0..150 {
            let mut damaged = message.clone();
            let place = random.random_range(0..damaged.value.len());
            match random.random_range(0..4) {
                0 => damaged.value.truncate(place),
                1 => damaged.value[place] = !damaged.value[place],
                _ => damaged.value[place] ^= 1 << random.random_range(0..8),
            }
            match run(&damaged) {
                Some(history) => assert!(history.is_empty() || history == honest),
                None => refused += 1,
            }
        }
        assert!(refused > 75, "{} was refused {refused} times", message.type_url);
    }
}

struct Failing<'a> {
    store: &'a MemoryStore,
    reads_left: Cell<i32>,
}

impl Store for Failing<'_> {
    fn get(&self, substore: Substore, key: &[u8]) -> Result<Option<Vec<u8>>, Fault> {
        match self.reads_left.replace(self.reads_left.get() - 1) {
            0 => Err(Fault::new("one read failed")),
            _ => self.store.get(substore, key),
        }
    }

    fn history(&self, number: u64) -> Result<Option<Vec<u8>>, Fault> {
        self.store.history(number)
    }
}

#[test]
fn a_failed_read_is_a_fault_and_never_a_verdict() {
    for (net, message) in valid_messages() {
        let tx = signed(&net, &message).unwrap();
        let txs = [&tx[..]];
        let next = block(net.status().height + 1, net.time, &txs);
        for reads in 0.. {
            let store = Failing { store: &net.store, reads_left: reads.into() };
            let result = Ledger::new().finalize(&store, &next);
            if store.reads_left.get() >= 0 {
                assert_eq!(result.unwrap().outcomes[0].rejection, None);
                break;
            }
            assert_eq!(result, Err(Fault::new("one read failed")), "{}", message.type_url);
        }
    }
}

#[test]
fn the_blocks_fuel_bounds_its_work() {
    let mut net = Testnet::peer("north-1", |it| {
        (it.parameters.contracts.block_fuel, it.parameters.contracts.call_fuel) =
            (1_000_000, 1_000_000);
    });
    let create = any(&client_of(&net));
    let create = Message::from_protobuf(&create.type_url, &create.value).unwrap();
    let txs = net.sign_each("relayer", vec![create; 3]);
    assert_eq!(net.verdicts(&txs), [Ok(()), Ok(()), Err(Code::NoBlockFuel)]);
}
