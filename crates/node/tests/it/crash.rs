//! `kill -9` loses nothing that was acknowledged.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use cycles_client::{Http, Node, Trust, TxHash, ask};
use cycles_ledger::query::GetAccount;
use tempfile::TempDir;

use crate::process::{Process, cyclesd, eventually, succeed};
use crate::support::*;

const SENDERS: [&str; 3] = ["ann", "ben", "cy"];
const FLAGS: &str = "--chain-id test-1";

#[test]
fn a_node_killed_under_load_keeps_every_transfer_that_it_acknowledged() {
    let folder = TempDir::new().unwrap();
    let (mut dev, mut url) = Process::dev(folder.path(), FLAGS);
    for sender in SENDERS {
        succeed(&mut cyclesd(folder.path(), &format!("faucet {}", key(sender).id())));
    }
    let trust = Trust::on_first_use(&Http::new(&url).unwrap()).unwrap();

    for round in 0..6 {
        let (client, busy) = (Http::new(&url).unwrap(), AtomicUsize::new(0));
        let send_until_it_dies = |sender| {
            let (key, mut acknowledged) = (key(sender), Vec::new());
            for sequence in ask(&client, &GetAccount(key.id())).unwrap().sequence.. {
                let bytes = transfer(&key, sequence, "till", 1);
                match client.broadcast(&bytes) {
                    Ok(()) => acknowledged.push(TxHash::of(&bytes)),
                    Err(error) if error.is_transient() => break,
                    Err(error) => panic!("{error}"),
                }
                if acknowledged.len() == 5 {
                    busy.fetch_add(1, Ordering::Relaxed);
                }
            }
            acknowledged
        };
        let (acknowledged, last_seen) = std::thread::scope(|scope| {
            let senders = SENDERS.map(|sender| scope.spawn(move || send_until_it_dies(sender)));
            eventually("all to be busy", || {
                (busy.load(Ordering::Relaxed) == SENDERS.len()).then_some(())
            });
            let last_seen = client.signed_header(client.status().unwrap().height).unwrap().unwrap();
            // Each round dies at another point of a block.
            std::thread::sleep(Duration::from_micros(1_700 * round));
            drop(dev);
            (senders.map(|sender| sender.join().unwrap()).concat(), last_seen)
        });

        (dev, url) = Process::dev(folder.path(), FLAGS);
        let client = Http::new(&url).unwrap();
        for hash in &acknowledged {
            assert_eq!(client.transaction(hash).unwrap().map(|found| found.outcome), Some(Ok(())));
        }
        // Nothing is half done, and no header that was shown is signed anew.
        let sent =
            SENDERS.map(|sender| ask(&client, &GetAccount(key(sender).id())).unwrap().sequence);
        assert_eq!(balance(&client, key("till").id()), sent.iter().sum::<u64>().into());
        let height = last_seen.header.height.value();
        assert_eq!(client.signed_header(height).unwrap(), Some(last_seen));
        assert_eq!(Trust::on_first_use(&client).unwrap(), trust);
    }
}
