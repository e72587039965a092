//! How answers over HTTP are read, from a server that says what each test tells it to.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::Duration;

use cycles_client::{Error, Http, Node, Rejection, TxHash};
use cycles_ledger::Code;
use serde_json::{Value, json};

use crate::forge::{signed, validator, validators};

fn serve(answer: impl Fn(Value, &mut TcpStream) + Send + 'static) -> Http {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let node = Http::new(&listener.local_addr().unwrap().to_string()).unwrap();
    std::thread::spawn(move || {
        for stream in listener.incoming() {
            let (mut reader, mut length) = (BufReader::new(stream.unwrap()), 0);
            for line in reader.by_ref().lines().map(Result::unwrap) {
                match line.to_lowercase().strip_prefix("content-length: ") {
                    Some(number) => length = number.parse().unwrap(),
                    None if line.is_empty() => break,
                    None => {}
                }
            }
            let request = serde_json::from_reader(reader.by_ref().take(length)).unwrap();
            answer(request, reader.get_mut());
        }
    });
    node
}

fn reply(stream: &mut TcpStream, status: &str, body: &str) {
    let length = body.len();
    let head = format!("HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: {length}");
    let _ = stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes());
}

fn answering(status: &'static str, body: impl ToString) -> Http {
    let body = body.to_string();
    serve(move |_, stream| reply(stream, status, &body))
}

fn failing(words: &str) -> Http {
    let error = json!({"code": -32603, "message": "Internal error", "data": words});
    answering("500 Internal Server Error", json!({"jsonrpc": "2.0", "id": 1, "error": error}))
}

#[test]
fn an_address_is_checked_before_any_call() {
    for url in ["127.0.0.1:26657", "tcp://127.0.0.1:26657", "https://localhost/rpc", "[::1]:1"] {
        assert!(Http::new(url).is_ok(), "{url}");
    }
    let is_local = |url| Http::new(url).unwrap().is_local();
    assert_eq!(
        ["localhost:1", "[::1]:1", "localhost.example:1"].map(is_local),
        [true, true, false]
    );
    for url in ["", "http://", "file:///genesis.json", "unix://node.sock", "a b"] {
        assert!(matches!(Http::new(url), Err(Error::Url(_))), "{url}");
    }
}

#[test]
fn the_failures_of_cometbft_are_told_apart() {
    let hash = TxHash::of(b"");
    assert_eq!(failing("tx already exists in cache").broadcast(b"tx"), Ok(()));
    assert_eq!(failing(&format!("tx ({hash}) not found")).transaction(&hash), Ok(None));
    let early = "height 9 must be less than or equal to the current blockchain height 8";
    assert_eq!(failing(early).signed_header(9), Ok(None));
    let full = failing("mempool is full: number of txs 5000 (max: 5000)").broadcast(b"tx");
    assert!(matches!(full, Err(Error::Busy(_))));
    let off = failing("transaction indexing is disabled").transaction(&hash);
    assert_eq!(off, Err(Error::Failed("transaction indexing is disabled".into())));
    assert!(answering("503 Service Unavailable", "<html>").status().unwrap_err().is_transient());
}

#[test]
fn an_empty_answer_is_null_in_cometbft() {
    let response = json!({"code": 0, "log": "", "value": null, "proofOps": null, "height": "3"});
    let answer = answering("200 OK", json!({"result": {"response": response}})).query("/", b"");
    assert_eq!(answer.map(|answer| (answer.height, answer.value)), Ok((3, Vec::new())));
}

#[test]
fn a_nodes_words_are_short_and_harmless() {
    let log = format!("\u{1b}[2J\n\u{202e}{}", "x".repeat(100_000));
    let node = answering("200 OK", json!({"result": {"code": 5, "log": log}}));
    let Err(Error::Refused(Rejection { code: 5, log, .. })) = node.broadcast(b"tx") else {
        panic!("the refusal was lost")
    };
    assert!(log.starts_with(r"\u{1b}[2J\n\u{202e}x") && log.len() < 600, "{log}");
}

