//! The chain as one step sees it. All of it is proven.

use cycles_client::{Error, Proven};
use cycles_ledger::query::GetStatus;
use cycles_ledger::requests::{Desk, GetDesk};
use cycles_ledger::{Enclaves, Status, keys};

pub(crate) struct View<'node> {
    pub(crate) state: Proven<'node>,
    pub(crate) status: Status,
    pub(crate) enclaves: Enclaves,
    pub(crate) desk: Desk,
}

impl<'node> View<'node> {
    pub(crate) fn new(state: Proven<'node>) -> Result<Self, Error> {
        let (status, enclaves) = (state.ask(&GetStatus)?, state.require(&keys::enclaves())?);
        Ok(Self { desk: state.ask(&GetDesk)?, state, status, enclaves })
    }
}
