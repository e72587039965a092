//! `cyclesd ethereum status`

use anyhow::Result;
use clap::Args;
use cycles_client::{Http, ask};
use cycles_ethereum::Ethereum;
use cycles_ledger::ethereum::{
    Bridge, GetBridge, GetOrders, Link, Listed, OrderPage, OrderState, Task, U256,
};
use cycles_ledger::query::GetAssets;
use serde::Serialize;
use serde_json::json;

use super::options::{Nodes, quantity};

/// Show the escrow, what it holds against what is issued, and the oldest pending orders
#[derive(Args)]
pub(crate) struct Status {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    nodes: Nodes,
}

/// In whole tokens.
#[derive(Serialize)]
struct Backing {
    asset: String,
    token: String,
    held: String,
    issued: String,
    leaving: String,
    cap: String,
}

#[derive(Serialize)]
struct Pending {
    id: u64,
    task: String,
    signed: bool,
}

impl Status {
    pub(super) fn run(self) -> Result<()> {
        let (node, ethereum) = (self.nodes.target.node()?, self.nodes.ethereum()?);
        let bridge = ask(&node, &GetBridge)?;
        let link = bridge.link.as_ref();
        let OrderPage { orders, next, .. } = ask(&node, &GetOrders { from: None })?;
        let (tokens, orders) = match link {
            Some(link) => (
                backing(&node, &ethereum, &bridge, link)?,
                orders.iter().map(|order| pending(link, order)).collect(),
            ),
            None => (Vec::new(), Vec::new()),
        };
        if self.json {
            return crate::say(json!({
                "can_deploy": bridge.wanted.is_some(),
                "escrow": link.map(|link| link.escrow),
                "open": link.is_some_and(Link::is_open),
                "proven_entries": link.map_or(0, |link| link.next_entry),
                "signers": link.map(|link| &link.signers),
                "tokens": tokens,
                "orders": orders,
                "more_orders": next.is_some(),
            }));
        }
        crate::say(stage(&bridge))?;
        for Backing { asset, token, held, issued, leaving, cap } in tokens {
            crate::say(format_args!(
                "{asset} ({token}): {held} in escrow, {issued} issued, {leaving} leaving, cap {cap}"
            ))?;
        }
        for Pending { id, task, signed } in orders {
            let state = if signed { "signed" } else { "waiting for signatures" };
            crate::say(format_args!("Order {id}: {task} ({state})"))?;
        }
        next.map_or(Ok(()), |id| crate::say(format_args!("More orders wait, from {id} on.")))
    }
}

fn stage(bridge: &Bridge) -> String {
    let Some(link @ Link { escrow, signers, next_entry, .. }) = &bridge.link else {
        let next = match bridge.wanted {
            Some(_) => "The validators have registered, so `deploy` one and `connect` it.",
            None => "Each validator has to run `attest` first.",
        };
        return format!("This chain has no escrow. {next}");
    };
    let progress = if link.is_open() {
        format!("Signers: {}. Proven entries: {next_entry}.", signers.accounts.len())
    } else {
        "It opens once `attest` and `carry` have proven its deployment.".into()
    };
    format!("The escrow is {}, on chain {}. {progress}", escrow.address, escrow.chain_id)
}

fn backing(node: &Http, ethereum: &Ethereum, bridge: &Bridge, link: &Link) -> Result<Vec<Backing>> {
    ethereum.check_chain(&link.escrow)?;
    let assets = ask(node, &GetAssets)?;
    let row = |Listed { token, denom, leaving, .. }: &Listed| {
        let shown = |units: u128| quantity(U256::from(units), token.decimals);
        let asset = assets.iter().find(|known| known.asset.denom == *denom);
        Ok(Backing {
            asset: denom.clone(),
            token: token.address.to_string(),
            held: quantity(ethereum.balance(token.address, link.escrow.address)?, token.decimals),
            issued: shown(asset.map_or(0, |asset| asset.supply)),
            leaving: shown(*leaving),
            cap: shown(token.cap),
        })
    };
    bridge.tokens.iter().map(row).collect()
}

fn pending(link: &Link, order: &OrderState) -> Pending {
    let task = match &order.task {
        Task::Pay { token, to, amount, .. } => {
            format!("pay {amount} base units of {token} to {to}")
        }
        Task::Return { token, to, amount } => {
            format!("return {amount} base units of {token} to {to}")
        }
        Task::Call { caller, target, .. } => format!("call {target} for {caller}"),
        Task::Rotate(_) => "change the signers".into(),
        _ => "something newer than this program".into(),
    };
    Pending { id: order.id, task, signed: order.execute_call(&link.signers).is_some() }
}
