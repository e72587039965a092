//! A node that goes away or hangs, and requests that come twice.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

use crate::chain::{Chain, EURC};
use crate::client::{Client, PASSPHRASE, row, rows};

const PASSING: u8 = 0;
const HOLDING: u8 = 1;
const CLOSING: u8 = 2;
/// It passes one transaction on, and closes before the answer.
const LOSING: u8 = 3;

/// Stands before a node, and gives its own address with the switch of its behaviour.
fn relay(node: &str) -> (String, Arc<AtomicU8>) {
    let (listener, mode) =
        (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::new(AtomicU8::new(PASSING)));
    let (url, node) = (listener.local_addr().unwrap().to_string(), node.replace("http://", ""));
    let shared = Arc::clone(&mode);
    thread::spawn(move || {
        for near in listener.incoming().flatten() {
            let Ok(far) = TcpStream::connect(&node) else { return };
            let back = (far.try_clone().unwrap(), near.try_clone().unwrap());
            for (from, to) in [(near, far), back] {
                let mode = Arc::clone(&shared);
                thread::spawn(move || pass(from, to, &mode));
            }
        }
    });
    (url, mode)
}

fn pass(mut from: TcpStream, mut to: TcpStream, mode: &AtomicU8) {
    let (mut buffer, mut has_broadcast) = (vec![0; 1 << 16], false);
    _ = to.set_nodelay(true);
    while let Ok(length @ 1..) = from.read(&mut buffer) {
        while mode.load(SeqCst) == HOLDING {
            thread::sleep(Duration::from_millis(10));
        }
        // The request that follows the broadcast is the one that asks how it went.
        if has_broadcast && buffer.starts_with(b"POST ") {
            _ = mode.compare_exchange(LOSING, CLOSING, SeqCst, SeqCst);
        }
        has_broadcast |= mode.load(SeqCst) == LOSING
            && buffer[..length].windows(12).any(|it| it == b"broadcast_tx");
        if mode.load(SeqCst) == CLOSING || to.write_all(&buffer[..length]).is_err() {
            break;
        }
    }
    _ = (from.shutdown(Shutdown::Both), to.shutdown(Shutdown::Both));
}

fn money(client: &Client) -> String {
    let all = rows(&client.get("/balances")["items"], "asset private public");
    all.into_iter().find(|it| it.starts_with(EURC)).unwrap()
}

#[test]
fn a_node_that_is_down_or_slow_shows_as_that_with_the_last_figures() {
    let chain = Chain::start();
    let (url, mode) = relay(&chain.url);
    let client = Client::of_acme(&url);
    chain.fund(row(&client.get("/status"), "firm/account").parse().unwrap(), 10_000);
    client.ok("POST /deposits", json!({"asset": EURC, "amount": "40"}));
    let until = |state: &str| client.wait_for("/status", |it| it["node"]["state"] == state);

    mode.store(HOLDING, SeqCst);
    // On a busy machine, the wait may already have run out.
    client.wait_for("/status", |it| it["node"]["state"] != "up");
    assert_eq!(money(&client), "EURC 40 60");
    mode.store(CLOSING, SeqCst);
    assert!(row(&until("down"), "node/detail").contains("does not answer"));
    assert_eq!(money(&client), "EURC 40 60");
    assert_eq!(
        client.refused("POST /deposits", json!({"asset": EURC, "amount": "1"})),
        "node_down null"
    );
    let accept = json!({"kind": "accept", "asset": EURC});
    assert_eq!(client.refused("POST /offers", accept), "unconfirmed null");
    let offers = client.get("/offers");
    assert!(offers["problem"].is_string() && offers["accept"][0]["state"] == "pending");

    // After a restart the books are still there, and what only the node knows is unknown.
    client.ok("POST /wallet/lock", json!({}));
    client.ok("POST /wallet/unlock", json!({"passphrase": PASSPHRASE}));
    assert_eq!(money(&client), "EURC 40 null");
    mode.store(PASSING, SeqCst);
    client.wait_for("/offers", |it| it["accept"][0]["state"] == "open" && it["problem"].is_null());
    until("up");
    assert_eq!(money(&client), "EURC 40 60");
}

