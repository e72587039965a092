//! Chooses where the nodes of a network listen.

use std::net::{IpAddr, Ipv4Addr, TcpListener};

use anyhow::{Context, Result};
use cycles_node::network::Ports;

/// Between one node's first port and the next node's.
const STRIDE: usize = 10;

/// A node's ports are for peers, RPC, ABCI, monitoring and gRPC, in a row. From 0, all are free ones.
pub(crate) fn assign(first: u16, hosts: &[IpAddr]) -> Result<Vec<Ports>> {
    // All stay open until the last is chosen, so that none comes up twice.
    let mut held = Vec::new();
    let mut port = |offset: usize| -> Result<u16> {
        if first > 0 {
            let port = u16::try_from(usize::from(first) + offset).ok();
            return port.context("the ports would pass 65535. Choose a lower --first-port");
        }
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        let port = listener.local_addr()?.port();
        held.push(listener);
        Ok(port)
    };
    let node = |(index, host): (usize, &IpAddr)| {
        let mut next = |offset| port(STRIDE * index + offset);
        Ok(Ports {
            peers: (*host, next(0)?).into(),
            rpc: next(1)?,
            abci: next(2)?,
            monitor: next(3)?,
            grpc: next(4)?,
        })
    };
    hosts.iter().enumerate().map(node).collect()
}

pub(crate) fn url(port: u16) -> String {
    format!("http://{}:{port}", Ipv4Addr::LOCALHOST)
}
