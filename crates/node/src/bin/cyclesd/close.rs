//! `cyclesd close`

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use clap::Args;
use cycles_client::ask;
use cycles_ledger::Code;
use cycles_ledger::query::{GetSettlement, GetStatus};

use crate::admin::Target;
use crate::service::POLL;

/// Freeze the open epoch now and wait for it to settle, on a development chain or a testnet
#[derive(Args)]
pub(crate) struct Close {
    /// How long to wait. With 0, it only asks for the freeze
    #[arg(long, value_name = "SECONDS", default_value_t = 600)]
    wait: u64,
    #[command(flatten)]
    target: Target,
}

impl Close {
    pub(crate) fn run(self) -> Result<()> {
        let admin = self.target.connect()?;
        let epoch = ask(&admin.node, &GetStatus)?.epochs.open;
        // Its time may have come meanwhile, which is as good.
        if let Err(error) = admin.send(cycles_ledger::Close { epoch }.into())
            && error.code() != Some(Code::WrongEpoch)
        {
            return Err(error.into());
        }
        if self.wait == 0 {
            return crate::say(format_args!("Epoch {epoch} is closing."));
        }
        let started = Instant::now();
        loop {
            let epochs = ask(&admin.node, &GetStatus)?.epochs;
            if epochs.open > epoch && epochs.frozen.is_none_or(|frozen| frozen.epoch > epoch) {
                break;
            }
            ensure!(
                started.elapsed() < Duration::from_secs(self.wait),
                "epoch {epoch} has not settled after {} s, and still may. Is an enclave running?",
                self.wait
            );
            std::thread::sleep(POLL);
        }
        let settlement = ask(&admin.node, &GetSettlement(epoch))?.with_context(|| {
            format!("epoch {epoch} lapsed with no result. Its intents wait for the next one")
        })?;
        crate::say(format_args!("Epoch {epoch} settled in block {}.", settlement.height))
    }
}
