//! The invariants on money and books.

use std::collections::{BTreeMap, HashMap};

use cycles_client::{ask, frozen_records};
use cycles_ledger::history::{Entry, Fact};
use cycles_ledger::query::{GetAccount, GetAssets};
use cycles_ledger::{Account, AssetState, Effects, Genesis, MemoryStore, Store, Substore, keys};
use cycles_seal::{Head, Kind, Notice, Record, Reference, Role};
use cycles_wallet::{Books, History, Item, State};

use crate::Failure;
use crate::firm::{Firm, Request, Wish};
use crate::link::Link;
use crate::report::{Log, check, unforeseen};
use crate::world::CASH;

/// What each asset's supply has to be, from genesis and the history alone.
pub(crate) struct Supply {
    units: BTreeMap<String, i128>,
    /// The epoch that is frozen, or the next to be.
    epoch: u32,
    is_frozen: bool,
}

impl Supply {
    pub(crate) fn new(genesis: &Genesis) -> Self {
        let mut units = BTreeMap::new();
        for coin in genesis.balances.iter().flat_map(|allocation| &allocation.coins) {
            *units.entry(coin.denom.clone()).or_default() += coin.amount as i128;
        }
        Self { units, epoch: 0, is_frozen: false }
    }

    /// Runs after every block.
    pub(crate) fn check(&mut self, store: &MemoryStore, block: &Effects) -> Result<(), Failure> {
        for entry in &block.history {
            self.follow(Entry::decode(entry).map_err(unforeseen)?.fact)?;
        }
        let accounts = store.entries(Substore::Bank).map(|(_, value)| cycles_proof::decode(value));
        let accounts: Vec<Account> = accounts.collect::<Result<_, _>>().map_err(unforeseen)?;
        for (denom, &expected) in &self.units {
            let key = keys::asset(denom);
            let value =
                store.get(key.substore, &key.bytes).map_err(unforeseen)?.unwrap_or_default();
            let AssetState { supply, shielded, .. } = key.decode(&value).map_err(unforeseen)?;
            let public: u128 = accounts.iter().map(|account| account.balance(denom)).sum();
            check!(
                public + shielded == supply && supply as i128 == expected,
                SupplyConserved,
                "{denom} has {public} public and {shielded} shielded of {supply}, and should have {expected}"
            );
        }
        Ok(())
    }

    fn follow(&mut self, fact: Fact) -> Result<(), Failure> {
        let (epoch, ends) = match fact {
            Fact::Frozen(frozen) => (frozen.epoch, false),
            Fact::Lapsed(epoch) => (epoch, true),
            Fact::Settled(settlement) => {
                for (asset, issued) in settlement.assets.into_iter().zip(settlement.issued) {
                    *self.units.entry(asset.denom).or_default() += issued;
                }
                (settlement.epoch, true)
            }
            _ => return Ok(()),
        };
        check!(
            (epoch, ends) == (self.epoch, self.is_frozen),
            NothingTwice,
            "epoch {epoch} is out of turn"
        );
        (self.epoch, self.is_frozen) = (epoch + u32::from(ends), !ends);
        Ok(())
    }
}

/// Restores every firm's books from its seed, and holds them against the chain, against each other,
/// against the wallet in use, and against what the firm was told.
pub(crate) fn books(link: Link, firms: &[Firm]) -> Result<Vec<Books>, Failure> {
    let history = History::fetch(&link, None).map_err(unforeseen)?;
    let mut all = Vec::new();
    for firm in firms {
        let mut restored = firm.restored();
        // A copy, so that the audit leaves the wallet in use as far behind as it was.
        let mut in_use = firm.restored().with_state(&firm.wallet.state()).map_err(unforeseen)?;
        restored.scan(&history).map_err(unforeseen)?;
        in_use.sync(&link).map_err(unforeseen)?;
        let books = restored.books();
        check!(in_use.books() == books, NothingLost, "{}'s seed restores other books", firm.name);
        firm.requests.iter().try_for_each(|request| kept(link, &firm.name, request, books))?;
        balanced(&firm.name, books)?;
        all.push(books.clone());
    }
    // Contracts have money in the set only while an epoch is frozen, and then in clear.
    let frozen = link.chain()?.epochs.frozen.map(|frozen| frozen_records(&link, &frozen));
    let frozen = frozen.transpose().map_err(unforeseen)?.unwrap_or_default();
    let in_clear: Vec<_> = frozen.iter().filter_map(|live| Some(live.read_clear()?.0)).collect();
    for AssetState { asset, shielded, .. } in ask(&link, &GetAssets).map_err(unforeseen)? {
        let is_its =
            |it: &&Record| (it.head().kind, it.head().other) == (Kind::Balance, asset.address());
        let tendered = in_clear.iter().filter(is_its).map(Record::amount);
        let held: u128 =
            all.iter().map(|books| books.balance(asset.address()).0).chain(tendered).sum();
        check!(
            held == shielded,
            SupplyConserved,
            "wallets hold {held} of {shielded} {}",
            asset.denom
        );
    }
    all.push(history.asset_books(CASH));
    pairs_agree(&all)?;
    Ok(all)
}

