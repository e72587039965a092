//! The verification of a quote: dcap-qvl's, and what that leaves to its caller.
//!
//! dcap-qvl checks every signature and certificate, the revocation lists, the quoting enclave's
//! identity and the trust domain's attributes (no debugging, migration or service domain), and
//! finds the TCB status. It reads no clock and draws no randomness. It does not check that a
//! revocation list has been issued yet, that the TCB statement is for this provisioning enclave and
//! of a type whose levels it knows how to compare, or how large its input is.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use dcap_qvl::verify::QuoteVerifier;
use dcap_qvl::{QuoteClaims, QuoteCollateralV3, QuotePolicy, TcbInfo};

use crate::x509::{Certificate, CertificateId, RevocationList};
use crate::{Anchor, Collateral, Quote, Refusal, Verdict};

const MAX_REASON_CHARS: usize = 200;

pub(crate) fn verify(
    quote: &Quote,
    collateral: &Collateral,
    anchor: &Anchor,
    now: u64,
) -> Result<Verdict, Refusal> {
    if quote.is_debug() {
        return Err(Refusal::Debug);
    }
    let validity = collateral.validity()?;
    if now < validity.start {
        return Err(Refusal::Premature { from: validity.start });
    }
    if now >= validity.end {
        return Err(Refusal::Expired { at: validity.end });
    }
    let certificates = certificates(quote, collateral)?;
    for list in [&collateral.root_ca_crl, &collateral.pck_crl] {
        if RevocationList::parse(list)?.revoked()?.iter().any(|id| certificates.contains(id)) {
            return Err(Refusal::Revoked);
        }
    }

    let claims = claims(quote, collateral, anchor, now)?;
    let is_for_this_machine =
        serde_json::from_str(&collateral.tcb_info).is_ok_and(|tcb: TcbInfo| {
            tcb.tcb_type == 0
                && hex::decode(tcb.pce_id).is_ok_and(|id| id == claims.platform.pck.pce_id)
        });
    if !is_for_this_machine {
        return Err(Refusal::NotGenuine("the TCB statement is for another kind of machine".into()));
    }
    Ok(Verdict {
        measurement: quote.registers().measurement(),
        status: claims.tcb.status.to_string().parse()?,
        evaluation: claims.tcb.eval_data_number,
        // Certificates expire too, and only the claims count those.
        expires: validity.end.min(claims.earliest_expiration_date),
        advisories: claims.tcb.advisory_ids,
        certificates,
    })
}

/// Every certificate that is offered, so that the path which dcap-qvl finds lies among them in
/// whatever order they come.
fn certificates(
    quote: &Quote,
    collateral: &Collateral,
) -> Result<BTreeSet<CertificateId>, Refusal> {
    let mut ids = BTreeSet::new();
    for chain in [
        &quote.chain,
        collateral.tcb_info_issuer_chain.as_bytes(),
        collateral.qe_identity_issuer_chain.as_bytes(),
    ] {
        for certificate in Certificate::chain(chain)? {
            ids.insert(certificate.id()?);
        }
    }
    Ok(ids)
}

fn claims(
    quote: &Quote,
    collateral: &Collateral,
    anchor: &Anchor,
    now: u64,
) -> Result<QuoteClaims, Refusal> {
    let verifier = match &anchor.root {
        Some(root) => QuoteVerifier::new(root.0.clone()),
        None => QuoteVerifier::new_prod(),
    };
    let collateral = collateral.clone();
    let collateral = QuoteCollateralV3 {
        pck_crl_issuer_chain: collateral.pck_crl_issuer_chain,
        root_ca_crl: collateral.root_ca_crl,
        pck_crl: collateral.pck_crl,
        tcb_info_issuer_chain: collateral.tcb_info_issuer_chain,
        tcb_info: collateral.tcb_info,
        tcb_info_signature: collateral.tcb_info_signature,
        qe_identity_issuer_chain: collateral.qe_identity_issuer_chain,
        qe_identity: collateral.qe_identity,
        qe_identity_signature: collateral.qe_identity_signature,
        // This would replace the quote's own chain, which is the one checked for revocations.
        pck_certificate_chain: None,
    };
    let policy = QuotePolicy::claims_only(now);
    // No input is known to make it panic. One that did would otherwise halt every validator.
    catch_unwind(AssertUnwindSafe(|| {
        verifier.verify_with_policy(quote.as_bytes(), collateral, now, &policy)
    }))
    .map_err(|_| Refusal::NotGenuine("the verifier gave up".into()))?
    .map_err(|error| Refusal::NotGenuine(printable(&format!("{error:#}"))))
}

/// The library's messages quote the input, which is anyone's.
fn printable(reason: &str) -> String {
    let plain = |c: char| if c == ' ' || c.is_ascii_graphic() { c } else { '?' };
    reason.chars().take(MAX_REASON_CHARS).map(plain).collect()
}
