//! Runs `cyclesd`. The benchmark uses this too.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};

use serde_json::Value;

/// Long, since it only passes when something is wrong or the machine is very busy.
pub(crate) const PATIENCE: Duration = Duration::from_secs(300);

pub(crate) fn cyclesd(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cyclesd"));
    command.current_dir(folder).args(arguments.split_whitespace());
    command
}

/// Its standard output.
pub(crate) fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().trim().to_owned()
}

/// Runs one of the repository's scripts, which prints a path.
pub(crate) fn provide(script: &str) -> PathBuf {
    let scripts = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../scripts");
    succeed(&mut Command::new(scripts.join(script))).into()
}

pub(crate) fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(outcome) = attempt() {
            return outcome;
        }
        assert!(started.elapsed() < PATIENCE, "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(25));
    }
}

/// A program in the background. Dropping it is `kill -9`.
pub(crate) struct Process {
    child: Child,
    output: PathBuf,
    log: PathBuf,
}

impl Process {
    pub(crate) fn spawn(command: &mut Command, folder: &Path, name: &str) -> Self {
        let (output, log) =
            (folder.join(format!("{name}.out")), folder.join(format!("{name}.log")));
        command.stdout(File::create(&output).unwrap()).stderr(File::create(&log).unwrap());
        Self { child: command.spawn().unwrap(), output, log }
    }

    /// `cyclesd dev` in `folder/cycles-dev`, and its URL once it is ready.
    pub(crate) fn dev(folder: &Path, flags: &str) -> (Self, String) {
        let arguments = format!("dev --listen 127.0.0.1:0 --json {flags}");
        let mut dev = Self::spawn(&mut cyclesd(folder, &arguments), folder, "dev");
        let output = dev.output.clone();
        let ready: Value =
            dev.until("it to be ready", || serde_json::from_slice(&fs::read(&output).ok()?).ok());
        (dev, ready["rpc"].as_str().unwrap().to_owned())
    }

    /// `cyclesd start` in `folder/home`.
    pub(crate) fn node(folder: &Path, home: &str, cometbft: &Path) -> Self {
        let mut command =
            cyclesd(folder, &format!("start --home {home} --log-format json --cometbft"));
        Self::spawn(command.arg(cometbft), folder, home)
    }

    /// Waits, but fails at once if the program ends.
    pub(crate) fn until<T>(&mut self, what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
        eventually(what, || {
            assert_eq!(self.child.try_wait().unwrap(), None, "{}", self.log());
            attempt()
        })
    }

    pub(crate) fn log(&self) -> String {
        fs::read_to_string(&self.log).unwrap()
    }

    /// Sends SIGTERM, and waits for the end.
    pub(crate) fn terminate(&mut self) -> ExitStatus {
        succeed(Command::new("sh").args(["-c", &format!("kill -TERM {}", self.child.id())]));
        eventually("the program to stop", || self.child.try_wait().unwrap())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
