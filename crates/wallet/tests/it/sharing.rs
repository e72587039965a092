//! Two processes with one folder.

use std::cell::RefCell;
use std::fs;
use std::path::Path;
use std::time::Duration;

use cycles_model::Units;
use cycles_seal::Phrase;
use cycles_wallet::{Contact, Error, ItemId, Wallet};
use tempfile::TempDir;

use crate::support::{Call, Chain, EURC, FUNDS, Meddler, invoice};

fn pair(chain: &Chain, folder: &Path) -> [Wallet; 2] {
    let first = chain.connect(Wallet::create(folder, Phrase::generate(), "secret").unwrap());
    chain.fund(first.account());
    [first, Wallet::open(folder, "secret").unwrap()]
}

#[test]
fn each_takes_in_what_the_other_did_and_neither_repeats_it() {
    let (chain, folder) = (Chain::start(), TempDir::new().unwrap());
    let ([mut dashboard, mut command], [b, c]) = (pair(&chain, folder.path()), chain.firms());
    dashboard.set_contacts([Contact::new("B", b.address())]).unwrap();
    command.set_contacts([Contact::new("C", c.address())]).unwrap();
    command.set_memo("theme", b"dark").unwrap();
    command.owe(&chain.node, &[invoice(&b, &"long ".repeat(9), 100)]).unwrap();
    assert!(!command.transfer(&chain.node, "rent", EURC, Units(5), b.account()).unwrap().repeat);
    command.sync(&chain.node).unwrap();

    let (before, mut snapshot) = (dashboard.revision(), dashboard.snapshot());
    assert_eq!([(); 2].map(|()| dashboard.reload().unwrap()), [true, false]);
    assert!(dashboard.revision() > before);
    assert_eq!((dashboard.books(), dashboard.contacts().iter().len()), (command.books(), 2));
    assert_eq!(dashboard.label(&dashboard.books().items()[0]), "long ".repeat(9).trim());
    assert_eq!(dashboard.memo("theme"), Some(&b"dark"[..]));
    assert!(dashboard.transfer(&chain.node, "rent", EURC, Units(5), b.account()).unwrap().repeat);

    assert_eq!((snapshot.books().items().len(), snapshot.contacts().iter().len()), (0, 1));
    let refused = snapshot.transfer(&chain.node, "rent", EURC, Units(5), b.account());
    assert!(matches!(refused, Err(Error::Request(_))));
    assert_eq!(b.public_account(&chain.node).unwrap().balance(EURC), FUNDS + 5);
}

#[test]
fn while_one_sends_the_other_reads_at_once_and_writes_in_its_turn() {
    let (chain, folder) = (Chain::start(), TempDir::new().unwrap());
    let ([mut sender, mut other], [b]) = (pair(&chain, folder.path()), chain.firms());
    let mut impatient = Wallet::open(folder.path(), "secret").unwrap();
    impatient.set_patience(Duration::from_secs(1));
    std::thread::scope(|threads| {
        let (waiting, mut node) =
            (RefCell::new(Some((&mut other, impatient))), Meddler::new(&chain.node));
        node.before = Box::new(|call| {
            if let Some((other, mut impatient)) =
                waiting.borrow_mut().take_if(|_| matches!(call, Call::Broadcast(_)))
            {
                other.sync(&chain.node).unwrap();
                assert!(other.unconfirmed().is_some());
                assert!(matches!(impatient.set_memo("a", b"1"), Err(Error::Busy(_))));
                threads.spawn(|| other.set_memo("b", b"2").unwrap());
            }
            Ok(())
        });
        sender.transfer(&node, "rent", EURC, Units(5), b.account()).unwrap();
    });
    sender.reload().unwrap();
    assert_eq!((sender.memo("a"), sender.memo("b")), (None, Some(&b"2"[..])));
    assert_eq!(other.unconfirmed(), None);
}

#[test]
fn a_sync_rewrites_only_what_has_changed() {
    let (mut chain, folder) = (Chain::start(), TempDir::new().unwrap());
    let ([mut wallet, mut reader], [mut b, c]) = (pair(&chain, folder.path()), chain.firms());
    let (node, read) = (chain.node.clone(), |name| fs::read(folder.path().join(name)).ok());
    let mut sync = |wallet: &mut Wallet| {
        let (files, revision) = (["books", "recent"].map(read), wallet.revision());
        wallet.sync(&node).unwrap();
        reader.reload().unwrap();
        assert_eq!(reader.books(), wallet.books());
        (read("books") != files[0], read("recent") != files[1], wallet.revision() > revision)
    };
    let many: Vec<_> = (0..80).map(|number| invoice(&b, &number.to_string(), 100)).collect();
    wallet.owe(&node, &many).unwrap();
    assert_eq!(sync(&mut wallet), (true, false, true));
    b.owe(&node, &[invoice(&c, "not ours", 100)]).unwrap();
    assert_eq!(sync(&mut wallet), (false, false, false));
    wallet.owe(&node, &[invoice(&b, "one more", 100)]).unwrap();
    assert_eq!(sync(&mut wallet), (false, true, true));
    wallet.reduce(&node, ItemId(7), 60).unwrap();
    assert_eq!(sync(&mut wallet), (false, true, true));
    assert_eq!(Wallet::open(folder.path(), "secret").unwrap().books(), wallet.books());

    let recent = read("recent").unwrap();
    fs::remove_file(folder.path().join("recent")).unwrap();
    let mut damaged = Wallet::open(folder.path(), "secret").unwrap();
    assert!(damaged.network().is_none(), "earlier books must not pass for the last sync's");
    damaged.sync(&node).unwrap();
    assert_eq!(damaged.books(), wallet.books());

    chain.settle([]);
    assert_eq!(sync(&mut wallet), (true, false, true));
    fs::write(folder.path().join("recent"), recent).unwrap();
    assert_eq!(Wallet::open(folder.path(), "secret").unwrap().books(), wallet.books());
}
