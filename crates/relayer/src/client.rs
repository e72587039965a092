//! One chain's Tendermint client of the other: making it, judging it, and bringing it up to date.

use std::time::Duration;

use cycles_client::SignedHeader;
use ibc_proto::google::protobuf;
use ibc_proto::ibc::core::client::v1::{Height, MsgCreateClient, MsgUpdateClient};
use ibc_proto::ibc::core::commitment::v1::MerkleRoot;
use ibc_proto::ibc::lightclients::tendermint::v1::{ClientState, ConsensusState, Fraction, Header};
use prost::Name;
use tendermint::validator::Info;
use tendermint_proto::types::ValidatorSet;

use crate::chain::{Snapshot, nanoseconds};
use crate::{Any, Chain, ClientStatus, Error, pack};

/// How far a header's time may be ahead of the chain that checks it.
const CLOCK_DRIFT: Duration = Duration::from_secs(600);
/// The most headers that bridge a change of validators in one transaction.
const MAX_HEADERS: usize = 8;

/// How new clients are made.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Terms {
    /// How long a client lives without an update. By default, two thirds of the unbonding period.
    pub trusting_period: Option<Duration>,
}

/// A client that was just made.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NewClient {
    /// Its id.
    pub id: String,
    /// The header that it starts from, as the chain's revision and the block, such as `1-4200`.
    pub height: String,
}

/// A client as its host has it now.
pub(crate) struct Client<'a> {
    host: &'a Chain,
    id: &'a str,
    state: ClientState,
    latest: ConsensusState,
}

/// Gives `host` a client that trusts what the other chain's node now shows.
pub(crate) fn create(host: &Chain, of: &Chain, terms: &Terms) -> Result<NewClient, Error> {
    let (unbonding, snapshot) = (of.unbonding_period()?, of.signed_state()?);
    let trusting = terms.trusting_period.unwrap_or(unbonding / 3 * 2);
    if !(1..unbonding.as_secs()).contains(&trusting.as_secs()) {
        let seconds = unbonding.as_secs();
        return Err(
            of.unfit(format_args!("choose a trusting period from 1 s to under {seconds} s"))
        );
    }
    let period = |length: Duration| {
        Some(protobuf::Duration { seconds: length.as_secs().cast_signed(), nanos: 0 })
    };
    let state = ClientState {
        chain_id: of.id().into(),
        trust_level: Some(Fraction { numerator: 1, denominator: 3 }),
        trusting_period: period(trusting),
        unbonding_period: period(unbonding),
        max_clock_drift: period(CLOCK_DRIFT),
        frozen_height: Some(Height::default()),
        latest_height: Some(snapshot.height()),
        proof_specs: of.proof_specs(),
        upgrade_path: of.upgrade_path(),
        ..Default::default()
    };
    let message = MsgCreateClient {
        client_state: Some(pack(&state)),
        consensus_state: Some(pack(&consensus_state(&snapshot.signed))),
        signer: host.address().into(),
    };
    let id = host.make(vec![pack(&message)], "create_client", "client_id")?;
    Ok(NewClient { id, height: spell(snapshot.height()) })
}

impl<'a> Client<'a> {
    pub(crate) fn read(host: &'a Chain, id: &'a str) -> Result<Self, Error> {
        let lacking = || host.unfit(format_args!("it has no Tendermint client {id}"));
        let state: ClientState =
            stored(host, &format!("clients/{id}/clientState"))?.ok_or_else(lacking)?;
        let path = consensus_path(id, state.latest_height.unwrap_or_default());
        Ok(Self { host, id, latest: stored(host, &path)?.ok_or_else(lacking)?, state })
    }

    /// Fails unless it is a client of this very chain, and not merely of one with its id.
    pub(crate) fn check_follows(&self, chain: &Chain) -> Result<(), Error> {
        let (id, followed) = (self.id, &self.state.chain_id);
        if followed != chain.id() {
            let reason = format!("the client {id} follows {followed}, and not {}", chain.id());
            return Err(self.host.unfit(reason));
        }
        // A node that is behind, or has dropped that block, cannot tell.
        if !self.is_frozen()
            && self.height() <= chain.tip()?.0
            && let Ok(snapshot) = chain.snapshot(self.height())
            && consensus_state(&snapshot.signed) != self.latest
        {
            return Err(self.host.unfit(format_args!(
                "the client {id} has another block {} of {followed} than the node. Either that \
                 chain was started anew, or its validators signed two",
                self.height()
            )));
        }
        Ok(())
    }

    pub(crate) fn height(&self) -> u64 {
        self.state.latest_height.unwrap_or_default().revision_height
    }

    /// When it expires, in seconds since 1970.
    pub(crate) fn expiry_seconds(&self) -> u64 {
        self.updated_seconds().saturating_add(self.trusting_seconds())
    }

