//! What an order needs next on Ethereum.

use cycles_client::{Node, ask};
use cycles_ledger::ethereum::{Address, Fate, GetBridge, GetOrder, Link, OrderState, Signers};

use crate::contracts::{executedCall, expiredCall, signersHashCall};
use crate::rpc::At;
use crate::{Error, Ethereum, Mined, Sender, Transaction};

/// The escrow in Ethereum's latest block.
pub(crate) struct Standing<'a> {
    escrow: Address,
    pub(crate) time: u64,
    /// `None` if the Cycles node is too far behind to know them.
    signers: Option<&'a Signers>,
}

impl<'a> Standing<'a> {
    pub(crate) fn read(ethereum: &Ethereum, link: &'a Link) -> Result<Self, Error> {
        ethereum.check_chain(&link.escrow)?;
        let escrow = link.escrow.address;
        let hash = ethereum.view(escrow, &signersHashCall {})?;
        let signers = link.incoming.iter().chain([&link.signers]).find(|set| set.hash() == hash);
        Ok(Self { escrow, time: ethereum.header(At::Latest)?.timestamp.to(), signers })
    }

    /// What moves an order on, or why nothing does. The escrow is asked each time, so an order that
    /// a reorganisation undid is sent again.
    pub(crate) fn advance(
        &self,
        ethereum: &Ethereum,
        order: &OrderState,
    ) -> Result<Result<Transaction, &'static str>, Error> {
        let (escrow, is_late) = (self.escrow, self.time > order.deadline);
        if ethereum.view(escrow, &executedCall { id: order.id })?
            || is_late && ethereum.view(escrow, &expiredCall { digest: order.digest })?
        {
            return Ok(Err("it has ended on Ethereum, and waits for its proof"));
        }
        let execute = || self.signers.and_then(|signers| order.execute_call(signers));
        let data = if is_late { Some(order.expire_call()) } else { execute() };
        Ok(data.map(|data| Transaction::new(escrow, data)).ok_or("too few have signed it yet"))
    }
}

/// Sends the escrow one pending order of any kind, and waits for its block.
pub fn carry(cycles: &impl Node, sender: &Sender, id: u64) -> Result<Mined, Error> {
    let (ethereum, unfit) = (&sender.ethereum, |reason| Error::Order { id, reason });
    let found = ask(cycles, &GetBridge)?.link.zip(ask(cycles, &GetOrder(id))?);
    let (link, order) = found.ok_or(unfit("there is no such order"))?;
    if order.fate != Fate::Pending {
        return Err(unfit("it has ended"));
    }
    sender.send(&Standing::read(ethereum, &link)?.advance(ethereum, &order)?.map_err(unfit)?)
}
