//! What CometBFT and honest peers never send.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::Duration;

use cycles_ledger::attest::Simulated;
use cycles_ledger::{AccountKey, Announce, Binding, Enrol, Genesis, Transaction};
use cycles_seal::EnclaveKey;
use prost::Message;
use tempfile::TempDir;
use tendermint_proto::google::protobuf::Timestamp;
use tendermint_proto::v0_38::abci::request::Value as Request;
use tendermint_proto::v0_38::abci::response::Value as Response;
use tendermint_proto::v0_38::abci::response_apply_snapshot_chunk::Result as Applied;
use tendermint_proto::v0_38::abci::response_offer_snapshot::Result as Offered;
use tendermint_proto::v0_38::abci::response_process_proposal::ProposalStatus;
use tendermint_proto::v0_38::abci::{self as wire, Snapshot};

use super::abci::Handler;
use super::snapshots::Item;
use super::*;
use crate::sha256;

/// Of every block, and of its validators.
const HASH: [u8; 32] = [7; 32];
const TIME: Option<Timestamp> = Some(Timestamp { seconds: 1_800_000_000, nanos: 0 });

macro_rules! ask {
    ($node:expr, $method:ident, $request:expr) => {
        match $node.handler.handle_all(vec![Request::$method($request)]).unwrap().pop() {
            Some(Response::$method(response)) => response,
            other => panic!("{other:?}"),
        }
    };
}

struct Node {
    handler: Handler,
    folder: TempDir,
}

impl Node {
    fn new() -> Self {
        let (folder, unused) = (TempDir::new().unwrap(), ([127, 0, 0, 1], 0).into());
        let settings = Settings {
            version: 1,
            abci: unused,
            monitor: unused,
            grpc: unused,
            keep_versions: 2,
            keep_blocks: 1,
            snapshot_interval: 3,
        };
        let application = Application::open(Home(folder.path()), 2).unwrap();
        let snapshots = Home(folder.path()).snapshots();
        Self { handler: Handler::new(Arc::new(application), snapshots, settings), folder }
    }

    /// With one entry in its history, and a snapshot of its third block.
    fn running() -> (Self, Snapshot, Vec<u8>) {
        let (node, admin) = (Self::new(), AccountKey::from_seed(b"admin"));
        let app_state_bytes = Genesis::development("EUR", admin.id()).to_json().into();
        let (chain_id, time, initial_height) = ("test-1".into(), TIME, 1);
        let init = wire::RequestInitChain {
            chain_id,
            time,
            initial_height,
            app_state_bytes,
            ..Default::default()
        };
        // CometBFT repeats this if it stops before its first block.
        assert_eq!(ask!(node, InitChain, init.clone()), ask!(node, InitChain, init));
        node.block(1, b"nonsense".to_vec());
        let (chain, operator, enclave) = ("test-1".into(), admin.id(), admin.id());
        let binding =
            Binding { chain, validators: HASH, operator, enclave, height: 1, block: HASH };
        let enrol = Enrol::attested(&Simulated::default(), &binding).unwrap();
        node.block(2, Transaction::new(vec![enrol.into()], 0).sign("test-1", &admin));
        let first = Announce::first(EnclaveKey::generate().public());
        node.block(3, Transaction::new(vec![first.into()], 1).sign("test-1", &admin));

        let snapshot = node.snapshots(3).remove(0);
        let chunk = |chunk| wire::RequestLoadSnapshotChunk { height: 3, format: 1, chunk };
        let chunks = (0..snapshot.chunks).map(|at| ask!(node, LoadSnapshotChunk, chunk(at)).chunk);
        let stream = chunks.flatten().collect();
        (node, snapshot, stream)
    }

    /// The height from which CometBFT is told to keep blocks.
    fn block(&self, height: i64, transaction: Vec<u8>) -> i64 {
        let txs = vec![transaction.into()];
        ask!(
            self,
            FinalizeBlock,
            wire::RequestFinalizeBlock {
                height,
                time: TIME,
                txs,
                hash: HASH.to_vec().into(),
                next_validators_hash: HASH.to_vec().into(),
                ..Default::default()
            }
        );
        ask!(self, Commit, Default::default()).retain_height
    }

