//! `cycles dashboard`.

use std::fs::{File, OpenOptions};
use std::io::{ErrorKind, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use clap::ValueHint;
use cycles_dashboard::{Dashboard, Options};
use cycles_wallet::Wallet;
use zeroize::Zeroizing;

use crate::terminal;

/// Serve your firm's treasury pages to a browser on this computer, and their API to other programs
#[derive(clap::Args)]
#[command(after_help = "\
Open the link that it prints. The pages can create a wallet, and can try a club's files with none.
While it runs, it follows the network and renews what would expire. `cycles wallet` works meanwhile.

Examples:
  cycles dashboard
  cycles dashboard --port 8642 --token-file token.txt    For accounting software
  cycles dashboard --openapi > openapi.json")]
pub(crate) struct Args {
    /// The wallet's folder [default: $CYCLES_WALLET, or .cycles/wallet in your home folder]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    wallet: Option<PathBuf>,
    /// A file whose first line is the passphrase [default: $CYCLES_PASSPHRASE, or the pages ask]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    passphrase_file: Option<PathBuf>,
    /// The port on 127.0.0.1 [default: any free one]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// A file with a lasting token for other programs. It is made if it is missing
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    token_file: Option<PathBuf>,
    /// When it is ready, print one line of JSON
    #[arg(long)]
    json: bool,
    /// Print the API's OpenAPI description, and serve nothing
    #[arg(long, exclusive = true)]
    openapi: bool,
    /// Read the pages from this folder at each request
    #[arg(long, value_name = "DIR", hide = true)]
    pages: Option<PathBuf>,
    /// Stop when standard input ends, and so never outlive the program that started this one
    #[arg(long, hide = true)]
    until_end_of_input: bool,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    if args.openapi {
        return terminal::print_bytes(cycles_dashboard::openapi().as_bytes());
    }
    let mut options = Options::new(crate::wallet::folder(args.wallet)?);
    let passphrase = crate::wallet::given_passphrase(args.passphrase_file.as_deref())?;
    if let Some(passphrase) = passphrase.filter(|_| Wallet::exists(&options.folder)) {
        options.wallet = Some(Wallet::open(&options.folder, &passphrase)?);
    }
    let token = |path: &Path| lasting_token(path).with_context(|| path.display().to_string());
    options.token = args.token_file.as_deref().map(token).transpose()?;
    (options.port, options.pages) = (args.port.unwrap_or(0), args.pages);
    options.show_phrase = show_phrase;
    let dashboard = Dashboard::start(options)?;
    let (url, origin, token) = (dashboard.link(), dashboard.origin(), dashboard.token());
    terminal::print(match args.json {
        true => serde_json::json!({"url": url, "origin": origin, "token": token}).to_string(),
        false => format!(
            "Your dashboard is at\n\n  {url}\n\nWhoever has this link can use your wallet from this \
             computer, until Ctrl-C stops the dashboard."
        ),
    })?;
    if args.until_end_of_input {
        return Ok(std::io::copy(&mut std::io::stdin(), &mut std::io::sink()).map(drop)?);
    }
    // The wallet stores a transaction before it sends it, so a signal may end this at any time.
    loop {
        std::thread::park();
    }
}

fn lasting_token(path: &Path) -> anyhow::Result<String> {
    let mut new = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut new, 0o600);
    match new.write(true).create_new(true).open(path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
        file => writeln!(file?, "{}", Dashboard::new_token())?,
    }
    let (file, mut token) = (File::open(path)?, String::new());
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::mode(&file.metadata()?) & 0o077 != 0 {
        bail!("other users may open it, and its token spends your money.\nRun chmod 600 on it.");
    }
    file.take(4096).read_to_string(&mut token)?;
    Ok(token.trim_start_matches('\u{feff}').trim().into())
}

/// Only on a terminal, since any other output may be kept in a log.
fn show_phrase(phrase: &str) -> bool {
    let words: Vec<_> = phrase.split(' ').collect();
    let mut out = std::io::stderr().lock();
    out.is_terminal()
        && writeln!(out, "\nYour recovery phrase:").is_ok()
        && words.chunks(6).all(|line| writeln!(out, "  {}", *Zeroizing::new(line.join(" "))).is_ok())
        && writeln!(
            out,
            "Write it down, lock it away, and clear this window. Whoever has it can read your books \
             and take\nyour money, and nobody can recover the wallet without it."
        )
        .is_ok()
}
