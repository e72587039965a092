//! Asking and answering.

use cycles_seal::Letter;

use super::{
    Answers, Ask, Crowding, Desk, Disclosure, MAX_WAITING, QUESTION_BYTES, REPLY_BYTES, Request,
    Slip, keys, state,
};
use crate::app::{Action, Claim, Context};
use crate::enclaves::enclaves_duty;
use crate::error::{Stop, ensure};
use crate::state::State;
use crate::{Parameters, Rejection, contracts, epoch};

impl Action for Ask {
    fn check_stateless(&self) -> Result<(), Rejection> {
        let bytes = QUESTION_BYTES + Letter::OVERHEAD;
        ensure!(self.letter.as_bytes().len() == bytes, Malformed, "a request has {bytes} bytes");
        self.endorsement.claim().map(drop)
    }

    fn surcharge(&self, parameters: &Parameters) -> u128 {
        parameters.requests.fee.into()
    }

    fn check_stateful(&self, state: &State, context: &Context) -> Result<(), Stop> {
        // There is no grace: the vault has to take in all that was sealed to a key before it goes.
        ensure!(
            state.require(&crate::keys::epochs())?.enclave == Some(self.enclave),
            WrongEnclave,
            "the request is not sealed to the enclave's current key; seal it anew"
        );
        let desk = Desk::load(state)?;
        ensure!(
            !desk.has_full_queue(),
            AboveLimit,
            "{MAX_WAITING} requests are waiting for the enclave, and grants are paused; try again \
             as soon as it has answered"
        );
        ensure!(
            !desk.has_no_quota(&context.parameters.requests),
            AboveLimit,
            "the chain takes no more requests until an epoch settles, and grants are paused; try \
             again as soon as one has"
        );
        Ok(())
    }

    fn claim(&self, _: &State, _: &Context) -> Result<Option<Claim<'_>>, Stop> {
        Ok(Some(self.endorsement.claim()?))
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        let (mut desk, epochs) = (Desk::load(state)?, state.require(&crate::keys::epochs())?);
        let request = Request {
            endorsed: self.endorsement.sealed().ok_or(Rejection::malformed("it has no record"))?,
            letter: self.letter.clone(),
            enclave: self.enclave,
            height: state.clock.height,
            time: state.clock.time,
            epoch: epochs.open,
            during_clearing: epochs.frozen.is_some(),
            grants_paused: Crowding::load(state)?.pauses_grants(state.clock.time),
            codes: contracts::code::count(state)?,
        };
        let (number, slip) = (desk.asked, keys::slip(request.ticket()));
        ensure!(state.get(&slip)?.is_none(), RepeatedTag, "this request was made before");
        state.put(&slip, &Slip { number, reply: None });
        state.put(&keys::request(number), &request);
        desk.asked += 1;
        state.put(&keys::desk(), &desk);
        Crowding::note(state, &desk, &context.parameters.requests)?;
        state.emit("asked", [("request", &number)]);
        // Only a settlement makes room for more, and a facility's new limits may clear more.
        Ok(epoch::clock::stir(state)?)
    }
}

impl Action for Answers {
    enclaves_duty!();

    fn check_stateless(&self) -> Result<(), Rejection> {
        let (count, bytes) = (self.answers.len(), REPLY_BYTES + Letter::OVERHEAD);
        ensure!((1..=Self::MAX).contains(&count), Malformed, "it has 1 to {} answers", Self::MAX);
        for answer in &self.answers {
            let is_padded = answer.reply.letter.as_bytes().len() == bytes;
            ensure!(is_padded, Malformed, "an answer has {bytes} bytes");
            let published = answer.publication.as_ref().and_then(|it| it.disclosure.as_ref());
            ensure!(
                published.is_none_or(|it| it.json.len() <= Disclosure::MAX_BYTES),
                Malformed,
                "a disclosure has at most {} bytes",
                Disclosure::MAX_BYTES
            );
        }
        Ok(())
    }

    fn check_stateful(&self, state: &State, _: &Context) -> Result<(), Stop> {
        let Desk { answered, asked, .. } = Desk::load(state)?;
        ensure!(
            self.first <= answered && self.first + self.answers.len() as u64 <= asked,
            NotFound,
            "the requests that wait are those from {answered} to before {asked}"
        );
        Ok(())
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        let (mut desk, chain) = (Desk::load(state)?, state.require(&crate::keys::chain())?);
        for answer in self.answers.iter().skip((desk.answered - self.first) as usize) {
            let number = desk.answered;
            let ticket = state.require(&keys::request(number))?.ticket();
            ensure!(
                answer.reply.signer(&chain.id, ticket) == Some(context.signer),
                Unauthorized,
                "the answer to request {number} is not signed by the enclave that sends it"
            );
            state.put(&keys::slip(ticket), &Slip { number, reply: Some(answer.reply.clone()) });
            if let Some(publication) = &answer.publication {
                state::publish(state, publication)?;
            }
            desk.answered += 1;
        }
        state.put(&keys::desk(), &desk);
        Ok(())
    }
}
