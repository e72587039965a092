//! The readers, on files as their users have them.

mod exports;
mod folders;
mod liquidity;
mod matching;
mod members;
mod plain;
mod properties;
mod repeats;
mod support;
mod workbooks;
