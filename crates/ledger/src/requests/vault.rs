//! The enclave's sealed memory, which arrives in parts and takes effect with a settlement.

use serde::{Deserialize, Serialize};

use super::{Desk, Stow, keys};
use crate::app::{Action, Context};
use crate::enclaves::enclaves_duty;
use crate::error::{Stop, ensure};
use crate::keys::Key;
use crate::state::State;
use crate::{AccountId, Fault, Rejection, Substore};

/// The most vaults on their way at once. One more pushes out the oldest.
const MAX_ARRIVING: usize = 8;

/// Where the parts of a vault are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Vault {
    /// Names it in [`keys::part`]. No two vaults share one.
    pub serial: u64,
    /// How many parts it has.
    pub parts: u32,
}

/// Commits to the first parts of a vault. The default is that of none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stowed {
    /// How many they are.
    pub parts: u32,
    /// Their running hash. A result's last message names that of them all.
    pub hash: [u8; 32],
}

impl Stowed {
    /// The same, after one more part.
    pub fn then(self, part: &Stow) -> Self {
        let mut hasher = blake3::Hasher::new_derive_key("cycles 1 vault");
        hasher.update(&self.hash).update(&part.epoch.to_le_bytes());
        hasher.update(&part.absorbed.to_le_bytes()).update(&part.bytes.0);
        Self { parts: self.parts + 1, hash: hasher.finalize().into() }
    }
}

#[derive(Serialize, Deserialize)]
struct Arriving {
    enclave: AccountId,
    epoch: u32,
    absorbed: u64,
    serial: u64,
    stowed: Stowed,
}

impl Arriving {
    const fn vault(&self) -> Vault {
        Vault { serial: self.serial, parts: self.stowed.parts }
    }
}

#[derive(Default, Serialize, Deserialize)]
struct Dock {
    next_serial: u64,
    arriving: Vec<Arriving>,
}

impl Dock {
    fn key() -> Key<Self> {
        Key::new(Substore::Requests, "dock", &[])
    }

    fn load(state: &State) -> Result<Self, Fault> {
        Ok(state.get(&Self::key())?.unwrap_or_default())
    }

    fn take(&mut self, enclave: AccountId, epoch: u32) -> Option<Arriving> {
        self.arriving.extract_if(.., |it| (it.enclave, it.epoch) == (enclave, epoch)).next()
    }
}

fn discard(state: &mut State, Vault { serial, parts }: Vault) {
    (0..parts).for_each(|index| state.delete(&keys::part(serial, index)));
}

pub(super) fn stowed(state: &State, enclave: AccountId) -> Result<Stowed, Fault> {
    let Some(frozen) = state.require(&crate::keys::epochs())?.frozen else {
        return Ok(Stowed::default());
    };
    Ok(Dock::load(state)?.take(enclave, frozen.epoch).map(|it| it.stowed).unwrap_or_default())
}

impl Action for Stow {
    enclaves_duty!();

    fn check_stateless(&self) -> Result<(), Rejection> {
        ensure!(
            (1..=Self::MAX_BYTES).contains(&self.bytes.0.len()) && self.index < Self::MAX_PARTS,
            Malformed,
            "a vault has up to {} parts of up to {} bytes",
            Self::MAX_PARTS,
            Self::MAX_BYTES
        );
        Ok(())
    }

    fn check_stateful(&self, state: &State, context: &Context) -> Result<(), Stop> {
        state.require(&crate::keys::epochs())?.require_frozen(self.epoch)?;
        let Desk { absorbed, asked, .. } = Desk::load(state)?;
        ensure!(
            (absorbed..=asked).contains(&self.absorbed),
            BadResult,
            "a vault takes account of from {absorbed} to {asked} requests"
        );
        let next = stowed(state, context.signer)?.parts;
        ensure!([0, next].contains(&self.index), BadResult, "the vault's next part is {next}");
        Ok(())
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        let (mut dock, enclave) = (Dock::load(state)?, context.signer);
        let (serial, before) = match dock.take(enclave, self.epoch) {
            Some(own) if self.index > 0 => (own.serial, own.stowed),
            own => {
                let is_full = own.is_none() && dock.arriving.len() == MAX_ARRIVING;
                if let Some(dropped) = own.or_else(|| is_full.then(|| dock.arriving.remove(0))) {
                    discard(state, dropped.vault());
                }
                dock.next_serial += 1;
                (dock.next_serial, Stowed::default())
            }
        };
        let Self { epoch, absorbed, .. } = *self;
        dock.arriving.push(Arriving {
            enclave,
            epoch,
            absorbed,
            serial,
            stowed: before.then(self),
        });
        state.put(&keys::part(serial, self.index), &self.bytes);
        state.put(&Dock::key(), &dock);
        Ok(())
    }
}

/// The signer's result for this epoch takes effect, with the vault of this hash or with none.
/// Whatever requests that vault has taken in can no longer be answered, as their key is to go.
pub(crate) fn settled(
    state: &mut State,
    signer: AccountId,
    epoch: u32,
    hash: Option<[u8; 32]>,
) -> Result<(), Stop> {
    let (mut dock, mut desk) = (Dock::load(state)?, Desk::load(state)?);
    let new = hash.and_then(|_| dock.take(signer, epoch));
    ensure!(
        new.as_ref().map(|new| new.stowed.hash) == hash,
        BadResult,
        "the vault that the result names has not arrived whole"
    );
    let others = dock.arriving.drain(..).map(|other| other.vault());
    others.chain(desk.vault).for_each(|old| discard(state, old));
    desk.absorbed = new.as_ref().map_or(desk.asked, |new| new.absorbed);
    desk.answered = desk.answered.max(desk.absorbed);
    desk.vault = new.map(|new| new.vault());
    state.put(&Dock::key(), &dock);
    state.put(&keys::desk(), &desk);
    Ok(())
}
