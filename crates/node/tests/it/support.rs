//! A small chain, and plain HTTP to it.

use std::path::Path;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use cycles_client::{Http, ask};
use cycles_ledger::query::GetAccount;
use cycles_ledger::{AccountId, AccountKey, Allocation, Coin, Genesis, Transaction, Transfer};
use cycles_node::{Embedded, Options};
use serde_json::{Value, json};

pub(crate) const CHAIN: &str = "test-1";
pub(crate) const DENOM: &str = "ucycle";

pub(crate) fn key(name: &str) -> AccountKey {
    AccountKey::from_seed(name.as_bytes())
}

/// Alice has a million, and there are no fees.
pub(crate) fn genesis() -> Genesis {
    let account = key("alice").id();
    let mut genesis = Genesis::development("EUR", account);
    genesis.balances = vec![Allocation { account, coins: vec![Coin::new(1_000_000, DENOM)] }];
    genesis
}

/// No blocks but those that a test causes.
pub(crate) fn quiet() -> Options {
    let mut options = Options::default();
    options.idle_block_interval = Duration::from_secs(3600);
    options
}

pub(crate) fn start(folder: &Path, options: Options) -> (Embedded, Http) {
    let node = Embedded::start(folder, CHAIN, &genesis(), options).unwrap();
    let client = Http::new(&node.url()).unwrap();
    (node, client)
}

pub(crate) fn transfer(from: &AccountKey, sequence: u64, to: &str, amount: u128) -> Vec<u8> {
    let coins = vec![Coin::new(amount, DENOM)];
    let transfer = Transfer { from: from.id(), to: key(to).id(), coins };
    Transaction::new(vec![transfer.into()], sequence).sign(CHAIN, from)
}

pub(crate) fn balance(node: &Http, account: AccountId) -> u128 {
    ask(node, &GetAccount(account)).unwrap().balance(DENOM)
}

fn agent() -> ureq::Agent {
    ureq::Agent::config_builder().proxy(None).http_status_as_error(false).build().into()
}

/// The status and the body, or `None` if nothing answers.
pub(crate) fn try_get(url: &str) -> Option<(u16, String)> {
    let mut response = agent().get(url).call().ok()?;
    Some((response.status().as_u16(), response.body_mut().read_to_string().ok()?))
}

/// The whole JSON-RPC reply.
pub(crate) fn get(url: &str, call: &str) -> Value {
    serde_json::from_str(&try_get(&format!("{url}/{call}")).unwrap().1).unwrap()
}

pub(crate) fn post(url: &str, body: &str) -> Value {
    let mut response = agent().post(url).send(body).unwrap();
    serde_json::from_str(&response.body_mut().read_to_string().unwrap()).unwrap()
}

pub(crate) fn call(url: &str, method: &str, params: Value) -> Value {
    post(url, &json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}).to_string())
}

pub(crate) fn broadcast(url: &str, mode: &str, bytes: &[u8]) -> Value {
    call(url, &format!("broadcast_tx_{mode}"), json!({"tx": BASE64_STANDARD.encode(bytes)}))
}

pub(crate) fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is no string"))
}

/// Gives the chain a key to seal to, by an enclave that then stops for good.
pub(crate) fn announce_a_key(node: &cycles_client::Http, operator: AccountKey) {
    let trust = cycles_client::Trust::on_first_use(node).unwrap();
    let mut enclave = cycles_enclave::Enclave::simulated(trust, operator);
    let is_idle = || (enclave.step(node).unwrap() == cycles_enclave::Step::Idle).then_some(());
    crate::process::eventually("the enclave's key", is_idle);
}
