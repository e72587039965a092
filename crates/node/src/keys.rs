//! A validator's or a peer's Ed25519 key, in CometBFT's files.

use std::path::Path;

use anyhow::{Context, Result};
use base64::prelude::{BASE64_STANDARD, Engine};
use ed25519_consensus::SigningKey;
use serde_json::{Value, json};

use crate::files;

pub(crate) struct Key(SigningKey);

impl Key {
    pub(crate) fn generate() -> Self {
        Self::from_secret(rand::random())
    }

    pub(crate) fn from_secret(secret: [u8; 32]) -> Self {
        Self(SigningKey::from(secret))
    }

    pub(crate) fn read(path: &Path) -> Result<Self> {
        let file: Value = files::read_json(path)?;
        let secret = || {
            let pair = BASE64_STANDARD.decode(file["priv_key"]["value"].as_str()?).ok()?;
            pair.first_chunk::<32>().copied()
        };
        let secret = secret().with_context(|| format!("{} holds no key", path.display()))?;
        Ok(Self::from_secret(secret))
    }

    /// The form serves as `priv_validator_key.json` and as `node_key.json`.
    pub(crate) fn write(&self, path: &Path) -> Result<()> {
        let pair = BASE64_STANDARD.encode([self.0.to_bytes(), self.public()].concat());
        let file = json!({
            "address": hex::encode_upper(self.address()),
            "pub_key": public_json(&self.public()),
            "priv_key": {"type": "tendermint/PrivKeyEd25519", "value": pair},
        });
        files::write_json(path, &file)
    }

    pub(crate) fn public(&self) -> [u8; 32] {
        self.0.verification_key().to_bytes()
    }

    pub(crate) fn address(&self) -> Vec<u8> {
        crate::sha256(&self.public())[..20].to_vec()
    }

    pub(crate) fn sign(&self, message: &[u8]) -> [u8; 64] {
        self.0.sign(message).to_bytes()
    }
}

pub(crate) fn public_json(key: &[u8; 32]) -> Value {
    json!({"type": "tendermint/PubKeyEd25519", "value": BASE64_STANDARD.encode(key)})
}