#[test]
fn nonsense_is_an_error_for_every_method() {
    let deep = "[".repeat(100_000);
    let results = ["null", "{}", "[]", "7", &deep, r#"{"response": {"code": -1}}"#];
    let bodies = results.map(|result| format!(r#"{{"result": {result}}}"#));
    for body in bodies.iter().map(String::as_str).chain(["", "<html>", "{}"]) {
        let node = answering("200 OK", body);
        for error in [
            node.status().err(),
            node.query("/", b"").err(),
            node.broadcast(b"").err(),
            node.transaction(&TxHash::of(b"")).err(),
            node.prove("store", b"key", None).err(),
            node.signed_header(1).err(),
            node.validators(1).err(),
        ] {
            assert!(matches!(error, Some(Error::Malformed(_))), "{error:?} from {body:.40}");
        }
    }
}

#[test]
fn an_endless_answer_is_cut_off() {
    let node = serve(|_, stream| {
        let _ = stream.write_all(b"HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n");
        while stream.write_all(&[b' '; 1 << 16]).is_ok() {}
    });
    assert!(matches!(node.status(), Err(Error::Malformed(why)) if why.contains("longer than")));
}

#[test]
fn a_node_that_says_nothing_is_given_up_on() {
    let node = serve(|_, stream| _ = stream.read(&mut [0]));
    let silence = node.with_timeout(Duration::from_millis(100)).status();
    assert!(matches!(silence, Err(Error::Unreachable(_))), "{silence:?}");
}

#[test]
fn a_redirect_is_not_followed() {
    let elsewhere = TcpListener::bind("127.0.0.1:0").unwrap();
    let moved = format!("302 Found\r\nLocation: http://{}/", elsewhere.local_addr().unwrap());
    let node = serve(move |_, stream| reply(stream, &moved, ""));
    assert_eq!(node.status(), Err(Error::Failed("HTTP 302 Found".into())));
    elsewhere.set_nonblocking(true).unwrap();
    assert!(elsewhere.accept().is_err());
}

#[test]
fn a_header_is_of_the_height_asked_for() {
    let header = signed(&validators(0, 1), &[0], b"state");
    let node = answering("200 OK", json!({"result": {"signed_header": header}}));
    assert_eq!(node.signed_header(8), Ok(Some(header)));
    assert!(matches!(node.signed_header(9), Err(Error::Malformed(_))));
}

#[test]
fn validators_come_in_pages_that_have_an_end() {
    let node = serve(|request, stream| {
        let page: usize = request["params"]["page"].as_str().unwrap().parse().unwrap();
        let listed = validators(0, 150).chunks(100).nth(page - 1).unwrap().to_vec();
        let result = json!({"validators": listed, "total": "150"});
        reply(stream, "200 OK", &json!({"result": result}).to_string());
    });
    assert_eq!(node.validators(1), Ok(validators(0, 150)));

    let result = json!({"validators": vec![validator(0, 1); 100], "total": "1000000000"});
    let endless = answering("200 OK", json!({"result": result})).validators(1);
    assert!(matches!(endless, Err(Error::Malformed(_))));
}

#[test]
fn a_time_past_the_calendar_is_refused() {
    let at = |time: &str| {
        let sync =
            json!({"latest_block_height": "3", "latest_block_time": time, "catching_up": false});
        let mut header = json!(signed(&validators(0, 1), &[0], b"state"));
        header["commit"]["signatures"][0]["timestamp"] = time.into();
        let result =
            json!({"node_info": {"network": "test-1"}, "sync_info": sync, "signed_header": header});
        let node = answering("200 OK", json!({"result": result}));
        (node.status().map(|status| status.time_seconds).ok(), node.signed_header(8).is_ok())
    };
    assert_eq!(at("1970-01-01T00:01:00.5Z"), (Some(60), true));
    assert_eq!(at("9999-12-31T23:59:59-23:59"), (None, false));
}

#[test]
fn the_refusal_of_a_repeat_is_not_taken_for_the_transactions_fate() {
    let fate = |code: Code| {
        let result = json!({"height": "9", "tx_result": {"code": code.number(), "log": "no"}});
        answering("200 OK", json!({"result": result})).transaction(&TxHash::of(b"")).unwrap()
    };
    assert_eq!(
        [Code::WrongSequence, Code::BlockFull, Code::TimedOut].map(fate),
        [None, None, None]
    );
    assert_eq!(
        fate(Code::SetFull).unwrap().outcome,
        Err(Rejection::new(Code::SetFull.number(), "no"))
    );
}
