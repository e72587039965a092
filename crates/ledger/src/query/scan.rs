//! Lists of keys, in the Cosmos SDK's pages. Only queries list, so blocks keep no index for them.

use std::ops::Range;

use ibc_proto::cosmos::base::query::v1beta1::{PageRequest, PageResponse};

use crate::error::{Stop, ensure};
use crate::{Fault, MemoryStore, Store, Substore};

const DEFAULT_LIMIT: u64 = 100;
/// What one query looks at. It is wide, since Hermes asks for most lists once and takes no next page.
pub(super) const MAX_ENTRIES: usize = 1 << 16;
const MAX_BYTES: usize = 16 << 20;

/// A store that keeps its keys in order.
pub trait Scan: Store {
    /// The least key in a range, if it has any.
    fn first_key(&self, substore: Substore, range: Range<&[u8]>) -> Result<Option<Vec<u8>>, Fault>;
}

impl Scan for MemoryStore {
    fn first_key(&self, substore: Substore, range: Range<&[u8]>) -> Result<Option<Vec<u8>>, Fault> {
        let mut keys = self.entries(substore).map(|(key, _)| key);
        Ok(keys.find(|key| range.contains(key)).map(<[u8]>::to_vec))
    }
}

/// The names in a folder of IBC's paths. Each ends in a number, and may have keys below it.
pub(super) struct Folder<'a> {
    pub(super) store: &'a dyn Scan,
    pub(super) path: String,
    /// How many parts of a path make one name.
    pub(super) depth: usize,
}

impl Folder<'_> {
    /// What `pick` makes of the names, in the order of their bytes. Its `None` leaves one out.
    pub(super) fn page<T: prost::Message>(
        &self,
        request: Option<PageRequest>,
        mut pick: impl FnMut(&str) -> Result<Option<T>, Stop>,
    ) -> Result<(Vec<T>, Option<PageResponse>), Stop> {
        let PageRequest { key, offset, limit, count_total, reverse } = request.unwrap_or_default();
        ensure!(!reverse, Unsupported, "this chain lists in ascending order only");
        ensure!(key.is_empty() || offset == 0, Malformed, "give a page's key or its offset");
        let end = offset.saturating_add(if limit == 0 { DEFAULT_LIMIT } else { limit });
        let count_total = count_total && key.is_empty();

        let (mut items, mut next_key) = (Vec::new(), Vec::new());
        let (mut from, mut seen, mut picked, mut bytes) = (key, 0, 0, 0);
        while let Some(name) = self.first_name(&from)? {
            let is_tired = seen == MAX_ENTRIES || bytes >= MAX_BYTES;
            if next_key.is_empty() && (is_tired || picked == end) {
                next_key = name.clone().into_bytes();
            }
            let is_unfinished = count_total || picked < offset;
            ensure!(
                !(is_tired && is_unfinished),
                AboveLimit,
                "the list is too long to count or skip; follow each page's next_key"
            );
            if !next_key.is_empty() && !count_total {
                break;
            }
            if let Some(item) = pick(&name)? {
                bytes += item.encoded_len();
                items.extend((offset..end).contains(&picked).then_some(item));
                picked += 1;
            }
            // `0` follows `/`, so this passes the keys below the name and no longer number.
            (from, seen) = (format!("{name}0").into_bytes(), seen + 1);
        }
        Ok((items, Some(PageResponse { next_key, total: if count_total { picked } else { 0 } })))
    }

    fn first_name(&self, from: &[u8]) -> Result<Option<String>, Fault> {
        let (start, end) = ([self.path.as_bytes(), b"/", from].concat(), format!("{}0", self.path));
        let key = self.store.first_key(Substore::Ibc, &start[..]..end.as_bytes())?;
        Ok(key.map(|key| {
            let below = String::from_utf8_lossy(&key[end.len()..]);
            below.split('/').take(self.depth).collect::<Vec<_>>().join("/")
        }))
    }
}
