//! CometBFT as a child process.

use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::service::{Format, POLL};

const SERIES: &str = "0.38.";
const GRACE: Duration = Duration::from_secs(20);

/// The program that was named, or the one beside `cyclesd`, or the one on the PATH.
pub(crate) fn find(named: Option<PathBuf>) -> Result<PathBuf> {
    let name = format!("cometbft{}", std::env::consts::EXE_SUFFIX);
    let beside = std::env::current_exe().ok().map(|own| own.with_file_name(&name));
    let program = named.or(beside.filter(|path| path.exists())).unwrap_or_else(|| name.into());
    let advice = "scripts/build-cometbft builds it. Give its path with --cometbft";
    let output = Command::new(&program).arg("version").stdin(Stdio::null()).output();
    let output = output.with_context(|| format!("cannot run {}. {advice}", program.display()))?;
    let version = String::from_utf8_lossy(&output.stdout);
    ensure!(
        version.trim_start_matches('v').starts_with(SERIES),
        "{} is not CometBFT {SERIES}x. {advice}",
        program.display()
    );
    Ok(program)
}

/// It is stopped when dropped. If this process is killed, it ends by itself, since it loses its
/// connection to the ledger.
pub(crate) struct Running(Child);

impl Running {
    pub(crate) fn start(program: &Path, home: &Path, format: Format) -> Result<Self> {
        let mut command = Command::new(program);
        // These variables would win over the flag.
        command.env_remove("CMTHOME").env_remove("TMHOME").arg("start").arg("--home").arg(home);
        if format == Format::Json {
            command.env("CMT_LOG_FORMAT", "json");
        }
        let child = command.stdin(Stdio::null()).stdout(std::io::stderr()).spawn()?;
        tracing::info!(pid = child.id(), "started CometBFT");
        Ok(Self(child))
    }

    pub(crate) fn exit_status(&mut self) -> Result<Option<ExitStatus>> {
        Ok(self.0.try_wait()?)
    }

    fn is_running(&mut self) -> bool {
        matches!(self.0.try_wait(), Ok(None))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // The standard library sends no signal but SIGKILL, and every Unix has a shell.
        let terminate = format!("kill -TERM {}", self.0.id());
        if self.is_running() && Command::new("sh").args(["-c", &terminate]).status().is_ok() {
            let started = Instant::now();
            while self.is_running() && started.elapsed() < GRACE {
                std::thread::sleep(POLL);
            }
        }
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
