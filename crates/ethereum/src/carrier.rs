//! Anyone's part: proofs go to Cycles, and signed orders to Ethereum.

use std::collections::BTreeSet;
use std::time::Duration;

use cycles_client::{Node, ask};
use cycles_ledger::ethereum::{Block, Bridge, Evidence, GetBridge, OrderState, Prove, Task};
use cycles_ledger::{AccountKey, Code};

use crate::contracts::{countCall, markCall};
use crate::journal::Journal;
use crate::ledger::{pending_orders, submit};
use crate::orders::Standing;
use crate::outbox::Outbox;
use crate::{Error, Ethereum, Sender, Transaction};

/// As many as nodes keep waiting for one account.
const MAX_BATCH: u64 = 16;

/// Carries between the chains, and pays their fees. Neither chain trusts it.
pub struct Carrier<N> {
    cycles: N,
    ethereum: Ethereum,
    key: AccountKey,
    outbox: Outbox,
    journal: Journal,
    /// The entries whose receipts are too large to prove.
    oversized: BTreeSet<u64>,
    carries_calls: bool,
}

impl<N: Node> Carrier<N> {
    /// `key` pays on Cycles. `sender` pays on Ethereum, and has to serve nothing else, since the
    /// carrier replaces its waiting transactions.
    pub fn new(cycles: N, key: AccountKey, sender: Sender) -> Self {
        let (ethereum, outbox) = (sender.ethereum.clone(), Outbox::new(sender));
        let (journal, oversized) = Default::default();
        Self { cycles, ethereum, key, outbox, journal, oversized, carries_calls: true }
    }

    /// The same, but it outbids a transaction after this long in the place of three minutes.
    pub fn outbidding_after(mut self, patience: Duration) -> Self {
        self.outbox.patience = patience;
        self
    }

    /// The same, but it leaves contracts' calls, which can take much gas, to other carriers.
    pub fn without_calls(self) -> Self {
        Self { carries_calls: false, ..self }
    }

    /// Proves to Cycles all the entries that the attested blocks allow.
    pub fn bring_in(&mut self) -> Result<(), Error> {
        let Bridge { link: Some(link), finals, .. } = ask(&self.cycles, &GetBridge)? else {
            return Ok(());
        };
        self.journal.update(&self.ethereum, &link)?;
        self.oversized.retain(|&number| number >= link.next_entry);
        let mut outcome = Ok(());
        for &block in finals.iter().rev() {
            match self.evidence(block) {
                Ok(None) => {}
                Ok(Some((last, evidence))) => {
                    outcome = self.prove(last, evidence);
                    break;
                }
                // An older block may still serve.
                Err(error) => outcome = Err(error),
            }
        }
        if let Err(Error::Malformed(_) | Error::Cycles(cycles_client::Error::Refused(_))) = outcome
        {
            // The node may have given a wrong log.
            (self.journal, self.oversized) = Default::default();
        }
        outcome
    }

    /// The place in the journal of a block's last entry and its evidence, if it can be proven.
    fn evidence(&mut self, block: Block) -> Result<Option<(usize, Evidence)>, Error> {
        let entries = &self.journal.entries;
        let last = entries.iter().rposition(|located| located.block == block.number);
        let last = last.filter(|&last| !self.oversized.contains(&entries[last].entry.number));
        let Some(last) = last else { return Ok(None) };
        let receipts = self.ethereum.receipts(block.number);
        match receipts.map(|receipts| Evidence::new(block, &receipts, entries[last].index)) {
            Ok(Ok(evidence)) => return Ok(Some((last, evidence))),
            Ok(Err(refusal)) if refusal.code != Code::TooLarge => {
                return Err(Error::malformed(refusal));
            }
            Ok(Err(_)) | Err(Error::TooLong) => self.oversized.insert(entries[last].entry.number),
            Err(error) => return Err(error),
        };
        Ok(None)
    }

    fn prove(&self, last: usize, evidence: Evidence) -> Result<(), Error> {
        let run = &self.journal.entries[..=last];
        let entries: Vec<_> = run.iter().map(|located| located.entry.clone()).collect();
        let up_to = run[last].entry.number;
        for prove in Prove::plan(&entries, evidence) {
            if let Err(error) = submit(&self.cycles, &self.key, prove.into()) {
                let link = ask(&self.cycles, &GetBridge)?.link;
                let another_came_first = link.is_some_and(|it| it.next_entry > entries[0].number);
                return if another_came_first { Ok(()) } else { Err(error.into()) };
            }
        }
        tracing::info!(entries = entries.len(), up_to, "proved");
        Ok(())
    }

    /// Sends the escrow the orders that have their signatures or are past their deadline, without
    /// waiting for a block. Deposits of unlisted tokens are left for [`carry`](crate::carry).
    pub fn take_out(&mut self) -> Result<(), Error> {
        let bridge = ask(&self.cycles, &GetBridge)?;
        let Some(link) = &bridge.link else { return Ok(()) };
        let (mut orders, stranded) = (pending_orders(&self.cycles)?, self.stranded());
        if orders.is_empty() && stranded.is_none() {
            return Ok(());
        }
        let Some(first) = self.outbox.open()? else { return Ok(()) };
        let (standing, mut nonce) = (Standing::read(&self.ethereum, link)?, first);

        let escrow = link.escrow.address;
        if stranded.is_some()
            && stranded == self.ethereum.view(escrow, &countCall {})?.checked_sub(1)
        {
            let hash = self.outbox.post(&Transaction::call(escrow, &markCall {}), nonce)?;
            tracing::info!(transaction = %hash, "marked, to get past a receipt that is too large");
            nonce += 1;
        }
        // A change of signers ends the power of those who have left, so it waits for no backlog.
        orders.sort_by_key(|order| !matches!(order.task, Task::Rotate(_)));
        let mut outcome = Ok(());
        for order in &orders {
            if !self.pays_for(&bridge, order, standing.time) {
                continue;
            }
            let Ok(transaction) = standing.advance(&self.ethereum, order)? else { continue };
            match self.outbox.post(&transaction, nonce) {
                Ok(hash) => tracing::info!(order = order.id, transaction = %hash, "carried"),
                Err(error @ (Error::Reverted(_) | Error::Refused(_))) => {
                    outcome = outcome.and(Err(error));
                    continue;
                }
                Err(error) => return Err(error),
            }
            nonce += 1;
            // Orders after a change of signers need the new ones' signatures.
            if nonce - first >= MAX_BATCH || matches!(order.task, Task::Rotate(_)) {
                break;
            }
        }
        outcome
    }

    /// The last final entry, if only a later one can prove it.
    fn stranded(&self) -> Option<u64> {
        let last = self.journal.entries.last()?.entry.number;
        self.oversized.contains(&last).then_some(last)
    }

    /// Anyone can make up a token or a call that burns gas.
    fn pays_for(&self, bridge: &Bridge, order: &OrderState, time: u64) -> bool {
        match order.task {
            Task::Return { token, .. } => bridge.tokens.iter().any(|it| it.token.address == token),
            Task::Call { .. } => self.carries_calls || time > order.deadline,
            _ => true,
        }
    }
}
