//! A wallet's folder: encrypted, and replaced a whole file at a time.
//!
//! Every file is `cycles`, a byte for the format, and then its content. `keys` holds Argon2id's
//! parameters and salt in clear, and under the key that they give, the phrase and the random key of
//! the other files. Each ciphertext is XChaCha20-Poly1305, bound to its format and its file's name.

use std::collections::HashMap;
use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use argon2::{Algorithm, Argon2, Params, Version};
use chacha20poly1305::{AeadInOut, KeyInit, XChaCha20Poly1305};
use cycles_seal::Phrase;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

use crate::Error;
use crate::lock::{Holder, Lock};

const MAGIC: &[u8] = b"cycles";
const FORMAT: u8 = 1;
const KEYS: &str = "keys";
/// A file's start, up to the end of its nonce, differs each time that it is written.
const STAMP_BYTES: usize = MAGIC.len() + 1 + 24;

type Key = Zeroizing<[u8; 32]>;

/// How a passphrase becomes a key.
#[derive(Serialize, Deserialize)]
struct Stretching {
    memory_kib: u32,
    passes: u32,
    lanes: u32,
    salt: [u8; 16],
}

impl Stretching {
    /// The second choice of RFC 9106, section 4.
    fn fresh() -> Self {
        Self { memory_kib: 64 << 10, passes: 3, lanes: 4, salt: rand::random() }
    }

    /// `None` for parameters that only damage explains, and that could exhaust the machine.
    fn key(&self, passphrase: &str) -> Option<Key> {
        let sane = self.memory_kib <= 1 << 20 && self.passes <= 16 && self.lanes <= 16;
        let params = sane.then(|| Params::new(self.memory_kib, self.passes, self.lanes, None))?;
        // Keyboards differ in how they spell an accent.
        let normal = Zeroizing::new(passphrase.nfkd().collect::<String>());
        let mut key = Key::default();
        Argon2::new(Algorithm::Argon2id, Version::V0x13, params.ok()?)
            .hash_password_into(normal.as_bytes(), &self.salt, &mut *key)
            .ok()?;
        Some(key)
    }
}

pub(crate) struct Vault {
    folder: PathBuf,
    key: Key,
    pub(crate) phrase: Phrase,
    pub(crate) holder: Holder,
    /// How each file started when this process last read or wrote it.
    stamps: HashMap<&'static str, Vec<u8>>,
}

impl Vault {
    fn new(folder: &Path, key: Key, phrase: Phrase) -> Self {
        let (holder, stamps) = Default::default();
        Self { folder: folder.into(), key, phrase, holder, stamps }
    }

    pub(crate) fn exists(folder: &Path) -> bool {
        folder.join(KEYS).symlink_metadata().is_ok()
    }

    /// Claims a folder. It is a wallet only once [`Vault::write_keys`] has run.
    pub(crate) fn claim(folder: &Path, phrase: Phrase) -> Result<(Self, Lock), Error> {
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder.recursive(true).create(folder).map_err(at(folder))?;
        let mut vault = Self::new(folder, Key::new(rand::random()), phrase);
        let lock = vault.lock(Duration::ZERO)?;
        if Self::exists(folder) {
            return Err(Error::Exists(folder.into()));
        }
        Ok((vault, lock))
    }

    pub(crate) fn open(folder: &Path, passphrase: &str) -> Result<Self, Error> {
        if !Self::exists(folder) {
            return Err(Error::Missing(folder.into()));
        }
        let path = folder.join(KEYS);
        let damaged = || Error::Damaged(path.clone());
        let bytes = fs::read(&path).map_err(at(&path))?;
        let (stretching, sealed) =
            postcard::take_from_bytes::<Stretching>(content(&path, &bytes)?).or(Err(damaged()))?;
        let outer = stretching.key(passphrase).ok_or_else(damaged)?;
        let plain = decrypt(&outer, KEYS, sealed).ok_or(Error::Passphrase)?;
        let (key, words) = plain.split_first_chunk().ok_or_else(damaged)?;
        let phrase = str::from_utf8(words).ok().and_then(|words| words.parse().ok());
        Ok(Self::new(folder, Key::new(*key), phrase.ok_or_else(damaged)?))
    }

    pub(crate) fn lock(&mut self, patience: Duration) -> Result<Lock, Error> {
        self.holder.take(&self.folder, patience)
    }

