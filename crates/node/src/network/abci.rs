//! What each of CometBFT's requests does.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result, ensure};
use cycles_ledger::Pending;
use tendermint::Time;
use tendermint_proto::v0_38::abci::request::Value as Request;
use tendermint_proto::v0_38::abci::response::Value as Response;
use tendermint_proto::v0_38::abci::response_process_proposal::ProposalStatus;
use tendermint_proto::v0_38::abci::response_verify_vote_extension::VerifyStatus;
use tendermint_proto::v0_38::abci::{self as wire, RequestFinalizeBlock, RequestInitChain};

use super::Settings;
use super::restore::Restorer;
use super::snapshots::Snapshots;
use crate::application::{Application, how_many_fit};
use crate::lock;
use crate::storage::Staged;

/// The most that protobuf adds to a transaction in a block: a tag and a length.
const FRAMING_BYTES: usize = 5;

pub(super) struct Handler {
    application: Arc<Application>,
    settings: Settings,
    snapshots: Snapshots,
    restorer: Mutex<Restorer>,
    /// What the transactions in CometBFT's mempool would do.
    pending: Mutex<Pending>,
    /// The block between its execution and its commit.
    staged: Mutex<Option<Staged>>,
}

impl Handler {
    pub(super) fn new(
        application: Arc<Application>,
        snapshots: PathBuf,
        settings: Settings,
    ) -> Self {
        Self {
            snapshots: Snapshots::new(snapshots),
            restorer: Mutex::default(),
            pending: Mutex::default(),
            staged: Mutex::default(),
            application,
            settings,
        }
    }

    /// Answers in order. Checks that wait together run together, with their proofs in parallel.
    pub(super) fn handle_all(&self, requests: Vec<Request>) -> Result<Vec<Response>> {
        let is_mempools = |request: &_| matches!(request, Request::CheckTx(_) | Request::Flush(_));
        let mut responses = Vec::with_capacity(requests.len());
        for run in requests.chunk_by(|one, next| is_mempools(one) && is_mempools(next)) {
            let offered = run.iter().filter_map(|request| match request {
                Request::CheckTx(check) => Some(&*check.tx),
                _ => None,
            });
            let mut verdicts = self.check(&offered.collect::<Vec<_>>())?.into_iter();
            for request in run {
                responses.push(self.handle(request, &mut verdicts)?);
            }
        }
        Ok(responses)
    }

    fn check(&self, offered: &[&[u8]]) -> Result<Vec<wire::ResponseCheckTx>> {
        if offered.is_empty() {
            return Ok(Vec::new());
        }
        self.application.check(&mut lock(&self.pending), Time::now().into(), offered)
    }

    fn handle(
        &self,
        request: &Request,
        verdicts: &mut impl Iterator<Item = wire::ResponseCheckTx>,
    ) -> Result<Response> {
        let application = &*self.application;
        Ok(match request {
            Request::Echo(echo) => {
                Response::Echo(wire::ResponseEcho { message: echo.message.clone() })
            }
            Request::Flush(_) => Response::Flush(wire::ResponseFlush {}),
            Request::Info(_) => Response::Info(application.info()?),
            Request::Query(query) => Response::Query(application.query(query)),
            Request::CheckTx(_) => Response::CheckTx(verdicts.next().context("no verdict")?),
            Request::InitChain(init) => Response::InitChain(self.init(init)?),
            Request::PrepareProposal(offer) => Response::PrepareProposal(propose(offer)),
            Request::ProcessProposal(block) => Response::ProcessProposal(judge(block)),
            Request::ExtendVote(_) => Response::ExtendVote(Default::default()),
            Request::VerifyVoteExtension(vote) => {
                let is_bare = vote.vote_extension.is_empty();
                let status =
                    if is_bare { VerifyStatus::Accept } else { VerifyStatus::Reject }.into();
                Response::VerifyVoteExtension(wire::ResponseVerifyVoteExtension { status })
            }
            Request::FinalizeBlock(block) => Response::FinalizeBlock(self.finalize(block)?),
            Request::Commit(_) => Response::Commit(self.commit()?),
            Request::ListSnapshots(_) => Response::ListSnapshots(wire::ResponseListSnapshots {
                snapshots: self.snapshots.list(),
            }),
            Request::LoadSnapshotChunk(wanted) => {
                let chunk = self.snapshots.chunk(wanted).unwrap_or_default().into();
                Response::LoadSnapshotChunk(wire::ResponseLoadSnapshotChunk { chunk })
            }
            Request::OfferSnapshot(offer) => {
                let result = lock(&self.restorer).offer(&application.storage, offer)?.into();
                Response::OfferSnapshot(wire::ResponseOfferSnapshot { result })
            }
            Request::ApplySnapshotChunk(chunk) => Response::ApplySnapshotChunk(
                lock(&self.restorer).apply(&application.storage, chunk)?,
            ),
        })
    }

