//! Headers, and the IBC store as one of them signs it.

use std::time::Instant;

use cycles_client::{Node, SignedHeader};
use ibc_proto::ibc::core::client::v1::Height;
use ibc_proto::ibc::core::commitment::v1::MerkleProof;
use prost::Message;
use tendermint::validator::Info;
use tendermint_proto::google::protobuf::Timestamp;

use super::rpc::LATEST;
use super::{Chain, PATIENCE, POLL};
use crate::Error;

const STORE: &str = "/store/ibc/key";

/// A header, and the state that it signs, which is that after the block before it.
pub(crate) struct Snapshot<'a> {
    pub(crate) chain: &'a Chain,
    pub(crate) signed: SignedHeader,
}

impl Chain {
    /// The latest block's number, and its time in whole seconds.
    pub(crate) fn tip(&self) -> Result<(u64, u64), Error> {
        let status = self.node.status().map_err(|cause| self.failed(cause))?;
        if status.chain != self.id {
            return Err(self.unfit(format_args!("the node now follows {}", status.chain)));
        } else if status.catching_up {
            return Err(self.failed(cycles_client::Error::Busy("it is catching up".into())));
        }
        Ok((status.height, status.time_seconds.try_into().unwrap_or(0)))
    }

    /// The newest state that a header signs.
    pub(crate) fn signed_state(&self) -> Result<Snapshot<'_>, Error> {
        // The first header signs no block's state.
        self.snapshot(self.tip()?.0.max(2))
    }

    /// The state as it is now, once the next header has signed it.
    pub(crate) fn present_state(&self) -> Result<Snapshot<'_>, Error> {
        let (latest, _) = self.tip()?;
        if self.is_cycles() {
            // An idle embedded engine makes its next block when it has given a proof.
            self.abci_query(latest, STORE, b"nextClientSequence", true)?;
        }
        self.snapshot(latest.saturating_add(1).max(2))
    }

    /// Waits for the header, if it is yet to come.
    pub(crate) fn snapshot(&self, height: u64) -> Result<Snapshot<'_>, Error> {
        let started = Instant::now();
        while started.elapsed() < PATIENCE {
            match self.node.signed_header(height) {
                Ok(Some(signed)) => return Ok(Snapshot { chain: self, signed }),
                Ok(None) => std::thread::sleep(POLL),
                Err(cause) => return Err(self.failed(cause)),
            }
        }
        Err(self.failed(cycles_client::Error::Stalled))
    }

    /// Those who could sign a block, in the order of its commit.
    pub(crate) fn validators(&self, height: u64) -> Result<Vec<Info>, Error> {
        let listed = self.node.validators(height).map_err(|cause| self.failed(cause))?;
        // This refuses powers whose sum overflows.
        cycles_client::Trust::new(&self.id, &listed).map_err(|why| self.failed(why.into()))?;
        Ok(listed.into_iter().map(|one| Info::new(one.pub_key, one.power)).collect())
    }

    /// The latest value at one of ICS-24's paths.
    pub(crate) fn read<M: Message + Default>(&self, path: &str) -> Result<Option<M>, Error> {
        let value = self.abci_query(LATEST, STORE, path.as_bytes(), false)?.value;
        (!value.is_empty()).then(|| self.decode(&value)).transpose()
    }
}

impl Snapshot<'_> {
    /// The header's height, by which messages refer to its proofs.
    pub(crate) fn height(&self) -> Height {
        self.chain.height(self.signed.header.height.value())
    }

    /// The block after which the state was so.
    pub(crate) fn version(&self) -> u64 {
        self.signed.header.height.value().saturating_sub(1)
    }

    pub(crate) fn time_ns(&self) -> u64 {
        nanoseconds(self.signed.header.time.into())
    }

    /// The value at a path, which is empty if there is none, and the proof of that.
    pub(crate) fn prove(&self, path: &str) -> Result<(Vec<u8>, Vec<u8>), Error> {
        let answer = self.chain.abci_query(self.version(), STORE, path.as_bytes(), true)?;
        let ops = answer.proof.ok_or_else(|| self.chain.unfit("the node gives no proofs"))?.ops;
        let proofs = ops.iter().map(|op| self.chain.decode(&op.data)).collect::<Result<_, _>>()?;
        Ok((answer.value, MerkleProof { proofs }.encode_to_vec()))
    }
}

/// Since 1970, as far as 64 bits go.
pub(crate) fn nanoseconds(time: Timestamp) -> u64 {
    let whole = i128::from(time.seconds) * 1_000_000_000 + i128::from(time.nanos);
    whole.max(0).try_into().unwrap_or(u64::MAX)
}
