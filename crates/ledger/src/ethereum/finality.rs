//! The one thing about Ethereum that is attested and not proven: which blocks are final.

use std::collections::BTreeMap;

use super::{Attest, Block, Bridge, keys, signers};
use crate::app::{Action, Context};
use crate::error::{Stop, ensure};
use crate::governance::{duty, require_validator};
use crate::state::State;
use crate::{AccountId, Fault, Rejection, Validator};

/// A tally reads every validator's attestation, so one counts as this many more free messages.
const EXTRA_TURNS: usize = 7;

impl Action for Attest {
    fn check_stateless(&self) -> Result<(), Rejection> {
        ensure!(
            self.blocks.len() <= Self::MAX_BLOCKS
                && self.blocks.is_sorted_by(|low, high| low.number < high.number),
            Malformed,
            "an attestation has at most {} blocks, in rising order",
            Self::MAX_BLOCKS
        );
        Ok(())
    }

    fn authorize(&self, state: &State, signer: AccountId) -> Result<(), Stop> {
        require_validator(state, signer).map(drop)
    }

    fn reserve(&self, state: &mut State, signer: AccountId) -> Result<(), Stop> {
        (0..EXTRA_TURNS).try_for_each(|_| duty::take_turn(state, signer))
    }

    fn is_duty(&self) -> bool {
        true
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        let validators = require_validator(state, context.signer)?;
        let mut bridge = Bridge::load(state)?;
        let link = bridge.linked()?;
        ensure!(
            self.chain_id == link.escrow.chain_id,
            BadBridge,
            "the escrow is on chain {}, and not on {}; follow a node of that chain",
            link.escrow.chain_id,
            self.chain_id
        );
        state.put(&keys::attestation(context.signer), &(link.domain, self.blocks.clone()));
        tally(state, &mut bridge, &validators)?;
        bridge.save(state);
        Ok(())
    }
}

/// What a validator has attested for the bridge's present escrow.
pub(super) fn attested(
    state: &State,
    bridge: &Bridge,
    validator: AccountId,
) -> Result<Vec<Block>, Fault> {
    let (domain, blocks) = state.get(&keys::attestation(validator))?.unwrap_or_default();
    Ok(if bridge.link.as_ref().is_some_and(|link| link.domain == domain) { blocks } else { vec![] })
}

/// Counts afresh, so that only the present validators' present word makes a block final.
pub(super) fn tally(
    state: &State,
    bridge: &mut Bridge,
    validators: &[Validator],
) -> Result<(), Fault> {
    let mut powers = BTreeMap::<Block, u64>::new();
    for validator in validators {
        for block in attested(state, bridge, validator.account)? {
            *powers.entry(block).or_default() += u64::from(validator.power);
        }
    }
    let quorum = signers::quorum(validators);
    powers.retain(|_, power| *power >= quorum);
    bridge.finals = powers.into_keys().collect();
    Ok(())
}
