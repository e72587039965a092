//! ibc-go's queries, answered from the paths of ICS-24. As there, they carry no proofs.

mod channels;
mod clients;
mod connections;
mod packets;
mod transfer;

use ibc_proto::ibc::core::client::v1::Height;
use prost::Message;

use super::scan::{Folder, Scan};
use crate::error::{Stop, ensure};
use crate::state::State;
use crate::{Code, Fault, Rejection, Substore, text};

/// The longest identifier of ICS-24, which is a port's.
const MAX_ID_BYTES: usize = 128;

/// A query's encoded response, if there is a method of that name.
type Answer = Option<Result<Vec<u8>, Stop>>;

pub(super) fn answer(store: &dyn Scan, state: &State, path: &str, data: &[u8]) -> Answer {
    let (service, method) = path.strip_prefix("/ibc.")?.split_once(".v1.Query/")?;
    let paths = &Paths { store, state };
    match service {
        "core.client" => clients::answer(paths, method, data),
        "core.connection" => connections::answer(paths, method, data),
        "core.channel" => {
            channels::answer(paths, method, data).or_else(|| packets::answer(paths, method, data))
        }
        "applications.transfer" => transfer::answer(state, method, data),
        _ => None,
    }
}

struct Paths<'a> {
    store: &'a dyn Scan,
    state: &'a State<'a>,
}

impl Paths<'_> {
    fn get(&self, path: &str) -> Result<Option<Vec<u8>>, Fault> {
        self.store.get(Substore::Ibc, path.as_bytes())
    }

    fn require(&self, path: &str) -> Result<Vec<u8>, Stop> {
        let absent = || Rejection::new(Code::NotFound, format_args!("{path} not found"));
        Ok(self.get(path)?.ok_or_else(absent)?)
    }

    fn read<T: Message + Default>(&self, path: &str) -> Result<T, Stop> {
        Ok(T::decode(&*self.require(path)?).map_err(|_| damaged(path))?)
    }

    fn number(&self, path: &str) -> Result<u64, Stop> {
        Ok(u64::from_be_bytes(self.require(path)?.try_into().map_err(|_| damaged(path))?))
    }

    fn folder(&self, path: &str) -> Folder<'_> {
        Folder { store: self.store, path: path.to_owned(), depth: 1 }
    }

    fn height(&self) -> Result<Option<Height>, Fault> {
        let revision_number = crate::ibc::revision(self.state)?;
        Ok(Some(Height { revision_number, revision_height: self.state.clock.height }))
    }
}

fn damaged(path: &str) -> Fault {
    Fault::new(format_args!("ibc/{path} is damaged"))
}

/// A stranger's identifier, which must not reach beyond its own part of a path.
fn id(name: &str) -> Result<&str, Rejection> {
    let is_allowed = |letter: char| letter.is_ascii_alphanumeric() || "._+-#[]<>".contains(letter);
    ensure!(
        (1..=MAX_ID_BYTES).contains(&name.len()) && name.chars().all(is_allowed),
        Malformed,
        "{} is no identifier, such as transfer or channel-0",
        text::excerpt(name)
    );
    Ok(name)
}