    fn init(&self, request: &RequestInitChain) -> Result<wire::ResponseInitChain> {
        ensure!(request.initial_height == 1, "the genesis file's initial_height has to be 1");
        let time = request.time.context("the genesis file has no time")?;
        let head = self.application.init(&request.chain_id, time, &request.app_state_bytes)?;
        ensure!(head.height == 0, "a chain at height {} cannot start again", head.height);
        Ok(wire::ResponseInitChain {
            app_hash: head.app_hash.to_vec().into(),
            ..Default::default()
        })
    }

    fn finalize(&self, block: &RequestFinalizeBlock) -> Result<wire::ResponseFinalizeBlock> {
        let transactions: Vec<&[u8]> = block.txs.iter().map(|bytes| &**bytes).collect();
        let time = block.time.context("a block has no time")?;
        // The validators never change, so the next block's are this one's.
        let (height, validators) = (block.height.try_into()?, &block.next_validators_hash);
        let (staged, outcome) =
            self.application.execute(height, time, &block.hash, validators, &transactions)?;
        *lock(&self.staged) = Some(staged);
        Ok(outcome)
    }

    fn commit(&self) -> Result<wire::ResponseCommit> {
        let staged = lock(&self.staged).take().context("a commit came before its block")?;
        // CometBFT checks what is left in its mempool again, which builds this anew.
        let mut pending = lock(&self.pending);
        let height = self.application.commit(staged, |_| Ok(()))?.height;
        *pending = Pending::default();

        let Settings { snapshot_interval, keep_blocks, .. } = self.settings;
        if height.is_multiple_of(snapshot_interval) {
            self.snapshots.take(self.application.storage.view(None)?, &self.application.metrics);
        }
        // A node that joins from the oldest snapshot needs the blocks since then.
        let retain_height = match keep_blocks {
            0 => 0,
            keep => height.saturating_sub(keep - 1).min(self.snapshots.oldest().unwrap_or(height)),
        };
        Ok(wire::ResponseCommit { retain_height: retain_height.cast_signed() })
    }
}

/// Keeps the mempool's order, since an account's transactions depend on each other.
fn propose(offer: &wire::RequestPrepareProposal) -> wire::ResponsePrepareProposal {
    let mut room = usize::try_from(offer.max_tx_bytes).ok();
    let within_bytes = offer.txs.iter().map(|bytes| &**bytes).take_while(|bytes| {
        room = room.and_then(|room| room.checked_sub(bytes.len() + FRAMING_BYTES));
        room.is_some()
    });
    wire::ResponsePrepareProposal { txs: offer.txs[..how_many_fit(within_bytes)].to_vec() }
}

/// The ledger gives any bytes a verdict, so only their number can make a block invalid. CometBFT
/// holds nobody but its own proposer to the gas limit, and millions of empty transactions would fit
/// a block's bytes.
fn judge(block: &wire::RequestProcessProposal) -> wire::ResponseProcessProposal {
    let fits = how_many_fit(block.txs.iter().map(|bytes| &**bytes)) == block.txs.len();
    let status = if fits { ProposalStatus::Accept } else { ProposalStatus::Reject };
    wire::ResponseProcessProposal { status: status.into() }
}
