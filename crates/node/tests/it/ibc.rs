//! The relayer, between real chains.

mod accounts;
mod expiry;
mod killed;
mod money;
mod pair;
mod proxy;
mod simd;
mod transfers;
