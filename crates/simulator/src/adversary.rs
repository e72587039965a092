//! A hostile user, who is also an operator and has a proposer's ear.

use cycles_client::{LightClient, ask, frozen_records};
use cycles_ledger::attest::Simulated;
use cycles_ledger::query::{GetAccount, Locate};
use cycles_ledger::{
    Alter, Ascertain, Close, Coin, Decision, Enrol, Frozen, MAX_TX_BYTES, Message, PostPrice,
    Price, Status, Submit, Transaction, Transfer, TxBinding, Vote, asset_address,
};
use cycles_model::{Amount, Decimal, Graph};
use cycles_proof::{Opened, Proof, ShardSize, prove_batch};
use cycles_seal::{
    Address, Batch, Change, Commitment, Draft, EnclaveKey, SpendingKey, Terms, Withdrawal,
};
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use crate::link::{Link, PATIENCE};
use crate::report::{Log, check, unforeseen};
use crate::world::{ADVERSARY, BANK, CASH, CHAIN, GOLD, dice, key};
use crate::{Failure, Invariant};

pub(crate) struct Adversary {
    spending: SpendingKey,
    /// The proof that it last made, which it passes off for others.
    proof: Proof,
    rng: ChaCha8Rng,
}

/// The chain, and the adversary's next sequence on it.
fn situation(link: Link) -> Result<(Status, u64), Failure> {
    let account = ask(&link, &GetAccount(key(ADVERSARY).id())).map_err(unforeseen)?;
    Ok((link.chain()?, account.sequence))
}

impl Adversary {
    pub(crate) fn new(seed: u64) -> Self {
        let spending = SpendingKey::from_seed(ADVERSARY.as_bytes(), 0);
        Self { spending, proof: Proof::from_bytes(Vec::new()), rng: dice(seed, 2) }
    }

    /// Enrols its own account as an enclave, as if it had broken the hardware.
    pub(crate) fn enrol(link: Link) -> Result<(), Failure> {
        let (trust, account) = (link.cluster.borrow().notary.trust(), key(ADVERSARY).id());
        let state = LightClient::new(trust).latest(&link).map_err(unforeseen)?;
        let enrol = Enrol::attested(&Simulated::default(), &state.binding(account, account));
        link.perform(ADVERSARY, enrol.map_err(unforeseen)?)
    }

    /// Tries what must be refused: first in the mempool, and then straight in a block.
    pub(crate) fn forge(
        &mut self,
        link: Link,
        log: &Log,
        records: &[Commitment],
    ) -> Result<(), Failure> {
        let (status, sequence) = situation(link)?;
        let (signer, bank) = (key(ADVERSARY), key(BANK).id());
        let paid = |message: Message| Transaction::new(vec![message], sequence).paying(&status);
        let sign = |message| paid(message).sign(CHAIN, &signer);
        let transfer = |from, units| {
            Message::from(Transfer { from, to: signer.id(), coins: vec![Coin::new(units, CASH)] })
        };
        let mut echo = link.cluster.borrow().echoes.front().cloned().unwrap_or(vec![0]);
        let at = self.rng.random_range(0..echo.len());
        let (fault, tx) = match self.rng.random_range(0..14) {
            0 => ("noise", (0..at % 500).map(|_| self.rng.random()).collect()),
            1 => ("an oversized transaction", vec![0; MAX_TX_BYTES + 1]),
            2 => ("half of another's transaction", echo[..at].to_vec()),
            3 => {
                echo[at] ^= 1 << self.rng.random_range(0..8);
                ("another's transaction with a bit changed", echo)
            }
            4 => (
                "another chain's transaction",
                paid(transfer(signer.id(), 1)).sign("other", &signer),
            ),
            5 => (
                "no fee",
                Transaction::new(vec![transfer(signer.id(), 1)], sequence).sign(CHAIN, &signer),
            ),
            6 => ("a transfer from another's account", sign(transfer(bank, 1))),
            7 => ("an overdraft", sign(transfer(signer.id(), u128::MAX))),
            8 | 9 => ("another's role", sign(self.usurp(&status)?)),
            10 | 11 => ("a batch with another's proof", sign(self.counterfeit(&status)?)),
            _ => match self.theft(link, records)? {
                Some(theft) => ("a withdrawal of another's record", sign(theft)),
                None => return Ok(()),
            },
        };
        log.note("a hostile transaction", fault);
        let mut cluster = link.cluster.borrow_mut();
        check!(cluster.offer(&tx)?.is_some(), HostileRefused, "the mempool took {fault}");
        cluster.smuggle(tx, fault);
        cluster.make_block()
    }

