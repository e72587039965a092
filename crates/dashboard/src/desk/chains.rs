//! The other chains as the node last named them, so that no reader waits for it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use cycles_client::Http;
use cycles_wallet::OtherChain;

use super::Desk;
use crate::lock;

/// Channels open and clients expire with no entry in the history.
const MAX_AGE: Duration = Duration::from_secs(15);

pub(super) struct Atlas {
    chains: Arc<[OtherChain]>,
    asked_at: Instant,
}

impl Desk {
    /// `None` until the node has been asked in this run.
    pub(crate) fn other_chains(&self) -> Option<Arc<[OtherChain]>> {
        lock(&self.atlas).as_ref().map(|atlas| Arc::clone(&atlas.chains))
    }

    pub(super) fn refresh_chains(&self, node: &Http) {
        if lock(&self.atlas).as_ref().is_none_or(|it| it.asked_at.elapsed() > MAX_AGE) {
            self.fetch_chains(node);
        }
    }

    /// If the node fails, the last list stays, and the next poll reports the node.
    pub(super) fn fetch_chains(&self, node: &Http) {
        let asked_at = Instant::now();
        let Ok(chains) = self.view().wallet.other_chains(node) else { return };
        let mut atlas = lock(&self.atlas);
        if atlas.as_ref().is_none_or(|it| it.asked_at < asked_at) {
            let has_changed = atlas.as_ref().is_none_or(|it| *it.chains != chains);
            *atlas = Some(Atlas { chains: chains.into(), asked_at });
            if has_changed {
                self.revision.advance();
            }
        }
    }
}
