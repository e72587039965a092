//! Reads what firms really send into obligations and intents.
//!
//! [`read`] turns files into a [`Book`], and [`read_liquidity`] adds what parties offer. Either
//! all of the input is understood, with a [`Note`] on whatever was left out, or it is refused.

mod book;
mod builder;
mod columns;
mod entry;
mod exports;
mod inputs;
mod likeness;
mod liquidity;
mod matching;
mod members;
mod note;
mod options;
mod parties;
mod plain;
mod reading;
mod record;
mod repeats;
mod sheet;
mod texts;
mod unread;

pub use book::{Book, Currency, Parts};
pub use columns::{Column, Field};
pub use cycles_tables::Error;
pub use inputs::Upload;
pub use liquidity::{LiquidityFile, read_liquidity, read_liquidity_for, write_liquidity};
pub use members::{Member, Members, party_key};
pub use note::{Item, Note, NoteKind};
pub use options::Options;
pub use parties::Parties;
pub use reading::{import, import_uploads, read, read_uploads};
pub use texts::Texts;
