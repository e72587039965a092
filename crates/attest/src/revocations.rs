//! The chain's memory of revoked certificates.
//!
//! A revocation list stays valid for a month after a newer one has named a machine, and Intel
//! numbers every list 1. So the chain cannot tell a stale list, and remembers each entry instead.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::x509::{Certificate, CertificateId, RevocationList};
use crate::{Anchor, Collateral, Refusal, Verdict};

/// Every certificate that a signed list, shown to the chain at any time, has revoked.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Revocations(BTreeSet<CertificateId>);

impl Revocations {
    /// Adds what the collateral's two lists revoke, and says how many of those are new.
    ///
    /// Their signatures are checked and their dates are not, since a revocation is for ever. Anyone
    /// may therefore be allowed to report one. On a refusal nothing is added.
    pub fn learn(&mut self, anchor: &Anchor, collateral: &Collateral) -> Result<usize, Refusal> {
        collateral.check_size()?;
        let root_key = anchor.root_key()?;
        let root_list = RevocationList::parse(&collateral.root_ca_crl)?;
        let machine_list = RevocationList::parse(&collateral.pck_crl)?;
        let authority = &Certificate::chain(collateral.pck_crl_issuer_chain.as_bytes())?[0];
        if !(root_list.is_signed_by(&root_key)
            && authority.is_authority_under(&root_key)
            && machine_list.is_issued_by(authority))
        {
            return Err(Refusal::NotGenuine(
                "a revocation list is not signed under the root".into(),
            ));
        }

        let mut revoked = root_list.revoked()?;
        // A revoked authority's key may be in anyone's hands, so its list counts for nothing.
        let authority = authority.id()?;
        if !revoked.contains(&authority) && !self.0.contains(&authority) {
            revoked.extend(machine_list.revoked()?);
        }
        Ok(revoked.into_iter().filter(|id| self.0.insert(*id)).count())
    }

    /// How many certificates are known to be revoked.
    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn undermine(&self, verdict: &Verdict) -> bool {
        verdict.certificates.iter().any(|id| self.0.contains(id))
    }
}
