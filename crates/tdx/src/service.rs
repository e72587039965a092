//! Version 4 of the API of Intel's provisioning certification service, which a PCCS also serves.

use std::collections::BTreeMap;
use std::io;
use std::time::Duration;

use cycles_attest::{Collateral, Quote};
use percent_encoding::percent_decode;
use serde_json::value::RawValue;
use ureq::Agent;
use ureq::http::{HeaderMap, Uri};

const INTEL: &str = "https://api.trustedservices.intel.com";
/// Intel's own service does not serve the root's list. The root certificate gives this address.
const INTEL_ROOT_LIST: &str = "https://certificates.trustedservices.intel.com/IntelSGXRootCA.der";
const TIMEOUT: Duration = Duration::from_secs(30);

pub(crate) fn fetch(url: &str, quote: &Quote) -> io::Result<Collateral> {
    let platform = quote.platform().map_err(io::Error::other)?;
    let (fmspc, authority) = (hex::encode_upper(platform.fmspc), platform.authority);
    let kind = quote.registers().measurement().kind();
    let base = base(url);

    let agent = agent(base);
    let get = |url: String| Reply::get(&agent, url);
    let list = get(format!("{base}/sgx/certification/v4/pckcrl?ca={authority}&encoding=der"))?;
    let tcb = get(format!("{base}/{kind}/certification/v4/tcb?fmspc={fmspc}"))?;
    let identity = get(format!("{base}/{kind}/certification/v4/qe/identity"))?;
    let root_list = get(root_list_url(base))?;

    let (tcb_info, tcb_info_signature) = tcb.statement("tcbInfo")?;
    let (qe_identity, qe_identity_signature) = identity.statement("enclaveIdentity")?;
    Ok(Collateral {
        pck_crl_issuer_chain: list.chain("SGX-PCK-CRL-Issuer-Chain")?,
        root_ca_crl: root_list.der(),
        pck_crl: list.der(),
        tcb_info_issuer_chain: tcb
            .chain("TCB-Info-Issuer-Chain")
            .or_else(|missing| tcb.chain("SGX-TCB-Info-Issuer-Chain").map_err(|_| missing))?,
        tcb_info,
        tcb_info_signature,
        qe_identity_issuer_chain: identity.chain("SGX-Enclave-Identity-Issuer-Chain")?,
        qe_identity,
        qe_identity_signature,
    })
}

fn agent(base: &str) -> Agent {
    // A service must not be able to point its client at another machine.
    let config = Agent::config_builder().max_redirects(0).timeout_global(Some(TIMEOUT));
    let is_local = |url: Uri| matches!(url.host(), Some("localhost" | "127.0.0.1" | "[::1]"));
    if base.parse().is_ok_and(is_local) { config.proxy(None) } else { config }.build().into()
}

/// Intel's own tools are configured with the API's path in the URL, so that is taken too.
fn base(url: &str) -> &str {
    let url = url.trim_end_matches('/');
    url.trim_end_matches("/sgx/certification/v4").trim_end_matches("/tdx/certification/v4")
}

fn root_list_url(base: &str) -> String {
    match base {
        INTEL => INTEL_ROOT_LIST.into(),
        _ => format!("{base}/sgx/certification/v4/rootcacrl"),
    }
}

struct Reply {
    url: String,
    headers: HeaderMap,
    body: Vec<u8>,
}

impl Reply {
    fn get(agent: &Agent, url: String) -> io::Result<Self> {
        let reply = agent.get(&url).call().and_then(|response| {
            let (head, body) = response.into_parts();
            let limit = 2 * Collateral::MAX_BYTES as u64;
            Ok((head.headers, body.into_with_config().limit(limit).read_to_vec()?))
        });
        let (headers, body) = reply.map_err(|error| failure(&url, error))?;
        Ok(Self { url, headers, body })
    }

    fn chain(&self, header: &str) -> io::Result<String> {
        let value = self.headers.get(header).map(|value| percent_decode(value.as_bytes()));
        let text = value.and_then(|value| value.decode_utf8().ok());
        text.map(String::from).ok_or_else(|| failure(&self.url, format!("no {header} header")))
    }

    /// A PCCS sends some lists as hex digits. DER never looks like those.
    fn der(&self) -> Vec<u8> {
        hex::decode(self.body.trim_ascii()).unwrap_or_else(|_| self.body.clone())
    }

    /// The statement's very bytes, which are what is signed, and its signature.
    fn statement(&self, name: &str) -> io::Result<(String, Vec<u8>)> {
        let read = || {
            let fields: BTreeMap<&str, &RawValue> = serde_json::from_slice(&self.body).ok()?;
            let signature: &str = serde_json::from_str(fields.get("signature")?.get()).ok()?;
            Some((fields.get(name)?.get().to_owned(), hex::decode(signature).ok()?))
        };
        read().ok_or_else(|| failure(&self.url, format!("no signed {name} in the answer")))
    }
}

fn failure(url: &str, why: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!(
        "cannot get collateral from {url}: {why}. Name a PCCS that knows this machine, or {INTEL}"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_intels_own_service_sends_for_the_roots_list_elsewhere() {
        let url = |service: String| root_list_url(base(&service));
        assert_eq!(url(format!("{INTEL}/sgx/certification/v4/")), INTEL_ROOT_LIST);
        let lookalike = format!("{INTEL}.example");
        assert_eq!(url(lookalike.clone()), format!("{lookalike}/sgx/certification/v4/rootcacrl"));
    }
}
