//! Quotes, and the lists of revoked certificates that come with them or without.

use cycles_attest::{Collateral, Evidence, Refusal};

use super::state::{recent_block, review, revocations};
use super::{Enclaves, Member, exposure};
use crate::app::{Action, Context};
use crate::error::{Stop, ensure};
use crate::keys::{self, Key};
use crate::state::State;
use crate::{AccountId, Binding, Code, Enrol, Rejection, ReportRevocations, Substore};

/// The oldest that the block in a quote may be.
const MAX_QUOTE_AGE_SECONDS: u64 = 60 * 60;

/// The block of an operator's last enrolment. Its next quote binds no earlier one, so each quote
/// enrols once.
fn last_enrolment(operator: AccountId) -> Key<u64> {
    Key::new(Substore::Enclaves, "sponsored/", operator.as_bytes())
}

fn refused(refusal: Refusal) -> Rejection {
    Rejection::new(Code::BadQuote, refusal)
}

/// Says whether it revokes anything that the chain did not know of.
fn learn(state: &mut State, collateral: &Collateral) -> Result<bool, Stop> {
    let mut revoked = state.require(&revocations())?;
    let is_news = revoked.learn(&state.require(&keys::anchor())?, collateral).map_err(refused)? > 0;
    if is_news {
        state.put(&revocations(), &revoked);
        review(state)?;
    }
    Ok(is_news)
}

impl Enrol {
    fn binding(&self, state: &State, operator: AccountId) -> Result<Binding, Stop> {
        let Self { enclave, height, .. } = *self;
        ensure!(
            state.get(&last_enrolment(operator))? <= Some(height),
            StaleQuote,
            "the quote is from before this operator's last enrolment; make a new one"
        );
        let block = state.get(&recent_block(height))?.filter(|block| {
            block.height == height && state.clock.time - block.time <= MAX_QUOTE_AGE_SECONDS
        });
        let reason = format_args!("block {height} is not a recent one; make a new quote");
        let block = block.ok_or_else(|| Rejection::new(Code::StaleQuote, reason))?;
        let (chain, validators) = (state.require(&keys::chain())?.id, block.validators);
        Ok(Binding { chain, validators, operator, enclave, height, block: block.hash })
    }
}

impl Action for Enrol {
    fn authorize(&self, state: &State, signer: AccountId) -> Result<(), Stop> {
        let is_operator = state.require(&keys::governance())?.operators.contains(&signer);
        ensure!(is_operator, Unauthorized, "{signer} is no enclave operator of this chain");
        Ok(())
    }

    fn is_duty(&self) -> bool {
        true
    }

    fn check_stateful(&self, state: &State, context: &Context) -> Result<(), Stop> {
        // An earlier message of the same transaction may have replaced the operators.
        self.authorize(state, context.signer)?;
        let sponsor = state.get(&keys::enrolled(self.enclave))?;
        let is_ours = sponsor.is_none_or(|sponsor| sponsor == context.signer);
        ensure!(is_ours, Unauthorized, "{} is another operator's enclave", self.enclave);
        Ok(())
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        let (account, operator, time) = (self.enclave, context.signer, state.clock.time);
        let report_data = self.binding(state, operator)?.report_data();
        let evidence = Evidence::from_bytes(&self.evidence).map_err(refused)?;
        let verdict = evidence.verify(&state.require(&keys::anchor())?, &report_data, time);
        let verdict = verdict.map_err(refused)?;
        if let Some(collateral) = evidence.collateral() {
            learn(state, collateral)?;
        }
        let policy = state.require(&keys::attestation())?;
        policy.admits(&verdict, &state.require(&revocations())?, time).map_err(refused)?;

        let mut enclaves = state.require(&keys::enclaves())?;
        if let Some(member) = enclaves.member_mut(account) {
            member.inbox = member.inbox.filter(|_| member.is_approved(time));
            (member.verdict, member.approved, member.heard_at) = (verdict, true, time);
        } else {
            enclaves.make_room(state, context)?;
            let (approved, heard_at, nonce, inbox) = (true, time, None, None);
            let member = Member { account, operator, verdict, approved, heard_at, nonce, inbox };
            enclaves.members.push(member);
        }
        exposure::note(state, &enclaves)?;
        exposure::check_room(state, operator)?;
        let height = state.clock.height;
        state.put(&keys::enclaves(), &enclaves);
        state.put(&keys::enrolled(account), &operator);
        state.put(&last_enrolment(operator), &height);
        state.emit("enrolled", [("enclave", &account), ("operator", &operator)]);
        Ok(())
    }
}

impl Enclaves {
    /// An enclave that stops leaves no word, so an operator's longest silent one gives way.
    fn make_room(&mut self, state: &mut State, context: &Context) -> Result<(), Stop> {
        let (seconds, time) = (context.parameters.takeover_seconds, state.clock.time);
        let own = || self.members.iter().filter(|member| member.operator == context.signer);
        let weakest = own().min_by_key(|member| (member.is_approved(time), member.heard_at));
        let Some(weakest) = weakest.filter(|_| own().count() >= Self::MAX_PER_OPERATOR) else {
            return Ok(());
        };
        ensure!(
            !weakest.is_approved(time) || weakest.is_silent(seconds, time),
            AboveLimit,
            "this operator has {} enclaves; one gives way once it has been silent for {seconds} s",
            Self::MAX_PER_OPERATOR
        );
        self.remove(state, weakest.account);
        Ok(())
    }
}

impl Action for ReportRevocations {
    fn execute(&self, state: &mut State, _: &Context) -> Result<(), Stop> {
        let is_news = learn(state, &Collateral::from_bytes(&self.collateral).map_err(refused)?)?;
        ensure!(
            is_news,
            StaleQuote,
            "the chain knows of every certificate that these lists revoke"
        );
        Ok(())
    }
}
