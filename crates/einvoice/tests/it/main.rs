//! The reader, on documents written for these tests and on public samples.

mod debts;
mod fatturapa;
mod public_samples;
mod refusals;
mod samples;
mod wrappers;
