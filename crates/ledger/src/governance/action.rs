//! Votes, and what a decision does. Genesis is held to the same checks.

use super::{check_accounts, require_validator};
use crate::app::{Action, Context};
use crate::error::{Stop, ensure};
use crate::state::State;
use crate::{
    AccountId, Ballot, Decision, Fault, Fees, Genesis, Governance, Rejection, Validator, Vote,
    assets, enclaves, epoch, keys,
};

const MAX_VALIDATORS: usize = 200;
/// Each may begin one attempt in a block, which reads the whole frozen set.
const MAX_OPERATORS: usize = 8;

pub(crate) fn init(state: &mut State, genesis: &Genesis) -> Result<(), Stop> {
    let Genesis { parameters, validators, operators, closer, attestation, .. } = genesis.clone();
    let decisions = [
        Decision::Parameters(parameters),
        Decision::Validators(validators),
        Decision::Operators(operators),
        Decision::Closer(closer),
        Decision::Attestation(attestation),
    ];
    let (validators, operators, ballots) = Default::default();
    let mut governance = Governance { revision: 0, validators, operators, closer: None, ballots };
    for decision in &decisions {
        decision.check(state)?;
        decision.enact(state, &mut governance)?;
    }
    state.put(&keys::governance(), &governance);
    Ok(())
}

impl Decision {
    fn check(&self, state: &State) -> Result<(), Stop> {
        match self {
            Self::Parameters(parameters) => {
                parameters.check()?;
                let Fees { denom, recipient, .. } = &parameters.fees;
                assets::state::by_denom(state, denom)?;
                ensure!(
                    recipient.is_some() || !assets::outside::is_outside(denom),
                    Malformed,
                    "fees in {denom} need a recipient, as burning them would strand their escrow"
                );
            }
            Self::Asset(asset) => {
                assets::state::check_definition(state, asset)?;
                assets::outside::check_token_listed(state, &asset.denom)?;
            }
            Self::Operators(operators) => {
                check_accounts("operators", operators, 0..=MAX_OPERATORS)?
            }
            Self::Closer(_) => {}
            Self::Ethereum(decision) => decision.check(state)?,
            Self::Ibc(decision) => decision.check(state)?,
            Self::Attestation(policy) => {
                policy.validate(&state.require(&keys::anchor())?).map_err(Rejection::malformed)?
            }
            Self::Validators(validators) => {
                let accounts: Vec<_> = validators.iter().map(|voter| voter.account).collect();
                check_accounts("validators", &accounts, 1..=MAX_VALIDATORS)?;
                let has_power = validators.iter().all(|voter| voter.power > 0);
                ensure!(has_power, Malformed, "a validator's power is above zero");
            }
        }
        Ok(())
    }

    fn enact(&self, state: &mut State, governance: &mut Governance) -> Result<(), Fault> {
        match self {
            Self::Parameters(parameters) => state.put(&keys::parameters(), parameters),
            Self::Asset(asset) => assets::state::define(state, asset)?,
            Self::Operators(operators) => governance.operators.clone_from(operators),
            Self::Attestation(policy) => state.put(&keys::attestation(), policy),
            Self::Ethereum(decision) => decision.enact(state)?,
            Self::Ibc(decision) => decision.enact(state)?,
            Self::Closer(closer) => governance.closer = *closer,
            Self::Validators(validators) => governance.validators.clone_from(validators),
        }
        Ok(())
    }
}

impl Governance {
    /// Moves a validator's vote to this decision, and says whether that carries it.
    fn cast(&mut self, voter: AccountId, decision: &Decision) -> bool {
        self.ballots.retain_mut(|ballot| {
            ballot.voters.retain(|&other| other != voter);
            !ballot.voters.is_empty()
        });
        let standing = self.ballots.iter().position(|ballot| ballot.decision == *decision);
        let place = standing.unwrap_or_else(|| {
            self.ballots.push(Ballot { decision: decision.clone(), voters: Vec::new() });
            self.ballots.len() - 1
        });
        let voters = &mut self.ballots[place].voters;
        voters.push(voter);
        let power = |validator: &Validator| u64::from(validator.power);
        let in_favour = self.validators.iter().filter(|it| voters.contains(&it.account));
        3 * in_favour.map(power).sum::<u64>() > 2 * self.validators.iter().map(power).sum::<u64>()
    }
}

impl Action for Vote {
    fn authorize(&self, state: &State, signer: AccountId) -> Result<(), Stop> {
        require_validator(state, signer).map(drop)
    }

    fn is_duty(&self) -> bool {
        true
    }

    fn check_stateful(&self, state: &State, context: &Context) -> Result<(), Stop> {
        // An earlier message of the same transaction may have replaced the validators.
        self.authorize(state, context.signer)?;
        let revision = state.require(&keys::governance())?.revision;
        ensure!(
            self.revision == revision,
            StaleVote,
            "the vote is on revision {}, and the chain is at {revision}; see what was decided",
            self.revision
        );
        self.decision.check(state)
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        let mut governance = state.require(&keys::governance())?;
        if governance.cast(context.signer, &self.decision) {
            self.decision.enact(state, &mut governance)?;
            governance.revision += 1;
            governance.ballots.clear();
            epoch::clock::stir(state)?;
            state.emit("decided", [("revision", &governance.revision)]);
        }
        state.put(&keys::governance(), &governance);
        Ok(enclaves::state::review(state)?)
    }
}
