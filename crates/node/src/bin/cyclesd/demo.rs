//! `cyclesd dev --demo`: made-up firms with some history, and the first one's dashboard.
//!
//! Only the story is made up. Its invoices are sealed, cleared and proven like any others.

mod story;

use std::fmt;
use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::AtomicBool;

use anyhow::{Context, Result, ensure};
use cycles_client::{Http, Trust};
use cycles_wallet::{Connection, Wallet};
use serde_json::{Value, json};

use self::story::{FIRMS, Story};
use crate::admin::{ADMIN_KEY, Admin};

/// What a demo's chain id has in the place of `dev`. The dashboard knows it by that.
pub(crate) const KIND: &str = "demo";
/// Long enough to look at what is open before it clears.
pub(crate) const EPOCH_SECONDS: u64 = 15 * 60;

const PASSPHRASE: &str = "made-up firms";
const PASSPHRASE_FILE: &str = "passphrase.txt";
/// Written last. It holds the node's address that the wallets have.
const FILLED: &str = "filled";
const BILLS: &str = "bills.csv";

pub(crate) struct Demo {
    folder: PathBuf,
    /// With the line that it printed.
    dashboard: Option<(Child, Value)>,
}

impl Demo {
    /// Fills the chain that runs in `home`, unless that was done before. Its enclave has to run.
    pub(crate) fn start(home: &Path, url: &str, stop: &AtomicBool) -> Result<Self> {
        let node = Http::new(url)?;
        let connection = Connection { url: url.into(), trust: Trust::on_first_use(&node)? };
        let mut demo = Self { folder: home.join("demo"), dashboard: None };
        let filled = fs::read_to_string(demo.folder.join(FILLED)).ok();
        ensure!(
            connection.trust.chain.starts_with(&format!("cycles-{KIND}-"))
                && (filled.is_some() || !demo.folder.exists()),
            "{} holds another chain, or a demo that was cut short. Give another --home",
            home.display()
        );
        match filled {
            None => {
                let key = cycles_enclave::read_operator_key(&home.join(ADMIN_KEY))?;
                demo.fill(Admin { node, key }, &connection, stop)?;
            }
            Some(earlier) if earlier != url => {
                for name in FIRMS {
                    Wallet::open(&demo.wallet(name), PASSPHRASE)?
                        .connect(&node, connection.clone())?;
                }
            }
            Some(_) => {}
        }
        fs::write(demo.folder.join(FILLED), url)?;
        let failed = |error: &_| tracing::warn!("the dashboard did not start: {error:#}");
        demo.dashboard = demo.serve().inspect_err(failed).ok();
        Ok(demo)
    }

    fn wallet(&self, firm: &str) -> PathBuf {
        self.folder.join(firm.to_lowercase().replace(' ', "-"))
    }

    fn fill(&self, admin: Admin, connection: &Connection, stop: &AtomicBool) -> Result<()> {
        let create = |name| {
            let phrase = cycles_seal::Phrase::generate();
            let mut wallet = Wallet::create(&self.wallet(name), phrase, PASSPHRASE)?;
            wallet.connect(&admin.node, connection.clone())?;
            wallet.sync(&admin.node)?;
            Ok(wallet)
        };
        let wallets = FIRMS.into_iter().map(create).collect::<Result<_>>()?;
        let bills = Story::new(admin, wallets, stop)?.play()?;
        fs::write(self.folder.join(BILLS), bills)?;
        Ok(fs::write(self.folder.join(PASSPHRASE_FILE), format!("{PASSPHRASE}\n"))?)
    }

    /// Runs `cycles dashboard`, which ends when this process does, however that comes about.
    fn serve(&self) -> Result<(Child, Value)> {
        let name = format!("cycles{}", std::env::consts::EXE_SUFFIX);
        let beside = Some(std::env::current_exe()?.with_file_name(&name)).filter(|it| it.exists());
        let mut child = Command::new(beside.unwrap_or(name.into()))
            .args(["dashboard", "--json", "--until-end-of-input", "--wallet"])
            .arg(self.wallet(FIRMS[0]))
            .env("CYCLES_PASSPHRASE", PASSPHRASE)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .context("the program `cycles` is neither beside this one nor on the PATH")?;
        let line = child.stdout.take().and_then(|out| BufReader::new(out).lines().next()?.ok());
        match line.and_then(|line| serde_json::from_str(&line).ok()) {
            Some(ready) => Ok((child, ready)),
            None => anyhow::bail!("it ended with {}", child.wait()?),
        }
    }

    pub(crate) fn json(&self) -> Value {
        let firm = |name| json!({"name": name, "wallet": self.wallet(name).display().to_string()});
        json!({
            "passphrase": PASSPHRASE,
            "firms": FIRMS.map(firm),
            "bills": self.folder.join(BILLS).display().to_string(),
            "dashboard": self.dashboard.as_ref().map(|(_, ready)| ready),
        })
    }
}

impl fmt::Display for Demo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "This is a demo: its {} firms and all their debts are made up.\n",
            FIRMS.len()
        )?;
        if let Some(url) = self.dashboard.as_ref().and_then(|(_, ready)| ready["url"].as_str()) {
            writeln!(f, "The dashboard of {} is at\n\n  {url}\n", FIRMS[0])?;
        }
        write!(
            f,
            "Try uploading {}. Each firm has a wallet beside that file:\n\n  \
             cycles dashboard --wallet {} --passphrase-file {}",
            self.folder.join(BILLS).display(),
            self.wallet(FIRMS[usize::from(self.dashboard.is_some())]).display(),
            self.folder.join(PASSPHRASE_FILE).display(),
        )
    }
}

impl Drop for Demo {
    fn drop(&mut self) {
        // Waiting closes its input first.
        _ = self.dashboard.as_mut().map(|(child, _)| child.wait());
    }
}
