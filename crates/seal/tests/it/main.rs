//! Keys, sealing and changes, as a wallet uses them. Notices are tested with the proofs that make them.

mod keys;
mod letters;
mod sealing;
