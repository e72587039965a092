//! `cyclesd dev`, `faucet` and `close`.

use cycles_client::{Http, Node, ask};
use cycles_ledger::query::{GetAccount, GetSettlement, GetStatus};
use serde_json::Value;
use tempfile::TempDir;

use crate::firms::owing;
use crate::process::{Process, cyclesd, succeed};
use crate::setup::refusal;
use crate::support::key;

#[test]
fn an_epoch_settles_across_a_kill_and_the_node_stops_cleanly() {
    let folder = TempDir::new().unwrap();
    let (dev, url) = Process::dev(folder.path(), "--epoch 86400");
    let client = Http::new(&url).unwrap();
    let status = ask(&client, &GetStatus).unwrap();
    for firm in 0..3 {
        client.broadcast(&owing(&status, firm, &[((firm + 1) % 3, 100)])).unwrap();
    }
    succeed(&mut cyclesd(folder.path(), "close --wait 0"));
    drop(dev);

    let (mut dev, url) = Process::dev(folder.path(), "--log-format json --log-level debug");
    let client = Http::new(&url).unwrap();
    let settled = dev.until("the first epoch", || ask(&client, &GetSettlement(0)).unwrap());
    assert!(settled.notices >= 6);
    assert!(succeed(&mut cyclesd(folder.path(), "close")).starts_with("Epoch 1 settled"));

    assert!(dev.terminate().success());
    let lines: Vec<Value> =
        dev.log().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(lines.iter().any(|line| line["message"] == "epoch settled" && line["epoch"] == "1"));
    assert!(dev.log().contains("UNPROTECTED"));
    assert!(refusal(folder.path(), "close").contains("no chain is running"));
}

#[test]
fn the_faucet_gives_play_money_and_says_so() {
    let folder = TempDir::new().unwrap();
    let (_dev, url) = Process::dev(folder.path(), "--fees");
    let newcomer = key("newcomer").id();
    let faucet = |flags| format!("faucet {newcomer} {flags}");
    assert!(succeed(&mut cyclesd(folder.path(), &faucet(""))).contains("for development"));
    succeed(&mut cyclesd(folder.path(), &faucet("--asset USDC --amount 7")));
    assert!(refusal(folder.path(), &faucet("--asset GOLD")).contains("EURC, USDC, ATOM"));
    assert!(refusal(folder.path(), &faucet("--amount 9999999999999")).contains("refused"));

    let account = ask(&Http::new(&url).unwrap(), &GetAccount(newcomer)).unwrap();
    let balances = ["ucycle", "EURC", "USDC"].map(|denom| account.balance(denom) / 1_000_000);
    assert_eq!(balances, [100_000, 100_000, 100_007]);

    let taken = format!("dev --home other --listen {}", url.trim_start_matches("http://"));
    assert!(refusal(folder.path(), &taken).contains("cannot listen on 127.0.0.1"));
}
