//! `cycles notices`.

use std::path::PathBuf;

use anyhow::{Context, bail};
use cycles_documents::{Fonts, Statement, notice_json, notice_pdf};

use super::delivery::{DeliveryArgs, Parcel};
use super::source::SourceArgs;

/// Write each firm's set-off notice, as PDF and as JSON
#[derive(clap::Args)]
#[command(
    alias = "notice",
    after_help = "\
A notice names only that firm's own counterparties. Multilateral set-off also needs a participation
agreement among the firms: see docs/documents.md.

Examples:
  cycles notices january --out notices --members members.csv --operator \"Harbour Club\"
  cycles notices january --firm \"Acme Ltd\" --format json"
)]
pub(crate) struct Args {
    #[command(flatten)]
    delivery: DeliveryArgs,
    #[command(flatten)]
    forms: Forms,
    /// Leave out the firms for which the round changed nothing
    #[arg(long)]
    changed_only: bool,
    #[command(flatten)]
    source: SourceArgs,
}

/// The forms in which a notice is written.
#[derive(clap::Args)]
pub(crate) struct Forms {
    /// Which forms to write
    #[arg(long, value_delimiter = ',', default_value = "pdf,json")]
    format: Vec<Form>,
    /// A font to try before the built-in ones for other scripts; may be repeated
    #[arg(long, value_name = "FILE")]
    font: Vec<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Form {
    Pdf,
    Json,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    if args.delivery.out.is_none() && args.forms.has_pdf() {
        bail!("a PDF is not printed.\nName a folder with --out, or add --format json.");
    }
    let notice = args.forms.maker()?;
    let make = |statement: &Statement, parcel: &mut Parcel| {
        if args.changed_only && !statement.has_effect() {
            return Ok(());
        }
        notice(statement, parcel)
    };
    args.delivery.deliver(&args.source.open()?, make, || Ok(()))
}

impl Forms {
    pub(crate) fn has_pdf(&self) -> bool {
        self.format.contains(&Form::Pdf)
    }

    /// Loads the fonts, and returns what puts a statement's notice into a parcel.
    pub(crate) fn maker(
        &self,
    ) -> anyhow::Result<impl Fn(&Statement, &mut Parcel) -> anyhow::Result<()> + Sync> {
        let mut fonts = Fonts::default();
        for path in &self.font {
            let mut add = || anyhow::Ok(fonts.add(std::fs::read(path)?)?);
            add().with_context(|| path.display().to_string())?;
        }
        Ok(move |statement: &Statement, parcel: &mut Parcel| {
            if self.has_pdf() {
                let pdf = notice_pdf(statement, &fonts)?;
                parcel.warnings.extend(pdf.missing.into_iter().map(|missing| {
                    let code = u32::from(missing);
                    format!("no font has U+{code:04X}, so its code is printed; add one with --font")
                }));
                parcel.files.push((format!("notice-{}.pdf", parcel.stem), pdf.bytes));
            }
            if self.format.contains(&Form::Json) {
                let json = notice_json(statement)?;
                parcel.files.push((format!("notice-{}.json", parcel.stem), json.into_bytes()));
            }
            Ok(())
        })
    }
}