    fn snapshots(&self, awaited: u64) -> Vec<Snapshot> {
        let listed = std::iter::repeat_with(|| {
            std::thread::sleep(Duration::from_millis(20));
            ask!(self, ListSnapshots, Default::default()).snapshots
        });
        let has_it = |all: &Vec<Snapshot>| all.first().is_some_and(|one| one.height == awaited);
        listed.take(10_000).find(has_it).unwrap()
    }

    fn info(&self) -> wire::ResponseInfo {
        ask!(self, Info, Default::default())
    }

    fn offer(&self, snapshot: &Snapshot, source: &Self) -> Offered {
        let (snapshot, app_hash) = (Some(snapshot.clone()), source.info().last_block_app_hash);
        let offer = wire::RequestOfferSnapshot { snapshot, app_hash };
        ask!(self, OfferSnapshot, offer).result.try_into().unwrap()
    }

    fn apply(&self, index: u32, chunk: &[u8]) -> wire::ResponseApplySnapshotChunk {
        let (chunk, sender) = (chunk.to_vec().into(), "peer".into());
        ask!(self, ApplySnapshotChunk, wire::RequestApplySnapshotChunk { index, chunk, sender })
    }

    /// Offers any bytes under a manifest that fits them, as a dishonest peer can.
    fn restore(&self, source: &Self, height: u64, stream: &[u8]) -> Applied {
        let manifest: Vec<u8> = stream.chunks(100).flat_map(sha256).collect();
        let (chunks, hash) = (manifest.len() as u32 / 32, sha256(&manifest).to_vec().into());
        let snapshot = Snapshot { height, format: 1, chunks, hash, metadata: manifest.into() };
        assert_eq!(self.offer(&snapshot, source), Offered::Accept);
        let results = (0..).zip(stream.chunks(100)).map(|(at, chunk)| self.apply(at, chunk).result);
        let mut results = results.map(|result| Applied::try_from(result).unwrap());
        results.find(|result| *result != Applied::Accept).unwrap_or(Applied::Accept)
    }
}

fn framed(item: &Item) -> Vec<u8> {
    borsh::to_vec(&borsh::to_vec(item).unwrap()).unwrap()
}

#[test]
fn only_the_signed_state_with_its_own_history_is_restored() {
    let ((source, _, stream), joiner) = (Node::running(), Node::new());
    let flipped = |at: usize| {
        let mut stream = stream.clone();
        stream[at] ^= 1;
        stream
    };
    let with = |item: Item| [stream.clone(), framed(&item)].concat();
    let value = |substore: &str, value: &[u8]| Item::Value {
        substore: substore.into(),
        key: vec![1],
        value: value.into(),
    };
    let history_bytes = 4 + u32::from_le_bytes(*stream.first_chunk().unwrap()) as usize;
    for (what, height, forged) in [
        ("a changed entry", 3, flipped(history_bytes - 1)),
        ("no history", 3, stream[history_bytes..].to_vec()),
        ("an added entry", 3, with(Item::History(vec![1]))),
        ("a changed value", 3, flipped(stream.len() - 1)),
        ("an added value", 3, with(value("bank", b"money"))),
        ("an empty value", 3, with(value("bank", b""))),
        ("a nameless substore", 3, with(value("", b"root"))),
        ("a cut", 3, stream[..stream.len() - 1].to_vec()),
        ("a huge item", 3, vec![0xff; 9]),
        ("another height", 4, stream.clone()),
    ] {
        assert_eq!(joiner.restore(&source, height, &forged), Applied::RejectSnapshot, "{what}");
        assert_eq!(joiner.info().last_block_height, 0, "{what}");
    }

    // CometBFT starts over if it is killed before it has noted the first.
    for _ in 0..2 {
        assert_eq!(joiner.restore(&source, 3, &stream), Applied::Accept);
    }
    for height in 4..=6 {
        assert_eq!(joiner.info(), source.info());
        joiner.block(height, vec![1]);
        source.block(height, vec![1]);
    }
    let latest = source.snapshots(6).remove(0);
    assert_eq!(joiner.snapshots(6)[0], latest);
    assert_eq!(joiner.offer(&latest, &source), Offered::Abort);
}

