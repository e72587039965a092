//! Writing a folder so that it appears whole or not at all, and nothing is overwritten by accident.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::Error;
use crate::folder::{CERTIFICATE, MANIFEST, SETOFFS};

/// A hidden folder to write into. Dropped without [`Staging::commit`], it leaves nothing behind.
///
/// A new folder appears by one rename. In a folder that exists, other files are never touched, and
/// the manifest goes first and comes last, so that a mix of two results is never taken for one.
#[derive(Debug)]
pub struct Staging {
    target: PathBuf,
    hidden: TempDir,
    in_place: bool,
    force: bool,
    is_ours: fn(&str) -> bool,
}

impl Staging {
    /// Refuses a `target` that holds files of the kind to be written, unless `force` is set.
    /// `is_ours` tells these by name. A user's own `loans.csv` or `offers.csv`, in a folder with no
    /// result, is never replaced.
    pub fn check(target: &Path, force: bool, is_ours: fn(&str) -> bool) -> Result<(), Error> {
        let names = earlier_files(target, is_ours)?;
        let holds_result = names.iter().any(|name| [SETOFFS, CERTIFICATE].contains(&&**name));
        match names.first() {
            Some(name) if is_ours(SETOFFS) && !holds_result => Err(Error::Refused(format!(
                "{} holds {name}, which is no part of an earlier result, and would be lost.\nChoose another folder, or move that file.",
                target.display()
            ))),
            Some(name) if !force => Err(Error::Refused(format!(
                "{} already holds {name}.\nChoose another folder, or replace the earlier result with --force.",
                target.display()
            ))),
            _ => Ok(()),
        }
    }

    /// Makes the hidden folder, if [`Staging::check`] passes.
    pub fn begin(target: &Path, force: bool, is_ours: fn(&str) -> bool) -> Result<Self, Error> {
        Self::check(target, force, is_ours)?;
        let absolute = std::path::absolute(target).map_err(Error::io(target))?;
        let in_place = target.is_dir();
        let home = absolute.parent().filter(|_| !in_place).unwrap_or(&absolute);
        let hidden = fs::create_dir_all(home)
            .and_then(|()| tempfile::Builder::new().prefix(".cycles-unfinished-").tempdir_in(home));
        let hidden = hidden.map_err(|error| {
            Error::Refused(format!(
                "{} cannot be written: {}.\nName a folder in a place where you may write.",
                target.display(),
                error.kind()
            ))
        })?;
        Ok(Self { target: target.to_owned(), hidden, in_place, force, is_ours })
    }

    /// Where to write.
    pub fn path(&self) -> &Path {
        self.hidden.path()
    }

    pub(crate) fn target(&self) -> &Path {
        &self.target
    }

    /// Puts what was written in its place.
    pub fn commit(self) -> Result<(), Error> {
        let target = &self.target;
        if !self.in_place {
            // Fails if another run has filled the folder meanwhile.
            fs::rename(self.path(), target).map_err(Error::io(target))?;
            let _ = self.hidden.keep();
            return Ok(());
        }
        // Keeps two runs apart, on the systems that can lock a folder.
        let _lock = File::open(target).and_then(|folder| folder.lock().map(|()| folder));
        Self::check(target, self.force, self.is_ours)?;
        for name in earlier_files(target, self.is_ours)? {
            let path = target.join(name);
            let removed =
                if path.is_dir() { fs::remove_dir_all(&path) } else { fs::remove_file(&path) };
            removed.map_err(Error::io(&path))?;
        }
        for name in earlier_files(self.path(), |_| true)?.iter().rev() {
            let path = target.join(name);
            fs::rename(self.path().join(name), &path).map_err(Error::io(&path))?;
        }
        Ok(())
    }
}

/// The names in a folder that pass `is_ours`, with the manifest first.
fn earlier_files(folder: &Path, is_ours: fn(&str) -> bool) -> Result<Vec<String>, Error> {
    let entries = match fs::read_dir(folder) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
        Err(error) if error.kind() == ErrorKind::NotADirectory => {
            return Err(Error::Refused(format!(
                "{} is not a folder.\nName a folder to write into.",
                folder.display()
            )));
        }
        entries => entries.map_err(Error::io(folder))?,
    };
    let mut names = Vec::new();
    for entry in entries {
        let name = entry.map_err(Error::io(folder))?.file_name();
        names.extend(name.into_string().ok().filter(|name| is_ours(name)));
    }
    names.sort_by(|a, b| (a != MANIFEST, a).cmp(&(b != MANIFEST, b)));
    Ok(names)
}
