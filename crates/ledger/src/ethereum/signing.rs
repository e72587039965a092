//! Collects signatures on orders, and has the escrow's signers follow the validators.

use k256::ecdsa::VerifyingKey;

use super::{Address, Bridge, Fate, OrderState, Register, Sign, Signers, Task, keys, outbound};
use crate::app::{Action, Context};
use crate::error::{Stop, ensure};
use crate::governance::{duty, require_validator};
use crate::state::State;
use crate::tx::key::account_of;
use crate::{AccountId, Code, Fault, Rejection, Validator};

/// So many signatures count as one more free message, which bounds a signer's work in a block.
const SIGNATURES_PER_TURN: usize = 4;

impl Bridge {
    /// Whether the escrow takes this signer's word, or is about to.
    fn needs(&self, signer: Address) -> bool {
        let mut sets =
            self.link.iter().flat_map(|link| link.incoming.iter().chain([&link.signers]));
        sets.any(|signers| signers.accounts.binary_search(&signer).is_ok())
    }

    fn address_of(&self, account: AccountId) -> Option<Address> {
        self.registered.iter().find(|(known, _)| *known == account).map(|(_, address)| *address)
    }

    fn require_signer(&self, account: AccountId) -> Result<Address, Rejection> {
        self.address_of(account).filter(|&address| self.needs(address)).ok_or_else(|| {
            Rejection::new(Code::Unauthorized, format_args!("{account} is no signer of the escrow"))
        })
    }
}

impl Action for Register {
    fn authorize(&self, state: &State, signer: AccountId) -> Result<(), Stop> {
        let is_own = account_of(&self.public_key) == signer;
        ensure!(is_own, Unauthorized, "that is not the public key of {signer}");
        require_validator(state, signer).map(drop)
    }

    fn is_duty(&self) -> bool {
        true
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        let (mut bridge, account) = (Bridge::load(state)?, context.signer);
        ensure!(bridge.address_of(account).is_none(), BadBridge, "{account} has registered");
        let key = VerifyingKey::from_sec1_bytes(&self.public_key).map_err(Rejection::malformed)?;
        bridge.registered.push((account, Address::from_public_key(&key)));
        bridge.reviewed = None;
        bridge.save(state);
        Ok(())
    }
}

impl Action for Sign {
    fn check_stateless(&self) -> Result<(), Rejection> {
        let most = Self::MAX_SIGNATURES;
        let fits = (1..=most).contains(&self.signatures.len());
        ensure!(fits, Malformed, "a message has from 1 to {most} signatures");
        Ok(())
    }

    fn authorize(&self, state: &State, signer: AccountId) -> Result<(), Stop> {
        Ok(Bridge::load(state)?.require_signer(signer).map(drop)?)
    }

    fn reserve(&self, state: &mut State, signer: AccountId) -> Result<(), Stop> {
        let turns = self.signatures.len() / SIGNATURES_PER_TURN;
        (0..turns).try_for_each(|_| duty::take_turn(state, signer))
    }

    fn is_duty(&self) -> bool {
        true
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        let bridge = Bridge::load(state)?;
        let signer = bridge.require_signer(context.signer)?;
        for &(id, signature) in &self.signatures {
            let absent = || Rejection::new(Code::NotFound, format_args!("there is no order {id}"));
            let mut order = state.get(&keys::order(id))?.ok_or_else(absent)?;
            if order.fate == Fate::Pending && !order.is_signed_by(signer) {
                let holds = signature.signer(order.digest) == Some(signer);
                ensure!(holds, BadBridge, "that is not the signature of {signer} on order {id}");
                order.signatures.retain(|&(other, _)| bridge.needs(other));
                order.signatures.push((signer, signature));
                state.put(&keys::order(id), &order);
            }
        }
        Ok(())
    }
}

/// Orders the escrow to take the validators as its signers, unless it has them. Only one such order
/// is pending at a time, so that nobody can choose in which order they take effect.
pub(super) fn follow(
    state: &mut State,
    bridge: &mut Bridge,
    validators: &[Validator],
) -> Result<(), Fault> {
    let mut registered = std::mem::take(&mut bridge.registered);
    registered.retain(|&(account, address)| {
        bridge.needs(address) || validators.iter().any(|validator| validator.account == account)
    });
    bridge.wanted = Signers::of(validators, &registered);
    bridge.registered = registered;
    if let (Some(link), Some(wanted)) = (&mut bridge.link, &bridge.wanted)
        && link.is_open()
        && link.incoming.is_none()
        && link.signers != *wanted
    {
        link.incoming = Some(wanted.clone());
        outbound::place(state, link, OrderState::NO_DEADLINE, Task::Rotate(wanted.clone()))?;
    }
    Ok(())
}
