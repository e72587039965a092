//! What Intel publishes so that a quote can be judged.

use std::ops::Range;

use chrono::DateTime;
use serde::{Deserialize, Serialize};

use crate::x509::RevocationList;
use crate::{Refusal, wire};

/// Intel's signed statements about one family of machines. They hold for about 30 days.
///
/// Its JSON is that of dcap-qvl's `QuoteCollateralV3`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Collateral {
    /// The authority that signed `pck_crl`, and the root, in PEM.
    pub pck_crl_issuer_chain: String,
    /// The authorities and signers that the root has revoked, in DER.
    #[serde(with = "hex")]
    pub root_ca_crl: Vec<u8>,
    /// The machines' certificates that are revoked, in DER.
    #[serde(with = "hex")]
    pub pck_crl: Vec<u8>,
    /// The signer of `tcb_info`, and the root, in PEM.
    pub tcb_info_issuer_chain: String,
    /// The status of each level of patches: JSON, exactly as it was signed.
    pub tcb_info: String,
    /// The signature of `tcb_info`.
    #[serde(with = "hex")]
    pub tcb_info_signature: Vec<u8>,
    /// The signer of `qe_identity`, and the root, in PEM.
    pub qe_identity_issuer_chain: String,
    /// What Intel's quoting enclave looks like: JSON, exactly as it was signed.
    pub qe_identity: String,
    /// The signature of `qe_identity`.
    #[serde(with = "hex")]
    pub qe_identity_signature: Vec<u8>,
}

impl Collateral {
    /// The most that its parts may add up to. Intel's are about a sixth of this.
    pub const MAX_BYTES: usize = 110 << 10;

    /// The bytes that a transaction carries.
    pub fn to_bytes(&self) -> Vec<u8> {
        wire::join(&self.parts())
    }

    /// Reads what [`Self::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Refusal> {
        // Lengths and the version take less than the slack.
        if bytes.len() > Self::MAX_BYTES + 64 {
            return Err(TOO_LARGE);
        }
        let parts = <[&[u8]; 9]>::try_from(wire::split(bytes)?).map_err(|_| wire::DAMAGED)?;
        let text = |part: &[u8]| String::from_utf8(part.to_vec()).map_err(|_| wire::DAMAGED);
        Ok(Self {
            pck_crl_issuer_chain: text(parts[0])?,
            root_ca_crl: parts[1].to_vec(),
            pck_crl: parts[2].to_vec(),
            tcb_info_issuer_chain: text(parts[3])?,
            tcb_info: text(parts[4])?,
            tcb_info_signature: parts[5].to_vec(),
            qe_identity_issuer_chain: text(parts[6])?,
            qe_identity: text(parts[7])?,
            qe_identity_signature: parts[8].to_vec(),
        })
    }

    /// The Unix times at which all four statements claim to hold. Nothing is verified.
    pub fn validity(&self) -> Result<Range<u64>, Refusal> {
        self.check_size()?;
        let dates = [
            statement_dates(&self.tcb_info)?,
            statement_dates(&self.qe_identity)?,
            RevocationList::parse(&self.root_ca_crl)?.dates()?,
            RevocationList::parse(&self.pck_crl)?.dates()?,
        ];
        Ok(dates
            .iter()
            .fold(0..u64::MAX, |all, (issued, next)| all.start.max(*issued)..all.end.min(*next)))
    }

    pub(crate) fn check_size(&self) -> Result<(), Refusal> {
        let size: usize = self.parts().iter().map(|part| part.len()).sum();
        if size > Self::MAX_BYTES { Err(TOO_LARGE) } else { Ok(()) }
    }

    fn parts(&self) -> [&[u8]; 9] {
        [
            self.pck_crl_issuer_chain.as_bytes(),
            &self.root_ca_crl,
            &self.pck_crl,
            self.tcb_info_issuer_chain.as_bytes(),
            self.tcb_info.as_bytes(),
            &self.tcb_info_signature,
            self.qe_identity_issuer_chain.as_bytes(),
            self.qe_identity.as_bytes(),
            &self.qe_identity_signature,
        ]
    }
}

const TOO_LARGE: Refusal = Refusal::Malformed("the collateral is larger than 110 KiB");

fn statement_dates(json: &str) -> Result<(u64, u64), Refusal> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Dated {
        issue_date: String,
        next_update: String,
    }

    let seconds = |text: &str| DateTime::parse_from_rfc3339(text).ok()?.timestamp().try_into().ok();
    serde_json::from_str::<Dated>(json)
        .ok()
        .and_then(|dated| seconds(&dated.issue_date).zip(seconds(&dated.next_update)))
        .ok_or(Refusal::Malformed("a statement in the collateral has no dates that can be read"))
}
