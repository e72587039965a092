//! The relayer, between real chains.

mod accounts;
mod expiry;
mod killed;
mod money;
mod pair;
mod simd;
mod transfers;
mod tripwire;
