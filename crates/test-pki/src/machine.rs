//! TDX quotes of version 4.

use std::io;
use std::sync::Arc;

use cycles_attest::{Attester, Evidence, Kind, Measurement, Quote, ReportData, TcbStatus};
use sha2::{Digest, Sha256};

use crate::authority::{Holder, Key};
use crate::der::{integer, octets, oid, sequence, tagged};
use crate::{BEGINNING, END, Pki};

// Places in the 584 bytes of a trust domain's report.
const ATTRIBUTES: usize = 120;
const RTMR2: usize = 424;
const REPORT_DATA: usize = 520;

const DEBUG: u64 = 1;
const SEPT_VE_DISABLE: u64 = 1 << 28;

/// A trust domain on a certified machine. Its fields decide what it and its collateral say.
#[derive(Clone)]
pub struct Machine {
    /// Whether it runs in debug mode.
    pub debug: bool,
    /// Which program it booted. Machines with the same image have the same measurement.
    pub image: u8,
    /// The status that the collateral gives it.
    pub status: TcbStatus,
    /// The collateral's TCB evaluation number.
    pub evaluation: u32,
    /// The Unix time from which the collateral holds.
    pub issued: u64,
    /// The Unix time at which the collateral expires.
    pub expires: u64,
    /// The serial numbers of the machines that the collateral revokes.
    pub revoked: Vec<u8>,
    /// Which of [`Pki::AUTHORITY`] and [`Pki::SIGNER`] the collateral revokes.
    pub revoked_by_root: Vec<u8>,
    pub(crate) pki: Pki,
    certified: Arc<Holder>,
}

impl Machine {
    pub(crate) fn new(pki: Pki, serial: u8) -> Self {
        let certified = pki.0.authority.issue_leaf("Test PCK", serial, Some(&sgx_extension()));
        Self {
            debug: false,
            image: 0,
            status: TcbStatus::UpToDate,
            evaluation: 1,
            issued: BEGINNING,
            expires: END,
            revoked: Vec::new(),
            revoked_by_root: Vec::new(),
            pki,
            certified: Arc::new(certified),
        }
    }

    /// The measurement of its quotes.
    pub fn measurement(&self) -> Measurement {
        self.quote(&[0; 64]).registers().measurement()
    }

    /// A quote of `data`.
    pub fn quote(&self, data: &ReportData) -> Quote {
        self.quote_with(data, |_| ())
    }

    /// A quote of `data`, whose report `edit` changes before it is signed.
    pub fn quote_with(&self, data: &ReportData, edit: impl FnOnce(&mut [u8; 584])) -> Quote {
        let mut report = [0; 584];
        let attributes = SEPT_VE_DISABLE | if self.debug { DEBUG } else { 0 };
        report[ATTRIBUTES..][..8].copy_from_slice(&attributes.to_le_bytes());
        report[RTMR2..][..48].fill(self.image);
        report[REPORT_DATA..].copy_from_slice(data);
        edit(&mut report);

        // Version 4, ECDSA on P-256, TDX, and two unused version numbers.
        let header = [4, 0, 2, 0, 0x81, 0, 0, 0, 0, 0, 0, 0];
        let signed = [&header[..], &dcap_qvl::INTEL_QE_VENDOR_ID, &[0; 20], &report].concat();
        let key = Key::new();
        let point = &key.public()[1..];
        let signature = [&key.sign(&signed), point, &self.certify(point)].concat();
        Quote::parse(&[signed, with_length(&signature)].concat()).expect("the quote is well formed")
    }

    /// The quoting enclave's report, by which the machine vouches for the key that signs a quote.
    fn certify(&self, point: &[u8]) -> Vec<u8> {
        let salt = [0; 32];
        let mut report = [0; 384];
        report[320..352].copy_from_slice(&Sha256::digest([point, &salt].concat()));
        let chain = self.certified.pem() + &self.pki.0.authority.pem() + &self.pki.0.root.pem();
        let certification = [
            &report[..],
            &self.certified.key.sign(&report),
            &32u16.to_le_bytes(),
            &salt,
            &5u16.to_le_bytes(),
            &with_length(chain.as_bytes()),
        ];
        [&6u16.to_le_bytes()[..], &with_length(&certification.concat())].concat()
    }
}

impl Attester for Machine {
    fn attest(&self, data: &ReportData) -> io::Result<Evidence> {
        Ok(Evidence::new(self.quote(data), self.collateral()))
    }

    fn kind(&self) -> Kind {
        Kind::Tdx
    }
}

fn with_length(bytes: &[u8]) -> Vec<u8> {
    [&(bytes.len() as u32).to_le_bytes(), bytes].concat()
}

/// Intel's extension of a machine's certificate: its id, versions and family, here all zero.
fn sgx_extension() -> Vec<u8> {
    const SGX: &str = "1.2.840.113741.1.13.1";
    let field = |arc: &str, value: &[u8]| sequence(&[&oid(&format!("{SGX}.{arc}")), value]);
    let versions = sequence(&[&field("2.17", &integer(&[0])), &field("2.18", &octets(&[0; 16]))]);
    let fields = sequence(&[
        &field("1", &octets(&[0; 16])),
        &field("2", &versions),
        &field("3", &octets(&[0; 2])),
        &field("4", &octets(&[0; 6])),
        &field("5", &tagged(0x0a, &[0])),
    ]);
    sequence(&[&oid(SGX), &octets(&fields)])
}
