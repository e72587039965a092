//! `ibc.applications.transfer.v1.Query`

use ibc_proto::ibc::applications::transfer::v1::*;
use sha2::{Digest, Sha256};

use super::{Answer, id};
use crate::error::ensure;
use crate::ibc::{Trace, escrow_account};
use crate::query::serve::serve_proto;
use crate::state::State;
use crate::{Code, Rejection, assets, text};

pub(super) fn answer(state: &State, method: &str, data: &[u8]) -> Answer {
    Some(match method {
        "DenomTrace" => serve_proto(data, |QueryDenomTraceRequest { hash }| {
            // An asset here is named by its trace, and tools for ibc-go ask by that name's hash.
            let digits = hash.strip_prefix("ibc/").unwrap_or(&hash);
            let is_asked =
                |it: &String| hex::encode(Sha256::digest(it)).eq_ignore_ascii_case(digits);
            let denoms = assets::state::all(state)?.into_iter().map(|known| known.asset.denom);
            let found = denoms.filter(is_asked).find_map(|denom| trace(&denom));
            let reason = format!("no trace with the hash {} found", text::excerpt(&hash));
            let denom_trace = Some(found.ok_or_else(|| Rejection::new(Code::NotFound, reason))?);
            Ok(QueryDenomTraceResponse { denom_trace })
        }),
        "EscrowAddress" => {
            serve_proto(data, |QueryEscrowAddressRequest { port_id, channel_id }| {
                ensure!(port_id == "transfer", NotFound, "only the port transfer has escrows");
                let escrow_address = escrow_account(id(&channel_id)?).to_string();
                Ok(QueryEscrowAddressResponse { escrow_address })
            })
        }
        _ => return None,
    })
}

fn trace(denom: &str) -> Option<DenomTrace> {
    let Trace { path, base, .. } = Trace::of(denom)?;
    Some(DenomTrace { path: path.to_owned(), base_denom: base.to_owned() })
}
