//! What `cycles wallet` does with no network. The examples `two-epochs` and `ways-to-pay` drive
//! the rest against `cyclesd`.

use std::fs::File;

use crate::support::{Desk, Ran, assert_says, in_repository};

const WALLET: &str = "wallet --wallet w --passphrase-file secret";

fn desk() -> Desk {
    Desk::with(&[
        ("secret", "correct horse\r\n"),
        ("wrong", "incorrect horse\n"),
        ("short", "horse"),
    ])
}

fn address(seed: &str) -> String {
    cycles_seal::SpendingKey::from_seed(seed.as_bytes(), 0).address().to_string()
}

#[test]
fn the_phrase_that_is_shown_restores_the_same_addresses() {
    let desk = desk();
    desk.refused(&format!("{WALLET} address"), &["no wallet in w", "cycles wallet create"]);
    desk.refused("wallet --wallet w --passphrase-file short create Acme", &["at least 8"]);
    desk.refused(&format!("{WALLET} create ?"), &["cannot be a name"]);
    let made = desk.json(&format!("{WALLET} create Acme"));
    desk.refused(&format!("{WALLET} create Acme"), &["holds a wallet already"]);
    desk.refused("wallet --wallet w --passphrase-file wrong phrase", &["passphrase is wrong"]);
    desk.refused(&format!("{WALLET} list"), &["connected to no network", "cycles wallet connect"]);

    let restore = |words: &str| {
        desk.write("phrase", words);
        let mut command =
            desk.command("wallet --wallet again --passphrase-file wrong restore Acme");
        Ran::of(command.stdin(File::open(desk.path("phrase")).unwrap()))
    };
    let words = made["phrase"].as_str().unwrap();
    assert_says(&restore(&format!("zzz {}", words.split_once(' ').unwrap().1)).err, &["word 1"]);
    let restored = restore(&words.to_uppercase().replacen(' ', "\r\n  ", 3));
    assert_says(&restored.out, &["address", "account"].map(|key| made[key].as_str().unwrap()));
}

#[test]
fn contacts_survive_an_export_and_keep_their_addresses() {
    let (desk, [bolt, moved]) = (desk(), ["bolt", "moved"].map(address));
    desk.ok(&format!("{WALLET} create Acme"));
    desk.ok(&format!("{WALLET} contact add =Bolt {bolt} --vat-id DE123456789"));
    desk.ok(&format!("{WALLET} contact add de123456789 --alias Bolzen"));
    desk.refused(&format!("{WALLET} contact add Bolzen {moved}"), &[&bolt, "--moved"]);
    desk.refused(&format!("{WALLET} contact add Acme {moved} --moved"), &["your own firm"]);
    let old = address("old");
    for to in [&old, &bolt] {
        desk.ok(&format!("{WALLET} contact add Bolzen {to} --moved"));
    }

    let (before, csv) = (
        desk.json(&format!("{WALLET} contact list")),
        desk.ok(&format!("{WALLET} contact export")),
    );
    assert_eq!(before["contacts"][1]["former_addresses"][0], old);
    assert!(!csv.contains("\n="), "a name is no formula:\n{csv}");
    desk.ok(&format!("{WALLET} contact remove bolzen"));
    desk.write("contacts.csv", &csv.replace(&bolt, &bolt[..bolt.len() - 1]));
    desk.refused(&format!("{WALLET} contact import contacts.csv"), &["line 3", "checksum"]);
    desk.write("contacts.csv", &csv);
    assert_eq!(desk.json(&format!("{WALLET} contact import contacts.csv")), before);
}

#[test]
fn a_receipt_is_told_in_plain_words_or_refused() {
    let desk = Desk::with(&[]);
    for name in ["receipt.json", "genesis.json"] {
        let fixture = in_repository("crates/wallet/tests/fixtures/format-1").join(name);
        std::fs::copy(fixture, desk.path(name)).unwrap();
    }
    let verify = "wallet verify receipt.json --genesis genesis.json";
    let says =
        ["invoice \"B-1\" was discharged by 20.00 EUR", "10.00 EUR remained", "does not show"];
    assert_says(&desk.ok(verify), &says);
    assert_eq!(desk.json(verify)["set_off"]["before"], "30.00");
    assert_eq!(desk.run("wallet verify receipt.json").status, Some(2));
    desk.refused("wallet verify genesis.json --genesis genesis.json", &["not a receipt"]);
    desk.refused("wallet verify receipt.json --genesis receipt.json", &["no genesis file"]);
    desk.edit("receipt.json", "\"20.00\"", "\"30.00\"");
    desk.refused(verify, &["proves nothing"]);
}

#[test]
fn every_command_has_an_example_and_json() {
    let desk = Desk::with(&[]);
    let help = desk.ok("wallet --help");
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands =
        listed.map_while(|line| line.split_whitespace().next()).filter(|it| *it != "help");
    let commands: Vec<_> = commands.collect();
    assert!(commands.len() > 30, "{help}");
    for command in commands {
        let help = desk.ok(&format!("wallet {command} --help"));
        assert_says(&help, &[&format!("cycles wallet {command}"), "Example", "--json"]);
    }
}
