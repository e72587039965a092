//! For tests only: a stand-in for Intel's certificates and for TDX hardware.
//!
//! A real [`Sample`] holds someone else's report data. A [`Machine`] makes quotes and collateral in
//! Intel's formats around any report data, under a root that only a test's genesis names.

mod authority;
mod collateral;
mod der;
mod machine;
mod samples;
mod service;

use std::sync::Arc;

use cycles_attest::{Anchor, Root};

use authority::Holder;
pub use machine::Machine;
pub use samples::Sample;
pub use service::serve;

/// 9 September 2001, from when every certificate holds.
const BEGINNING: u64 = 1_000_000_000;
/// 22 March 2049, until when every certificate holds.
const END: u64 = 2_500_000_000;

/// A root, the authority that certifies machines, and the signer of collateral, with fresh keys.
#[derive(Clone)]
pub struct Pki(Arc<Holders>);

struct Holders {
    root: Holder,
    authority: Holder,
    signer: Holder,
}

impl Pki {
    /// The serial number of the authority that certifies machines.
    pub const AUTHORITY: u8 = 2;
    /// The serial number of the signer of collateral.
    pub const SIGNER: u8 = 3;

    /// A hierarchy that shares its names with every other, and its keys with none.
    pub fn new() -> Self {
        let root = Holder::root("Test Root CA");
        let authority = root.issue_authority("Test PCK Platform CA", Self::AUTHORITY);
        let signer = root.issue_leaf("Test TCB Signing", Self::SIGNER, None);
        Self(Arc::new(Holders { root, authority, signer }))
    }

    /// What a genesis says in order to trust it.
    pub fn anchor(&self) -> Anchor {
        let root = Root::from_der(&self.0.root.certificate).expect("the root is well formed");
        Anchor { simulated: false, root: Some(root) }
    }

    /// A machine that is up to date, whose certificate has this serial number.
    pub fn machine(&self, serial: u8) -> Machine {
        Machine::new(self.clone(), serial)
    }
}

impl Default for Pki {
    fn default() -> Self {
        Self::new()
    }
}
