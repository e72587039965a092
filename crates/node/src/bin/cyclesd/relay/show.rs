//! What `cyclesd relay` prints of a link.

use std::fmt::Write;

use anyhow::{Result, ensure};
use cycles_relayer::{ClientStatus, Link, Report, Side};
use serde_json::json;

pub(super) fn announce(link: &Link, channels: &[String; 2], json: bool) -> Result<()> {
    let ids = |side| {
        (link.chain(side).id(), link.client(side), link.connection(side), &channels[side as usize])
    };
    if json {
        let [node, peer] = Side::BOTH.map(ids).map(|(chain, client, connection, channel)| {
            json!({"chain_id": chain, "client": client, "connection": connection, "channel": channel})
        });
        return crate::say(json!({"node": node, "peer": peer}));
    }
    for (chain, client, connection, channel) in Side::BOTH.map(ids) {
        crate::say(format_args!("{chain}: client {client}, {connection}, transfers on {channel}"))?;
    }
    crate::say(format_args!(
        "Keep `cyclesd relay run` running with the same flags and --connection {}, or the clients expire.",
        link.connection(Side::A)
    ))
}

pub(super) fn status(link: &Link, json: bool) -> Result<()> {
    let [node, peer] = [link.report(Side::A)?, link.report(Side::B)?];
    match json {
        true => crate::say(json!({"node": node, "peer": peer}))?,
        false => crate::say(format_args!("{}\n\n{}", describe(&node)?, describe(&peer)?))?,
    }
    for Report { chain_id, client, client_status, .. } in [node, peer] {
        let is_active = client_status == ClientStatus::Active;
        ensure!(is_active, "on {chain_id}, the client {client} is {client_status}");
    }
    Ok(())
}

fn describe(report: &Report) -> Result<String> {
    let Report { chain_id, client, client_status, connection, .. } = report;
    let mut text = format!("{chain_id}, {connection}\n  client {client}: {client_status}");
    if *client_status == ClientStatus::Active {
        let minutes = report.expires_in_seconds / 60;
        write!(text, ", expires in {} h {} min without an update", minutes / 60, minutes % 60)?;
    }
    for end in &report.channels {
        let (port, channel) = (end.port.escape_debug(), end.channel.escape_debug());
        write!(text, "\n  {port}/{channel}: {}, {} waiting", end.state, end.waiting)?;
    }
    Ok(text)
}
