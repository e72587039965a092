//! `cyclesd attestation`

mod measure;
mod report;

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, Result};
use clap::{Args, Subcommand};
use cycles_console::{layout, terminal};
use cycles_ledger::attest::{Anchor, Collateral, Evidence, Quote, Verdict};
use cycles_tdx::Source;
use serde_json::{Value, json};

/// Read and verify Intel quotes, fetch their collateral, and report revocations to a chain
#[derive(Subcommand)]
pub(crate) enum Attestation {
    Show(Show),
    Collateral(Fetch),
    Measure(Box<measure::Measure>),
    Report(report::Report),
}

/// Print a quote's measurement and, given collateral, Intel's verdict on its machine
#[derive(Args)]
#[command(after_help = "Examples:
  cyclesd attestation show quote.hex
  cyclesd attestation show quote.hex --collateral https://api.trustedservices.intel.com")]
pub(crate) struct Show {
    #[command(flatten)]
    subject: Subject,
    /// Verify it with collateral from this service or file
    #[arg(long, value_name = "URL|FILE")]
    collateral: Option<Source>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// Fetch the collateral for a quote's machine, and write it to a file if the quote then verifies
#[derive(Args)]
#[command(after_help = "Example:
  cyclesd attestation collateral quote.hex --out collateral.json \\
    --from https://api.trustedservices.intel.com")]
pub(crate) struct Fetch {
    #[command(flatten)]
    subject: Subject,
    /// Intel's provisioning certification service, or a PCCS
    #[arg(long, value_name = "URL")]
    from: Source,
    /// The file, which is replaced whole
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

#[derive(Args)]
struct Subject {
    /// A TDX or SGX quote, as bytes or hex digits. `cycles-enclave --print-quote` gives one
    quote: PathBuf,
    /// Verify as of this Unix time [default: now]
    #[arg(long, value_name = "SECONDS")]
    at: Option<u64>,
}

impl Attestation {
    pub(crate) fn run(self) -> Result<()> {
        let outcome = match self {
            Self::Show(command) => command.run(),
            Self::Collateral(command) => command.run(),
            Self::Measure(command) => command.run(),
            Self::Report(command) => command.run(),
        };
        outcome.map_err(|error| anyhow::anyhow!(terminal::harmless(format_args!("{error:#}"))))
    }
}

impl Show {
    fn run(self) -> Result<()> {
        let quote = self.subject.read()?;
        let verify = |source: &Source| self.subject.verify(&quote, source.collateral(&quote)?);
        let verdict = self.collateral.as_ref().map(verify).transpose()?;
        let measurement = quote.registers().measurement();
        let registers = json!(quote.registers())[measurement.kind().to_string()].take();
        let report_data = hex::encode(quote.report_data());
        if self.json {
            let verdict = verdict.map(|verdict| {
                let Verdict { status, evaluation, expires, advisories, .. } = verdict;
                json!({"status": status, "evaluation": evaluation, "expires": expires, "advisories": advisories})
            });
            return crate::say(json!({
                "measurement": measurement,
                "registers": registers,
                "report_data": report_data,
                "debug": quote.is_debug(),
                "verdict": verdict,
            }));
        }

        let row = |name: &str, value: &str| [name.to_owned(), value.to_owned()];
        let mut rows = vec![row("measurement", &measurement.to_string())];
        for (name, value) in registers.as_object().into_iter().flatten() {
            rows.push(row(name, Value::as_str(value).unwrap_or_default()));
        }
        rows.push(row("report data", &report_data));
        rows.push(row(
            "debug mode",
            if quote.is_debug() { "ON: no chain takes it" } else { "off" },
        ));
        let heading = match verdict {
            None => "NOT VERIFIED: this is what the quote claims. Give --collateral to check it.",
            Some(verdict) => {
                let advisories = verdict.advisories.join(", ");
                rows.extend([
                    row("TCB status", &verdict.status.to_string()),
                    row("advisories", if advisories.is_empty() { "none" } else { &advisories }),
                    row("evaluation", &verdict.evaluation.to_string()),
                    row("expires", &crate::enclaves::utc(verdict.expires)),
                ]);
                "The quote is genuine. `cyclesd enclaves` shows what a chain approves."
            }
        };
        crate::say(format_args!("{heading}\n\n{}", layout::columns(b"<<", &rows).trim_end()))
    }
}

impl Fetch {
    fn run(self) -> Result<()> {
        let quote = self.subject.read()?;
        let collateral = self.from.collateral(&quote)?;
        let json = serde_json::to_string_pretty(&collateral)? + "\n";
        let verdict = self.subject.verify(&quote, collateral)?;

        // An enclave may read the file at any moment.
        let unfinished = self.out.with_added_extension(format!("{}.new", std::process::id()));
        let written =
            fs::write(&unfinished, json).and_then(|()| fs::rename(&unfinished, &self.out));
        written
            .inspect_err(|_| drop(fs::remove_file(&unfinished)))
            .with_context(|| format!("cannot write {}", self.out.display()))?;
        let (out, expires) = (self.out.display(), crate::enclaves::utc(verdict.expires));
        crate::say(format_args!("Wrote {out}, which holds until {expires}."))
    }
}

impl Subject {
    fn read(&self) -> Result<Quote> {
        // Hex digits take twice the room, and may come in lines.
        let bytes = read_start(&self.quote, 3 * Quote::MAX_BYTES)?;
        let digits: Vec<u8> =
            bytes.iter().copied().filter(|it| !it.is_ascii_whitespace()).collect();
        let bytes = hex::decode(digits.strip_prefix(b"0x").unwrap_or(&digits)).unwrap_or(bytes);
        Quote::parse(&bytes).with_context(|| self.quote.display().to_string())
    }

    fn verify(&self, quote: &Quote, collateral: Collateral) -> Result<Verdict> {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        let evidence = Evidence::new(quote.clone(), collateral);
        Ok(evidence.verify(&Anchor::default(), quote.report_data(), self.at.unwrap_or(now))?)
    }
}

fn read_start(path: &Path, most_bytes: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(most_bytes as u64).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {}", path.display()))?;
    Ok(bytes)
}