#[test]
fn a_request_that_comes_again_acts_once() {
    let chain = Chain::start();
    let (url, mode) = relay(&chain.url);
    let client = Client::of_acme(&url);
    let (deposit, other) =
        (json!({"asset": EURC, "amount": "10"}), json!({"asset": EURC, "amount": "11"}));
    let send = |key, body| client.keyed("POST /deposits", key, body).map_err(|it| row(&it, "code"));
    assert_eq!(send("a", &deposit).unwrap_err(), "insufficient_funds");
    chain.fund(row(&client.get("/status"), "firm/account").parse().unwrap(), 10_000);

    let clicks = thread::scope(|scope| {
        [(); 3].map(|()| scope.spawn(|| send("a", &deposit).unwrap())).map(|it| it.join().unwrap())
    });
    assert!(clicks.iter().all(|answer| *answer == clicks[0]));
    assert_eq!(send("a", &other).unwrap_err(), "key_reused");
    assert_eq!(money(&client), "EURC 10 90");

    mode.store(LOSING, SeqCst);
    assert_eq!(send("b", &deposit).unwrap_err(), "unconfirmed");
    // Locking forgets the answers, as a restart does, so only the wallet's journal is left.
    client.ok("POST /wallet/lock", json!({}));
    mode.store(PASSING, SeqCst);
    client.ok("POST /wallet/unlock", json!({"passphrase": PASSPHRASE}));
    for key in ["b", "a", "b"] {
        send(key, &deposit).unwrap();
    }
    client.ok("POST /wallet/lock", json!({}));
    client.ok("POST /wallet/unlock", json!({"passphrase": PASSPHRASE}));
    assert_eq!(send("a", &other).unwrap_err(), "key_reused");
    assert_eq!(money(&client), "EURC 20 80");
}

#[test]
fn a_change_to_an_offer_succeeds_only_once_sent_and_no_retry_undoes_a_later_one() {
    let mut chain = Chain::start();
    let (url, mode) = relay(&chain.url);
    let client = Client::of_acme(&url);
    let send = |line: &str, key: &str, body: &Value| match client.keyed(line, key, body) {
        Ok(offers) => rows(&offers["lend"], "limit state").join(", "),
        Err(error) => row(&error, "code"),
    };
    let restart = || {
        client.ok("POST /wallet/lock", json!({}));
        client.ok("POST /wallet/unlock", json!({"passphrase": PASSPHRASE}));
    };
    let terms = |limit| json!({"limit": limit, "rate": "5"});
    let partner = chain.partner(1).address().to_string();
    let line = json!({"kind": "lend", "partner": partner, "limit": "100", "rate": "5"});
    assert_eq!(send("POST /offers", "make", &line), "100.00 open");
    let id = row(&client.get("/offers"), "lend/0/id");
    let (change, stop) = (format!("PUT /offers/{id}"), format!("DELETE /offers/{id}"));
    assert_eq!(send(&change, "raise", &terms("900")), "900.00 open");

    client.ok("POST /invoices", json!({"partner": partner, "number": "1", "amount": "1"}));
    chain.close();
    assert_eq!(send(&change, "lower", &terms("10")), "unconfirmed");
    chain.settle();
    assert_eq!(send(&change, "lower", &terms("10")), "10.00 open");
    restart();
    assert_eq!(send(&change, "raise", &terms("900")), "10.00 open");
    assert_eq!(send("POST /offers", "make", &line), "10.00 open");
    assert_eq!(send(&change, "lower", &terms("11")), "key_reused");

    mode.store(CLOSING, SeqCst);
    assert_eq!(send(&stop, "stop", &json!({})), "unconfirmed");
    mode.store(PASSING, SeqCst);
    assert_eq!(send(&stop, "stop", &json!({})), "");
    restart();
    assert_eq!(send("POST /offers", "make", &line), "");
    assert_eq!(send(&stop, "stop", &json!({})), "");
}
