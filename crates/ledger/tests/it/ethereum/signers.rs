//! Who signs, and how the escrow's signers follow the validators.

use alloy_sol_types::SolCall;
use cycles_ledger::ethereum::{
    B256, Fate, GetBridge, Register, Sign, Signature, Task, abi, signer_address,
};
use cycles_ledger::{AccountKey, Code, Decision};

use super::world::{ONE, PAYEE, World, council, decide, validators};
use crate::governance::vote;
use crate::testnet::{id, key};

#[test]
fn a_signers_address_is_ethereums_for_its_key() {
    // The key in the example of EIP-155.
    let address = signer_address(&AccountKey::from_secret(&[0x46; 32]).unwrap());
    assert_eq!(address.to_string(), "0x9d8A62f656a8d1615C1294fd71e9CFb3E4855A4F");
}

#[test]
fn there_are_signers_once_every_validator_has_registered() {
    let mut net = council(&["a", "b", "d"]);
    assert_eq!(net.ask(GetBridge).wanted, None);
    assert_eq!(net.send("alice", Register::new(&key("alice"))), Err(Code::Unauthorized));
    assert_eq!(net.send("c", Register::new(&key("a"))), Err(Code::Unauthorized));
    assert_eq!(net.send("a", Register::new(&key("a"))), Err(Code::BadBridge));
    net.send("c", Register::new(&key("c"))).unwrap();
    let wanted = net.ask(GetBridge).wanted.unwrap();
    assert!(wanted.accounts.is_sorted());
    assert_eq!((wanted.accounts.len(), wanted.quorum), (4, 5));
}

#[test]
fn no_change_of_validators_gives_a_small_one_a_veto() {
    let mut world = World::new();
    let seven = ["a", "b", "c", "d", "e", "f", "g"].map(|name| (name, 1));
    decide(&mut world.net, Decision::Validators(validators(&seven))).unwrap();
    // With `e`, five have registered, and a quorum would need each of them.
    for name in ["e", "f"] {
        world.net.send(name, Register::new(&key(name))).unwrap();
        assert_eq!((world.link().incoming, world.pending()), (None, vec![]));
    }
    let payment = world.withdraw("alice", ONE, PAYEE).unwrap();
    world.carry(payment);

    // One that never registers is voted out.
    let six = Decision::Validators(validators(&seven[..6]));
    seven[..5].iter().for_each(|(name, _)| vote(&mut world.net, name, &six).unwrap());
    let incoming = world.link().incoming.unwrap();
    assert_eq!((incoming.powers, incoming.quorum), (vec![1; 6], 5));
}

#[test]
fn a_signer_signs_the_order_that_it_is_shown_and_no_other_hash() {
    let mut world = World::new();
    let order = world.withdraw("alice", ONE, PAYEE).unwrap();
    let (honest, mut lie) = (world.order(order), world.order(order));
    lie.digest = B256::repeat_byte(1);
    let [honest, lie] = [honest, lie].map(|it| Sign::new(&key("a"), &world.link(), [&it]));
    assert_eq!(lie, honest);
}

#[test]
fn an_order_needs_more_than_two_thirds_and_carries_no_more() {
    let mut world = World::new();
    let order = world.withdraw("alice", ONE, PAYEE).unwrap();
    let call = |world: &World| world.order(order).execute_call(&world.link().signers);
    for name in ["b", "a", "b"] {
        world.sign(name, order).unwrap();
        assert_eq!(call(&world), None);
    }
    world.sign("c", order).unwrap();
    assert!(call(&world).is_some());
    world.sign("d", order).unwrap();
    let signatures = abi::executeCall::abi_decode(&call(&world).unwrap()).unwrap().signatures;
    assert_eq!(signatures.iter().filter(|signature| !signature.is_empty()).count(), 3);
    assert!(world.eth.execute(&call(&world).unwrap()));
}

