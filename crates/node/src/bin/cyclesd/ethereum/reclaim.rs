//! `cyclesd ethereum reclaim`

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use cycles_client::ask;
use cycles_ledger::ethereum::{self, Arrival, Deposit, GetDeposit};

use super::options::Nodes;

/// Pay the toll for a deposit that Cycles did not take, so that it goes back to its owner
#[derive(Args)]
pub(crate) struct Reclaim {
    /// The deposit's entry, from the escrow's event Deposited in its transaction
    entry: u64,
    /// The key that pays the fee and the toll on Cycles [default: DIR/admin.key]
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
    #[command(flatten)]
    nodes: Nodes,
}

impl Reclaim {
    pub(super) fn run(self) -> Result<()> {
        let (admin, entry) = (self.nodes.signing_as(self.key.as_deref())?, self.entry);
        let look_up = || ask(&admin.node, &GetDeposit(entry));
        if let Some(Deposit { arrival: Arrival::Held { .. }, .. }) = look_up()? {
            admin.send(ethereum::Reclaim { entry }.into())?;
        }
        match look_up()? {
            Some(Deposit { from, arrival: Arrival::Returned { order, reason }, .. }) => {
                crate::say(format_args!(
                    "Order {order} gives it back to {from}, as {reason}.\n\
                     If no carrier takes it, use `cyclesd ethereum carry --order {order}`."
                ))
            }
            Some(Deposit { arrival: Arrival::Credited { account, coin }, .. }) => {
                bail!("that deposit paid {coin} to {account}, and does not go back")
            }
            _ => bail!("entry {entry} is no deposit, or is not proven yet"),
        }
    }
}
