//! What oracles and validators send: `price`, `ballots` and `vote`.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, bail};
use cycles_client::{Http, ask};
use cycles_ledger::attest::{Measurement, Policy};
use cycles_ledger::query::GetGovernance;
use cycles_ledger::{AccountKey, Ballot, Decision, Governance, Parameters, PostPrice};
use cycles_model::Decimal;
use cycles_tables::quoted;
use cycles_wallet::Wallet;
use serde_json::{Value, json};

use super::session::{Common, Session, first_line, read};
use super::words::{Report, sent_json};
use crate::terminal;

/// As an oracle, report an asset's price
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cycles wallet price ATOM 4.87")]
pub(super) struct Price {
    /// The asset
    asset: String,
    /// What one unit is worth, in the network's currency
    price: Decimal,
    /// When that held, in seconds since 1970 [default: the last block's time]
    #[arg(long, value_name = "SECONDS")]
    observed_at: Option<u64>,
    #[command(flatten)]
    signer: Signer,
}

/// Show the network's parameters and enclaves, and what its validators are voting on
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cycles wallet ballots --json")]
pub(super) struct Ballots {
    #[command(flatten)]
    signer: Signer,
}

/// As a validator, vote for a decision in place of your earlier vote
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("choice").required(true).multiple(true), group = clap::ArgGroup::new("policy").multiple(true), after_help = "\
A decision takes effect when more than two thirds of the votes stand for exactly it.

Examples:
  cycles wallet vote --set ties=earliest_due --set fees.base=500
  cycles wallet vote --approve tdx:4f1c... --revoke tdx:90ab...
  cycles wallet vote --like cycles1...
  cycles wallet vote decision.json --key-file admin.key --node 127.0.0.1:26657")]
pub(super) struct Vote {
    /// A decision as JSON, in the form that `cycles wallet ballots` shows
    #[arg(group = "choice", value_hint = clap::ValueHint::FilePath, conflicts_with_all = ["set", "like", "policy"])]
    file: Option<PathBuf>,
    /// The present parameters with this one changed; may be repeated
    #[arg(long, group = "choice", value_name = "NAME=VALUE", conflicts_with_all = ["like", "policy"])]
    set: Vec<String>,
    /// What this other validator has voted for. With --key-file, that is on the node's word
    #[arg(long, group = "choice", value_name = "ACCOUNT", conflicts_with = "policy")]
    like: Option<cycles_ledger::AccountId>,
    /// The approved enclave programs with this one added; may be repeated
    #[arg(long, groups = ["choice", "policy"], value_name = "MEASUREMENT")]
    approve: Vec<Measurement>,
    /// The same with this one taken out. Enclaves that run it get no further key
    #[arg(long, groups = ["choice", "policy"], value_name = "MEASUREMENT")]
    revoke: Vec<Measurement>,
    #[command(flatten)]
    signer: Signer,
}

#[derive(clap::Args)]
struct Signer {
    /// Use no wallet, but an account's key file that `cyclesd` wrote. It needs --node, and trusts it
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    key_file: Option<PathBuf>,
}

impl Signer {
    fn session(&self, common: &Common) -> anyhow::Result<Session> {
        let Some(path) = &self.key_file else { return common.online() };
        let url =
            common.node.as_deref().context("--key-file needs a node.\nName one with --node.")?;
        let mut secret = zeroize::Zeroizing::new([0; 32]);
        let key = hex::decode_to_slice(first_line(path)?.trim(), &mut *secret).ok();
        let key = key.and_then(|()| AccountKey::from_secret(&secret)).with_context(|| {
            format!("{} is no account's key, which is 64 hexadecimal digits.", path.display())
        })?;
        let (mut wallet, node) = (Wallet::of_account(key), Http::new(url)?);
        let patience = Duration::from_secs(common.wait.into());
        wallet.set_patience(patience);
        let network = cycles_wallet::Network::fetch(&node, None, patience)?;
        Ok(Session { wallet, node, network })
    }
}

impl Price {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = self.signer.session(common)?;
        let denom = session.network.token(&self.asset)?.denom;
        let observed_at = self.observed_at.unwrap_or(session.network.status.time);
        let text = format!("Reported {denom} at {}.", session.money(self.price));
        let report = PostPrice { denom, price: cycles_ledger::Price(self.price), observed_at };
        let sent = session.send(|wallet, node| wallet.send(node, None, vec![report.into()]))?;
        Ok(Report::new(text, sent_json(sent)))
    }
}

fn power(governance: &Governance, ballot: Option<&Ballot>) -> u64 {
    let counted = governance
        .validators
        .iter()
        .filter(|it| ballot.is_none_or(|ballot| ballot.voters.contains(&it.account)));
    counted.map(|validator| u64::from(validator.power)).sum()
}

