//! When an enclave answers requests, and how the answers get to the chain.

use cycles_ledger::Member;
use cycles_ledger::requests::{Answers, keys};

use crate::outbox::Part;
use crate::view::View;
use crate::{Enclave, Error, Step};

/// For so long a request is left to the enclave that was last heard, so that others do not race it.
const PRECEDENCE_SECONDS: u64 = 10;

fn end(message: &Answers) -> u64 {
    message.first + message.answers.len() as u64
}

impl Enclave {
    /// Whether a new round of answers is called for. The result goes on while a round's nonce is
    /// on its way, so no stream of requests can starve an epoch.
    pub(crate) fn owes_answers(&self, view: &View, member: &Member) -> Result<bool, Error> {
        if !self.answers.is_empty() || view.desk.answered == view.desk.asked {
            return Ok(false);
        }
        let since = view.state.require(&keys::request(view.desk.answered))?.time;
        let View { enclaves, .. } = view;
        let mut holders = enclaves.members.iter().filter(|it| enclaves.holds_all(it.account));
        Ok(holders.all(|other| other.heard_at <= member.heard_at)
            || view.status.time >= since + PRECEDENCE_SECONDS)
    }

    /// Answers all that wait. The view holds the nonce, which is good for one round.
    pub(crate) fn answer(&mut self, view: &View) -> Result<(), Error> {
        self.answers = self.confidant.answer(view, &self.secrets)?;
        self.nonce = None;
        Ok(())
    }

    /// Sends the next that the chain lacks. They go before a result, whose vault would close them.
    pub(crate) fn send_answers(&mut self, view: &View) -> Result<Option<Step>, Error> {
        self.answers.retain(|message| end(message) > view.desk.answered);
        let mut unsent =
            self.answers.iter().filter(|it| !self.outbox.holds(Part::Answers(end(it))));
        let Some(message) = unsent.next().cloned() else { return Ok(None) };
        let step = self.send(view, Part::Answers(end(&message)), message.into());
        step.map(Some).inspect_err(|_| self.answers.clear())
    }
}
