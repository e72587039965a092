//! The node as its users meet it: the library, the RPC and the `cyclesd` program.

mod attestation;
mod cometbft;
mod contracts;
mod cosmjs;
mod crash;
mod dev;
mod embedded;
mod ethereum;
mod firms;
mod grpc;
mod ibc;
mod process;
mod rehearse;
mod rpc;
mod security;
mod setup;
mod support;
mod virtual_tenders;
mod vote;