#[test]
fn a_wrong_chunk_is_fetched_again_and_nothing_is_served_meanwhile() {
    let ((source, snapshot, stream), joiner) = (Node::running(), Node::new());
    assert_eq!(source.offer(&snapshot, &source), Offered::Abort);
    assert_eq!(
        joiner.offer(&Snapshot { format: 2, ..snapshot.clone() }, &source),
        Offered::RejectFormat
    );
    assert_eq!(
        joiner.offer(&Snapshot { chunks: 99, ..snapshot.clone() }, &source),
        Offered::Reject
    );
    assert_eq!(joiner.offer(&snapshot, &source), Offered::Accept);

    let query = wire::RequestQuery {
        path: "/store/app/key".into(),
        data: "chain".into(),
        ..Default::default()
    };
    for (index, chunk) in (0..).zip(stream.chunks(300)) {
        assert!(ask!(joiner, Query, query.clone()).log.contains("no state yet"));
        let wrong = joiner.apply(index, &chunk[1..]);
        assert_eq!(wrong.result, Applied::Retry as i32);
        assert_eq!(
            (wrong.refetch_chunks, wrong.reject_senders),
            (vec![index], vec!["peer".into()])
        );
        assert_eq!(joiner.apply(index, chunk).result, Applied::Accept as i32);
    }
    assert_eq!(ask!(joiner, Query, query.clone()), ask!(source, Query, query));
}

#[test]
fn blocks_are_kept_back_to_the_oldest_snapshot() {
    let (node, ..) = Node::running();
    assert_eq!(node.block(4, vec![1]), 3);
}

#[test]
fn a_proposal_fits_its_bytes_and_its_gas() {
    let node = Node::new();
    let proposed = |max_tx_bytes, count, length| {
        let txs = vec![vec![0; length].into(); count];
        let offer = wire::RequestPrepareProposal { max_tx_bytes, txs, ..Default::default() };
        ask!(node, PrepareProposal, offer).txs.len()
    };
    assert_eq!(proposed(3_000, 5, 1_000), 2);
    assert_eq!(proposed(1 << 30, 5_000, 1), 4_096);
    assert_eq!(proposed(-1, 5, 1), 0);
}

#[test]
fn a_proposal_past_the_gas_limit_gets_no_vote() {
    let node = Node::new();
    let status = |count| {
        let block = wire::RequestProcessProposal {
            txs: vec![Default::default(); count],
            ..Default::default()
        };
        ask!(node, ProcessProposal, block).status()
    };
    assert_eq!([4_096, 4_097].map(status), [ProposalStatus::Accept, ProposalStatus::Reject]);
}

#[test]
fn a_stray_connection_is_closed_and_a_fault_stops_the_node() {
    let Node { handler, folder: _folder } = Node::new();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    let mut server = socket::Server::start(listener, handler).unwrap();
    let exchange = |bytes: &[u8]| {
        let (mut stream, mut answer) = (TcpStream::connect(address).unwrap(), Vec::new());
        stream.write_all(bytes).unwrap();
        stream.read_to_end(&mut answer).unwrap();
        answer
    };
    for stray in [&[0xff; 5][..], &[0x80; 6], &[3, 0xff, 0xff, 0xff], &[0]] {
        assert_eq!(exchange(stray), b"");
    }
    assert!(server.is_running());

    let commit = wire::Request { value: Some(Request::Commit(Default::default())) };
    let answer = exchange(&commit.encode_length_delimited_to_vec());
    let answer = wire::Response::decode_length_delimited(&*answer).unwrap().value;
    assert!(matches!(answer, Some(Response::Exception(_))));
    assert_eq!(server.halt().unwrap_err().to_string(), "a commit came before its block");
}
