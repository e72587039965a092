//! Where collateral comes from.

use std::convert::Infallible;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use cycles_attest::{Collateral, Quote};

use crate::service;

/// JSON doubles the size of the binary parts, and may be indented.
const MAX_FILE_BYTES: u64 = 4 * Collateral::MAX_BYTES as u64;

/// Where collateral comes from. As text, it is a URL if it starts like one, and else a path.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// Intel's provisioning certification service, or a caching service (PCCS) in front of it.
    Service(String),
    /// A file of [`Collateral`] in JSON, which someone else keeps fresh.
    File(PathBuf),
}

impl Source {
    /// The collateral for `quote`. It is not verified.
    pub fn collateral(&self, quote: &Quote) -> io::Result<Collateral> {
        match self {
            Self::Service(url) => service::fetch(url, quote),
            Self::File(path) => read(path).map_err(|error| {
                let message = format!(
                    "cannot read collateral from {}: {error}. `cyclesd attestation collateral` \
                     writes such a file",
                    path.display()
                );
                io::Error::new(error.kind(), message)
            }),
        }
    }
}

impl FromStr for Source {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        let is_url = text.starts_with("https://") || text.starts_with("http://");
        Ok(if is_url { Self::Service(text.into()) } else { Self::File(text.into()) })
    }
}

fn read(path: &Path) -> io::Result<Collateral> {
    let mut json = Vec::new();
    File::open(path)?.take(MAX_FILE_BYTES).read_to_end(&mut json)?;
    // The parser's own message would quote the file, and a host can name any file in the guest.
    serde_json::from_slice(&json)
        .map_err(|_| io::Error::new(io::ErrorKind::InvalidData, "it is not collateral in JSON"))
}
