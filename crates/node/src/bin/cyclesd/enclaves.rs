//! `cyclesd enclaves`

use anyhow::Result;
use clap::Args;
use cycles_client::{Node, ask};
use cycles_console::layout;
use cycles_ledger::attest::Policy;
use cycles_ledger::query::{GetEnclaves, GetStatus};
use cycles_ledger::{Enclaves, Member, Status, keys};
use serde_json::json;
use tendermint::Time;

use crate::admin::Target;

/// List what a chain approves and the enclaves that are enrolled, on the node's word
#[derive(Args)]
#[command(after_help = "Examples:
  cyclesd enclaves
  cyclesd enclaves --node http://10.0.0.1:26657 --json")]
pub(crate) struct List {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    target: Target,
}

impl List {
    pub(crate) fn run(self) -> Result<()> {
        let node = self.target.node()?;
        let (status, enclaves) = (ask(&node, &GetStatus)?, ask(&node, &GetEnclaves)?);
        let key = keys::attestation();
        let stored = node.query(&format!("/store/{}/key", key.substore.name()), &key.bytes)?;
        let policy = key.decode(&stored.value)?;
        if self.json {
            crate::say(as_json(&status, &policy, &enclaves))
        } else {
            crate::say(as_text(&status, &policy, &enclaves))
        }
    }
}

fn role(member: &Member, enclaves: &Enclaves, status: &Status) -> &'static str {
    let frozen = status.epochs.frozen.as_ref();
    if !member.is_approved(status.time) {
        "lapsed"
    } else if frozen.is_some_and(|frozen| enclaves.is_worker(member.account, frozen.epoch)) {
        "working"
    } else if !enclaves.keys.is_empty() && enclaves.holds_all(member.account) {
        "ready"
    } else {
        "keyless"
    }
}

fn as_json(status: &Status, policy: &Policy, enclaves: &Enclaves) -> serde_json::Value {
    let describe = |member: &Member| {
        let verdict = &member.verdict;
        json!({
            "account": member.account,
            "operator": member.operator,
            "role": role(member, enclaves, status),
            "measurement": verdict.measurement,
            "status": verdict.status,
            "expires": (verdict.expires != u64::MAX).then_some(verdict.expires),
            "heard_at": member.heard_at,
        })
    };
    json!({
        "attested": status.enclave_is_attested(),
        "policy": policy,
        "frozen_epoch": status.epochs.frozen.as_ref().map(|frozen| frozen.epoch),
        "key": status.epochs.enclave.and(enclaves.keys.last()).map(|key| key.number),
        "enclaves": enclaves.members.iter().map(describe).collect::<Vec<_>>(),
    })
}

fn as_text(status: &Status, policy: &Policy, enclaves: &Enclaves) -> String {
    let mut lines = Vec::new();
    if !status.enclave_is_attested() {
        lines.push(
            "This chain takes SIMULATED enclaves, which hide nothing from their hosts.\n".into(),
        );
    }
    let statuses: Vec<_> = policy.statuses.iter().map(ToString::to_string).collect();
    lines.push(format!(
        "Approved, on machines that are {} by TCB evaluation {} or later:",
        statuses.join(" or "),
        policy.min_evaluation
    ));
    lines.extend(policy.measurements.iter().map(|measurement| format!("  {measurement}")));
    if policy.measurements.is_empty() {
        lines.push("  nothing".into());
    }

    let describe = |member: &Member| {
        let measurement = member.verdict.measurement.to_string();
        [
            member.account.to_string(),
            role(member, enclaves, status).into(),
            format!("{} s ago", status.time.saturating_sub(member.heard_at)),
            utc(member.verdict.expires),
            format!("{}…", &measurement[..measurement.len() - 56]),
        ]
    };
    let mut rows = vec![["enclave", "is", "heard", "expires", "runs"].map(String::from)];
    rows.extend(enclaves.members.iter().map(describe));
    lines.push(match enclaves.members.len() {
        0 => "\nNo enclave is enrolled.".into(),
        _ => format!("\n{}", layout::columns(b"<<><<", &rows).trim_end()),
    });
    lines.join("\n")
}

pub(crate) fn utc(seconds: u64) -> String {
    let time = i64::try_from(seconds).ok().and_then(|it| Time::from_unix_timestamp(it, 0).ok());
    time.map_or_else(|| "never".into(), |time| time.to_rfc3339())
}
