//! `cyclesd relay`, killed after each transaction that it sends and before it hears of it.

use std::process::Stdio;
use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, Ordering};
use std::time::Duration;

use cycles_relayer::Side;
use ibc_proto::ibc::applications::transfer::v1::MsgTransfer;
use serde_json::{Value, json};

use super::money::{nanoseconds_in, transfer};
use super::pair::{Chains, denoms};
use super::proxy;
use crate::process::{Process, cyclesd, eventually, succeed};
use crate::support::post;

/// How many more transactions the program may hear of. It is below 0 once one was kept from it.
type Allowance = Arc<AtomicIsize>;

fn tripwire(node: &str, allowance: &Allowance) -> String {
    let (node, allowance) = (node.to_owned(), Arc::clone(allowance));
    proxy::serve(move |call| {
        let reply = post(&node, call);
        let is_taken = call.contains("broadcast_tx") && reply["result"]["code"] == 0;
        (!is_taken || allowance.fetch_sub(1, Ordering::SeqCst) > 0).then_some(reply)
    })
}

struct Relayer<'a> {
    chains: &'a Chains,
    nodes: String,
    allowance: Allowance,
}

impl Relayer<'_> {
    /// Its output if it ended well, and otherwise whether it was killed.
    fn attempt(&self, arguments: &str, transactions: isize) -> Result<String, bool> {
        self.allowance.store(transactions, Ordering::SeqCst);
        let mut command =
            cyclesd(self.chains.folder.path(), &format!("relay {arguments} {}", self.nodes));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let was_killed = eventually("a transaction", || match child.try_wait().unwrap() {
            Some(_) => Some(false),
            None => (self.allowance.load(Ordering::SeqCst) < 0).then(|| child.kill().is_ok()),
        });
        let output = child.wait_with_output().unwrap();
        eprint!("{}", String::from_utf8_lossy(&output.stderr));
        if output.status.success() {
            Ok(String::from_utf8(output.stdout).unwrap())
        } else {
            Err(was_killed)
        }
    }

    /// Starts it again until it ends well. Gives its output, and how often it was killed.
    fn persist(&self, arguments: &str, check: impl Fn()) -> (String, usize) {
        let mut kills = 0;
        // It may also fail by itself, while the last one's transaction has its sequence.
        let output = eventually("the relayer to finish", || {
            let outcome = self.attempt(arguments, 0);
            kills += usize::from(outcome == Err(true));
            check();
            outcome.ok()
        });
        (output, kills)
    }
}

#[test]
fn a_relayer_that_is_killed_at_each_step_loses_and_repeats_nothing() {
    let (chains, allowance) = (Chains::start(), Allowance::default());
    let [node, peer] = chains.urls.each_ref().map(|url| tripwire(url, &allowance));
    let relayer =
        Relayer { chains: &chains, nodes: format!("--node {node} --peer {peer}"), allowance };

    // Two clients, and then the connection's first step.
    assert_eq!(relayer.attempt("open", 2), Err(true));
    let (opened, kills) = relayer.persist("open --connection connection-0 --json", || {});
    let ids = |chain| json!({"chain_id": chain, "client": "07-tendermint-0", "connection": "connection-0", "channel": "channel-0"});
    let opened: Value = serde_json::from_str(&opened).unwrap();
    assert_eq!(opened, json!({"node": ids("test-1"), "peer": ids("simd-1")}));
    assert!(
        kills >= 7,
        "the two handshakes have seven more steps, and it was killed {kills} times"
    );

    for home in Side::BOTH {
        let (alice, abroad) = (chains.alice(home), chains.alice(home.other()).address());
        let out = |amount| transfer(alice, abroad, amount, denoms(home).0);
        let late =
            MsgTransfer { timeout_timestamp: nanoseconds_in(Duration::from_secs(1)), ..out(20) };
        chains.send(home, &[out(300), late, MsgTransfer { receiver: "nobody".into(), ..out(1) }]);
    }
    let (_, kills) = relayer.persist("run --once", || {
        for home in Side::BOTH {
            let [escrowed, issued] = chains.books(home);
            assert!([321, 320, 301, 300].contains(&escrowed), "{escrowed} are in escrow");
            assert!([0, 300].contains(&issued), "{issued} are issued");
        }
    });
    assert!(
        kills >= 2,
        "packets and their outcomes take two steps, and it was killed {kills} times"
    );
    assert_settled(&chains, 300);
    runs_unattended(&chains);
}

fn runs_unattended(chains: &Chains) {
    let folder = chains.folder.path();
    let nodes = format!("--node {} --peer {}", chains.urls[0], chains.urls[1]);
    let mut relayer =
        Process::spawn(&mut cyclesd(folder, &format!("relay run {nodes}")), folder, "relayer");
    for home in Side::BOTH {
        let (abroad, to) = (home.other(), chains.alice(home).address());
        chains.send(abroad, &[transfer(chains.alice(abroad), to, 300, &denoms(home).1)]);
    }
    relayer.until("both to be acknowledged", || (waiting(chains) == [0; 2]).then_some(()));
    assert_settled(chains, 0);
    assert!(relayer.terminate().success(), "{}", relayer.log());
}

fn waiting(chains: &Chains) -> [u64; 2] {
    let arguments =
        format!("relay status --json --node {} --peer {}", chains.urls[0], chains.urls[1]);
    let status = succeed(&mut cyclesd(chains.folder.path(), &arguments));
    let status: Value = serde_json::from_str(&status).unwrap();
    ["node", "peer"].map(|side| status[side]["channels"][0]["waiting"].as_u64().unwrap())
}

#[track_caller]
fn assert_settled(chains: &Chains, abroad: u128) {
    assert_eq!(waiting(chains), [0; 2]);
    for home in Side::BOTH {
        assert_eq!([chains.books(home), chains.holdings(home)], [[abroad; 2]; 2]);
    }
}
