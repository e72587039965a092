//! Watches and drives the escrow on Ethereum.
