//! Receipts: what they prove, what they show, and that no change to one passes.

use cycles_client::{Trust, Unproven};
use cycles_wallet::{Receipt, ReceiptError, SetOff, Side};
use serde_json::{Value, json};

use crate::support::{Chain, fixture};

fn check(json: &Value, trust: &Trust) -> Result<SetOff, ReceiptError> {
    Receipt::from_json(json.to_string().as_bytes())?.verify(trust).cloned()
}

fn stored() -> (Value, Trust) {
    let read = |name| std::fs::read(fixture(name)).unwrap();
    (
        serde_json::from_slice(&read("receipt.json")).unwrap(),
        Trust::from_genesis(&read("genesis.json")).unwrap(),
    )
}

/// Each way to change one thing in a value.
fn tamperings(value: &Value) -> Vec<(String, Value)> {
    let mut all = Vec::new();
    let mut note = |how: String, changed: Value| all.push((how, changed));
    match value {
        Value::Object(map) => {
            let mut more = map.clone();
            more.insert("note".into(), "paid in full".into());
            note("+note".into(), more.into());
            for (key, inner) in map {
                let mut changed = map.clone();
                changed.remove(key);
                note(format!("-{key}"), changed.clone().into());
                for (how, inner) in tamperings(inner) {
                    changed.insert(key.clone(), inner);
                    note(format!("{key}/{how}"), changed.clone().into());
                }
            }
        }
        Value::Array(list) => {
            for (place, inner) in list.iter().enumerate() {
                let (mut changed, mut doubled, mut fewer) =
                    (list.clone(), list.clone(), list.clone());
                doubled.push(inner.clone());
                fewer.remove(place);
                note(format!("+{place}"), doubled.into());
                note(format!("-{place}"), fewer.into());
                for (how, inner) in tamperings(inner) {
                    changed[place] = inner;
                    note(format!("{place}/{how}"), changed.clone().into());
                }
            }
        }
        Value::String(text) => {
            note("+0".into(), format!("{text}0").into());
            for (place, letter) in text.char_indices() {
                let other = if letter == '1' { "2" } else { "1" };
                note(
                    format!("@{place}"),
                    [&text[..place], other, &text[place + 1..]].concat().into(),
                );
            }
        }
        Value::Number(number) => note("+1".into(), json!(number.as_u64().unwrap() + 1)),
        Value::Bool(flag) => note("!".into(), json!(!flag)),
        Value::Null => note("=1".into(), json!("1")),
    }
    all
}

#[test]
fn both_parties_prove_the_same_set_off_and_nothing_else() {
    let mut chain = Chain::start();
    let [mut a, mut b, mut c] = chain.cycle();
    chain.settle([&mut a, &mut b, &mut c]);
    let lines = [b.summary(0).unwrap().payables[0].line, c.summary(0).unwrap().receivables[0].line];
    let [debtors, creditors] = [(&b, lines[0]), (&c, lines[1])]
        .map(|(wallet, line)| wallet.receipts(&chain.node, 0, &[line.unwrap()]).unwrap().remove(0));
    if std::env::var_os("CYCLES_WRITE_FIXTURES").is_some() {
        std::fs::write(fixture("receipt.json"), debtors.to_json()).unwrap();
        std::fs::copy(chain.folder.path().join("config/genesis.json"), fixture("genesis.json"))
            .unwrap();
    }
    let trust = chain.trust.clone();
    drop(chain);

    let mut proven = debtors.verify(&trust).unwrap().clone();
    assert_eq!(
        [&proven.before, &proven.amount, &proven.after, &proven.unit],
        ["30.00", "20.00", "10.00", "EUR"]
    );
    assert_eq!(
        [&proven.debtor, &proven.creditor],
        [&b.address().to_string(), &c.address().to_string()]
    );
    assert_eq!((proven.invoice.as_deref(), proven.side), (Some("B-1"), Side::Debtor));
    proven.side = Side::Creditor;
    assert_eq!(creditors.verify(&trust), Ok(&proven));

    let hex = |bytes: Vec<u8>| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>();
    let (file, third) = (debtors.to_json(), a.address());
    assert!(file.contains(&hex(c.address().elements().to_bytes())));
    for secret in
        [third.to_string(), hex(third.elements().to_bytes()), "A-1".into(), b.account().to_string()]
    {
        assert!(!file.contains(&secret), "{secret}");
    }

    // True parts of two receipts make no third.
    let [ours, theirs] = [debtors, creditors].map(|it| serde_json::to_value(it).unwrap());
    for part in ["set_off", "opening", "index"] {
        let mut mixed = ours.clone();
        mixed[part] = theirs[part].clone();
        assert!(check(&mixed, &trust).is_err(), "{part}");
    }
    assert_eq!(check(&ours, &Chain::start().trust), Err(Unproven::Validators.into()));
}

#[test]
fn a_receipt_of_format_1_verifies() {
    let (mut receipt, trust) = stored();
    let proven = check(&receipt, &trust).unwrap();
    assert_eq!(
        (proven.invoice.as_deref(), &*proven.amount, &*proven.after),
        (Some("B-1"), "20.00", "10.00")
    );
    receipt["version"] = 2.into();
    assert_eq!(check(&receipt, &trust), Err(ReceiptError::Version(2)));
}

#[test]
fn every_tampering_is_refused() {
    let (receipt, trust) = stored();
    let all = tamperings(&receipt);
    assert!(all.len() > 2000);
    let passed: Vec<_> =
        all.iter().filter(|(_, it)| check(it, &trust).is_ok()).map(|(how, _)| how).collect();
    assert_eq!(passed, [""; 0]);

    let twice = receipt.to_string().replacen("\"after\":", "\"after\":\"0.00\",\"after\":", 1);
    for bytes in [twice.as_bytes(), b"", b"[]", b"\xff", &[b'['; 100_000]] {
        assert_eq!(Receipt::from_json(bytes), Err(ReceiptError::Malformed));
    }
}
