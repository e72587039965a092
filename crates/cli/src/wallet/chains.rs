//! `chains` and `receive`: the ways to other chains, and how money comes in by them.

use anyhow::{Context, bail};
use cycles_ledger::history::Route;
use cycles_model::Decimal;
use cycles_tables::quoted;
use cycles_wallet::OtherChain;
use serde_json::{Value, json};

use super::session::{Common, Session};
use super::words::{Report, clause, text};
use crate::layout::columns;

pub(super) const UNAPPROVED: &str = "the validators have listed no asset from that chain, so nobody \
    vouches for it. Anyone can start a chain under any name";

/// Show the other chains that money can come from and go to
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cycles wallet chains")]
pub(super) struct Chains {}

/// Show how to bring money in from another chain
#[derive(clap::Args)]
#[command(after_help = "\
The money is sent with a wallet of that chain's, and arrives in your public account. `moves` shows it
then, and `deposit` makes it ready for clearings.

Examples:
  cycles wallet receive cosmoshub-4
  cycles wallet receive ethereum --amount 2500 --asset USDC")]
pub(super) struct Receive {
    /// The chain's name, or its route as `chains` shows it [default: the only one]
    chain: Option<String>,
    /// For Ethereum: how many units, to be shown the two transactions to sign there
    #[arg(long, requires = "asset")]
    amount: Option<Decimal>,
    /// Of which asset
    #[arg(long, requires = "amount")]
    asset: Option<String>,
}

/// The route that a text names. A chain's own claim to a name counts only once it is approved.
pub(super) fn route(session: &Session, name: Option<&str>) -> anyhow::Result<Route> {
    if let Some(route) = name.and_then(|name| name.parse().ok()) {
        return Ok(route);
    }
    let all = session.wallet.other_chains(&session.node)?;
    let fits = |it: &&OtherChain| name.is_none_or(|name| it.name.eq_ignore_ascii_case(name));
    let approved: Vec<_> = all.iter().filter(fits).filter(|it| it.is_approved).collect();
    let advice = "`cycles wallet chains` shows the routes.";
    match (&approved[..], name) {
        ([only], _) => Ok(only.route),
        _ if all.is_empty() => bail!("this network is connected to no other chain."),
        (_, None) => bail!("name the chain, or its route.\n{advice}"),
        ([], Some(name)) if !all.iter().any(|it| fits(&it)) => {
            bail!("there is no route to {}.\n{advice}", quoted(name))
        }
        ([], _) => bail!("{UNAPPROVED}.\nIf you trust it, name its route. {advice}"),
        (_, Some(name)) => bail!("several routes lead to {}.\nName one. {advice}", quoted(name)),
    }
}

fn as_json(chain: &OtherChain) -> Value {
    let assets = chain.assets.iter().map(|it| json!({"denom": it.denom, "there": it.there}));
    json!({
        "route": chain.route.to_string(), "name": chain.name, "open": chain.is_open,
        "approved": chain.is_approved, "channel_there": chain.channel_there,
        "chain_id": chain.escrow.map(|it| it.chain_id),
        "escrow": text(chain.escrow.map(|it| it.address)), "assets": assets.collect::<Value>(),
    })
}

impl Chains {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let session = common.online()?;
        let all = session.wallet.other_chains(&session.node)?;
        let mut rows = vec![["Chain", "Route", "State", "Assets from there"].map(String::from)];
        for it in &all {
            let assets: Vec<_> = it.assets.iter().map(|asset| asset.denom.as_str()).collect();
            let assets = if it.is_approved { assets.join(", ") } else { "none approved".into() };
            let state = if it.is_open { "open" } else { "closed" };
            rows.push([it.name.clone(), it.route.to_string(), state.into(), assets]);
        }
        let mut text = match all.is_empty() {
            true => "This network is connected to no other chain.".into(),
            false => columns(b"<<<<", &rows),
        };
        if all.iter().any(|it| !it.is_approved) {
            text += "\nWhere no asset is approved, the chain's name is only its own claim.";
        }
        Ok(Report::new(text, json!({"chains": all.iter().map(as_json).collect::<Value>()})))
    }
}

impl Receive {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let session = common.online()?;
        let route = route(&session, self.chain.as_deref())?;
        let chain = session.wallet.other_chain(&session.node, route)?;
        chain.check_open()?;
        if !chain.is_approved {
            crate::terminal::warn(format_args!("{UNAPPROVED}."));
        }
        let (account, mut json) = (session.wallet.account(), as_json(&chain));
        let mut text = match chain.escrow {
            Some(it) => format!(
                "On Ethereum (chain {}), approve the escrow for the amount, and then call its \
                 `deposit`.\nTokens that are simply sent to the escrow are lost.\n\n  \
                 Escrow     {}\n",
                it.chain_id, it.address
            ),
            None => format!(
                "On {}, make an IBC transfer.\n\n{}",
                chain.name,
                clause(chain.channel_there.as_ref(), |it| format!("  Channel    {it}\n"))
            ),
        };
        text += &format!("  Recipient  {account}\n");
        for asset in &chain.assets {
            text += &format!("  Asset      {}, which arrives as {}\n", asset.there, asset.denom);
        }
        let calls = self.calls(&session, &chain)?;
        (json["account"], json["calls"]) = (json!(account), calls.json);
        Ok(Report::new(text + &calls.text, json))
    }

    fn calls(&self, session: &Session, chain: &OtherChain) -> anyhow::Result<Report> {
        let Some((amount, asset)) = self.amount.zip(self.asset.as_ref()) else {
            return Ok(Report::new("", json!([])));
        };
        chain.escrow.context("only a deposit on Ethereum needs --amount and --asset.")?;
        let listed = format!("{}{asset}", cycles_ledger::ethereum::PREFIX);
        let token = session.network.token(&listed).or_else(|_| session.network.token(asset))?;
        let units = token.units(amount)?;
        let calls = session.wallet.ethereum_deposit(&session.node, &token.denom, units)?;
        let mut text = "\nSign these two there, in order, each with no ether:\n".to_owned();
        for call in &calls {
            text += &format!("\n  To    {}\n  Data  {}\n", call.to, call.data);
        }
        let json = calls.map(|it| json!({"to": it.to.to_string(), "data": it.data.to_string()}));
        Ok(Report::new(text, json!(json)))
    }
}
