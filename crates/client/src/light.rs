//! A light client: it believes a header for its signatures, and a value for its path to a header.

use std::cell::Cell;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use cycles_ledger::keys::Key;
use cycles_ledger::query::{self, Query};
use cycles_ledger::{AccountId, Binding, Fault, Store, Substore};
use cycles_seal::Live;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, Node, Trust, Unproven, Validator};

/// Longer values are pages of envelopes, which are read once.
const MAX_REMEMBERED_BYTES: usize = 32 << 10;

type Values = HashMap<(Substore, Vec<u8>), Option<Vec<u8>>>;

/// Follows one chain forward. A chain's validators never change, so it needs no clock and can skip
/// to any later header. It cannot tell that a header is recent: a nonce in the state shows that.
#[derive(Debug)]
pub struct LightClient {
    trust: Trust,
    validators: Option<Vec<Validator>>,
    latest: Option<Arc<Signed>>,
}

/// A header that the validators signed, and what has been proven against it.
#[derive(Debug)]
struct Signed {
    trust: Trust,
    height: u64,
    hash: [u8; 32],
    app_hash: Vec<u8>,
    values: Mutex<Values>,
}

impl LightClient {
    /// A client that believes these validators alone.
    pub const fn new(trust: Trust) -> Self {
        Self { trust, validators: None, latest: None }
    }

    /// The state that the node's latest header signs, which is that before its latest block. A
    /// state older than one that it has seen is refused. A chain of under two blocks has none, and
    /// is [`Error::Stalled`].
    pub fn latest<'node>(&mut self, node: &'node dyn Node) -> Result<Proven<'node>, Error> {
        // A node takes height 0 for its latest, so the state at genesis cannot be asked for.
        let height = node.status()?.height.max(2);
        let signed = match &self.latest {
            Some(known) if height < known.height => return Err(Unproven::Older.into()),
            Some(known) if height == known.height => Arc::clone(known),
            _ => self.advance(node, height)?,
        };
        Ok(Proven { node, signed })
    }

    fn advance(&mut self, node: &dyn Node, height: u64) -> Result<Arc<Signed>, Error> {
        let signed = node.signed_header(height)?.ok_or(Error::Stalled)?;
        let validators = self.validators.clone().map_or_else(|| node.validators(height), Ok)?;
        self.trust.check(&signed, &validators)?;
        if signed.header.height.value() != height {
            return Err(Unproven::Header.into());
        }
        self.validators = Some(validators);
        let signed = Signed {
            trust: self.trust.clone(),
            height,
            hash: signed.header.hash().as_bytes().try_into().map_err(|_| Unproven::Header)?,
            app_hash: signed.header.app_hash.into(),
            values: Mutex::default(),
        };
        Ok(Arc::clone(self.latest.insert(Arc::new(signed))))
    }
}

/// One state of the chain. Each value, and each absence, comes from the node with its proof.
#[derive(Clone)]
pub struct Proven<'node> {
    node: &'node dyn Node,
    signed: Arc<Signed>,
}

impl<'node> Proven<'node> {
    /// The block after which this was the state.
    pub fn height(&self) -> u64 {
        self.signed.height - 1
    }

    /// The node that it is read from. Nothing that comes straight from there is proven.
    pub fn node(&self) -> &'node dyn Node {
        self.node
    }

    /// What an enclave that has followed the chain to here binds in its quote.
    pub fn binding(&self, operator: AccountId, enclave: AccountId) -> Binding {
        let Signed { trust: Trust { chain, validators }, height, hash: block, .. } = &*self.signed;
        let (chain, validators, height, block) = (chain.clone(), *validators, *height, *block);
        Binding { chain, validators, operator, enclave, height, block }
    }

    /// A key's value, if it has one.
    pub fn get<T: Serialize + DeserializeOwned>(&self, key: &Key<T>) -> Result<Option<T>, Error> {
        let value = self.read(key.substore, &key.bytes)?;
        value.map(|value| key.decode(&value).map_err(Error::malformed)).transpose()
    }

    /// The value of a key that every state has.
    pub fn require<T: Serialize + DeserializeOwned>(&self, key: &Key<T>) -> Result<T, Error> {
        Ok(self.get(key)?.ok_or(Unproven::Absent)?)
    }

    /// Answers a query here, by the ledger's own code over proven values. The history is no part
    /// of the state, and so is not found.
    pub fn ask<Q: Query>(&self, query: &Q) -> Result<Q::Answer, Error> {
        let reader = Reader { state: self, failure: Cell::default() };
        match query::answer(&reader, Q::PATH, &query.to_bytes()) {
            Ok(Ok(value)) => Q::read_answer(&value).map_err(Error::malformed),
            Ok(Err(rejection)) => Err(Error::Refused(rejection.into())),
            Err(fault) => Err(reader.failure.take().unwrap_or_else(|| Error::malformed(fault))),
        }
    }

    /// Exactly the frozen epoch's records, envelopes included, in the order of its proof.
    pub fn frozen_records(&self) -> Result<Vec<Live>, Error> {
        self.collect(cycles_ledger::frozen_records)
    }

    /// Every record that is frozen or live.
    pub fn records(&self) -> Result<Vec<Live>, Error> {
        self.collect(cycles_ledger::records)
    }

    fn collect(
        &self,
        read: fn(&dyn Store) -> Result<Vec<Live>, Fault>,
    ) -> Result<Vec<Live>, Error> {
        let reader = Reader { state: self, failure: Cell::default() };
        read(&reader)
            .map_err(|fault| reader.failure.take().unwrap_or_else(|| Error::malformed(fault)))
    }

    fn read(&self, substore: Substore, key: &[u8]) -> Result<Option<Vec<u8>>, Error> {
        let (name, place) = (substore.name(), (substore, key.to_vec()));
        if let Some(known) = self.values().get(&place) {
            return Ok(known.clone());
        }
        let (_, proof) = self.node.prove(name, key, Some(self.height()))?;
        let value = proof.read(&self.signed.app_hash, name, key)?.map(<[u8]>::to_vec);
        if value.as_ref().is_none_or(|value| value.len() <= MAX_REMEMBERED_BYTES) {
            self.values().insert(place, value.clone());
        }
        Ok(value)
    }

    fn values(&self) -> MutexGuard<'_, Values> {
        self.signed.values.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A proven state as the ledger's store. A fault holds only words, so the error is kept beside it.
struct Reader<'a> {
    state: &'a Proven<'a>,
    failure: Cell<Option<Error>>,
}

impl Store for Reader<'_> {
    fn get(&self, substore: Substore, key: &[u8]) -> Result<Option<Vec<u8>>, Fault> {
        self.state.read(substore, key).map_err(|error| {
            let fault = Fault::new(&error);
            self.failure.set(Some(error));
            fault
        })
    }

    fn history(&self, _: u64) -> Result<Option<Vec<u8>>, Fault> {
        Ok(None)
    }
}
