//! Virtual tenders between two chains, with real packets and proofs, relayed a step at a time.

mod draws;
mod lines;
mod locks;
mod world;
