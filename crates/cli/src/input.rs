//! The flags that say how to read the input.

use cycles_books::{Error, Options};

#[derive(clap::Args)]
pub(crate) struct InputArgs {}

impl InputArgs {
    pub(crate) fn options(&self) -> Result<Options, Error> {
        Ok(Options::default())
    }
}
