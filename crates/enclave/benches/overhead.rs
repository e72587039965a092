//! What distrust of the host adds to an epoch: round trips, proven reads and a key for each epoch.
//!
//! usage: cargo bench -p cycles-enclave -- [RECORDS]
//!
//! The chain's records are an issuer's, which are as long as a firm's and need no proofs.
//! `benches/node` times the whole epoch.

use std::error::Error;
use std::time::{Duration, Instant};

use cycles_client::{Http, LightClient, Node, Trust, ask, await_block, frozen_records, send};
use cycles_enclave::{Enclave, Step};
use cycles_ledger::query::GetStatus;
use cycles_ledger::{AccountKey, Ascertain, Asset, Close, Genesis, Pricing};
use cycles_node::{Embedded, Options};
use cycles_seal::{Draft, EnclaveKey, Keyring, Live, Sealer, Secrecy, Terms};

type Outcome<T> = Result<T, Box<dyn Error>>;

const PATIENCE: Duration = Duration::from_secs(600);
/// As often as the program looks.
const POLL: Duration = Duration::from_millis(100);
const BATCH: usize = 100;

fn timed<T>(what: &str, work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    let (outcome, seconds) = (work(), started.elapsed().as_secs_f64());
    println!("{what:<52}{seconds:>8.2} s");
    (outcome, seconds)
}

fn main() -> Outcome<()> {
    let count = std::env::args().skip(1).find(|word| word != "--bench");
    let count: usize = count.map_or(Ok(100_000), |count| count.parse())?;
    let (folder, admin) = (tempfile::tempdir()?, AccountKey::from_seed(b"admin"));
    let mut genesis = Genesis::development("EUR", admin.id());
    genesis.assets.push(Asset::new("cash", 2, Pricing::None).issued_by(admin.id()));
    let embedded = Embedded::start(folder.path(), "bench-1", &genesis, Options::default())?;
    let node = &Http::new(&embedded.url())?;
    let trust = Trust::on_first_use(node)?;
    let mut enclave = Enclave::simulated(trust.clone(), admin.clone());
    let mut run_until_key = |old| -> Outcome<()> {
        while ask(node, &GetStatus)?.epochs.enclave == old {
            if enclave.step(node)? == Step::Waiting {
                node.pause(POLL);
            }
        }
        Ok(await_block(node, node.status()?.height + 1, PATIENCE)?)
    };
    run_until_key(None)?;
    for records in vec![Draft::new(Terms::Reply).try_into()?; count].chunks(1000) {
        let batch = Ascertain { denom: "cash".into(), expiry: 10, intents: records.to_vec() };
        send(node, &admin, vec![batch.into()], PATIENCE)?;
    }
    send(node, &admin, vec![Close { epoch: 0 }.into()], PATIENCE)?;
    let epochs = ask(node, &GetStatus)?.epochs;
    let frozen = epochs.frozen.ok_or("nothing froze")?;

    println!("{count} records, on one embedded validator");
    let (done, trips) =
        timed("the round trips of the nonce and the next key", || run_until_key(epochs.enclave));
    let (taken, plain) =
        timed("reading the set on the node's word", || frozen_records(node, &frozen));
    let state = done.and_then(|()| Ok(LightClient::new(trust).latest(node)?))?;
    let (records, proven) = timed("reading it with proofs", || state.frozen_records());
    let records = records?;
    assert_eq!(records, taken?);

    let keys = [(); 4].map(|()| EnclaveKey::generate());
    let sealed = seal(&records, &keys[0])?;
    let open = |keys: &[EnclaveKey]| {
        let keyring = Keyring::new(keys, []);
        let mut opener = keyring.opener();
        assert!(sealed.iter().all(|live| opener.open(live).is_some()));
    };
    let ((), one) = timed("opening batches of 100 with one key, on one core", || open(&keys[..1]));
    let ((), all) = timed("opening them with two epochs' keys", || open(&keys));
    println!("{:<52}{:>8.2} s", "added in all", trips + (proven - plain) + (all - one));
    Ok(())
}

fn seal(records: &[Live], key: &EnclaveKey) -> Outcome<Vec<Live>> {
    let mut sealed = Vec::new();
    for batch in records.chunks(BATCH) {
        let sealer = Sealer::new(key.public())?;
        let opened = batch.iter().filter_map(Live::read_clear);
        sealed.extend(opened.map(|(record, _)| sealer.seal(&record, Secrecy::Sealed)));
    }
    Ok(sealed)
}
