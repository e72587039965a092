//! Other chains, and how money comes in from them.

use cycles_wallet::{Dispatch, OtherChain};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{List, Nothing};
use crate::desk::View;
use crate::http::{Call, Route};
use crate::problem::{Code, Problem, Result};
use crate::text::{Account, ChainRoute, Quantity};

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new("GET /chains", "listChains", list, "The other chains, approved ones first"),
        Route::new(
            "GET /chains/{route}/instructions",
            "getInstructions",
            instructions,
            "How to pay the firm from there, by signed state. It needs the node",
        ),
        Route::new(
            "GET /chains/{route}/recipient",
            "checkRecipient",
            check_recipient,
            "Refuses an address there that has a typing error",
        ),
    ]
}

#[derive(Serialize, JsonSchema)]
struct Chain {
    route: ChainRoute,
    /// `Ethereum`, or the id that the chain claims.
    name: String,
    /// Whether money can move now.
    is_open: bool,
    /// Whether the validators have listed an asset from there. If not, anyone may run it, under
    /// any name.
    is_approved: bool,
    /// The listed assets that come from there.
    assets: Vec<String>,
    /// What each payment there costs beside the fee. It is never refunded.
    toll: Option<Toll>,
}

#[derive(Serialize, JsonSchema)]
struct Toll {
    asset: String,
    amount: Quantity,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Intended {
    /// For Ethereum, with `amount`: what is to be deposited.
    asset: Option<String>,
    amount: Option<Quantity>,
}

#[derive(Serialize, JsonSchema)]
struct Instructions {
    chain: Chain,
    recipient: Account,
    /// For an IBC transfer: the sending chain's name for the channel.
    channel: Option<String>,
    /// For Ethereum: its id under EIP-155.
    chain_id: Option<u64>,
    /// For Ethereum: the token's approval and then the deposit, for the sender to sign there.
    calls: Vec<EthereumCall>,
}

#[derive(Serialize, JsonSchema)]
struct EthereumCall {
    to: String,
    data: String,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Recipient {
    to: String,
}

fn show(view: &View, chain: &OtherChain) -> Result<Chain> {
    let toll = |coin: &cycles_ledger::Coin| -> Result<_> {
        Ok(Toll { amount: view.quantity(coin)?, asset: coin.denom.clone() })
    };
    Ok(Chain {
        route: ChainRoute(chain.route),
        name: chain.name.clone(),
        is_open: chain.is_open,
        is_approved: chain.is_approved,
        assets: chain.assets.iter().map(|it| it.denom.clone()).collect(),
        toll: chain.toll.as_ref().map(toll).transpose()?,
    })
}

fn list(call: &Call, _: Nothing) -> Result<List<Chain>> {
    let (view, known) = (call.books()?, call.desk()?.other_chains());
    let known = known
        .ok_or_else(|| Code::NotSynced.because("the node has not named the other chains yet"))?;
    Ok(List { items: known.iter().map(|chain| show(&view, chain)).collect::<Result<_>>()? })
}

fn check_recipient(call: &Call, Recipient { to }: Recipient) -> Result<Nothing> {
    Dispatch::check_recipient(call.param("route")?, to.trim()).map_err(Problem::of("to"))?;
    Ok(Nothing {})
}

fn instructions(call: &Call, Intended { asset, amount }: Intended) -> Result<Instructions> {
    let (view, route) = (call.books()?, call.param("route")?);
    let node = call.desk()?.reach()?.0;
    let chain = view.wallet.other_chain(&node, route)?;
    chain.check_open()?;
    let calls = match (asset, amount) {
        (None, None) => Vec::new(),
        _ if chain.escrow.is_none() => {
            return Err(Problem::invalid("asset", "only a deposit on Ethereum needs an amount"));
        }
        (Some(asset), Some(amount)) => {
            let token = view.token(&asset)?;
            let units = View::units("amount", &token, amount)?;
            view.wallet.ethereum_deposit(&node, &token.denom, units)?.into()
        }
        _ => return Err(Problem::invalid("amount", "give both an asset and an amount")),
    };
    let call = |it: cycles_wallet::EthereumCall| EthereumCall {
        to: it.to.to_string(),
        data: it.data.to_string(),
    };
    Ok(Instructions {
        chain: show(&view, &chain)?,
        recipient: Account(view.wallet.account()),
        chain_id: chain.escrow.map(|it| it.chain_id),
        channel: chain.channel_there,
        calls: calls.into_iter().map(call).collect(),
    })
}
