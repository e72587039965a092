//! The Cosmos SDK's queries, byte for byte.

use cycles_ledger::query::{GetStatus, Query, answer};
use cycles_ledger::{AccountKey, Code, Rejection};

use crate::envelope::{any, field};
use crate::testnet::{Testnet, id, transfer};

fn ask(net: &Testnet, path: &str, data: &[Vec<u8>]) -> Result<Vec<u8>, Rejection> {
    answer(&net.store, path, &data.concat()).unwrap()
}

fn coin(denom: &str, amount: &str) -> Vec<u8> {
    field(1, [field(1, denom), field(2, amount)].concat())
}

#[test]
fn an_account_is_the_hash_160_of_its_key() {
    // The secret 1 has the curve's generator as its key, whose hash is the one in BIP-173's examples.
    let account =
        AccountKey::from_secret(&std::array::from_fn(|at| u8::from(at == 31))).unwrap().id();
    assert_eq!(hex::encode(account.as_bytes()), "751e76e8199196d454941c45d1b3a323f1433bd6");
    assert_eq!(account.to_string().parse(), Ok(account));
    assert!(AccountKey::from_secret(&[0; 32]).is_none());
}

#[test]
fn accounts_and_balances() {
    let mut net = Testnet::new();
    net.send("alice", transfer("alice", "bob", 1)).unwrap();
    let alice = || field(1, id("alice").to_string());
    let bank =
        |name, data: &[_]| ask(&net, &format!("/cosmos.bank.v1beta1.Query/{name}"), data).unwrap();

    let account = any("/cosmos.auth.v1beta1.BaseAccount", [alice(), vec![4 << 3, 1]].concat());
    assert_eq!(ask(&net, "/cosmos.auth.v1beta1.Query/Account", &[alice()]), Ok(field(1, account)));
    assert_eq!(
        bank("AllBalances", &[alice()]),
        [coin("cash", "999999"), coin("ucycle", "1000000")].concat()
    );
    assert_eq!(bank("Balance", &[alice(), field(2, "cash")]), coin("cash", "999999"));
    assert_eq!(bank("Balance", &[alice(), field(2, "gold")]), coin("gold", "0"));
    assert_eq!(bank("SupplyOf", &[field(1, "cash")]), coin("cash", "3000000"));
}

#[test]
fn queries_that_are_refused() {
    let net = Testnet::new();
    let account = |text: &str| {
        ask(&net, "/cosmos.auth.v1beta1.Query/Account", &[field(1, text)]).unwrap_err()
    };
    assert!(account(&id("carol").to_string()).reason.starts_with("rpc error: code = NotFound"));
    assert_eq!(account(&id("alice").to_string().replace("cycles", "cosmos")).code, Code::Malformed);
    assert!(account(&"é".repeat(10_000)).reason.len() < 200);
    assert_eq!(ask(&net, "/nothing", &[]).unwrap_err().code, Code::Unsupported);
    assert_eq!(ask(&net, GetStatus::PATH, &[vec![1, 0]]).unwrap_err().code, Code::Malformed);
}
