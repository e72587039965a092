//! Contracts.

mod calls;
mod consents;
mod errands;
mod ethereum;
mod fuel;
mod hosted;
mod lending;
mod puppet;
mod rounds;
mod theft;
