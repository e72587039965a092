//! `cyclesd ethereum`, as an operator runs it.

use std::fs;
use std::process::Command;

use alloy_primitives::Address;
use cycles_client::{Http, ask, send};
use cycles_ledger::Coin;
use cycles_ledger::ethereum::{Decision, Terms, Toll, Withdraw};
use cycles_ledger::query::GetAccount;
use serde_json::{Value, json};

use super::anvil::{Anvil, approveCall, depositForCall, mintCall, setBlockedCall, units};
use crate::process::{PATIENCE, Process, cyclesd, eventually, succeed};
use crate::support::{key, text};

const PAYEE: Address = Address::repeat_byte(7);

struct Operator(Anvil);

impl Operator {
    fn command(&self, arguments: &str) -> Command {
        cyclesd(self.0.folder.path(), &format!("ethereum {arguments} --ethereum {}", self.0.url))
    }

    fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&succeed(self.command(arguments).arg("--json"))).unwrap()
    }

    #[track_caller]
    fn is_refused(&self, arguments: &str, words: &str) {
        let output = self.command(arguments).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success() && said.contains(words), "{arguments}: {said}");
    }

    fn serve(&self, name: &str, flags: &str) -> Process {
        let mut command = self.command(&format!("{name} {flags} --poll 50"));
        Process::spawn(&mut command, self.0.folder.path(), name)
    }

    /// Runs a service until it logs this, and then kills it.
    fn until_it_has(&self, name: &str, flags: &str, word: &str) {
        let service = self.serve(name, flags);
        eventually(word, || service.log().contains(word).then_some(()));
    }
}

#[test]
fn money_goes_in_and_out_though_both_services_are_killed_after_each_step() {
    let operator = Operator(Anvil::start());
    let (anvil, folder) = (&operator.0, operator.0.folder.path());
    let (_dev, url) = Process::dev(folder, "");
    let (cycles, alice, gas) = (Http::new(&url).unwrap(), key("alice"), "--ethereum-key gas.key");
    let made = succeed(&mut cyclesd(folder, "ethereum key gas.key --json"));
    let payer = text(&serde_json::from_str::<Value>(&made).unwrap()["ethereum"]).parse().unwrap();
    anvil.fund(payer);
    let attested = |word| operator.until_it_has("attest", "", word);
    let carried = |word| operator.until_it_has("carry", gas, word);
    let brought_in = || {
        anvil.finalize();
        attested("attested");
        carried("proved");
    };

    operator.is_refused(&format!("deploy {gas}"), "too few validators have registered");
    attested("registered");
    fs::write(folder.join("short.key"), "0x1234").unwrap();
    operator.is_refused("deploy --ethereum-key short.key", "not a key of 64");
    let deployed = operator.json(&format!("deploy {gas}"));
    let connect = format!("connect {}", text(&deployed["transaction"]));
    operator.is_refused(&connect, "not final yet");
    let token = anvil.deploy("TestToken", &[]);
    anvil.send(token, &mintCall { to: anvil.firm, amount: units(900_000_000) });
    succeed(&mut operator.command(&connect));
    operator.is_refused(&format!("list {PAYEE} --symbol X --cap 1"), "does not answer decimals()");
    succeed(&mut operator.command(&format!("list {token} --symbol USD --cap 1000")));
    let deposit = |what| format!("deposit {what} --to {} --from {}", alice.id(), anvil.firm);
    operator.is_refused(&deposit("1 eth/USD"), "not open yet");
    brought_in();

    operator.is_refused(&format!("deploy {gas}"), "has its escrow");
    operator.is_refused(&deposit("1 USD"), "The bridge takes eth/USD");
    operator.is_refused(&deposit("0.0000001 eth/USD"), "more than 6 decimals");
    operator.is_refused(&deposit("1001 eth/USD"), "room for only 1000 eth/USD");
    operator.is_refused(&deposit("901 eth/USD"), "holds only 900 eth/USD");
    operator.is_refused(&format!("claim {token} {gas}"), "keeps none");
    for call in operator.json(&deposit("250.5 eth/USD"))["calls"].as_array().unwrap() {
        anvil
            .transact(json!({"from": anvil.firm, "to": call["to"], "data": call["data"]}))
            .unwrap();
    }
    brought_in();
    assert_eq!(ask(&cycles, &GetAccount(alice.id())).unwrap().balance("eth/USD"), 250_500_000);

    let backing = || {
        let status = operator.json("status");
        ["held", "issued", "leaving"].map(|key| text(&status["tokens"][0][key]).to_owned())
    };
    let withdraw = Withdraw { reference: [1; 16], coin: Coin::new(500_000, "eth/USD"), to: PAYEE };
    send(&cycles, &alice, vec![withdraw.into()], PATIENCE).unwrap();
    assert_eq!(backing(), ["250.5", "250", "0.5"]);
    attested("signed");
    carried("carried");
    eventually("the payment", || (anvil.balance(token, PAYEE) > 0).then_some(()));
    brought_in();
    assert_eq!(backing(), ["250", "250", "0"]);
    assert_eq!(anvil.balance(token, PAYEE), 500_000);

    // A deposit for nobody goes back, for a toll, to an owner whom the token blocks.
    let toll = Some(Toll { coin: Coin::new(1, "EURC"), recipient: alice.id() });
    let terms = json!({"ethereum": Decision::Terms(Terms { toll, ..Terms::default() })});
    fs::write(folder.join("terms.json"), terms.to_string()).unwrap();
    succeed(&mut cyclesd(folder, "vote decision terms.json"));
    let (escrow, amount) = (text(&deployed["escrow"]).parse().unwrap(), units(7));
    anvil.send(token, &approveCall { spender: escrow, amount });
    anvil.send(escrow, &depositForCall { owner: payer, token, amount, recipient: "nobody".into() });
    anvil.send(token, &setBlockedCall { holder: payer, isBlocked: true });
    brought_in();
    assert_eq!(operator.json("status")["orders"], json!([]));
    operator.is_refused("reclaim 1", "does not go back");
    succeed(&mut operator.command("reclaim 3"));
    attested("signed");
    let order = &operator.json("status")["orders"][0]["id"];
    succeed(&mut operator.command(&format!("carry {gas} --order {order}")));
    succeed(&mut operator.command(&format!("claim {token} --to {PAYEE} {gas}")));
    assert_eq!(anvil.balance(token, PAYEE), 500_007);

    anvil.ask("anvil_setChainId", json!([5]));
    let mut misled = operator.serve("attest", "");
    eventually("a warning", || misled.log().contains("follows chain 5").then_some(()));
    anvil.ask("anvil_setChainId", json!([31337]));
    eventually("its recovery", || misled.log().contains("can attest again").then_some(()));
    assert!(misled.terminate().success());
}
