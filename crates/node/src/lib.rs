//! A node: provable storage, the two engines, and RPC.