/// A request took effect once if it was acknowledged, and at most once otherwise.
fn kept(link: Link, firm: &str, request: &Request, books: &Books) -> Result<(), Failure> {
    let Request { id, wish, is_acknowledged } = request;
    let count = |is_it: &dyn Fn(&Item) -> bool| books.items().iter().filter(|it| is_it(it)).count();
    let effects = match wish {
        Wish::Owe(invoices) => Vec::from_iter(invoices.iter().map(|invoice| {
            let told =
                (Reference::new(&invoice.number), invoice.creditor, invoice.amount.steps().into());
            count(&|item| (item.head().reference, item.head().other, item.original) == told)
        })),
        Wish::Offer(_) => vec![count(&|item| item.head().reference == Reference::new(id))],
        Wish::Deposit { units, .. } => {
            let told = (Kind::Balance, None, *units);
            vec![count(&|item| (item.head().kind, item.made_in, item.original) == told)]
        }
        Wish::Pay { denom, units, to, .. } => {
            let paid = ask(&link, &GetAccount(*to)).map_err(unforeseen)?.balance(denom);
            check!(paid % units == 0, SupplyConserved, "{firm}'s {id} paid {paid} for {units}");
            vec![(paid / units) as usize]
        }
    };
    for times in effects {
        check!(times <= 1, NothingTwice, "{firm}'s {id} took effect {times} times");
        check!(
            times == 1 || !is_acknowledged,
            NothingLost,
            "{firm}'s {id} was acknowledged and is gone"
        );
    }
    Ok(())
}

fn notices(books: &Books) -> impl Iterator<Item = (u32, Notice)> {
    (books.clearings().iter())
        .flat_map(|it| it.lines.iter().map(|line| (it.epoch, line.receipt.notice)))
}

/// In each epoch, a firm gets as much as it gives.
fn balanced(firm: &str, books: &Books) -> Result<(), Failure> {
    let mut net = BTreeMap::<u32, i128>::new();
    for (epoch, Notice { role, head, value, .. }) in notices(books) {
        let sign = match (role, head.kind) {
            (Role::Creditor | Role::Borrower, _) | (Role::Owner, Kind::Tender) => 1,
            (Role::Lender, _) | (Role::Owner, Kind::Obligation | Kind::Loan | Kind::Accept) => -1,
            _ => 0,
        };
        *net.entry(epoch).or_default() += sign * value as i128;
    }
    check!(net.values().all(|&net| net == 0), BooksAgree, "{firm}'s epochs are off by {net:?}");
    Ok(())
}

/// Both ends of each debt were told the same, and both hold the same loans.
fn pairs_agree(all: &[Books]) -> Result<(), Failure> {
    let mut unmatched = HashMap::<(Option<u32>, Head, [u128; 2]), i32>::new();
    let mut received = HashMap::<_, u128>::new();
    // A contract has no wallet. Its side is held against the firms' in `solvency`.
    let is_contracts =
        |head: &Head| [head.owner, head.other].iter().any(|&it| all[0].contract_at(it).is_some());
    for books in all {
        let side = |head: &Head| if head.owner == books.party() { 1 } else { -1 };
        for (epoch, Notice { role, head, before, after, value }) in notices(books) {
            if matches!(head.kind, Kind::Obligation | Kind::Loan) {
                *unmatched.entry((Some(epoch), head, [before, after])).or_default() += side(&head);
            }
            if (role, head.kind) == (Role::Creditor, Kind::Obligation) {
                *received.entry((head.owner, head.reference)).or_default() += value;
            }
        }
        for loan in books.held().filter(|item| item.head().kind == Kind::Loan) {
            let entry = (None, *loan.head(), [loan.original, loan.amount()]);
            *unmatched.entry(entry).or_default() += side(loan.head());
        }
    }
    unmatched.retain(|(_, head, _), count| *count != 0 && !is_contracts(head));
    check!(unmatched.is_empty(), BooksAgree, "only one end knows of {unmatched:?}");

    let is_invoice = |it: &&Item| it.head().kind == Kind::Obligation && !is_contracts(it.head());
    for item in all.iter().flat_map(Books::items).filter(is_invoice) {
        let Head { owner, reference, .. } = *item.head();
        let received = received.get(&(owner, reference)).copied().unwrap_or(0);
        check!(received <= item.original, NothingTwice, "{received} was set off on {item:?}");
        check!(received == item.cleared(), BooksAgree, "its creditor got {received} on {item:?}");
    }
    Ok(())
}

/// Counts what the books show, so that a report tells whether a run was worth anything.
pub(crate) fn tally(log: &Log, all: &[Books]) {
    for (_, Notice { role, head, .. }) in all.iter().flat_map(notices) {
        log.count(&format!("notices: {:?}, to its {role:?}", head.kind).to_lowercase(), 1);
    }
    let dormant = all.iter().flat_map(Books::held).filter(|item| item.state == State::Dormant);
    log.count("records dormant at the end", dormant.count());
}
