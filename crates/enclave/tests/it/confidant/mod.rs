//! Sealed requests, through the real ledger to the real enclave.

mod code;
mod crowding;
mod grants;
mod hosts;
mod survival;

use cycles_client::{Node, ask, send};
use cycles_enclave::{Enclave, Step};
use cycles_ledger::query::GetAccount;
use cycles_ledger::requests::{
    Ask, Content, Desk, GetDesk, GetSlip, Grant, Question, Refusal, SealedReply, Ticket,
};
use cycles_ledger::{AccountKey, Message, TxBinding};
use cycles_sandbox::Sandbox;
use cycles_seal::EnclaveKey;

use crate::chain::{in_memory, new_chain, settle, started, state, until};
use crate::firms::{CHAIN, PATIENCE, address, debt, declare, freeze, spending_key};

const DAY: u64 = 86_400;

/// A chain whose epochs end only when a test says so.
struct World {
    chain: Sandbox,
    enclave: Enclave,
}

/// A request on the chain, with the key to its answer.
struct Sent(Ticket, EnclaveKey);

fn payer() -> AccountKey {
    AccountKey::from_seed(b"payer")
}

fn grant(reader: &str, days: u64) -> Grant {
    Grant { reader: address(reader), until: Sandbox::START + days * DAY, code: None, public: false }
}

fn summary_of(firm: &str) -> Question {
    Question::Summary { firm: address(firm) }
}

impl World {
    fn new() -> Self {
        let chain = new_chain(|genesis| genesis.parameters.epoch_seconds = 300 * DAY);
        Self { enclave: started(in_memory(&chain), &chain), chain }
    }

    /// Ana owed Bo 30 and Bo owed Ana 20, so she has cleared 20 of 30.
    fn after_a_clearing() -> Self {
        let mut world = Self::new();
        declare(&world.chain, "Ana", &[debt("Bo", 30, None)]);
        declare(&world.chain, "Bo", &[debt("Ana", 20, None)]);
        world.clear();
        world
    }

    fn clear(&mut self) {
        freeze(&self.chain);
        self.settle();
    }

    fn settle(&mut self) {
        let steps = settle(&mut self.enclave, &self.chain);
        assert!(matches!(steps.last(), Some(Step::Settled { .. })), "{steps:?}");
    }

    fn desk(&self) -> Desk {
        ask(&self.chain, &GetDesk).unwrap()
    }

    fn seal(&self, firm: &str, question: &Question) -> (Ask, EnclaveKey) {
        let sequence = ask(&self.chain, &GetAccount(payer().id())).unwrap().sequence;
        let (binding, key) =
            (TxBinding::new(CHAIN, payer().id(), sequence), EnclaveKey::generate());
        let enclave = state(&self.chain).epochs.enclave.unwrap();
        (Ask::new(&spending_key(firm), question, key.public(), enclave, &binding).unwrap(), key)
    }

    fn send(&self, message: impl Into<Message>) {
        send(&self.chain, &payer(), vec![message.into()], PATIENCE).unwrap();
    }

    fn post(&self, (request, key): (Ask, EnclaveKey)) -> Sent {
        let sent = Sent(request.ticket().unwrap(), key);
        self.send(request);
        sent
    }

    /// Sends a question, and lets no enclave run.
    fn request(&self, firm: &str, question: Question) -> Sent {
        self.post(self.seal(firm, &question))
    }

    fn reply(&self, sent: &Sent) -> Option<SealedReply> {
        ask(&self.chain, &GetSlip(sent.0)).unwrap().unwrap().reply
    }

    fn await_reply(&mut self, sent: &Sent) -> SealedReply {
        let has_come =
            |node: &dyn Node| ask(node, &GetSlip(sent.0)).unwrap().unwrap().reply.is_some();
        if !has_come(&self.chain) {
            until(&mut self.enclave, &self.chain, |_| has_come(&self.chain));
        }
        self.reply(sent).unwrap()
    }

    fn answer(&mut self, sent: &Sent) -> Result<Content, Refusal> {
        self.await_reply(sent).open(sent.0, &sent.1).unwrap().content
    }

    fn ask(&mut self, firm: &str, question: Question) -> Result<Content, Refusal> {
        let sent = self.request(firm, question);
        self.answer(&sent)
    }

    /// What a reader is told that a firm has declared, and has cleared.
    fn record(&mut self, reader: &str, firm: &str) -> Result<(u64, u64), Refusal> {
        self.ask(reader, summary_of(firm)).map(|content| match content {
            Content::Summary(summary) => (summary.declared, summary.cleared),
            other => panic!("{other:?}"),
        })
    }
}
