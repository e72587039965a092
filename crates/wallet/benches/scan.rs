//! Times a wallet's first sync of an epoch with very many notices.
//!
//!     cargo bench -p cycles-wallet --bench scan -- [NOTICES]
//!
//! The wallet's own thousand invoices go through a real chain and a real proof. The rest is filler,
//! which is all that other firms' data is to a wallet: for each two notices, one sealed intent and
//! one live record. A stand-in serves that history from memory, directly and over HTTP.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::time::{Duration, Instant};

use base64::prelude::{BASE64_STANDARD, Engine};
use cycles_client::{Answer, Error, Executed, Http, Node, Status, TxHash, ask, send};
use cycles_enclave::{Enclave, Step};
use cycles_ledger::history::{Entry, Fact, Head, Stored};
use cycles_ledger::query::{GetAssets, GetHistory, GetStatus, Query};
use cycles_ledger::{AccountKey, AddPiece, Close, Genesis};
use cycles_node::{Embedded, Options};
use cycles_proof::{Piece, encode};
use cycles_seal::encoding::Elements;
use cycles_seal::{Commitment, Live, SealedNotice};
use cycles_wallet::{Invoice, Wallet};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

const OWN_INVOICES: u32 = 1000;
const PAGE_BYTES: usize = 2 << 20;

/// Each answer, by its query's path and data.
#[derive(Default)]
struct Canned(HashMap<(String, Vec<u8>), Vec<u8>>);

impl Canned {
    fn put<Q: Query>(&mut self, query: &Q, answer: &impl serde::Serialize) {
        self.0.insert((Q::PATH.into(), query.to_bytes()), encode(answer));
    }
}

impl Node for Canned {
    fn query(&self, path: &str, data: &[u8]) -> Result<Answer, Error> {
        let value = self.0.get(&(path.into(), data.into())).ok_or(Error::Failed(path.into()))?;
        Ok(Answer { height: 1, value: value.clone() })
    }

    fn status(&self) -> Result<Status, Error> {
        Err(Error::Failed("it only answers queries".into()))
    }

    fn broadcast(&self, _: &[u8]) -> Result<(), Error> {
        self.status().map(drop)
    }

    fn transaction(&self, _: &TxHash) -> Result<Option<Executed>, Error> {
        self.status().map(|_| None)
    }
}

fn settle_a_real_epoch(node: &Http, admin: &AccountKey) -> Outcome<()> {
    let mut enclave = Enclave::simulated(cycles_client::Trust::on_first_use(node)?, admin.clone());
    let mut run_until = |done: fn(&cycles_ledger::Epochs) -> bool| -> Outcome<()> {
        while !done(&ask(node, &GetStatus)?.epochs) {
            if let Step::Idle | Step::Waiting = enclave.step(node)? {
                node.pause(Duration::from_millis(20));
            }
        }
        Ok(())
    };
    run_until(|epochs| epochs.enclave.is_some())?;
    let [mut ours, mut theirs] = [0, 1].map(|seed| Wallet::from_seed(&[seed; 64]));
    let owed_to = |creditor: &Wallet, count: u32| -> Vec<Invoice> {
        let steps = (100 * OWN_INVOICES / count).into();
        (0..count)
            .map(|it| Invoice::new(creditor.address(), &it.to_string(), steps, None))
            .collect()
    };
    ours.owe(node, &owed_to(&theirs, OWN_INVOICES))?;
    theirs.owe(node, &owed_to(&ours, 100))?;
    send(node, admin, vec![Close { epoch: 0 }.into()], Duration::from_secs(60))?;
    run_until(|epochs| epochs.last_settled.is_some())
}

/// The node's history, with filler up to so many notices.
fn inflated(node: &Http, notices: usize) -> Outcome<Vec<Entry>> {
    let mut entries = Vec::new();
    while entries.len() as u64 != ask(node, &GetStatus)?.history.length {
        for stored in ask(node, &GetHistory { from: entries.len() as u64 })?.entries {
            entries.push(Entry::decode(&stored.0)?);
        }
    }
    let Some(Entry { height, time, fact: Fact::Settled(mut settlement) }) = entries.pop() else {
        return Err("the history does not end in the settlement".into());
    };
    let is_piece = |entry: &mut Entry| matches!(entry.fact, Fact::Piece(_));
    let pieces = entries.extract_if(.., is_piece).filter_map(|entry| match entry.fact {
        Fact::Piece(piece) => Some(piece),
        _ => None,
    });
    let mut outputs = settlement.outputs(pieces);

    entries.pop_if(|entry| matches!(entry.fact, Fact::KeyRegistered(_)));
    let frozen = entries.pop().ok_or("nothing froze")?;
    let theirs = entries.last().ok_or("nothing was sent")?.clone();
    entries.extend(std::iter::repeat_n(theirs, notices / 2 / 100).chain([frozen]));
    let (commitment, envelope) = (|| Commitment(Elements::random()), outputs.live[0].envelope);
    outputs.live.resize_with((notices / 2).max(outputs.live.len()), || Live {
        commitment: commitment(),
        envelope,
    });
    outputs.notices.resize_with(notices.max(outputs.notices.len()), || SealedNotice {
        tag: Elements::random(),
        commitment: commitment(),
        ciphertext: Elements::random(),
    });
    outputs.live.sort_by_key(|live| live.commitment);
    outputs.notices.sort_by_key(|notice| notice.tag);

    settlement.pieces.clear();
    for piece in Piece::split(&outputs) {
        settlement.pieces.push(entries.len() as u64);
        entries.push(Entry {
            height,
            time,
            fact: Fact::Piece(AddPiece::new(outputs.salt, piece).piece),
        });
    }
    entries.push(Entry { height, time, fact: Fact::Settled(settlement) });
    Ok(entries)
}

