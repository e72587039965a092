//! The parameters and the roles, and the validators' vote that changes them.

pub(crate) mod action;
pub(crate) mod duty;
pub(crate) mod message;
pub(crate) mod parameters;

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use cycles_attest::Policy;
use serde::{Deserialize, Serialize};

use crate::error::{Stop, ensure};
use crate::state::State;
use crate::{AccountId, Asset, Parameters, Rejection, keys};

/// A voter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Validator {
    /// The account that signs its votes.
    pub account: AccountId,
    /// Their weight.
    pub power: u32,
}

/// What the validators can decide.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Decision {
    /// Replaces the parameters. An epoch that is frozen keeps its own.
    Parameters(Parameters),
    /// Adds an asset, or replaces its price, oracles and issuer.
    Asset(Asset),
    /// Replaces the enclave operators. The enclaves of one that is dismissed go with it.
    Operators(Vec<AccountId>),
    /// Replaces the closer.
    Closer(Option<AccountId>),
    /// Replaces the voters. It does not touch the engine's validator set.
    Validators(Vec<Validator>),
    /// Replaces the approved measurements and states of hardware, for enrolled enclaves too.
    Attestation(Policy),
    /// Changes the bridge to Ethereum.
    Ethereum(crate::ethereum::Decision),
    /// Repairs IBC's view of another chain.
    Ibc(crate::ibc::Decision),
}

/// A decision that some validators have voted for, but not yet enough.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Ballot {
    /// The decision.
    pub decision: Decision,
    /// Who stands for it.
    pub voters: Vec<AccountId>,
}

/// Who has which role, and what is being voted on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Governance {
    /// How many decisions have been taken.
    pub revision: u64,
    /// Who votes.
    pub validators: Vec<Validator>,
    /// Who may enrol enclaves.
    pub operators: Vec<AccountId>,
    /// Who may have an epoch freeze before its time.
    pub closer: Option<AccountId>,
    /// The standing votes: at most one for each validator.
    pub ballots: Vec<Ballot>,
}

/// The validators, if this account is one of them.
pub(crate) fn require_validator(state: &State, account: AccountId) -> Result<Vec<Validator>, Stop> {
    let validators = state.require(&keys::governance())?.validators;
    let is_validator = validators.iter().any(|validator| validator.account == account);
    ensure!(is_validator, Unauthorized, "{account} is no validator");
    Ok(validators)
}

/// Refuses a role's list if it is too short or too long, or names an account twice.
pub(crate) fn check_accounts(
    role: &str,
    accounts: &[AccountId],
    count: RangeInclusive<usize>,
) -> Result<(), Rejection> {
    ensure!(
        count.contains(&accounts.len()) && BTreeSet::from_iter(accounts).len() == accounts.len(),
        Malformed,
        "there have to be from {} to {} {role}, all different",
        count.start(),
        count.end()
    );
    Ok(())
}
