//! The bytes of evidence and collateral: a version, then a list of byte strings, in postcard.

use crate::Refusal;

const VERSION: u8 = 1;

pub(crate) fn join(parts: &[&[u8]]) -> Vec<u8> {
    postcard::to_stdvec(&(VERSION, parts)).expect("byte strings always encode")
}

pub(crate) fn split(bytes: &[u8]) -> Result<Vec<&[u8]>, Refusal> {
    let [VERSION, list @ ..] = bytes else {
        return Err(Refusal::Malformed(
            "the attestation is not in a format that this version knows: update the program",
        ));
    };
    match postcard::take_from_bytes(list) {
        Ok((parts, [])) => Ok(parts),
        _ => Err(DAMAGED),
    }
}

pub(crate) const DAMAGED: Refusal =
    Refusal::Malformed("the attestation is cut short or damaged: make it anew");
