//! A quote from the kernel's configfs-tsm interface (`Documentation/ABI/testing/configfs-tsm-report`).
//!
//! Making a folder under [`REPORTS`] makes a request. Its `inblob` takes the report data, reading
//! its `outblob` makes the quote, and its `generation` counts the writes.

#[cfg(test)]
mod tests;

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use cycles_attest::{Quote, ReportData};

pub(crate) const REPORTS: &str = "/sys/kernel/config/tsm/report";
const PROVIDER: &str = "tdx_guest";
/// A request that a killed process left behind may have the name that is tried first.
const NAMES_TRIED: usize = 64;

/// The four operations on configfs that a request needs.
pub(crate) trait Configfs {
    fn make_folder(&self, path: &Path) -> io::Result<()>;
    fn remove_folder(&self, path: &Path) -> io::Result<()>;
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;
    /// Opens, writes and closes: configfs hands a binary attribute to its driver only on closing.
    fn write(&self, path: &Path, bytes: &[u8]) -> io::Result<()>;
}

pub(crate) struct Kernel;

impl Configfs for Kernel {
    fn make_folder(&self, path: &Path) -> io::Result<()> {
        fs::create_dir(path)
    }

    fn remove_folder(&self, path: &Path) -> io::Result<()> {
        // Attributes cannot be unlinked. They go with their folder.
        fs::remove_dir(path)
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        fs::read(path)
    }

    fn write(&self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        OpenOptions::new().write(true).open(path)?.write_all(bytes)
    }
}

pub(crate) fn quote(files: &dyn Configfs, reports: &Path, data: &ReportData) -> io::Result<Quote> {
    let request = Request::open(files, reports)?;
    let provider = request.text("provider")?;
    if provider != PROVIDER {
        return Err(io::Error::new(
            ErrorKind::Unsupported,
            format!("this machine attests with {provider:?}: run the enclave on Intel TDX"),
        ));
    }

    let before = request.generation()?;
    files.write(&request.folder.join("inblob"), data).map_err(|error| {
        explain(error, "the kernel took no report data", "Run the enclave as the guest's root")
    })?;
    let bytes = files.read(&request.folder.join("outblob")).and_then(|bytes| match bytes.len() {
        // Early kernels report the host's failure as an empty quote.
        0 => Err(io::Error::other("it is empty")),
        _ => Ok(bytes),
    });
    let bytes = bytes.map_err(|error| {
        explain(error, "the host gave no quote", "Check its quote generation service")
    })?;
    // Any other count means another writer, or that the write failed on closing, which is silent.
    if request.generation()? != before.wrapping_add(1) {
        return Err(io::Error::other("the request for a quote was disturbed: try again"));
    }

    let quote = Quote::parse(&bytes).map_err(io::Error::other)?;
    if quote.report_data() != data {
        return Err(io::Error::other("the host gave a quote of other data: try again"));
    }
    Ok(quote)
}

/// A folder of this call's own. The kernel keeps it, and its quote, until it is removed.
struct Request<'a> {
    files: &'a dyn Configfs,
    folder: PathBuf,
}

impl<'a> Request<'a> {
    fn open(files: &'a dyn Configfs, reports: &Path) -> io::Result<Self> {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let mut failure = ErrorKind::AlreadyExists.into();
        for _ in 0..NAMES_TRIED {
            let number = NEXT.fetch_add(1, Ordering::Relaxed);
            let folder = reports.join(format!("cycles-{}-{number}", std::process::id()));
            match files.make_folder(&folder) {
                Ok(()) => return Ok(Self { files, folder }),
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                Err(error) => {
                    failure = error;
                    break;
                }
            }
        }
        Err(explain(
            failure,
            &format!("cannot ask for a quote in {}", reports.display()),
            "That needs root in an Intel TDX guest, on Linux 6.7 or later, with configfs mounted \
             and the tdx_guest driver loaded",
        ))
    }

    fn text(&self, attribute: &str) -> io::Result<String> {
        let bytes = self.files.read(&self.folder.join(attribute)).map_err(|error| {
            explain(error, &format!("the request has no {attribute}"), "Load the tdx_guest driver")
        })?;
        Ok(String::from_utf8_lossy(&bytes).trim_end().to_owned())
    }

    fn generation(&self) -> io::Result<u64> {
        let text = self.text("generation")?;
        text.parse().map_err(|_| io::Error::other("the request's generation is not a number"))
    }
}

impl Drop for Request<'_> {
    fn drop(&mut self) {
        // A folder that stays costs the kernel a few kilobytes, and is no reason to lose a quote.
        let _ = self.files.remove_folder(&self.folder);
    }
}

fn explain(error: io::Error, what: &str, advice: &str) -> io::Error {
    io::Error::new(error.kind(), format!("{what}: {error}. {advice}"))
}
