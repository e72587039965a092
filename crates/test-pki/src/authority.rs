//! Keys, certificates and revocation lists.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use ring::rand::SystemRandom;
use ring::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair, KeyPair};

use crate::der::{TRUE, bits, integer, name, octets, oid, sequence, tagged, time};
use crate::{BEGINNING, END};

pub(crate) struct Key(EcdsaKeyPair);

impl Key {
    pub(crate) fn new() -> Self {
        let (algorithm, random) = (&ECDSA_P256_SHA256_FIXED_SIGNING, SystemRandom::new());
        let secret = EcdsaKeyPair::generate_pkcs8(algorithm, &random).expect("randomness");
        Self(EcdsaKeyPair::from_pkcs8(algorithm, secret.as_ref(), &random).expect("a fresh key"))
    }

    /// The point, uncompressed.
    pub(crate) fn public(&self) -> &[u8] {
        self.0.public_key().as_ref()
    }

    /// r and s, 32 bytes each.
    pub(crate) fn sign(&self, message: &[u8]) -> Vec<u8> {
        self.0.sign(&SystemRandom::new(), message).expect("randomness").as_ref().to_vec()
    }

    fn sign_x509(&self, body: &[u8]) -> Vec<u8> {
        let signature = self.sign(body);
        let signature = sequence(&[&integer(&signature[..32]), &integer(&signature[32..])]);
        sequence(&[body, &ecdsa_with_sha256(), &bits(&signature)])
    }
}

/// A key and its certificate.
pub(crate) struct Holder {
    name: &'static str,
    pub(crate) key: Key,
    pub(crate) certificate: Vec<u8>,
}

impl Holder {
    pub(crate) fn root(name: &'static str) -> Self {
        let mut root = Self { name, key: Key::new(), certificate: Vec::new() };
        root.certificate = root.certify(name, &root.key, 1, &constraints(true));
        root
    }

    pub(crate) fn issue_authority(&self, name: &'static str, serial: u8) -> Self {
        self.issue(name, serial, &constraints(true))
    }

    pub(crate) fn issue_leaf(&self, name: &'static str, serial: u8, more: Option<&[u8]>) -> Self {
        self.issue(name, serial, &[&constraints(false), more.unwrap_or_default()].concat())
    }

    pub(crate) fn revocation_list(&self, serials: &[u8], issued: u64, expires: u64) -> Vec<u8> {
        let entry = |serial: &u8| sequence(&[&integer(&[*serial]), &time(issued)]);
        let entries: Vec<u8> = serials.iter().flat_map(entry).collect();
        let number = sequence(&[&oid("2.5.29.20"), &octets(&integer(&[1]))]);
        self.key.sign_x509(&sequence(&[
            &integer(&[1]),
            &ecdsa_with_sha256(),
            &name(self.name),
            &time(issued),
            &time(expires),
            &if entries.is_empty() { Vec::new() } else { sequence(&[&entries]) },
            &tagged(0xa0, &sequence(&[&number])),
        ]))
    }

    pub(crate) fn pem(&self) -> String {
        let lines = self.certificate.chunks(48).map(|line| BASE64_STANDARD.encode(line) + "\n");
        let lines: String = lines.collect();
        format!("-----BEGIN CERTIFICATE-----\n{lines}-----END CERTIFICATE-----\n")
    }

    fn issue(&self, name: &'static str, serial: u8, extensions: &[u8]) -> Self {
        let key = Key::new();
        Self { name, certificate: self.certify(name, &key, serial, extensions), key }
    }

    fn certify(&self, subject: &str, key: &Key, serial: u8, extensions: &[u8]) -> Vec<u8> {
        let p256 = sequence(&[&oid("1.2.840.10045.2.1"), &oid("1.2.840.10045.3.1.7")]);
        self.key.sign_x509(&sequence(&[
            &tagged(0xa0, &integer(&[2])),
            &integer(&[serial]),
            &ecdsa_with_sha256(),
            &name(self.name),
            &sequence(&[&time(BEGINNING), &time(END)]),
            &name(subject),
            &sequence(&[&p256, &bits(key.public())]),
            &tagged(0xa3, &sequence(&[extensions])),
        ]))
    }
}

fn ecdsa_with_sha256() -> Vec<u8> {
    sequence(&[&oid("1.2.840.10045.4.3.2")])
}

fn constraints(is_authority: bool) -> Vec<u8> {
    let flag = if is_authority { TRUE } else { &[] };
    sequence(&[&oid("2.5.29.19"), TRUE, &octets(&sequence(&[flag]))])
}
