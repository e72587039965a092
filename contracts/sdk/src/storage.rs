//! Typed storage. Values are Postcard, which takes far less fuel to read than JSON.

use std::marker::PhantomData;

use cosmwasm_std::{Order, Storage};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, Result};

/// One value, under a name.
pub struct Item<T>(&'static str, PhantomData<T>);

impl<T: Serialize + DeserializeOwned> Item<T> {
    /// No other item or map of the contract may have this name.
    pub const fn new(name: &'static str) -> Self {
        Self(name, PhantomData)
    }

    /// The value, which must have been saved.
    pub fn load(&self, storage: &dyn Storage) -> Result<T> {
        let bytes = storage.get(self.0.as_bytes());
        decode(&bytes.ok_or_else(|| Error::new(format!("{} was never saved", self.0)))?)
    }

    /// Replaces the value.
    pub fn save(&self, storage: &mut dyn Storage, value: &T) -> Result {
        storage.set(self.0.as_bytes(), &encode(value)?);
        Ok(())
    }
}

/// Values by a key of text, in the order of their keys.
pub struct Map<T>(&'static str, PhantomData<T>);

/// Some of a [`Map`]'s entries.
pub struct Page<T> {
    /// The keys and values.
    pub entries: Vec<(String, T)>,
    /// Where the next page starts, if there is one.
    pub next: Option<String>,
}

impl<T: Serialize + DeserializeOwned> Map<T> {
    /// No other item or map of the contract may have this name.
    pub const fn new(name: &'static str) -> Self {
        Self(name, PhantomData)
    }

    /// A zero byte ends the name, so that one map's keys never run into another's.
    fn key(&self, key: &str) -> Vec<u8> {
        [self.0.as_bytes(), &[0], key.as_bytes()].concat()
    }

    /// The value under a key.
    pub fn get(&self, storage: &dyn Storage, key: &str) -> Result<Option<T>> {
        storage.get(&self.key(key)).map(|bytes| decode(&bytes)).transpose()
    }

    /// Adds or replaces a value.
    pub fn save(&self, storage: &mut dyn Storage, key: &str, value: &T) -> Result {
        storage.set(&self.key(key), &encode(value)?);
        Ok(())
    }

    /// Removes a value, if it is there.
    pub fn remove(&self, storage: &mut dyn Storage, key: &str) {
        storage.remove(&self.key(key));
    }

    /// Up to `size` entries, from the key `from` on. There is no way to read a whole map, since a
    /// call that did so would run out of fuel once the map had grown.
    pub fn page(&self, storage: &dyn Storage, from: Option<&str>, size: usize) -> Result<Page<T>> {
        let (start, end) = (self.key(from.unwrap_or("")), [self.0.as_bytes(), &[1]].concat());
        let mut entries = Vec::with_capacity(size);
        for (mut key, value) in storage.range(Some(&start), Some(&end), Order::Ascending) {
            key.drain(..end.len());
            let key = String::from_utf8(key).map_err(Error::new)?;
            if entries.len() == size {
                return Ok(Page { entries, next: Some(key) });
            }
            entries.push((key, decode(&value)?));
        }
        Ok(Page { entries, next: None })
    }
}

/// Comes before each value. It also keeps a value from being empty, which storage refuses.
const FORMAT: u8 = 1;

fn encode<T: Serialize>(value: &T) -> Result<Vec<u8>> {
    postcard::to_extend(value, vec![FORMAT]).map_err(Error::new)
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    match bytes {
        [FORMAT, value @ ..] => postcard::from_bytes(value).map_err(Error::new),
        _ => Err(Error::new("a stored value has an unknown format")),
    }
}
