//! A scratch folder in which to run the program.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// The paper's first example: 95 owed, of which 60 can be set off.
pub(crate) const THREE_CYCLE: &str =
    "id,debtor,creditor,amount\n1,Alice,Bob,20\n2,Bob,Carol,30\n3,Carol,Alice,45\n";

pub(crate) fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

pub(crate) fn data(path: &str) -> PathBuf {
    in_repository("crates/cli/tests/data").join(path)
}

pub(crate) struct Desk(TempDir);

pub(crate) struct Ran {
    pub(crate) status: Option<i32>,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Desk {
    pub(crate) fn with(files: &[(&str, &str)]) -> Self {
        let desk = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| desk.write(name, text));
        desk
    }

    /// With a copy of each file of a folder.
    pub(crate) fn copy_of(folder: &Path) -> Self {
        let desk = Self::with(&[]);
        for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
            fs::write(desk.0.path().join(entry.file_name()), fs::read(entry.path()).unwrap())
                .unwrap();
        }
        desk
    }

    pub(crate) fn scenario(name: &str) -> Self {
        Self::copy_of(&data("scenarios").join(name))
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    #[track_caller]
    pub(crate) fn edit(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert!(text.contains(old), "{name} lacks {old:?}:\n{text}");
        self.write(name, &text.replacen(old, new, 1));
    }

    /// The cells below the header of a file that has no quotes.
    pub(crate) fn rows(&self, name: &str) -> Vec<Vec<String>> {
        cells(&self.read(name))
    }

    /// Every file of a folder, by name.
    pub(crate) fn files(&self, folder: &str) -> BTreeMap<String, String> {
        let entries = fs::read_dir(self.path(folder)).unwrap().map(Result::unwrap);
        let text = |path| fs::read_to_string(path).unwrap_or_default();
        entries
            .map(|entry| (entry.file_name().into_string().unwrap(), text(entry.path())))
            .collect()
    }

    /// The arguments are split at spaces.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cycles"));
        command.current_dir(self.0.path()).args(arguments.split_whitespace()).stdin(Stdio::null());
        command
    }

    pub(crate) fn run(&self, arguments: &str) -> Ran {
        Ran::of(&mut self.command(arguments))
    }

    /// Standard output of a run that succeeds.
    #[track_caller]
    pub(crate) fn ok(&self, arguments: &str) -> String {
        let ran = self.run(arguments);
        assert_eq!(ran.status, Some(0), "cycles {arguments}\n{}", ran.err);
        ran.out
    }

    #[track_caller]
    pub(crate) fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{arguments} --json"))).unwrap()
    }

    /// Asserts that a run is refused, prints no result, and says each of these things.
    #[track_caller]
    pub(crate) fn refused(&self, arguments: &str, says: &[&str]) {
        let ran = self.run(arguments);
        assert_eq!(
            (ran.status, ran.out.as_str()),
            (Some(1), ""),
            "cycles {arguments}\n{}",
            ran.err
        );
        assert_says(&ran.err, says);
    }
}

impl Ran {
    pub(crate) fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

pub(crate) fn cells(csv: &str) -> Vec<Vec<String>> {
    csv.lines().skip(1).map(|line| line.split(',').map(String::from).collect()).collect()
}

/// Runs of spaces count as one, so that a table's widths do not matter.
#[track_caller]
pub(crate) fn assert_says(text: &str, says: &[&str]) {
    let squeezed = text.split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    for phrase in says {
        assert!(squeezed.contains(phrase), "{phrase:?} is not in:\n{text}");
    }
}

/// Seeded debts of up to 100 among the firms F0, F1 and so on, due in January 2027.
pub(crate) fn random_invoices(seed: u64, firms: u32, invoices: u32) -> String {
    use rand::{Rng, SeedableRng};
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let mut csv = String::from("id,debtor,creditor,amount,due\n");
    for id in 1..=invoices {
        let debtor = rng.random_range(0..firms);
        let creditor = (debtor + rng.random_range(1..firms)) % firms;
        let (amount, day) = (rng.random_range(1..=100), rng.random_range(1..=31));
        csv += &format!("{id},F{debtor},F{creditor},{amount},2027-01-{day:02}\n");
    }
    csv
}
