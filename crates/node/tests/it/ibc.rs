//! The relayer, between real chains.

mod accounts;
mod expiry;
mod killed;
mod money;
mod pair;
mod proxy;
mod queries;
mod simd;
mod transfers;
