//! The `cycles` program, run as its users run it.

mod clear;
mod curve;
mod dashboard;
mod documents;
mod explain;
mod folder;
mod import;
mod liquidity;
mod networks;
mod score;
mod support;
mod verify;
mod wallet;
mod wallet_network;