#[test]
fn only_a_signature_that_the_escrow_would_take_is_kept() {
    let mut world = World::new();
    let [first, second] = [(); 2].map(|()| world.withdraw("alice", ONE, PAYEE).unwrap());
    let link = world.link();
    let by = |name, order| Sign::new(&key(name), &link, [&world.order(order)]).signatures[0].1;
    let good = by("a", first);
    let with_v = |v| {
        let mut changed = good;
        changed.0[64] = v;
        changed
    };
    let low = k256::ecdsa::Signature::from_slice(&good.0[..64]).unwrap();
    let mut high = with_v(55 - good.0[64]);
    high.0[32..64].copy_from_slice(&(-*low.s()).to_bytes());
    let odd = [[0; 65], [27; 65], [255; 65]].map(|bytes| Signature(bytes.into()));
    let wrong = [by("b", first), by("a", second), high];
    for bad in wrong.into_iter().chain(odd).chain([0, 1, 29, 30, 55 - good.0[64]].map(with_v)) {
        let sign = Sign { signatures: vec![(first, bad)] };
        assert_eq!(world.net.send("a", sign), Err(Code::BadBridge));
    }
    for (signatures, code) in [
        (vec![(9, good)], Code::NotFound),
        (vec![], Code::Malformed),
        (vec![(first, good); 65], Code::Malformed),
    ] {
        assert_eq!(world.net.send("a", Sign { signatures }), Err(code));
    }
    assert_eq!(world.sign("alice", first), Err(Code::Unauthorized));
    assert_eq!(world.order(first).signatures, []);

    let full = Sign { signatures: vec![(first, good); 64] };
    let verdicts = world.net.verdicts(&world.net.sign_each("a", vec![full.into(); 8]));
    assert_eq!(verdicts[6..], [Ok(()), Err(Code::TooSoon)]);
    assert_eq!(world.order(first).signatures, [(signer_address(&key("a")), good)]);
}

#[test]
fn the_old_signers_hand_over_and_a_pending_withdrawal_is_still_paid() {
    let mut world = World::new();
    let old = world.link().signers;
    let payment = world.withdraw("alice", ONE, PAYEE).unwrap();
    ["a", "b", "c"].iter().for_each(|name| world.sign(name, payment).unwrap());
    let stale = world.order(payment).execute_call(&old).unwrap();

    let next = validators(&[("b", 1), ("e", 1), ("f", 1)]);
    decide(&mut world.net, Decision::Validators(next)).unwrap();
    world.net.send("e", Register::new(&key("e"))).unwrap();
    assert_eq!((world.link().incoming, world.sign("e", payment)), (None, Err(Code::Unauthorized)));
    world.net.send("f", Register::new(&key("f"))).unwrap();
    let (new, rotation) = (world.link().incoming.unwrap(), payment + 1);
    assert_eq!(world.order(rotation).task, Task::Rotate(new.clone()));

    // The newcomers cannot let themselves in.
    for order in [rotation, payment] {
        ["b", "e", "f"].iter().for_each(|name| world.sign(name, order).unwrap());
    }
    assert_eq!(world.order(rotation).execute_call(&old), None);
    assert!(!world.eth.execute(&world.order(rotation).execute_call(&new).unwrap()));
    world.carry(rotation);
    assert_eq!((world.eth.signers, world.eth.execute(&stale)), (new.hash(), false));
    assert!(world.eth.execute(&world.order(payment).execute_call(&new).unwrap()));

    let block = world.eth.mine().block;
    ["b", "e", "f"].iter().for_each(|name| world.attest(name, &[block]).unwrap());
    world.prove(block).unwrap();
    assert_eq!((world.link().signers, world.link().incoming), (new, None));
    assert_eq!(world.order(payment).fate, Fate::Done(vec![]));
    let registered = world.bridge().registered.into_iter().map(|(account, _)| account);
    assert!(registered.eq(["b", "e", "f"].map(id)));
    assert_eq!(world.sign("a", payment), Err(Code::Unauthorized));
    world.audit();
}

#[test]
fn changes_of_signers_go_one_at_a_time() {
    let mut world = World::connected();
    let heavier = validators(&[("a", 4), ("b", 1), ("c", 1), ("d", 1)]);
    decide(&mut world.net, Decision::Validators(heavier)).unwrap();
    assert_eq!(world.pending(), []);
    world.deposit("alice", ONE);
    world.sync();
    assert!(world.link().incoming.unwrap().powers.contains(&4));

    let lighter = Decision::Validators(validators(&[("a", 1), ("b", 1), ("c", 1)]));
    ["a", "b"].iter().for_each(|name| vote(&mut world.net, name, &lighter).unwrap());
    for order in [0, 1] {
        assert!(world.pending().iter().map(|order| order.id).eq([order]));
        world.carry(order);
        world.sync();
    }
    assert_eq!((world.pending(), world.link().signers.powers), (vec![], vec![1; 3]));
    assert_eq!(world.eth.signers, world.link().signers.hash());
}
