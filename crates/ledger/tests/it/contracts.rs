//! Contracts.

mod calls;
mod consents;
mod fuel;
mod lending;
mod puppet;
mod rounds;
mod theft;
