//! An Ethereum node that is limited, out of sync or broken.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};

use alloy_primitives::{B256, U64};
use cycles_client::ask;
use cycles_ethereum::{Attester, Carrier, Ethereum, Sender};
use cycles_ledger::ethereum::GetAttestation;
use serde_json::{Value, from_value, json};

use super::anvil::{assert_says, units};
use super::world::World;
use crate::support::{key, text};

/// Changes the reply to one method, given the request's parameters.
type Fault = fn(&Value, &mut Value);

/// The world's anvil behind a proxy with a fault.
fn faulty(world: &World, method: &'static str, fault: Fault) -> Ethereum {
    let (listener, anvil) = (TcpListener::bind("127.0.0.1:0").unwrap(), world.anvil.node.clone());
    let url = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().map(Result::unwrap) {
            let request = read_request(&stream);
            let (asked, params) = (text(&request["method"]), &request["params"]);
            let mut reply =
                json!({"result": anvil.request::<Value>(asked, params.clone()).unwrap()});
            if asked == method {
                fault(params, &mut reply);
            }
            let response = format!("HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n{reply}");
            stream.write_all(response.as_bytes()).unwrap();
        }
    });
    Ethereum::new(&url).unwrap()
}

fn read_request(stream: &TcpStream) -> Value {
    let (mut reader, mut length) = (BufReader::new(stream), 0);
    for line in (&mut reader).lines().map(Result::unwrap).take_while(|line| !line.is_empty()) {
        if let Some(value) = line.to_lowercase().strip_prefix("content-length: ") {
            length = value.parse().unwrap();
        }
    }
    serde_json::from_reader(reader.take(length)).unwrap()
}

#[test]
fn nothing_is_attested_or_proven_from_answers_that_do_not_add_up() {
    let mut world = World::start();
    for amount in [1, 20, 300] {
        world.deposit(amount);
    }
    world.anvil.finalize();
    let attestation = |world: &World| ask(&world.cycles, &GetAttestation(key("one").id())).unwrap();
    let attest = |method, fault| {
        Attester::new(world.cycles.clone(), faulty(&world, method, fault), key("one")).attest()
    };
    let before = attestation(&world);
    let faults: [(Fault, _); 6] = [
        (|_, reply| drop(reply["result"].as_array_mut().unwrap().pop()), "leaves out"),
        (|_, reply| drop(reply["result"].as_array_mut().unwrap().remove(2)), "leaves out"),
        (|_, reply| reply["result"][1]["blockHash"] = json!(B256::ZERO), "two final blocks"),
        (|_, reply| reply["result"][1]["blockNumber"] = json!(U64::MAX), "was not asked"),
        (|_, reply| reply["result"] = json!("\u{1b}[2J"), "makes no sense"),
        (|_, reply| reply["error"] = json!({"message": "\u{1b}[2J"}), "refused: \\u{1b}[2J"),
    ];
    for (fault, words) in faults {
        assert_says(attest("eth_getLogs", fault), words);
    }
    assert_eq!(attestation(&world), before);

    let two_blocks_at_most: Fault = |params, reply| {
        let block = |end| from_value::<U64>(params[0][end].clone()).unwrap().to::<u64>();
        if block("toBlock") - block("fromBlock") > 1 {
            *reply = json!("an answer that is cut off");
        }
    };
    attest("eth_getLogs", two_blocks_at_most).unwrap();
    assert_eq!(attestation(&world).len(), 3);

    world.attesters[1..].iter_mut().for_each(|attester| attester.attest().unwrap());
    let altered: Fault = |_, reply| reply["result"][0]["cumulativeGasUsed"] = json!("0x1");
    let node = faulty(&world, "eth_getBlockReceipts", altered);
    let sender = Sender::new(node, &key("eve").expose(), 1).unwrap();
    assert_says(Carrier::new(world.cycles.clone(), key("eve"), sender).bring_in(), "the root of");
    assert_eq!(world.alice(), 0);

    // One that cannot serve the newest block still proves the others.
    let all_but_newest: Fault = |_, reply| {
        if reply["result"][0]["logs"][0]["data"] == json!(B256::from(units(300))) {
            reply["result"] = Value::Null;
        }
    };
    let node = faulty(&world, "eth_getBlockReceipts", all_but_newest);
    let sender = Sender::new(node, &key("eve").expose(), 1).unwrap();
    Carrier::new(world.cycles.clone(), key("eve"), sender).bring_in().unwrap();
    assert_eq!(world.alice(), 21);
    world.settle();
    assert_eq!(world.alice(), 321);
}
