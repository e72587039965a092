//! Values of the chain's state that the validators signed.

use std::time::Duration;

use cycles_client::{Evidence, LightClient, Node, Trust, Verified, ask, await_block};
use cycles_ledger::attest::Policy;
use cycles_ledger::keys::{self, Key};
use cycles_ledger::query::{GetAccount, GetEnclaves, GetGovernance, Query};
use cycles_ledger::{Account, Enclaves, Governance};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, Wallet};

impl Wallet {
    /// Who has which role, and what is being voted on.
    pub fn governance(&self, node: &(impl Node + ?Sized)) -> Result<Governance, Error> {
        self.confirm(node, &keys::governance(), ask(node, &GetGovernance)?)
    }

    /// Which programs and machines the validators approve for an enclave.
    pub fn attestation(&self, node: &(impl Node + ?Sized)) -> Result<Policy, Error> {
        let trust = self.trust().map_or_else(|| Trust::on_first_use(node), Ok)?;
        Signed::at(node, &trust, node.status()?.height, self.patience)?.get(&keys::attestation())
    }

    /// The enclaves that are enrolled.
    pub fn enclaves(&self, node: &(impl Node + ?Sized)) -> Result<Enclaves, Error> {
        self.confirm(node, &keys::enclaves(), ask(node, &GetEnclaves)?)
    }

    /// The public account, with a sequence that the chain has really reached.
    pub(crate) fn proven_account(&self, node: &(impl Node + ?Sized)) -> Result<Account, Error> {
        match ask(node, &GetAccount(self.account()))? {
            // The state may have no such account yet, and no sequence is lower.
            claimed if claimed.sequence == 0 => Ok(claimed),
            claimed => self.confirm(node, &keys::account(self.account()), claimed),
        }
    }

    /// An answer that the ledger's own code gives here, over state that the validators signed.
    pub(crate) fn proven<Q: Query<Answer: PartialEq>>(
        &self,
        node: &(impl Node + ?Sized),
        query: &Q,
    ) -> Result<Q::Answer, Error> {
        let claimed = ask(node, query);
        let Some(trust) = self.trust() else { return Ok(claimed?) };
        let (height, mut client) = (node.status()?.height, LightClient::new(trust));
        let mut signed = || client.latest(&node)?.ask(query);
        match (signed(), claimed) {
            (Ok(signed), Ok(claimed)) if signed == claimed => Ok(signed),
            _ => Ok(await_block(node, height.saturating_add(1), self.patience)
                .and_then(|()| signed())?),
        }
    }

    /// The signed value, given what the node has just claimed. With no validators, that claim.
    pub(crate) fn confirm<T: Serialize + DeserializeOwned + PartialEq>(
        &self,
        node: &(impl Node + ?Sized),
        key: &Key<T>,
        claimed: T,
    ) -> Result<T, Error> {
        let Some(trust) = self.trust() else { return Ok(claimed) };
        let height = node.status()?.height;
        let at = |height| Signed::at(node, &trust, height, self.patience)?.get(key);
        // The state before the last block is signed already, so this need not wait.
        match at(height.saturating_sub(1)) {
            Ok(signed) if signed == claimed => Ok(signed),
            _ => at(height),
        }
    }
}

/// One state of the chain, from which values are read with their proofs.
pub(crate) struct Signed<'a, N: ?Sized> {
    node: &'a N,
    trust: &'a Trust,
    /// Holds the header and the history's head.
    evidence: Evidence,
}

impl<'a, N: Node + ?Sized> Signed<'a, N> {
    pub(crate) fn at(
        node: &'a N,
        trust: &'a Trust,
        height: u64,
        patience: Duration,
    ) -> Result<Self, Error> {
        let key = keys::history();
        let evidence =
            Evidence::fetch_at(node, key.substore.name(), &key.bytes, height.max(1), patience)?;
        Ok(Self { node, trust, evidence })
    }

    pub(crate) fn header(&self) -> Result<Verified<'_>, Error> {
        let key = keys::history();
        Ok(self.evidence.verify(self.trust, key.substore.name(), &key.bytes)?)
    }

    pub(crate) fn get<T: Serialize + DeserializeOwned>(&self, key: &Key<T>) -> Result<T, Error> {
        let (mut evidence, store) = (self.evidence.clone(), key.substore.name());
        if key.bytes != keys::history().bytes {
            evidence.add(self.node, store, &key.bytes)?;
        }
        let verified = evidence.verify(self.trust, store, &key.bytes)?;
        key.decode(verified.value).map_err(|_| Error::Unreadable)
    }
}