    /// Whether a file is another than this process last read or wrote.
    pub(crate) fn has_changed(&self, name: &str) -> Result<bool, Error> {
        let (path, mut start) = (self.folder.join(name), Vec::new());
        match File::open(&path).and_then(|it| it.take(STAMP_BYTES as u64).read_to_end(&mut start)) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(at(&path)(error)),
            _ => Ok(self.stamps.get(name) != Some(&start)),
        }
    }

    pub(crate) fn write_keys(&self, passphrase: &str) -> Result<(), Error> {
        let stretching = Stretching::fresh();
        let outer = stretching.key(passphrase).ok_or(Error::Passphrase)?;
        let plain = Zeroizing::new([&self.key[..], self.phrase.expose().as_bytes()].concat());
        self.replace(KEYS, &[&serialize(&stretching), &encrypt(&outer, KEYS, &plain)])
    }

    pub(crate) fn read<T: DeserializeOwned>(&mut self, name: &'static str) -> Result<T, Error> {
        let read = self.read_if_sound(name)?;
        read.ok_or_else(|| {
            // Or the next look would find nothing wrong.
            self.stamps.remove(name);
            Error::Damaged(self.folder.join(name))
        })
    }

    /// `None` if the file is missing or damaged.
    pub(crate) fn read_if_sound<T: DeserializeOwned>(
        &mut self,
        name: &'static str,
    ) -> Result<Option<T>, Error> {
        let path = self.folder.join(name);
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
            bytes => bytes.map_err(at(&path))?,
        };
        let plain = match content(&path, &bytes) {
            Err(Error::Damaged(_)) => None,
            content => decrypt(&self.key, name, content?),
        };
        self.stamps.insert(name, bytes.iter().take(STAMP_BYTES).copied().collect());
        Ok(plain.and_then(|plain| postcard::from_bytes(&plain).ok()))
    }

    pub(crate) fn write(
        &mut self,
        name: &'static str,
        value: &impl Serialize,
    ) -> Result<(), Error> {
        let sealed = encrypt(&self.key, name, &serialize(value));
        self.replace(name, &[&sealed])?;
        let start = MAGIC.iter().chain(&[FORMAT]).chain(&sealed).take(STAMP_BYTES);
        self.stamps.insert(name, start.copied().collect());
        Ok(())
    }

    /// When this returns, the new content outlives a power cut. Until then, the old one does.
    fn replace(&self, name: &str, parts: &[&[u8]]) -> Result<(), Error> {
        let (path, draft) = (self.folder.join(name), self.folder.join(format!("{name}.new")));
        let write = || {
            let mut file = private().truncate(true).open(&draft)?;
            [MAGIC, &[FORMAT]].iter().chain(parts).try_for_each(|part| file.write_all(part))?;
            file.sync_all()?;
            fs::rename(&draft, &path)?;
            #[cfg(unix)]
            File::open(&self.folder)?.sync_all()?;
            Ok(())
        };
        write().map_err(at(&path))
    }
}

pub(crate) fn at(path: &Path) -> impl FnOnce(io::Error) -> Error {
    |cause| Error::Io { path: path.into(), cause }
}

pub(crate) fn private() -> OpenOptions {
    let mut options = OpenOptions::new();
    options.write(true).create(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options
}

fn content<'a>(path: &Path, bytes: &'a [u8]) -> Result<&'a [u8], Error> {
    match bytes.strip_prefix(MAGIC) {
        Some([FORMAT, content @ ..]) => Ok(content),
        Some([format, ..]) if *format > FORMAT => Err(Error::Newer(path.into())),
        _ => Err(Error::Damaged(path.into())),
    }
}

/// Sized beforehand, so that no secret is left behind in a buffer that grew.
pub(crate) fn serialize(value: &impl Serialize) -> Zeroizing<Vec<u8>> {
    const SURE: &str = "every length is known";
    let size = postcard::serialize_with_flavor(value, postcard::ser_flavors::Size::default());
    let buffer = Vec::with_capacity(size.expect(SURE));
    Zeroizing::new(postcard::to_extend(value, buffer).expect(SURE))
}

fn binding(name: &str) -> Vec<u8> {
    [MAGIC, &[FORMAT], name.as_bytes()].concat()
}

/// The nonce, the tag and the ciphertext.
fn encrypt(key: &Key, name: &str, plain: &[u8]) -> Vec<u8> {
    let nonce: [u8; 24] = rand::random();
    let mut sealed = [&nonce[..], &[0; 16], plain].concat();
    let (tag, text) = sealed[nonce.len()..].split_at_mut(16);
    let cipher = XChaCha20Poly1305::new((&**key).into());
    let made = cipher.encrypt_inout_detached(&nonce.into(), &binding(name), text.into());
    tag.copy_from_slice(&made.expect("a file is far shorter than the cipher's 256 GB"));
    sealed
}

fn decrypt(key: &Key, name: &str, sealed: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
    let (nonce, rest) = sealed.split_first_chunk::<24>()?;
    let (tag, text) = rest.split_first_chunk::<16>()?;
    let (mut text, nonce, tag) = (Zeroizing::new(text.to_vec()), (*nonce).into(), (*tag).into());
    let cipher = XChaCha20Poly1305::new((&**key).into());
    cipher.decrypt_inout_detached(&nonce, &binding(name), (&mut text[..]).into(), &tag).ok()?;
    Some(text)
}
