//! The ledger's state, as ibc-rs wants to see it.
//!
//! ibc-rs takes a failed read for an absent value in several places, and panics on some input. So
//! it only ever runs inside [`run`], which keeps a fault of the store apart from any verdict.

mod channels;
mod clients;
mod module;

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use ibc_core::channel::types::error::ChannelError;
use ibc_core::client::types::Height;
use ibc_core::client::types::error::ClientError;
use ibc_core::connection::types::error::ConnectionError;
use ibc_core::host::types::error::HostError;
use ibc_core::primitives::Timestamp;

pub(super) use module::Decided;

use super::NS_PER_SECOND;
use crate::error::Stop;
use crate::state::State;
use crate::{Code, Fault, Rejection, Substore, keys};

pub(super) struct Host<'a, 'b> {
    state: &'a mut State<'b>,
    fault: RefCell<Option<Fault>>,
    /// A panic while this is set is the store's, and no other replica would have it.
    is_reading: Cell<bool>,
}

/// Why ibc-rs refused, in words.
pub(super) struct Refusal(String);

macro_rules! refusals {
    ($($error:ty),*) => {
        $(impl From<$error> for Refusal {
            fn from(error: $error) -> Self {
                Self(error.to_string())
            }
        })*
    };
}
refusals!(HostError, ClientError, ConnectionError, ChannelError, &str, String);

impl Refusal {
    /// The words may repeat a stranger's bytes, so they are cut short.
    pub(super) fn into_rejection(self, code: Code) -> Rejection {
        let start = &self.0[..self.0.floor_char_boundary(400)];
        Rejection::new(code, start.replace(char::is_control, " "))
    }
}

const PANICKED: &str = "the message or its proof is not well formed";

/// Runs a step of ibc-rs. Its caller undoes what it wrote, if it fails.
pub(super) fn run<T>(
    state: &mut State,
    step: impl FnOnce(&mut Host) -> Result<T, Refusal>,
) -> Result<T, Stop> {
    let mut host = Host { state, fault: RefCell::new(None), is_reading: Cell::new(false) };
    let result = match catch_unwind(AssertUnwindSafe(|| step(&mut host))) {
        Ok(result) => result,
        Err(panic) if host.is_reading.get() => resume_unwind(panic),
        Err(_) => Err(PANICKED.into()),
    };
    match host.fault.take() {
        Some(fault) => Err(fault.into()),
        None => Ok(result.map_err(|refusal| refusal.into_rejection(Code::BadIbc))?),
    }
}

/// The same, for a step whose writes are not wanted.
pub(super) fn view<T>(
    state: &State,
    step: impl FnOnce(&Host) -> Result<T, Refusal>,
) -> Result<T, Stop> {
    let mut branch = state.branch();
    let result = run(&mut branch, |host| step(host));
    state.add_work(branch.work());
    result
}

/// Turns a stranger's bytes into one of ibc-rs's types.
pub(super) fn parse<T, E: Display>(step: impl FnOnce() -> Result<T, E>) -> Result<T, Rejection> {
    let parsed = catch_unwind(AssertUnwindSafe(|| step().map_err(|error| error.to_string())));
    (parsed.unwrap_or_else(|_| Err(PANICKED.into())))
        .map_err(|reason| Refusal(reason).into_rejection(Code::Malformed))
}

/// The number that ends the chain's id, as in `cycles-1`, or 0.
pub(crate) fn revision(state: &State) -> Result<u64, Fault> {
    Ok(revision_in(&state.require(&keys::chain())?.id))
}

/// ibc-rs sees none in a long id, where ibc-go does. A packet that ibc-go had refunded by its height
/// could then still be received.
fn revision_in(id: &str) -> u64 {
    let digits = id.rsplit_once('-').map(|(_, digits)| digits).filter(|it| !it.starts_with('0'));
    digits.and_then(|digits| digits.parse().ok()).unwrap_or(0)
}

impl Host<'_, '_> {
    fn noting<T>(&self, result: Result<T, Fault>) -> Result<T, HostError> {
        self.is_reading.set(false);
        result.map_err(|fault| {
            let error = HostError::failed_to_retrieve(&fault);
            self.fault.borrow_mut().get_or_insert(fault);
            error
        })
    }

    fn reading<T>(&self, read: impl FnOnce(&State) -> Result<T, Fault>) -> Result<T, HostError> {
        self.is_reading.set(true);
        self.noting(read(self.state))
    }

    fn writing(
        &mut self,
        write: impl FnOnce(&mut State) -> Result<(), Fault>,
    ) -> Result<(), HostError> {
        self.is_reading.set(true);
        let result = write(self.state);
        self.noting(result)
    }

    pub(super) fn get(&self, path: &impl Display) -> Result<Option<Vec<u8>>, HostError> {
        self.reading(|state| state.get_raw(Substore::Ibc, path.to_string().as_bytes()))
    }

    /// What is stored was written here, so it is a fault if it cannot be read.
    fn decoded<T, E: Display>(
        &self,
        path: &impl Display,
        decode: impl FnOnce(Vec<u8>) -> Result<T, E>,
    ) -> Result<T, HostError> {
        let bytes = self.get(path)?.ok_or_else(|| HostError::missing_state(path))?;
        self.noting(
            decode(bytes).map_err(|why| Fault::new(format!("ibc/{path} is damaged: {why}"))),
        )
    }

    fn number(&self, path: &impl Display) -> Result<u64, HostError> {
        self.decoded(path, |bytes| bytes.try_into().map(u64::from_be_bytes).or(Err("not 8 bytes")))
    }

    fn counter(&self, path: &impl Display) -> Result<u64, HostError> {
        if self.get(path)?.is_some() { self.number(path) } else { Ok(0) }
    }

    fn count(&mut self, path: &impl Display) -> Result<(), HostError> {
        self.set(path, (self.counter(path)? + 1).to_be_bytes())
    }

    fn set(&mut self, path: &impl Display, value: impl Into<Vec<u8>>) -> Result<(), HostError> {
        self.state.write((Substore::Ibc, path.to_string().into()), Some(value.into()));
        Ok(())
    }

    fn unset(&mut self, path: &impl Display) -> Result<(), HostError> {
        self.state.write((Substore::Ibc, path.to_string().into()), None);
        Ok(())
    }

    pub(super) fn height(&self) -> Result<Height, HostError> {
        // Only a query of a chain with no block is at height 0, which IBC cannot write.
        Height::new(self.reading(revision)?, self.state.clock.height.max(1))
            .map_err(HostError::invalid_state)
    }

    /// The block's time, rounded down to a second.
    pub(super) fn time(&self) -> Timestamp {
        Timestamp::from_nanoseconds(self.state.clock.time.saturating_mul(NS_PER_SECOND))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_chains_id_of_any_length_has_its_revision() {
        let ids = ["cycles", "cycles-12", "cycles-01", "a-1-b", &format!("{}-3", "n".repeat(48))];
        assert_eq!(ids.map(super::revision_in), [0, 12, 0, 0, 3]);
    }
}
