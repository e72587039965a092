//! Each document, as the real program that it is meant for reads it.

mod notices;
mod payments;
mod postings;
mod report;
mod samples;