fn canned(node: &Http, entries: Vec<Entry>) -> Outcome<Canned> {
    let (mut canned, mut head, mut page) = (Canned::default(), Head::default(), Vec::new());
    let length = entries.len() as u64;
    for entry in entries {
        let stored = entry.encode();
        head.push(&stored);
        page.push(Stored(stored));
        if head.length == length || page.iter().map(|it| it.0.len()).sum::<usize>() >= PAGE_BYTES {
            let from = head.length - page.len() as u64;
            canned.put(&GetHistory { from }, &(std::mem::take(&mut page), length));
        }
    }
    let mut status = ask(node, &GetStatus)?;
    status.history = head;
    canned.put(&GetStatus, &status);
    canned.put(&GetAssets, &ask(node, &GetAssets)?);
    Ok(canned)
}

/// Answers `abci_query` on one connection, from bodies that are ready.
fn serve(stream: TcpStream, bodies: &HashMap<(String, String), String>) -> Outcome<()> {
    stream.set_nodelay(true)?;
    let (mut reader, mut length) = (BufReader::new(&stream), 0);
    loop {
        let mut line = String::new();
        if reader.read_line(&mut line)? == 0 {
            return Ok(());
        }
        if let Some(value) = line.to_lowercase().strip_prefix("content-length:") {
            length = value.trim().parse()?;
        } else if line.trim().is_empty() {
            let request: serde_json::Value = serde_json::from_reader(reader.by_ref().take(length))?;
            let param =
                |name: &str| request["params"][name].as_str().unwrap_or_default().to_owned();
            let body = bodies.get(&(param("path"), param("data"))).ok_or("an unknown query")?;
            (&stream).write_all(
                format!("HTTP/1.1 200 OK\r\ncontent-length: {}\r\n\r\n", body.len()).as_bytes(),
            )?;
            (&stream).write_all(body.as_bytes())?;
        }
    }
}

fn over_http(canned: Canned) -> Outcome<Http> {
    let body = |((path, data), value): ((String, Vec<u8>), Vec<u8>)| {
        let response =
            serde_json::json!({"code": 0, "height": "1", "value": BASE64_STANDARD.encode(value)});
        (
            (path, hex::encode(data)),
            serde_json::json!({"result": {"response": response}}).to_string(),
        )
    };
    let bodies: Arc<HashMap<_, _>> = Arc::new(canned.0.into_iter().map(body).collect());
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let node = Http::new(&listener.local_addr()?.to_string())?;
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let bodies = bodies.clone();
            std::thread::spawn(move || serve(stream, &bodies).is_ok());
        }
    });
    Ok(node)
}

fn time(name: &str, node: &dyn Node) -> Outcome<()> {
    let (mut wallet, start) = (Wallet::from_seed(&[0; 64]), Instant::now());
    wallet.sync(node)?;
    let (seconds, found) =
        (start.elapsed().as_secs_f64(), wallet.books().clearings()[0].lines.len());
    assert_eq!(found, OWN_INVOICES as usize + 100);
    println!("{name:<28}{seconds:6.2} s, {found} notices found");
    Ok(())
}

fn main() -> Outcome<()> {
    let size = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let notices = size.map_or(Ok(1_000_000), |size| size.parse())?;
    let (folder, admin) = (tempfile::tempdir()?, AccountKey::from_seed(b"admin"));
    let genesis = Genesis::development("EUR", admin.id());
    let embedded = Embedded::start(folder.path(), "bench-1", &genesis, Options::default())?;
    let node = Http::new(&embedded.url())?;
    settle_a_real_epoch(&node, &admin)?;
    let canned = canned(&node, inflated(&node, notices)?)?;
    embedded.stop()?;

    let megabytes = canned.0.values().map(Vec::len).sum::<usize>() / 1_000_000;
    println!("{notices} notices, in {megabytes} MB of history");
    time("hash, decode and scan", &canned)?;
    time("the same, over loopback", &over_http(canned)?)
}
