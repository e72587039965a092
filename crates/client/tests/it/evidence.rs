//! What is accepted offline as the chain's word.

use cycles_client::{Evidence, Trust, Unproven};
use serde_json::{Value, json};

use crate::forge::{CHAIN, HEIGHT, TIME_SECONDS, membership, paths, signed, validator, validators};

fn trust() -> Trust {
    Trust::new(CHAIN, &validators(0, 4)).unwrap()
}

fn evidence() -> Value {
    let (paths, app_hash) = paths("epoch", b"root", b"value");
    json!({
        "signed_header": signed(&validators(0, 4), &[0, 1, 2], &app_hash),
        "validators": validators(0, 4),
        "values": [membership(b"value", paths)],
    })
}

#[test]
fn a_header_needs_more_than_two_thirds_of_the_power() {
    let check = |set: &[_], signers: &[u8]| {
        Trust::new(CHAIN, set).unwrap().check(&signed(set, signers, b"state"), set)
    };
    assert_eq!(check(&validators(0, 4), &[0, 1, 3]), Ok(()));
    assert_eq!(check(&validators(0, 4), &[0, 1]), Err(Unproven::Signatures));
    assert_eq!(check(&validators(0, 3), &[0, 1]), Err(Unproven::Signatures));
    assert_eq!(check(&validators(0, 4), &[0, 0, 0]), Err(Unproven::Signatures));
    assert_eq!(check(&validators(0, 4), &[0, 8, 9]), Err(Unproven::Signatures));
    let weighted = [validator(0, 7), validator(1, 1), validator(2, 1), validator(3, 1)];
    assert_eq!(check(&weighted, &[0]), Ok(()));
    assert_eq!(check(&weighted, &[1, 2, 3]), Err(Unproven::Signatures));
}

#[test]
fn other_validators_and_other_chains_count_for_nothing() {
    let (ours, theirs) = (validators(0, 4), validators(4, 4));
    let forged = signed(&theirs, &[4, 5, 6, 7], b"state");
    assert_eq!(trust().check(&forged, &theirs), Err(Unproven::Validators));
    assert_eq!(trust().check(&forged, &ours), Err(Unproven::Validators));

    let mut real = signed(&ours, &[0, 1, 2], b"state");
    let elsewhere = Trust { chain: "test-2".into(), ..trust() };
    assert_eq!(elsewhere.check(&real, &ours), Err(Unproven::Chain));
    real.header.app_hash = b"other".to_vec().try_into().unwrap();
    assert_eq!(trust().check(&real, &ours), Err(Unproven::Header));
    real.commit.block_id.hash = real.header.hash();
    assert_eq!(trust().check(&real, &ours), Err(Unproven::Signatures));
}

#[test]
fn an_impossible_set_of_validators_is_refused() {
    let huge = i64::MAX as u64;
    for set in [
        vec![],
        vec![validator(0, 0)],
        vec![validator(0, 1), validator(0, 1)],
        vec![validator(0, huge), validator(1, huge), validator(2, huge)],
    ] {
        assert_eq!(Trust::new(CHAIN, &set), Err(Unproven::Validators));
    }
}

#[test]
fn a_genesis_file_names_whom_to_trust() {
    let genesis = json!({"chain_id": CHAIN, "validators": validators(0, 4), "app_state": {}});
    assert_eq!(Trust::from_genesis(genesis.to_string().as_bytes()), Some(trust()));
    assert_eq!(Trust::from_genesis(br#"{"chain_id": "test-1", "validators": []}"#), None);
}

#[test]
fn evidence_shows_one_value_under_one_key_of_one_store() {
    let evidence: Evidence = serde_json::from_value(evidence()).unwrap();
    let verified = evidence.verify(&trust(), "epoch", b"root").unwrap();
    assert_eq!(
        (verified.value, verified.height, verified.time_seconds),
        (&b"value"[..], HEIGHT.into(), TIME_SECONDS)
    );
    assert_eq!(evidence.claims(), Ok(trust()));
    assert_eq!(evidence.verify(&trust(), "epoch", b"other"), Err(Unproven::Membership));
    assert_eq!(evidence.verify(&trust(), "bank", b"root"), Err(Unproven::Membership));
}

#[test]
fn no_bit_of_a_path_can_change() {
    let (paths, app_hash) = paths("epoch", b"root", b"value");
    let holds = |value, paths| membership(value, paths).verify(&app_hash, "epoch", b"root").is_ok();
    assert!(holds(b"value", paths.clone()));
    assert!(!holds(b"other", paths.clone()));
    for level in 0..2 {
        for bit in 0..paths[level].len() * 8 {
            let mut damaged = paths.clone();
            damaged[level][bit / 8] ^= 1 << (bit % 8);
            assert!(!holds(b"value", damaged), "level {level}, bit {bit}");
        }
    }
}

fn leaves(value: &Value, at: String) -> Vec<String> {
    let inner: Vec<(String, &Value)> = match value {
        Value::Object(fields) => fields.iter().map(|(key, value)| (key.clone(), value)).collect(),
        Value::Array(items) => (0..).map(|index: u32| index.to_string()).zip(items).collect(),
        _ => Vec::new(),
    };
    let below = inner.into_iter().flat_map(|(key, value)| leaves(value, format!("{at}/{key}")));
    below.chain([at.clone()]).collect()
}

#[test]
fn damaged_evidence_never_panics_and_shows_nothing_new() {
    let nonsense = json!([
        null,
        [],
        {},
        -1,
        0,
        3,
        4_294_967_295u32,
        "",
        "0",
        "-1",
        "A",
        "é",
        "AAAA",
        "ÀÀÀÀ",
        "9223372036854775807",
        "18446744073709551615",
        "0000-01-01T00:00:00Z",
        "9999-12-31T23:59:59.999999999-23:59",
        "0001-01-01T00:00:00+23:59",
        "tendermint/PubKeySecp256k1",
        "00".repeat(32),
        "00".repeat(20),
        "A".repeat(43) + "="
    ]);
    let (whole, mut refused) = (evidence(), 0);
    for place in leaves(&whole, String::new()) {
        for value in nonsense.as_array().unwrap() {
            let mut damaged = whole.clone();
            *damaged.pointer_mut(&place).unwrap() = value.clone();
            let Ok(evidence) = serde_json::from_value::<Evidence>(damaged) else { continue };
            match evidence.verify(&trust(), "epoch", b"root") {
                Ok(shown) => assert_eq!(
                    (shown.value, shown.height, shown.time_seconds),
                    (&b"value"[..], HEIGHT.into(), TIME_SECONDS),
                    "{place} = {value}"
                ),
                Err(_) => refused += 1,
            }
        }
    }
    assert!(refused > 50, "only {refused} reached the check");
}
