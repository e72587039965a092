//! Times what a dashboard does all day, on a wallet in a folder with very many invoices.
//!
//!     cargo bench -p cycles-wallet --bench large -- [INVOICES]
//!
//! The batches are sealed as a wallet seals them. A stand-in serves their history, with no proofs.

use std::time::Instant;

use cycles_client::{Answer, Error, Executed, Node, Status, TxHash};
use cycles_ledger::history::{Entry, Fact, Head, Stored};
use cycles_ledger::query::{GetHistory, GetStatus, Query};
use cycles_ledger::{AccountKey, Genesis};
use cycles_proof::{decode, encode};
use cycles_sandbox::Sandbox;
use cycles_seal::{Address, Batch, Draft, EnclaveKey, Phrase, Sealing, SpendingKey, Terms};
use cycles_wallet::{Invoice, Scope, Wallet};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// An empty chain, with another history.
struct Served {
    chain: Sandbox,
    entries: Vec<Stored>,
    head: Head,
}

impl Served {
    fn admit(&mut self, key: &SpendingKey, creditor: Address, count: usize) -> Outcome<()> {
        let draft = |number| {
            Draft::new(Terms::Obligation { creditor, amount: 100.into(), due: None })
                .with_reference(&format!("R-{}-{number}", self.head.length))
        };
        let drafts: Vec<_> = (0..count).map(draft).collect();
        let sealing = Sealing::new("bench-1", EnclaveKey::generate().public());
        for drafts in drafts.chunks(Batch::MAX_INTENTS) {
            let fact = Fact::Admitted(Batch::seal(key, drafts, &sealing)?.0);
            let entry = Entry { height: 1, time: 0, fact }.encode();
            self.head.push(&entry);
            self.entries.push(Stored(entry));
        }
        Ok(())
    }
}

impl Node for Served {
    fn query(&self, path: &str, data: &[u8]) -> Result<Answer, Error> {
        let failed = |cause: &dyn std::fmt::Display| Error::Failed(cause.to_string());
        let mut answer = self.chain.query(path, data)?;
        if path == GetStatus::PATH {
            let mut status = GetStatus::read_answer(&answer.value).map_err(|it| failed(&it))?;
            status.history = self.head;
            answer.value = encode(&status);
        } else if path == GetHistory::PATH {
            let GetHistory { from } = decode(data).map_err(|it| failed(&it))?;
            let page: Vec<_> = self.entries.iter().skip(from as usize).take(4).collect();
            answer.value = encode(&(page, self.head.length));
        }
        Ok(answer)
    }

    fn status(&self) -> Result<Status, Error> {
        self.chain.status()
    }

    fn broadcast(&self, transaction: &[u8]) -> Result<(), Error> {
        self.chain.broadcast(transaction)
    }

    fn transaction(&self, hash: &TxHash) -> Result<Option<Executed>, Error> {
        self.chain.transaction(hash)
    }
}

fn time<T>(name: &str, work: impl FnOnce() -> T) -> T {
    let (start, result) = (Instant::now(), work());
    println!("{name:<44}{:9.1} ms", start.elapsed().as_secs_f64() * 1e3);
    result
}

fn main() -> Outcome<()> {
    let size = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let invoices = size.map_or(Ok(50_000), |size| size.parse())?;
    let genesis = Genesis::development("EUR", AccountKey::from_seed(b"admin").id());
    let chain = Sandbox::new("bench-1", &genesis)?;
    let mut node = Served { chain, entries: Vec::new(), head: Head::default() };
    let (folder, phrase, other) =
        (tempfile::tempdir()?, Phrase::generate(), Phrase::generate().key(0));
    let (key, creditor) = (phrase.key(0), other.address());
    node.admit(&key, creditor, invoices)?;

    println!("{invoices} invoices");
    let mut wallet = Wallet::create(folder.path(), phrase, "passphrase")?;
    time("the first sync", || wallet.sync(&node).map(drop))?;
    let mut second = time("opening, with Argon2", || Wallet::open(folder.path(), "passphrase"))?;
    time("a renewal with nothing new", || wallet.renew(&node, Scope::All))?;
    node.admit(&other, key.address(), 1)?;
    time("a sync of another firm's invoice", || wallet.sync(&node).map(drop))?;
    node.admit(&key, creditor, 1)?;
    time("a sync of one more of its own", || wallet.sync(&node).map(drop))?;
    time("taking that in, in another process", || second.reload())?;
    time("finding nothing to take in", || second.reload())?;
    let bill = [Invoice::new(creditor, "new", 100.into(), None)];
    time("reviewing an invoice against all of them", || wallet.review(&bill));
    assert_eq!((second.books().items().len(), second.books()), (invoices + 1, wallet.books()));
    Ok(())
}
