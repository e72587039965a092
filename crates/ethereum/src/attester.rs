//! A validator's part: it says which blocks are final, and signs the ledger's orders.

use cycles_client::{Node, ask};
use cycles_ledger::AccountKey;
use cycles_ledger::ethereum::{Attest, GetAttestation, GetBridge, Register, Sign, signer_address};

use crate::journal::Journal;
use crate::ledger::{pending_orders, submit};
use crate::{Error, Ethereum};

/// Does a validator's duties for the bridge. They cost nothing on either chain.
///
/// It believes both its nodes, so both have to be the validator's own.
pub struct Attester<N> {
    cycles: N,
    ethereum: Ethereum,
    key: AccountKey,
    journal: Journal,
}

impl<N: Node> Attester<N> {
    /// For the validator whose account has this key.
    pub fn new(cycles: N, ethereum: Ethereum, key: AccountKey) -> Self {
        Self { cycles, ethereum, key, journal: Journal::default() }
    }

    /// Attests the final blocks that hold entries yet to be proven, unless it has.
    pub fn attest(&mut self) -> Result<(), Error> {
        let Some(link) = ask(&self.cycles, &GetBridge)?.link else { return Ok(()) };
        self.journal.update(&self.ethereum, &link)?;
        let numbers = Attest::choose(self.journal.entries.iter().map(|located| located.block));
        let blocks = numbers.into_iter().map(|number| self.journal.block(&self.ethereum, number));
        let blocks = blocks.collect::<Result<Vec<_>, _>>()?;
        let Some(newest) = blocks.last().map(|block| block.number) else { return Ok(()) };
        if blocks != ask(&self.cycles, &GetAttestation(self.key.id()))? {
            let attest = Attest { chain_id: link.escrow.chain_id, blocks };
            submit(&self.cycles, &self.key, attest.into())?;
            tracing::info!(block = newest, "attested");
        }
        Ok(())
    }

    /// Registers the validator unless it has, and signs every order that lacks its signature.
    pub fn sign(&self) -> Result<(), Error> {
        let (bridge, address) = (ask(&self.cycles, &GetBridge)?, signer_address(&self.key));
        if !bridge.registered.contains(&(self.key.id(), address)) {
            submit(&self.cycles, &self.key, Register::new(&self.key).into())?;
            tracing::info!(%address, "registered");
        }
        let Some(link) = &bridge.link else { return Ok(()) };
        let mut sets = link.incoming.iter().chain([&link.signers]);
        if !sets.any(|signers| signers.accounts.contains(&address)) {
            return Ok(());
        }
        let mut orders = pending_orders(&self.cycles)?;
        orders.retain(|order| !order.is_signed_by(address));
        for batch in orders.chunks(Sign::MAX_SIGNATURES) {
            submit(&self.cycles, &self.key, Sign::new(&self.key, link, batch).into())?;
            tracing::info!(orders = batch.len(), "signed");
        }
        Ok(())
    }
}
