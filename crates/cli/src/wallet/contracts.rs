//! A developer's commands for contracts.

use super::session::Common;
use super::words::Report;

#[derive(clap::Subcommand)]
pub(super) enum Command {}

impl Command {
    pub(super) fn run(self, _: &Common) -> anyhow::Result<Report> {
        match self {}
    }
}
