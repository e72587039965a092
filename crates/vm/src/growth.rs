//! How far a call's memory and table may grow.

use wasmi::ResourceLimiter;
use wasmi::errors::LimiterError;

use crate::rules::{MAX_TABLE_ELEMENTS, PAGE_BYTES};
use crate::{MAX_MEMORY_BYTES, fuel};

/// Pages are charged for when the call ends, so it gets none that its fuel could not pay for.
pub(crate) struct Growth {
    affordable_pages: u64,
    /// Whether it was refused memory for want of fuel.
    pub(crate) fell_short: bool,
}

impl Growth {
    pub(crate) const fn new(fuel: u64) -> Self {
        Self { affordable_pages: fuel / fuel::PAGE, fell_short: false }
    }
}

/// An error traps, where `false` would let the contract go on.
fn allow(is_allowed: bool) -> Result<bool, LimiterError> {
    is_allowed.then_some(true).ok_or(LimiterError::ResourceLimiterDeniedAllocation)
}

impl ResourceLimiter for Growth {
    fn memory_growing(
        &mut self,
        _: usize,
        bytes: usize,
        _: Option<usize>,
    ) -> Result<bool, LimiterError> {
        allow(bytes <= MAX_MEMORY_BYTES)?;
        self.fell_short = (bytes / PAGE_BYTES) as u64 > self.affordable_pages;
        allow(!self.fell_short)
    }

    fn table_growing(
        &mut self,
        _: usize,
        elements: usize,
        _: Option<usize>,
    ) -> Result<bool, LimiterError> {
        allow(elements <= MAX_TABLE_ELEMENTS)
    }

    fn instances(&self) -> usize {
        1
    }

    fn tables(&self) -> usize {
        1
    }

    fn memories(&self) -> usize {
        1
    }
}
