//! The enclave's folder: its keys, and the public part of its latest attempt.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use cycles_ledger::AccountKey;
use cycles_proof::Manifest;
use cycles_seal::{EnclaveKey, Outputs};
use zeroize::Zeroizing;

use crate::Error;

const LOCK: &str = "enclave.lock";
const KEY: &str = "enclave.key";
const RESULT: &str = "result";
const KEY_FORMAT: &str = "cycles-enclave-key-1:";

/// A folder that this process has to itself.
#[derive(Debug)]
pub(crate) struct Home {
    folder: PathBuf,
    lock: File,
}

impl Home {
    pub(crate) fn open(folder: &Path) -> Result<Self, Error> {
        create_folder(folder)?;
        let path = folder.join(LOCK);
        let lock = File::create(&path).map_err(Error::file(&path))?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { folder: folder.to_owned(), lock }),
            Err(TryLockError::WouldBlock) => Err(Error::InUse(folder.to_owned())),
            Err(TryLockError::Error(cause)) => Err(Error::File { path, cause }),
        }
    }

    /// A new key is on the disk before anything can be sealed to it.
    pub(crate) fn key(&self) -> Result<EnclaveKey, Error> {
        let path = self.folder.join(KEY);
        create_secret(&path, KEY_FORMAT, EnclaveKey::generate().expose())?;
        Ok(EnclaveKey::from_seed(&*read_secret(&path, KEY_FORMAT)?))
    }

    pub(crate) fn save_result(&self, manifest: &Manifest, outputs: &Outputs) -> Result<(), Error> {
        // It needs no care: a result that is torn does not decode, and is then made again.
        let path = self.folder.join(RESULT);
        fs::write(&path, cycles_proof::encode(&(manifest, outputs))).map_err(Error::file(&path))
    }

    pub(crate) fn result(&self) -> Option<(Manifest, Outputs)> {
        cycles_proof::decode(&fs::read(self.folder.join(RESULT)).ok()?).ok()
    }

    pub(crate) fn forget_result(&self) {
        // One that stays behind matches no later attempt.
        let _ = fs::remove_file(self.folder.join(RESULT));
    }
}

impl Drop for Home {
    fn drop(&mut self) {
        // Closing would not do while a child that is being spawned still shares the file.
        let _ = self.lock.unlock();
    }
}

/// Reads an operator's account key: its secp256k1 secret, as 64 hexadecimal digits.
pub fn read_operator_key(path: &Path) -> Result<AccountKey, Error> {
    AccountKey::from_secret(&*read_secret(path, "")?).ok_or_else(|| Error::Key(path.to_owned()))
}

/// The same, after making a new key if there is no such file.
pub fn create_operator_key(path: &Path) -> Result<AccountKey, Error> {
    create_secret(path, "", &AccountKey::from_seed(EnclaveKey::generate().expose()).expose())?;
    read_operator_key(path)
}

fn read_secret(path: &Path, format: &str) -> Result<Zeroizing<[u8; 32]>, Error> {
    const MAX_BYTES: usize = 256;
    let mut text = Zeroizing::new(Vec::with_capacity(2 * MAX_BYTES));
    let read = File::open(path).and_then(|file| file.take(MAX_BYTES as u64).read_to_end(&mut text));
    read.map_err(Error::file(path))?;
    let mut secret = Zeroizing::new([0; 32]);
    (text.trim_ascii().strip_prefix(format.as_bytes()))
        .and_then(|digits| hex::decode_to_slice(digits, &mut *secret).ok())
        .ok_or_else(|| Error::Key(path.to_owned()))?;
    Ok(secret)
}

/// Makes the file whole or not at all, for its owner's eyes only, and never replaces one.
fn create_secret(path: &Path, format: &str, secret: &[u8; 32]) -> Result<(), Error> {
    if path.try_exists().map_err(Error::file(path))? {
        return Ok(());
    }
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    create_folder(folder)?;
    let write = || -> io::Result<()> {
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        writeln!(file, "{format}{}", *Zeroizing::new(hex::encode(secret)))?;
        file.as_file().sync_all()?;
        match file.persist_noclobber(path) {
            Err(failed) if failed.error.kind() != ErrorKind::AlreadyExists => Err(failed.error),
            _ if cfg!(unix) => File::open(folder)?.sync_all(),
            _ => Ok(()),
        }
    };
    write().map_err(Error::file(path))
}

fn create_folder(folder: &Path) -> Result<(), Error> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder).map_err(Error::file(folder))
}