impl Ballots {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let session = self.signer.session(common)?;
        let (governance, parameters) =
            (session.wallet.governance(&session.node)?, &session.network.status.parameters);
        let mut text = format!("Parameters\n{}\n", serde_json::to_string_pretty(parameters)?);
        let policy = session.wallet.attestation(&session.node)?;
        text += &format!("\nAttestation\n{}\n\nEnclaves\n", serde_json::to_string_pretty(&policy)?);
        let mut enclaves = Vec::new();
        for it in session.wallet.enclaves(&session.node)?.members {
            let (measurement, standing) =
                (it.verdict.measurement, if it.approved { "approved" } else { "not approved" });
            text += &format!("{measurement}, {standing}, run by {}\n", it.operator);
            enclaves.push(json!({"account": it.account, "operator": it.operator, "measurement": measurement, "approved": it.approved}));
        }
        if enclaves.is_empty() {
            text += "None is enrolled.\n";
        }
        for ballot in &governance.ballots {
            let voters: Vec<_> = ballot.voters.iter().map(ToString::to_string).collect();
            let (votes, all) = (power(&governance, Some(ballot)), power(&governance, None));
            let decision = serde_json::to_string_pretty(&ballot.decision)?;
            text += &format!(
                "\n{votes} of {all} votes, from {}, are for\n{decision}\n",
                voters.join(" and ")
            );
            if let Decision::Attestation(proposed) = &ballot.decision {
                text += &difference(&policy, proposed);
            }
        }
        if governance.ballots.is_empty() {
            text += "\nNothing is being voted on.";
        }
        let mut json = serde_json::to_value(&governance)?;
        json["parameters"] = json!(parameters);
        (json["attestation"], json["enclaves"]) = (json!(policy), enclaves.into());
        Ok(Report::new(text, json))
    }
}

/// What a policy would change about the approved measurements, a line for each.
fn difference(old: &Policy, new: &Policy) -> String {
    let added =
        new.measurements.difference(&old.measurements).map(|it| format!("That approves {it}\n"));
    let dropped =
        old.measurements.difference(&new.measurements).map(|it| format!("That revokes {it}\n"));
    added.chain(dropped).collect()
}

impl Vote {
    fn policy(&self, session: &Session) -> anyhow::Result<Policy> {
        let mut policy = session.wallet.attestation(&session.node)?;
        for measurement in &self.revoke {
            if !policy.measurements.remove(measurement) {
                bail!(
                    "{measurement} is not approved.\n`cycles wallet ballots` shows those that are."
                );
            }
        }
        policy.measurements.extend(&self.approve);
        let members = session.wallet.enclaves(&session.node)?.members;
        let mut approved = members.iter().filter(|member| member.approved).peekable();
        if approved.peek().is_some()
            && !approved.any(|it| policy.measurements.contains(&it.verdict.measurement))
        {
            terminal::warn(
                "that leaves no approved enclave to hand on the keys, so every firm would have to \
                 reseal. To avoid it, approve and enrol the new program first.",
            );
        }
        Ok(policy)
    }

    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = self.signer.session(common)?;
        let governance = session.wallet.governance(&session.node)?;
        let decision = match (&self.file, self.like) {
            (Some(path), _) => serde_json::from_slice(&read(path, 1 << 20)?)
                .with_context(|| format!("{} holds no decision", path.display()))?,
            (None, Some(other)) => {
                let ballot = governance.ballots.iter().find(|it| it.voters.contains(&other));
                ballot.with_context(|| format!("{other} has no standing vote."))?.decision.clone()
            }
            (None, None) if self.set.is_empty() => Decision::Attestation(self.policy(&session)?),
            (None, None) => {
                Decision::Parameters(changed(&session.network.status.parameters, &self.set)?)
            }
        };
        let text = format!("Voted for\n{}\n", serde_json::to_string_pretty(&decision)?);
        let vote = cycles_ledger::Vote { revision: governance.revision, decision };
        let sent = session.send(|wallet, node| wallet.send(node, None, vec![vote.into()]))?;
        let is_decided = ask(&session.node, &GetGovernance)?.revision > governance.revision;
        let mut json = sent_json(sent);
        json["decided"] = is_decided.into();
        Ok(Report::new(
            text + if is_decided { "It is decided." } else { "It needs more votes." },
            json,
        ))
    }
}

fn changed(parameters: &Parameters, settings: &[String]) -> anyhow::Result<Parameters> {
    let mut json = serde_json::to_value(parameters)?;
    for setting in settings {
        let (name, value) = setting.split_once('=').context("write --set NAME=VALUE.")?;
        let Some(place) = json.pointer_mut(&format!("/{}", name.replace('.', "/"))) else {
            bail!("there is no parameter {}.\n`cycles wallet ballots` lists them.", quoted(name));
        };
        let parsed = serde_json::from_str::<Value>(value).ok();
        *place = parsed.filter(|it| !place.is_string() || it.is_null()).unwrap_or(value.into());
    }
    serde_json::from_value(json).context("a value does not fit its parameter")
}
