//! The little of X.509 that is needed beside dcap-qvl: who is revoked, and on whose word.

use ring::signature::{ECDSA_P256_SHA256_ASN1, UnparsedPublicKey};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use x509_cert::crl::CertificateList;
use x509_cert::der::asn1::BitString;
use x509_cert::der::{Decode, Encode};
use x509_cert::ext::pkix::BasicConstraints;
use x509_cert::name::Name;
use x509_cert::serial_number::SerialNumber;

use crate::Refusal;

/// A leaf, an authority and the root: Intel's longest chain.
const MAX_CHAIN: usize = 3;
const MAX_CERTIFICATE_BYTES: usize = 4 << 10;

const BAD_CERTIFICATE: Refusal = Refusal::Malformed("a certificate cannot be read");
const BAD_LIST: Refusal = Refusal::Malformed("a revocation list in the collateral cannot be read");

/// Names a certificate as a revocation list does: by its issuer and its serial number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct CertificateId(#[serde(with = "hex")] [u8; 16]);

impl CertificateId {
    fn new(issuer: &Name, serial: &SerialNumber) -> Result<Self, Refusal> {
        let issuer = issuer.to_der().map_err(|_| BAD_CERTIFICATE)?;
        let hash = Sha256::new_with_prefix(issuer).chain_update(serial.as_bytes()).finalize();
        Ok(Self(std::array::from_fn(|index| hash[index])))
    }
}

pub(crate) struct Certificate(x509_cert::Certificate);

impl Certificate {
    pub(crate) fn parse(der: &[u8]) -> Result<Self, Refusal> {
        if der.len() > MAX_CERTIFICATE_BYTES {
            return Err(BAD_CERTIFICATE);
        }
        Decode::from_der(der).map(Self).map_err(|_| BAD_CERTIFICATE)
    }

    /// The certificates in PEM text, of which there is at least one. None is verified.
    pub(crate) fn chain(text: &[u8]) -> Result<Vec<Self>, Refusal> {
        let blocks = pem::parse_many(text).map_err(|_| BAD_CERTIFICATE)?;
        if !(1..=MAX_CHAIN).contains(&blocks.len()) {
            return Err(Refusal::Malformed("a chain of certificates must hold one to three"));
        }
        blocks.iter().map(|block| Self::parse(block.contents())).collect()
    }

    pub(crate) fn id(&self) -> Result<CertificateId, Refusal> {
        let body = self.0.tbs_certificate();
        CertificateId::new(body.issuer(), body.serial_number())
    }

    pub(crate) fn key(&self) -> &[u8] {
        self.0.tbs_certificate().subject_public_key_info().subject_public_key.raw_bytes()
    }

    pub(crate) fn is_authority_under(&self, key: &[u8]) -> bool {
        let body = self.0.tbs_certificate();
        matches!(body.get_extension::<BasicConstraints>(), Ok(Some((_, basic))) if basic.ca)
            && signed(body, self.0.signature(), key)
    }
}

pub(crate) struct RevocationList(CertificateList);

impl RevocationList {
    pub(crate) fn parse(der: &[u8]) -> Result<Self, Refusal> {
        Decode::from_der(der).map(Self).map_err(|_| BAD_LIST)
    }

    /// When it was issued, and when the next is due.
    pub(crate) fn dates(&self) -> Result<(u64, u64), Refusal> {
        let body = &self.0.tbs_cert_list;
        let next = body.next_update.ok_or(BAD_LIST)?;
        Ok((body.this_update.to_unix_duration().as_secs(), next.to_unix_duration().as_secs()))
    }

    pub(crate) fn is_signed_by(&self, key: &[u8]) -> bool {
        signed(&self.0.tbs_cert_list, &self.0.signature, key)
    }

    /// Whether `authority` signed it, and speaks only of what it issued itself.
    pub(crate) fn is_issued_by(&self, authority: &Certificate) -> bool {
        self.0.tbs_cert_list.issuer == *authority.0.tbs_certificate().subject()
            && self.is_signed_by(authority.key())
    }

    pub(crate) fn revoked(&self) -> Result<Vec<CertificateId>, Refusal> {
        let body = &self.0.tbs_cert_list;
        let entries = body.revoked_certificates.iter().flatten();
        entries.map(|entry| CertificateId::new(&body.issuer, &entry.serial_number)).collect()
    }
}

fn signed(body: &impl Encode, signature: &BitString, key: &[u8]) -> bool {
    let key = UnparsedPublicKey::new(&ECDSA_P256_SHA256_ASN1, key);
    body.to_der().is_ok_and(|body| key.verify(&body, signature.raw_bytes()).is_ok())
}
