//! Bytes that are no transaction of this chain.

use cycles_ledger::{Code, MAX_TX_BYTES, Message, Transaction};
use k256::ecdsa::signature::Signer;
use k256::ecdsa::{Signature, SigningKey};
use prost::encoding::encode_varint;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::firm::{debt, firms};
use crate::testnet::{CHAIN, Testnet, id, key, transfer};

/// A protobuf field that has a length.
pub(crate) fn field(number: u64, value: impl AsRef<[u8]>) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode_varint(number << 3 | 2, &mut bytes);
    encode_varint(value.as_ref().len() as u64, &mut bytes);
    [&bytes, value.as_ref()].concat()
}

pub(crate) fn any(type_url: &str, value: impl AsRef<[u8]>) -> Vec<u8> {
    [field(1, type_url), field(2, value)].concat()
}

fn send_body(amount: &str) -> Vec<u8> {
    let coin = [field(1, "cash"), field(2, amount)].concat();
    let send = [field(1, id("alice").to_string()), field(2, id("bob").to_string()), field(3, coin)];
    field(1, any("/cosmos.bank.v1beta1.MsgSend", send.concat()))
}

/// Alice's first transaction, put together without the ledger's own encoder.
fn signed(body: &[u8], mode: u8, fee: &[u8]) -> Vec<u8> {
    let secret = SigningKey::from_slice(&*key("alice").expose()).unwrap();
    let public = field(1, secret.verifying_key().to_encoded_point(true));
    let signer =
        [field(1, any("/cosmos.crypto.secp256k1.PubKey", public)), field(2, field(1, [8, mode]))];
    let parts =
        [field(1, body), field(2, [field(1, signer.concat()), field(2, fee)].concat())].concat();
    let signature: Signature = secret.sign(&[parts.clone(), field(3, CHAIN)].concat());
    [parts, field(3, signature.to_bytes())].concat()
}

#[test]
fn the_envelope_is_the_cosmos_sdks() {
    let ours = Transaction::new(vec![transfer("alice", "bob", 5)], 0).sign(CHAIN, &key("alice"));
    assert_eq!(ours, signed(&send_body("5"), 1, &[]));
}

#[test]
fn each_fault_of_form_has_its_code() {
    let net = Testnet::new();
    let (body, good) = (send_body("5"), signed(&send_body("5"), 1, &[]));
    let with = |more: Vec<u8>| signed(&[body.clone(), more].concat(), 1, &[]);
    let own = |value: Vec<u8>| signed(&field(1, any("/cycles.v1.MsgClose", value)), 1, &[]);
    let elsewhere =
        Transaction::new(vec![transfer("alice", "bob", 5)], 0).sign("other", &key("alice"));

    let (rest, signature) = good.split_at(good.len() - 64);
    let (r, s) = Signature::from_slice(signature).unwrap().split_scalars();
    let twin = [rest, &Signature::from_scalars(r, -s).unwrap().to_bytes()].concat();

    assert_eq!(net.check(&good), Ok(()));
    for (name, tx, code) in [
        ("empty", vec![], Code::Malformed),
        ("oversized", vec![0; MAX_TX_BYTES + 1], Code::TooLarge),
        ("another chain", elsewhere, Code::Unauthorized),
        ("the signature's twin", twin, Code::Unauthorized),
        ("an unsigned field", [good.clone(), field(9, "x")].concat(), Code::Malformed),
        ("two signatures", [good.clone(), field(3, signature)].concat(), Code::Malformed),
        ("amino", signed(&body, 127, &[]), Code::Unsupported),
        ("a granter", signed(&body, 1, &field(4, id("bob").to_string())), Code::Unsupported),
        ("a long auth_info", signed(&body, 1, &field(9, [0; 1024])), Code::Malformed),
        ("no message", signed(&field(2, "memo"), 1, &[]), Code::Malformed),
        ("17 messages", signed(&body.repeat(17), 1, &[]), Code::Malformed),
        ("a long memo", with(field(2, "x".repeat(257))), Code::Malformed),
        ("unordered", with(vec![4 << 3, 1]), Code::Unsupported),
        ("an extension", with(field(1023, any("/x", ""))), Code::Unsupported),
        ("an unknown message", with(field(1, any("/x", ""))), Code::Unsupported),
        ("a negative amount", signed(&send_body("-5"), 1, &[]), Code::Malformed),
        ("a fraction", signed(&send_body("0.5"), 1, &[]), Code::Malformed),
        ("40 digits", signed(&send_body(&"9".repeat(40)), 1, &[]), Code::Malformed),
        ("a later format", own(field(1, [2, 0])), Code::Unsupported),
        ("a duty of a stranger's", own(field(1, [1, 0])), Code::Unauthorized),
        ("a padded duty", own([field(1, [1, 0]), field(9, "x")].concat()), Code::Malformed),
        ("trailing bytes", own(field(1, [1, 0, 0])), Code::Malformed),
        ("a needless proof", own([field(1, [1, 0]), field(2, "x")].concat()), Code::Malformed),
    ] {
        assert_eq!(net.check(&tx), Err(code), "{name}");
    }
}

#[test]
fn no_changed_or_missing_byte_passes() {
    let net = Testnet::new();
    let tx = net.sign("alice", transfer("alice", "bob", 5));
    for at in 0..tx.len() {
        let mut changed = tx.clone();
        changed[at] ^= 1 << (at % 8);
        assert!(net.check(&changed).is_err() && net.check(&tx[..at]).is_err(), "byte {at}");
    }
}

#[test]
fn signed_noise_is_refused_without_a_panic() {
    let (net, [alice, bob]) = (Testnet::new(), firms());
    let submit = alice.seal(&net, &[debt(&bob, 5)], &net.status().sealing(1).unwrap());
    let statement = cycles_proof::encode(&(&submit.batch, submit.enclave));
    let tx = |url: &str, statement: &[u8], proof: &[u8]| {
        signed(&field(1, any(url, [field(1, statement), field(2, proof)].concat())), 1, &[])
    };
    let url = Message::from(submit.clone()).type_url();
    assert_eq!(net.check(&tx(url, &statement, submit.proof.as_bytes())), Ok(()));

    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..40 {
        let mut damaged = statement.clone();
        damaged[rng.random_range(0..statement.len())] ^= 1 << rng.random_range(0..8);
        assert!(net.check(&tx(url, &damaged, submit.proof.as_bytes())).is_err());
    }
    for name in
        "Submit Alter Ascertain Amend PostPrice Vote Begin AddPiece AddShard Finish".split(' ')
    {
        for length in 0..40 {
            let byte = |_| [0, 1, 2, 32, 127, 255][rng.random_range(0..6)];
            let noise: Vec<u8> = [1].into_iter().chain((0..length).map(byte)).collect();
            assert!(net.check(&tx(&format!("/cycles.v1.Msg{name}"), &noise, &[])).is_err());
        }
    }
}
