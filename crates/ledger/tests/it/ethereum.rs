//! The bridge to an escrow on Ethereum.
