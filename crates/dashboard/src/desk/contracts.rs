//! What the facilities last said. Only a node can ask them, and no reader waits for one.

use std::sync::Arc;
use std::time::{Duration, Instant};

use cycles_client::Http;
use cycles_wallet::Facility;

use super::Desk;
use crate::lock;

/// Interest and prices move a position with no change in the books.
const MAX_AGE: Duration = Duration::from_secs(15);

pub(super) struct Listing {
    facilities: Arc<[Facility]>,
    asked_at: Instant,
    /// The wallet's, when they were asked.
    revision: u64,
}

impl Desk {
    /// `None` while there are contracts that have not been asked in this run.
    pub(crate) fn facilities(&self) -> Option<Arc<[Facility]>> {
        let known = lock(&self.listing).as_ref().map(|listing| Arc::clone(&listing.facilities));
        known.or_else(|| self.view().wallet.books().contracts().next().is_none().then(Arc::default))
    }

    pub(super) fn refresh_facilities(&self, node: &Http) {
        let revision = self.view().wallet.revision();
        let is_fresh = |it: &Listing| it.revision == revision && it.asked_at.elapsed() < MAX_AGE;
        if !lock(&self.listing).as_ref().is_some_and(is_fresh) {
            self.fetch_facilities(node);
        }
    }

    /// If the node fails, the last listing stays, and the next poll reports the node.
    pub(crate) fn fetch_facilities(&self, node: &Http) {
        let (asked_at, view) = (Instant::now(), self.view());
        let Ok(facilities) = view.wallet.facilities(node) else { return };
        let before = self.facilities();
        let mut listing = lock(&self.listing);
        if view.wallet.network().is_some()
            && listing.as_ref().is_none_or(|it| it.asked_at < asked_at)
        {
            let has_changed = before.as_deref() != Some(&facilities);
            *listing = Some(Listing {
                facilities: facilities.into(),
                asked_at,
                revision: view.wallet.revision(),
            });
            if has_changed {
                self.revision.advance();
            }
        }
    }
}
