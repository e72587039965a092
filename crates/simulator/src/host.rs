//! The operator's machine.

use cycles_client::Trust;
use cycles_enclave::{Enclave, ShardSize, Step};
use tempfile::TempDir;

use crate::Failure;
use crate::link::Link;
use crate::report::{Log, unforeseen};
use crate::world::{OPERATOR, key};

/// A simulated enclave, with the folder that outlasts its crashes.
pub(crate) struct Host {
    enclave: Enclave,
    folder: TempDir,
    pub(crate) trust: Trust,
}

impl Host {
    pub(crate) fn new(trust: Trust) -> Result<Self, Failure> {
        let enclave = Enclave::simulated(trust.clone(), key(OPERATOR));
        let mut host = Self { enclave, folder: TempDir::new().map_err(unforeseen)?, trust };
        host.restart().map(|()| host)
    }

    pub(crate) fn restart(&mut self) -> Result<(), Failure> {
        // The folder is locked until the last one has ended.
        self.enclave = Enclave::simulated(self.trust.clone(), key(OPERATOR));
        let opened = Enclave::open(self.folder.path(), self.trust.clone(), key(OPERATOR));
        self.enclave = opened.map_err(unforeseen)?.with_shard_size(ShardSize::SMALLEST);
        Ok(())
    }

    /// One step. A block is made if the enclave has to wait for one.
    pub(crate) fn step(&mut self, link: Link, log: &Log) -> Result<Step, Failure> {
        let step = match self.enclave.step(&link) {
            Err(cycles_enclave::Error::Node(error)) if error.is_transient() => Step::Waiting,
            step => step.map_err(|error| unforeseen(format_args!("the enclave: {error}")))?,
        };
        log.note("the enclave's steps", format_args!("{step:?}"));
        if matches!(step, Step::Idle | Step::Waiting) {
            link.make_block()?;
        }
        Ok(step)
    }
}
