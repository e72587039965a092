//! What the programs share on the command line: the flags that read a round in, and the ways to
//! print one.

pub mod input;
pub mod json;
pub mod layout;
pub mod setup;
pub mod summary;
pub mod terminal;
pub mod threads;