    fn usurp(&mut self, status: &Status) -> Result<Message, Failure> {
        let (price, open) = (Price(Decimal::ONE), status.epochs.open);
        let reply = Draft::new(Terms::Reply).try_into().map_err(unforeseen)?;
        Ok(match self.rng.random_range(0..4) {
            0 => Close { epoch: open }.into(),
            1 => PostPrice { denom: GOLD.to_owned(), price, observed_at: status.time + 1 }.into(),
            2 => {
                Ascertain { denom: CASH.to_owned(), expiry: open + 1, intents: vec![reply] }.into()
            }
            _ => Vote { revision: 0, decision: Decision::Operators(Vec::new()) }.into(),
        })
    }

    fn counterfeit(&self, status: &Status) -> Result<Message, Failure> {
        let sealing = status.sealing(1).ok_or_else(|| unforeseen("no enclave has a key"))?;
        let sealed = Batch::seal(&self.spending, &[Draft::new(Terms::Reply)], &sealing);
        let batch = sealed.map_err(unforeseen)?.0;
        Ok(Submit { batch, enclave: sealing.enclave, proof: self.proof.clone() }.into())
    }

    fn theft(&mut self, link: Link, records: &[Commitment]) -> Result<Option<Message>, Failure> {
        let Some(&old) = records.choose(&mut self.rng) else { return Ok(None) };
        let recipient = key(ADVERSARY).id().to_string();
        let withdrawal = Some(Withdrawal { asset: asset_address(CASH), units: 1, recipient });
        let (change, proof) = (Change { old, withdrawal, successor: None }, self.proof.clone());
        let location = ask(&link, &Locate(old)).map_err(unforeseen)?;
        Ok(location.map(|it| Alter { change, place: it.place, enclave: None, proof }.into()))
    }

    /// Sends a valid batch that is made to trip the enclave: the largest debts, twins, a debt to
    /// itself, an asset that does not exist and an envelope that does not open.
    pub(crate) fn poison(
        &mut self,
        link: Link,
        log: &Log,
        firms: &[Address],
    ) -> Result<(), Failure> {
        log.note("a poisoned batch", "");
        let (status, sequence) = situation(link)?;
        let sealing = status.sealing(1).ok_or_else(|| unforeseen("no enclave has a key"))?;
        let debt = |creditor, amount| Terms::Obligation { creditor, amount, due: None };
        let (victim, nothing) =
            (*firms.choose(&mut self.rng).unwrap_or(&Address::NONE), asset_address("nothing"));
        let drafts = [
            debt(victim, sealing.ceiling),
            debt(victim, sealing.ceiling),
            debt(self.spending.address(), Amount::from(1)),
            debt(Address::NONE, Amount::ZERO),
            Terms::Tender { asset: nothing, limit: None, min_price: None },
            Terms::Tender { asset: asset_address(CASH), limit: None, min_price: None },
            Terms::Draw { lender: victim, limit: None, max_rate: None, earliest_due: None },
            Terms::Reply,
        ];
        let sealed = Batch::seal(&self.spending, &drafts.map(Draft::new), &sealing);
        let (mut batch, mut openings) = sealed.map_err(unforeseen)?;
        (batch.intents[1].live, openings.0[1].0) = (batch.intents[0].live, openings.0[0].0.clone());
        batch.intents[7].live.envelope = batch.intents[0].live.envelope;

        let binding = TxBinding::new(CHAIN, key(ADVERSARY).id(), sequence);
        self.proof = prove_batch(&self.spending, &batch, &openings, &binding.binding())
            .map_err(unforeseen)?;
        link.perform(
            ADVERSARY,
            Submit { batch, enclave: sealing.enclave, proof: self.proof.clone() },
        )
    }

    /// Proves the epoch with no key, so that all that is sealed goes dormant. That is valid, and
    /// only delays. But if it `omits` a record, as if that had never been, it must not settle.
    pub(crate) fn obstruct(
        &self,
        link: Link,
        log: &Log,
        frozen: &Frozen,
        omits: bool,
    ) -> Result<(), Failure> {
        log.note(if omits { "a false result" } else { "an obstructive result" }, frozen.epoch);
        let (status, mut records) =
            (link.chain()?, frozen_records(&link, frozen).map_err(unforeseen)?);
        records.truncate(records.len().saturating_sub(omits.into()));
        let statement = frozen.statement(&status.chain).map_err(unforeseen)?;
        let solve =
            |graph: &Graph| cycles_solver::solve(graph, &frozen.objective()).map(|best| best.flow);
        let next = status.epochs.enclave.unwrap_or_else(|| EnclaveKey::generate().public());
        let plan = Opened::new(&statement, &records, &[]).settle(next, ShardSize::LARGEST, solve);
        let proven = plan.and_then(|plan| plan.prove()).map_err(unforeseen)?;
        for part in Message::of_result(frozen.epoch, &proven) {
            match cycles_client::send(&link, &key(ADVERSARY), vec![part], PATIENCE) {
                Err(cycles_client::Error::Refused(_)) if omits => {}
                sent => sent.map(drop).map_err(unforeseen)?,
            }
        }
        match link.chain()?.epochs.frozen {
            None if omits => Err(Invariant::HostileRefused.broken("a result left a record out")),
            _ => Ok(()),
        }
    }
}
