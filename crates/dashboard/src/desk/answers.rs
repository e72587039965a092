//! Questions to the enclave, and its last answers. Each costs a fee, so none is asked unbidden.

use cycles_seal::Address;
use cycles_wallet::queries::{Content, CreditSummary, Grant, Owed, Question};

use super::Desk;
use crate::lock;
use crate::problem::{Code, Result};
use crate::text::Time;

#[derive(Clone, Default)]
pub(crate) struct Answers {
    /// With how many debts it skips.
    pub(crate) owed: Option<(Time, u32, Owed)>,
    pub(crate) grants: Option<(Time, Vec<Grant>)>,
    /// The newest first.
    pub(crate) summaries: Vec<(Time, Address, CreditSummary)>,
}

impl Desk {
    pub(crate) fn answers(&self) -> Answers {
        lock(&self.answers).clone()
    }

    /// Sends each question, and waits for the answers with the wallet free for others.
    pub(crate) fn ask(&self, questions: &[Question]) -> Result<()> {
        let (node, tickets) = self.send(|wallet, node, _| {
            let tickets =
                questions.iter().map(|question| Ok(wallet.request(node, question.clone())?));
            Ok((node.clone(), tickets.collect::<Result<Vec<_>>>()?))
        })?;
        for (question, ticket) in questions.iter().zip(tickets) {
            let reply = ticket.wait(&node)?;
            let (at, mut answers) = (Time(reply.time), lock(&self.answers));
            match (question, reply.content) {
                (&Question::Owed { skip }, Content::Owed(owed)) => {
                    answers.owed = Some((at, skip, owed))
                }
                (_, Content::Grants(grants)) => answers.grants = Some((at, grants)),
                (&Question::Summary { firm }, Content::Summary(summary)) => {
                    answers.summaries.retain(|earlier| earlier.1 != firm);
                    answers.summaries.insert(0, (at, firm, summary));
                }
                _ => return Err(Code::Refused.because("the enclave answered another question")),
            }
            self.revision.advance();
        }
        Ok(())
    }
}
