//! Bringing the books up to the chain's history.

use std::sync::Arc;

use cycles_client::Node;
use cycles_ledger::asset_address;

use crate::history::{self, Bookmark};
use crate::keys::Keys;
use crate::{Books, Error, Freshness, History, Network, Wallet};

impl Wallet {
    /// Downloads the history that is new, checks it and brings the books up to date. It sends no
    /// transaction, keeps nothing of a false history, and waits for no other process.
    pub fn sync(&mut self, node: &(impl Node + ?Sized)) -> Result<&Network, Error> {
        self.reload()?;
        let network = Network::fetch(node, self.trust().as_ref(), self.patience)?;
        let mut books = self.books.clone();
        let bookmark = follow(node, &mut books, self.bookmark, Some(&self.keys), &network)?;
        self.advance(books, bookmark, network)
    }

    /// The same, from a history that is downloaded already, and as far as that was checked.
    pub fn scan(&mut self, history: &History) -> Result<&Network, Error> {
        self.reload()?;
        history.check_leads_on(self.bookmark.read)?;
        let mut books = self.books.clone();
        history.replay(&mut books, self.bookmark.read.length, Some(&self.keys));
        self.advance(books, history.bookmark, history.network.clone())
    }

    /// An asset's own intents and the loans owed to it, which are public. It reads all history.
    pub fn asset_books(&self, node: &(impl Node + ?Sized), denom: &str) -> Result<Books, Error> {
        let network = Network::fetch(node, self.trust().as_ref(), self.patience)?;
        let mut books = Arc::new(Books::new(asset_address(denom)));
        follow(node, &mut books, Bookmark::default(), None, &network)?;
        Ok(Arc::unwrap_or_clone(books))
    }

    /// How old the last state that the wallet saw is by now.
    pub fn freshness(&self) -> Freshness {
        self.network.as_ref().map_or(Freshness::TooOld, |it| it.freshness((self.clock)()))
    }

    fn advance(
        &mut self,
        books: Arc<Books>,
        bookmark: Bookmark,
        network: Network,
    ) -> Result<&Network, Error> {
        self.revision += u64::from(books.changed != self.books.changed);
        (self.books, self.bookmark, self.network) = (books, bookmark, Some(network));
        self.save_books()?;
        self.network.as_ref().ok_or(Error::Stale)
    }
}

fn follow(
    node: &(impl Node + ?Sized),
    books: &mut Arc<Books>,
    from: Bookmark,
    keys: Option<&Keys>,
    network: &Network,
) -> Result<Bookmark, Error> {
    history::read(node, from, network.status.history, |at, _, event| {
        event.iter().for_each(|event| Books::apply(books, keys, at, event));
    })
}
