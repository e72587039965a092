//! One call of a contract, in an instance of its own.

use wasmi::{AsContextMut, Extern, Instance, Store, TrapCode, Val};

use crate::growth::Growth;
use crate::imports::{Import, Scan};
use crate::region::Guest;
use crate::rules::PAGE_BYTES;
use crate::{Halt, Host, MAX_MEMORY_BYTES, MAX_RESULT_BYTES, Module, fuel};

/// A contract's entry point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Entry {
    /// Takes `env`, `info` and `msg`.
    Instantiate,
    /// Takes `env`, `info` and `msg`.
    Execute,
    /// Takes `env` and `msg`, and cannot write.
    Query,
    /// Takes `env` and `msg`.
    Sudo,
    /// Takes `env` and `msg`.
    Reply,
}

impl Entry {
    pub(crate) const ALL: [Self; 5] =
        [Self::Instantiate, Self::Execute, Self::Query, Self::Sudo, Self::Reply];

    pub(crate) const fn name(self) -> &'static str {
        match self {
            Self::Instantiate => "instantiate",
            Self::Execute => "execute",
            Self::Query => "query",
            Self::Sudo => "sudo",
            Self::Reply => "reply",
        }
    }

    pub(crate) const fn arguments(self) -> usize {
        if matches!(self, Self::Instantiate | Self::Execute) { 3 } else { 2 }
    }
}

/// Why a call gave no result.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Trap {
    /// All its fuel is gone.
    #[error("it ran out of fuel")]
    OutOfFuel,
    /// It trapped, panicked or passed a limit. The reason may quote the contract, in one short line.
    #[error("{0}")]
    Failed(String),
    /// The host answered with [`Halt`].
    #[error("its host stopped it")]
    Host,
}

impl Trap {
    pub(crate) fn failed(reason: impl std::fmt::Display) -> Self {
        Self::Failed(excerpt(&reason.to_string()))
    }
}

impl wasmi::errors::HostError for Trap {}

impl From<Halt> for Trap {
    fn from(Halt: Halt) -> Self {
        Self::Host
    }
}

impl From<wasmi::Error> for Trap {
    fn from(error: wasmi::Error) -> Self {
        match (error.downcast_ref::<Self>(), error.as_trap_code()) {
            (Some(trap), _) => trap.clone(),
            (_, Some(TrapCode::OutOfFuel)) => Self::OutOfFuel,
            (_, Some(TrapCode::GrowthOperationLimited)) => Self::failed(format_args!(
                "it passed the limit of {} MiB of memory, or that of its table",
                MAX_MEMORY_BYTES >> 20
            )),
            _ => Self::failed(format_args!("it trapped: {error}")),
        }
    }
}

/// One short line of text that a contract chose.
pub(crate) fn excerpt(text: &str) -> String {
    let printable = |c: char| if c.is_ascii_graphic() || c.is_alphanumeric() { c } else { ' ' };
    text.chars().take(400).map(printable).collect()
}

/// What the imports know of the call.
pub(crate) struct Call<'host> {
    pub(crate) host: &'host mut dyn Host,
    pub(crate) may_write: bool,
    pub(crate) scans: Vec<Scan>,
    /// Taken while the host is inside the contract's allocator, so that the two cannot recurse.
    pub(crate) guest: Option<Guest>,
    growth: Growth,
}

pub(crate) fn charge(mut store: impl AsContextMut, cost: u64) -> Result<(), Trap> {
    let mut store = store.as_context_mut();
    let left = store.get_fuel()?.checked_sub(cost).ok_or(Trap::OutOfFuel)?;
    Ok(store.set_fuel(left)?)
}

impl Module {
    /// Calls an entry point, and gives the JSON that it returned. `fuel` falls by what was used,
    /// whatever the outcome.
    pub fn call(
        &self,
        entry: Entry,
        arguments: &[&[u8]],
        host: &mut dyn Host,
        fuel: &mut u64,
    ) -> Result<Vec<u8>, Trap> {
        let (may_write, growth) = (entry != Entry::Query, Growth::new(*fuel));
        let call = Call { host, may_write, scans: Vec::new(), guest: None, growth };
        let mut store = Store::new(self.compiled.engine(), call);
        store.limiter(|call| &mut call.growth);
        store.set_fuel(*fuel)?;
        let result = self.run(&mut store, entry, arguments);
        let result = if store.data().growth.fell_short { Err(Trap::OutOfFuel) } else { result };
        *fuel = if result == Err(Trap::OutOfFuel) { 0 } else { store.get_fuel()? };
        result
    }

    fn run(
        &self,
        store: &mut Store<Call>,
        entry: Entry,
        arguments: &[&[u8]],
    ) -> Result<Vec<u8>, Trap> {
        let memory = self.compiled.get_export("memory");
        let first_pages = memory.as_ref().and_then(|it| it.memory()).map_or(0, |it| it.minimum());
        charge(&mut *store, fuel::instance(self.size()) + first_pages * fuel::PAGE)?;
        let imports = self.compiled.imports().filter_map(|import| Import::named(import.name()));
        let imports: Vec<_> = imports.map(|import| Extern::Func(import.define(store))).collect();
        let instance = Instance::new(&mut *store, &self.compiled, &imports)?;
        let guest = Guest::of(store, instance)?;
        store.data_mut().guest = Some(guest);

        let result = (|| {
            let missing = || Trap::failed(format_args!("it has no entry point {}", entry.name()));
            let function = instance.get_func(&*store, entry.name()).ok_or_else(missing)?;
            let mut regions = Vec::new();
            for argument in arguments {
                regions.push(Val::I32(guest.give(&mut *store, argument)? as i32));
            }
            let mut result = [Val::I32(0)];
            function.call(&mut *store, &regions, &mut result)?;
            guest.take(
                &mut *store,
                result[0].i32().unwrap_or(0) as u32,
                MAX_RESULT_BYTES,
                "a result",
            )
        })();
        let pages = (guest.memory.data_size(&*store) / PAGE_BYTES) as u64;
        charge(store, (pages - first_pages) * fuel::PAGE)?;
        result
    }
}
