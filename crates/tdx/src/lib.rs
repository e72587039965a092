//! Gathers the evidence of an Intel TDX trust domain: a quote from the kernel, and collateral.
//!
//! Both come through the host and neither is trusted here: `cycles-attest` verifies them.

mod service;
mod source;
mod tsm;

use std::io;

use cycles_attest::{Attester, Evidence, Kind, Quote, ReportData};

pub use source::Source;

/// The attester of a program that runs in a trust domain, on Linux 6.7 or later.
#[derive(Clone, Debug)]
pub struct Tdx {
    collateral: Source,
}

impl Tdx {
    /// An attester that gets its collateral anew from this source for each quote.
    pub fn new(collateral: Source) -> Self {
        Self { collateral }
    }

    /// Asks the kernel for a quote of `data`. That takes a few seconds.
    pub fn quote(data: &ReportData) -> io::Result<Quote> {
        tsm::quote(&tsm::Kernel, tsm::REPORTS.as_ref(), data)
    }
}

impl Attester for Tdx {
    fn attest(&self, data: &ReportData) -> io::Result<Evidence> {
        let quote = Self::quote(data)?;
        let collateral = self.collateral.collateral(&quote)?;
        Ok(Evidence::new(quote, collateral))
    }

    fn kind(&self) -> Kind {
        Kind::Tdx
    }
}
