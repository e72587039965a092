//! Collateral in the formats of Intel's provisioning certification service, version 4.

use cycles_attest::Collateral;
use serde_json::json;

use crate::Machine;
use crate::der::format_time;

impl Machine {
    /// What Intel would publish about this machine.
    pub fn collateral(&self) -> Collateral {
        let pki = &self.pki.0;
        let (tcb_info, qe_identity) = (self.tcb_info(), self.qe_identity());
        let signer_chain = pki.signer.pem() + &pki.root.pem();
        Collateral {
            pck_crl_issuer_chain: pki.authority.pem() + &pki.root.pem(),
            root_ca_crl: pki.root.revocation_list(&self.revoked_by_root, self.issued, self.expires),
            pck_crl: pki.authority.revocation_list(&self.revoked, self.issued, self.expires),
            tcb_info_issuer_chain: signer_chain.clone(),
            tcb_info_signature: self.sign_statement(&tcb_info),
            tcb_info,
            qe_identity_issuer_chain: signer_chain,
            qe_identity_signature: self.sign_statement(&qe_identity),
            qe_identity,
        }
    }

    /// The signature that makes any text a TCB statement or a quoting enclave's identity.
    pub fn sign_statement(&self, statement: &str) -> Vec<u8> {
        self.pki.0.signer.key.sign(statement.as_bytes())
    }

    fn tcb_info(&self) -> String {
        let components = vec![json!({"svn": 0}); 16];
        json!({
            "id": "TDX",
            "version": 3,
            "issueDate": date(self.issued),
            "nextUpdate": date(self.expires),
            "fmspc": "000000000000",
            "pceId": "0000",
            "tcbType": 0,
            "tcbEvaluationDataNumber": self.evaluation,
            "tdxModule": {
                "mrsigner": "00".repeat(48),
                "attributes": "00".repeat(8),
                "attributesMask": "FF".repeat(8),
            },
            "tcbLevels": [{
                "tcb": {"sgxtcbcomponents": components, "pcesvn": 0, "tdxtcbcomponents": components},
                "tcbDate": date(self.issued),
                "tcbStatus": self.status,
            }],
        })
        .to_string()
    }

    fn qe_identity(&self) -> String {
        json!({
            "id": "TD_QE",
            "version": 2,
            "issueDate": date(self.issued),
            "nextUpdate": date(self.expires),
            "tcbEvaluationDataNumber": self.evaluation,
            "miscselect": "00".repeat(4),
            "miscselectMask": "FF".repeat(4),
            "attributes": "00".repeat(16),
            "attributesMask": "FF".repeat(16),
            "mrsigner": "00".repeat(32),
            "isvprodid": 0,
            "tcbLevels": [
                {"tcb": {"isvsvn": 0}, "tcbDate": date(self.issued), "tcbStatus": "UpToDate"},
            ],
        })
        .to_string()
    }
}

fn date(seconds: u64) -> String {
    format_time(seconds, "%Y-%m-%dT%H:%M:%SZ")
}
