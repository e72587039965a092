//! Whose signatures the escrow takes. A validator signs with its account's key.

use alloy_primitives::{FixedBytes, keccak256};
use alloy_sol_types::SolValue;
use k256::ecdsa::{self, RecoveryId, SigningKey, VerifyingKey};
use serde::{Deserialize, Serialize};

use super::{Address, B256, Bytes, abi};
use crate::{AccountId, AccountKey, Validator};

/// The validators, as the escrow knows them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Signers {
    /// Their addresses, in rising order.
    pub accounts: Vec<Address>,
    /// The power of each.
    pub powers: Vec<u64>,
    /// The least power that is more than two thirds of theirs.
    pub quorum: u64,
}

impl Signers {
    /// What the escrow keeps of them.
    pub fn hash(&self) -> B256 {
        keccak256(self.to_abi().abi_encode_params())
    }

    /// As the escrow's functions take them.
    pub fn to_abi(&self) -> abi::Signers {
        let Self { accounts, powers, quorum } = self.clone();
        abi::Signers { accounts, powers, quorum }
    }

    /// Nothing until all have registered. A part of them with the quorum of the whole could need
    /// each of its members, and one who was lost or hostile would freeze the escrow for ever.
    pub(super) fn of(validators: &[Validator], known: &[(AccountId, Address)]) -> Option<Self> {
        let member = |validator: &Validator| {
            let (_, address) = known.iter().find(|(account, _)| *account == validator.account)?;
            Some((*address, u64::from(validator.power)))
        };
        let mut members: Vec<_> = validators.iter().map(member).collect::<Option<_>>()?;
        members.sort_unstable();
        let (accounts, powers) = members.into_iter().unzip();
        Some(Self { accounts, powers, quorum: quorum(validators) })
    }

    pub(super) fn members(&self) -> impl Iterator<Item = (Address, u64)> {
        self.accounts.iter().copied().zip(self.powers.iter().copied())
    }
}

/// The least power that is more than two thirds.
pub(super) fn quorum(validators: &[Validator]) -> u64 {
    2 * validators.iter().map(|validator| u64::from(validator.power)).sum::<u64>() / 3 + 1
}

/// `r`, the lower `s`, and `v` as 27 or 28: the one form that the escrow takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Signature(pub FixedBytes<65>);

impl Signature {
    const FIRST_V: u8 = 27;

    pub(super) fn new(key: &AccountKey, digest: B256) -> Self {
        let signed = signing_key(key).sign_prehash_recoverable(digest.as_slice());
        let (signature, recovery) = signed.expect("a digest has 32 bytes");
        let v = Self::FIRST_V + recovery.to_byte();
        Self(FixedBytes::from_slice(&[&signature.to_bytes()[..], &[v]].concat()))
    }

    pub(super) fn signer(&self, digest: B256) -> Option<Address> {
        let signature = ecdsa::Signature::from_slice(&self.0[..64]).ok()?;
        let parity = self.0[64].checked_sub(Self::FIRST_V).filter(|&parity| parity < 2)?;
        let recovery =
            RecoveryId::from_byte(parity).filter(|_| signature.normalize_s().is_none())?;
        let key = VerifyingKey::recover_from_prehash(digest.as_slice(), &signature, recovery);
        key.ok().as_ref().map(Address::from_public_key)
    }
}

/// The address under which the validator with this key signs orders.
pub fn signer_address(key: &AccountKey) -> Address {
    Address::from_public_key(signing_key(key).verifying_key())
}

pub(super) fn public_key(key: &AccountKey) -> Bytes {
    Bytes::copy_from_slice(signing_key(key).verifying_key().to_encoded_point(true).as_bytes())
}

fn signing_key(key: &AccountKey) -> SigningKey {
    SigningKey::from_slice(&*key.expose()).expect("an account's scalar is in range")
}
