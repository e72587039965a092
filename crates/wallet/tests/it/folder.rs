//! The wallet on disk: keys, secrecy, damage, and format 1.

use std::fs;
use std::path::Path;

use cycles_model::Units;
use cycles_seal::Phrase;
use cycles_wallet::{Contact, Error, Wallet};
use tempfile::TempDir;

use crate::support::{Chain, EURC, eurc, fixture, invoice};

const FILES: [&str; 7] = ["keys", "settings", "numbers", "journal", "books", "recent", "network"];
const PASSPHRASE: &str = "café au lait";
const NUMBER: &str = "R-2027-014, which is too long for a record";

/// BIP-39's first test vector.
fn phrase() -> Phrase {
    format!("{}about", "abandon ".repeat(11)).parse().unwrap()
}

fn copy(from: &Path, to: &Path) {
    FILES.iter().for_each(|name| _ = fs::copy(from.join(name), to.join(name)).unwrap());
}

fn stored() -> TempDir {
    let folder = TempDir::new().unwrap();
    copy(&fixture("wallet"), folder.path());
    folder
}

fn check_books(wallet: &Wallet) {
    let debt = &wallet.summary(0).unwrap().payables[0];
    assert_eq!((&*debt.number, debt.amount, debt.set_off), (NUMBER, 30.into(), 20.into()));
    assert_eq!(wallet.contacts().at(debt.counterparty).unwrap().name, "Bolt GmbH");
    assert_eq!(wallet.books().balance(eurc()), Units(700));
}

#[test]
fn the_fee_account_is_the_first_of_any_cosmos_wallet() {
    // Cosmos wallets show cosmos19rl4cm2hmr8afy4kldpxz3fka4jguq0auqdal4 for this phrase.
    let wallet = Wallet::new(&phrase());
    assert!(wallet.account().to_string().starts_with("cycles19rl4cm2hmr8afy4kldpxz3fka4jguq0a"));
    assert_eq!(wallet.address(), phrase().key(0).address());
}

#[test]
fn a_folder_keeps_everything_and_shows_nothing() {
    let (mut chain, home) = (Chain::start(), TempDir::new().unwrap());
    let (folder, [mut bolt]) = (home.path().join("new/wallet"), chain.firms());
    let mut wallet = chain.connect(Wallet::create(&folder, phrase(), PASSPHRASE).unwrap());
    chain.fund(wallet.account());
    wallet.set_contacts([Contact::new("Bolt GmbH", bolt.address())]).unwrap();
    wallet.owe(&chain.node, &[invoice(&bolt, NUMBER, 3000)]).unwrap();
    wallet.deposit(&chain.node, "float", EURC, Units(700)).unwrap();
    wallet.sync(&chain.node).unwrap();
    bolt.owe(&chain.node, &[invoice(&wallet, "1", 2000)]).unwrap();
    chain.settle([&mut wallet]);
    drop(wallet);
    if std::env::var_os("CYCLES_WRITE_FIXTURES").is_some() {
        copy(&folder, &fixture("wallet"));
    }
    assert!(matches!(Wallet::create(&folder, Phrase::generate(), "other"), Err(Error::Exists(_))));

    let secrets = [
        b"abandon".to_vec(),
        b"Bolt".into(),
        b"R-2027".into(),
        b"float".into(),
        bolt.address().elements().to_bytes(),
    ];
    for path in FILES.map(|name| folder.join(name)) {
        let bytes = fs::read(&path).unwrap();
        assert!(
            secrets.iter().all(|secret| bytes.windows(secret.len()).all(|part| part != secret))
        );
        #[cfg(unix)]
        assert_eq!(std::os::unix::fs::MetadataExt::mode(&path.metadata().unwrap()) & 0o077, 0);
    }

    fs::write(folder.join("books"), "damaged").unwrap();
    let mut wallet = Wallet::open(&folder, PASSPHRASE).unwrap();
    assert!(wallet.network().is_none(), "lost books must not pass for empty ones");
    wallet.sync(&chain.node).unwrap();
    check_books(&wallet);
    assert!(wallet.deposit(&chain.node, "float", EURC, Units(700)).unwrap().repeat);
}

#[test]
fn a_wallet_of_format_1_opens_and_takes_a_new_passphrase() {
    let folder = stored();
    let mut wallet = Wallet::open(folder.path(), "cafe\u{301} au lait").unwrap();
    assert_eq!(wallet.phrase().unwrap().expose(), phrase().expose());
    assert_eq!(wallet.connection().unwrap().trust.chain, "test-1");
    assert_eq!(
        wallet.books().items().iter().map(|it| it.amount()).collect::<Vec<_>>(),
        [1000, 700]
    );
    assert_eq!(wallet.label(&wallet.books().items()[0]), NUMBER);
    wallet.set_passphrase("another").unwrap();
    drop(wallet);
    assert!(matches!(Wallet::open(folder.path(), PASSPHRASE), Err(Error::Passphrase)));
    assert!(
        Wallet::open(folder.path(), "another").unwrap().contacts().named("bolt gmbh").is_some()
    );
}

#[test]
fn damage_is_named_and_never_taken_for_an_empty_wallet() {
    let open = |damage: &dyn Fn(&Path)| {
        let folder = stored();
        damage(folder.path());
        Wallet::open(folder.path(), PASSPHRASE).unwrap_err()
    };
    let flip = |name: &'static str, place: usize, bits: u8| {
        open(&move |folder| {
            let mut bytes = fs::read(folder.join(name)).unwrap();
            bytes[place] ^= bits;
            fs::write(folder.join(name), bytes).unwrap();
        })
    };
    assert!(matches!(flip("journal", 50, 1), Error::Damaged(path) if path.ends_with("journal")));
    assert!(matches!(flip("books", 6, 2), Error::Newer(_)));
    assert!(matches!(flip("keys", 9, 0x7b), Error::Damaged(_)), "it asks for 2 GB");
    assert!(matches!(open(&|it| fs::remove_file(it.join("journal")).unwrap()), Error::Damaged(_)));
    assert!(matches!(
        open(&|it| _ = fs::copy(it.join("journal"), it.join("settings"))),
        Error::Damaged(_)
    ));
    assert!(matches!(open(&|it| fs::write(it.join("keys"), "cycles").unwrap()), Error::Damaged(_)));
    assert!(matches!(open(&|it| fs::remove_file(it.join("keys")).unwrap()), Error::Missing(_)));
}
