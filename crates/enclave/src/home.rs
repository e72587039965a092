//! Files: the genesis, the operator's key, and a simulated enclave's keys and latest result.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use cycles_client::Trust;
use cycles_ledger::AccountKey;
use cycles_seal::EnclaveKey;
use zeroize::Zeroizing;

use crate::Error;
use crate::attempt::Attempt;
use crate::secrets::Secrets;

const LOCK: &str = "enclave.lock";
const KEYS: &str = "enclave.keys";
const RESULT: &str = "result";
/// Then come a hash of the chain, the secrets, and a hash of all before it.
const KEYS_FORMAT: &[u8] = b"cycles-enclave-keys-1\n";

/// A simulated enclave's folder, which this process has to itself.
#[derive(Debug)]
pub(crate) struct Home {
    folder: PathBuf,
    lock: File,
    chain: [u8; 32],
    has_read_result: bool,
}

impl Home {
    pub(crate) fn open(folder: &Path, trust: &Trust) -> Result<Self, Error> {
        create_folder(folder)?;
        let path = folder.join(LOCK);
        let lock = File::create(&path).map_err(Error::file(&path))?;
        let chain = blake3::keyed_hash(&trust.validators, trust.chain.as_bytes()).into();
        match lock.try_lock() {
            Ok(()) => Ok(Self { folder: folder.to_owned(), lock, chain, has_read_result: false }),
            Err(TryLockError::WouldBlock) => Err(Error::InUse(folder.to_owned())),
            Err(TryLockError::Error(cause)) => Err(Error::File { path, cause }),
        }
    }

    /// Keys of another chain are refused, since following this one would erase them.
    pub(crate) fn secrets(&self) -> Result<Option<Secrets>, Error> {
        let path = self.folder.join(KEYS);
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            read => Zeroizing::new(read.map_err(Error::file(&path))?),
        };
        let parse = || {
            let (body, _) = bytes
                .split_last_chunk::<32>()
                .filter(|&(body, hash)| blake3::hash(body) == *hash)?;
            let (chain, secrets) = body.strip_prefix(KEYS_FORMAT)?.split_first_chunk()?;
            Some((*chain, Secrets::from_bytes(secrets)?))
        };
        match parse() {
            Some((chain, secrets)) if chain == self.chain => Ok(Some(secrets)),
            Some(_) => Err(Error::OtherChain(path)),
            None => Err(Error::Key(path)),
        }
    }

    /// Replaces the file wholly or not at all. The draft has one name, so that no crash leaves a
    /// copy of an old key behind for long.
    pub(crate) fn save_secrets(&self, secrets: &Secrets) -> Result<(), Error> {
        let (path, draft) = (self.folder.join(KEYS), self.folder.join(KEYS).with_extension("new"));
        let body = Zeroizing::new([KEYS_FORMAT, &self.chain, &secrets.expose()].concat());
        let write = || -> io::Result<()> {
            let mut options = File::options();
            #[cfg(unix)]
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
            let mut file = options.write(true).create(true).truncate(true).open(&draft)?;
            file.write_all(&body)?;
            file.write_all(blake3::hash(&body).as_bytes())?;
            file.sync_all()?;
            fs::rename(&draft, &path)?;
            if cfg!(unix) { File::open(&self.folder)?.sync_all() } else { Ok(()) }
        };
        write().map_err(Error::file(&path))
    }

    pub(crate) fn save_result(&self, attempt: &Attempt) -> Result<(), Error> {
        // It needs no care: a result that is torn does not decode, and is then made again.
        let path = self.folder.join(RESULT);
        fs::write(&path, cycles_proof::encode(attempt)).map_err(Error::file(&path))
    }

    /// The result from before this start, once.
    pub(crate) fn take_result(&mut self) -> Option<Attempt> {
        if std::mem::replace(&mut self.has_read_result, true) {
            return None;
        }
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

/// The chain and the validators that a CometBFT `genesis.json` names.
pub fn read_genesis(path: &Path) -> Result<Trust, Error> {
    let json = fs::read(path).map_err(Error::file(path))?;
    Trust::from_genesis(&json).ok_or_else(|| Error::Genesis(path.to_owned()))
}

/// Reads an operator's account key: its secp256k1 secret, as 64 hexadecimal digits.
pub fn read_operator_key(path: &Path) -> Result<AccountKey, Error> {
    AccountKey::from_secret(&*read_secret(path)?).ok_or_else(|| Error::Key(path.to_owned()))
}

/// The same, after making a new key if there is no such file.
pub fn create_operator_key(path: &Path) -> Result<AccountKey, Error> {
    create_secret(path, &AccountKey::from_seed(EnclaveKey::generate().expose()).expose())?;
    read_operator_key(path)
}

fn read_secret(path: &Path) -> Result<Zeroizing<[u8; 32]>, Error> {
    const MAX_BYTES: usize = 256;
    let mut text = Zeroizing::new(Vec::with_capacity(2 * MAX_BYTES));
    let read = File::open(path).and_then(|file| file.take(MAX_BYTES as u64).read_to_end(&mut text));
    read.map_err(Error::file(path))?;
    let mut secret = Zeroizing::new([0; 32]);
    hex::decode_to_slice(text.trim_ascii(), &mut *secret)
        .map_err(|_| Error::Key(path.to_owned()))?;
    Ok(secret)
}

/// Makes the file whole or not at all, for its owner's eyes only, and never replaces one.
fn create_secret(path: &Path, secret: &[u8; 32]) -> Result<(), Error> {
    if path.try_exists().map_err(Error::file(path))? {
        return Ok(());
    }
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    create_folder(folder)?;
    let write = || -> io::Result<()> {
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        writeln!(file, "{}", *Zeroizing::new(hex::encode(secret)))?;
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