    pub(crate) fn status(&self, now_seconds: u64) -> ClientStatus {
        if self.is_frozen() {
            ClientStatus::Frozen
        } else if now_seconds > self.expiry_seconds() {
            ClientStatus::Expired
        } else {
            ClientStatus::Active
        }
    }

    pub(crate) fn check_active(&self, now_seconds: u64) -> Result<(), Error> {
        match self.status(now_seconds) {
            ClientStatus::Active => Ok(()),
            status => Err(Error::Inactive {
                chain: self.host.id().into(),
                client: self.id.into(),
                status,
            }),
        }
    }

    /// Whether a third of its life has passed, which leaves the rest for outages.
    pub(crate) fn is_stale(&self, now_seconds: u64) -> bool {
        now_seconds.saturating_sub(self.updated_seconds()) > self.trusting_seconds() / 3
    }

    /// The messages after which it knows the snapshot's header, which must not be older than it.
    pub(crate) fn updates(&self, target: &Snapshot) -> Result<Vec<Any>, Error> {
        let (chain, goal) = (target.chain, target.height().revision_height);
        let (mut trusted, mut updates) = (self.height(), Vec::new());
        while trusted < goal {
            if updates.len() == MAX_HEADERS {
                return Err(chain.unfit("its validators changed too often for one update"));
            }
            let trusted_set = chain.validators(trusted + 1)?;
            let (mut height, mut signed) = (goal, target.signed.clone());
            while height > trusted + 1 && !self.would_trust(&trusted_set, &signed) {
                height = trusted.midpoint(height);
                signed = chain.snapshot(height)?.signed;
            }
            let header = Header {
                validator_set: Some(validator_set(chain.validators(height)?, &signed)),
                trusted_validators: Some(validator_set(trusted_set, &signed)),
                trusted_height: Some(chain.height(trusted)),
                signed_header: Some(signed.into()),
            };
            let (client_id, signer) = (self.id.into(), self.host.address().into());
            updates.push(pack(&MsgUpdateClient {
                client_id,
                client_message: Some(pack(&header)),
                signer,
            }));
            trusted = height;
        }
        Ok(updates)
    }

    /// Whether enough of the validators that it knows signed a later header.
    fn would_trust(&self, known: &[Info], signed: &SignedHeader) -> bool {
        let for_block = signed.commit.signatures.iter().filter(|vote| vote.is_commit());
        let signers: Vec<_> = for_block.filter_map(|vote| vote.validator_address()).collect();
        let power = |one: &Info| u128::from(one.power());
        let signing: u128 =
            known.iter().filter(|one| signers.contains(&one.address)).map(power).sum();
        let Fraction { numerator, denominator } = self.state.trust_level.unwrap_or_default();
        signing * u128::from(denominator)
            > known.iter().map(power).sum::<u128>() * u128::from(numerator)
    }

    fn is_frozen(&self) -> bool {
        self.state.frozen_height.unwrap_or_default() != Height::default()
    }

    fn updated_seconds(&self) -> u64 {
        nanoseconds(self.latest.timestamp.unwrap_or_default()) / 1_000_000_000
    }

    fn trusting_seconds(&self) -> u64 {
        self.state.trusting_period.unwrap_or_default().seconds.try_into().unwrap_or(0)
    }
}

fn stored<M: Name + Default>(host: &Chain, path: &str) -> Result<Option<M>, Error> {
    let any = host.read::<Any>(path)?.filter(|any| any.type_url == format!("/{}", M::full_name()));
    any.map(|any| host.decode(&any.value)).transpose()
}

fn consensus_path(id: &str, height: Height) -> String {
    format!("clients/{id}/consensusStates/{}", spell(height))
}

fn spell(height: Height) -> String {
    format!("{}-{}", height.revision_number, height.revision_height)
}

fn consensus_state(SignedHeader { header, .. }: &SignedHeader) -> ConsensusState {
    ConsensusState {
        timestamp: Some(header.time.into()),
        root: Some(MerkleRoot { hash: header.app_hash.as_bytes().to_vec() }),
        next_validators_hash: header.next_validators_hash.as_bytes().to_vec(),
    }
}

/// A set has to name a proposer from among its members, though no hash covers that.
fn validator_set(members: Vec<Info>, signed: &SignedHeader) -> ValidatorSet {
    let proposer = members.iter().find(|one| one.address == signed.header.proposer_address);
    ValidatorSet {
        proposer: proposer.or(members.first()).cloned().map(Into::into),
        total_voting_power: members.iter().map(|one| one.power().cast_signed()).sum(),
        validators: members.into_iter().map(Into::into).collect(),
    }
}
