//! The wallet's keys and partners, with no network.

use std::sync::Mutex;

use cycles_wallet::{Contact, Wallet};
use serde_json::json;

use crate::client::{Client, PASSPHRASE, row, rows};

fn address(seed: u8) -> String {
    Wallet::from_seed(&[seed; 64]).address().to_string()
}

#[test]
fn the_phrase_goes_to_the_terminal_alone_and_restores_the_wallet() {
    static TERMINAL: Mutex<String> = Mutex::new(String::new());
    let client = Client::with(|options| {
        options.show_phrase = |phrase| {
            TERMINAL.lock().unwrap().push_str(phrase);
            true
        };
    });
    let new = |passphrase, name| json!({"name": name, "passphrase": passphrase});
    assert_eq!(client.refused("POST /wallet", new("short", "Acme")), "invalid passphrase");
    assert_eq!(client.refused("POST /wallet", new(PASSPHRASE, "?")), "invalid name");
    assert_eq!(row(&client.get("/status"), "wallet firm"), "none null");
    let made = client.ok("POST /wallet", new(PASSPHRASE, "Acme"));
    assert_eq!(row(&made, "wallet firm/name firm/backed_up network"), "open Acme false null");
    assert_eq!(client.refused("POST /wallet", new(PASSPHRASE, "Acme")), "conflict null");
    assert_eq!(client.refused("GET /overview", json!({})), "not_connected null");

    let wrong = client.refused("POST /wallet/phrase", json!({"passphrase": "incorrect horse"}));
    assert_eq!((&*wrong, TERMINAL.lock().unwrap().len()), ("wrong_passphrase passphrase", 0));
    let shown = client.ok("POST /wallet/phrase", json!({"passphrase": PASSPHRASE}));
    let phrase = TERMINAL.lock().unwrap().clone();
    let start = phrase.split(' ').take(3).collect::<Vec<_>>().join(" ");
    assert!(shown["shown"] == true && !format!("{made}{shown}").contains(&start));

    let (other, mut restoring) = (Client::start(), new(PASSPHRASE, "Acme"));
    restoring["recovery_phrase"] = format!("zzz {phrase}").into();
    assert_eq!(other.refused("POST /wallet", restoring.clone()), "invalid recovery_phrase");
    restoring["recovery_phrase"] = phrase.to_uppercase().into();
    let restored = other.ok("POST /wallet", restoring);
    assert_eq!(row(&restored, "firm/address firm/backed_up"), row(&made, "firm/address") + " true");
}

#[test]
fn partners_keep_their_addresses_and_commands_work_meanwhile() {
    let client = Client::start();
    let made = client.ok("POST /wallet", json!({"name": "Acme", "passphrase": PASSPHRASE}));
    let [own, bolt, moved] =
        [row(&made, "firm/address"), address(1), address(2)].map(|it| format!("/partners/{it}"));
    let put = |path: &str| format!("PUT {path}");
    client.ok(&put(&bolt), json!({"name": "Bolt", "vat_id": "DE123456789"}));
    client.ok(&put(&bolt), json!({"name": "<script>Bolt</script>", "aliases": ["Bolzen", " "]}));
    assert_eq!(client.refused(&put(&moved), json!({"name": "bolzen"})), "conflict name");
    assert_eq!(
        client.refused(&put(&moved), json!({"name": "Acme", "moved": true})),
        "conflict name"
    );
    assert_eq!(client.refused(&put(&bolt), json!({"name": "Acme"})), "conflict name");
    assert_eq!(
        client.refused("PUT /partners/cyc1short", json!({"name": "Cask"})),
        "invalid address"
    );
    assert_eq!(client.refused(&format!("DELETE {own}"), json!({})), "conflict null");
    assert_eq!(
        rows(&client.get("/partners")["items"], "name aliases is_own_firm owe"),
        ["Acme [] true null", r#"<script>Bolt</script> ["Bolzen"] false null"#]
    );
    client.ok(&put(&moved), json!({"name": "Bolzen", "moved": true}));
    assert_eq!(client.refused(&put(&bolt), json!({"name": "Cask"})), "conflict address");

    let revision = client.get("/status")["revision"].clone();
    let mut command = Wallet::open(&client.folder(), PASSPHRASE).unwrap();
    assert_eq!(command.contacts().named("Bolzen").unwrap().address.to_string(), address(2));
    command.set_contacts([Contact::new("Cask", address(3).parse().unwrap())]).unwrap();
    client.wait_for("/partners", |list| rows(&list["items"], "name") == ["Acme", "Bolzen", "Cask"]);
    client.wait_for("/status", |status| status["revision"] != revision);
}
