//! CosmWasm's way to pass bytes: a pointer to a region, which is an offset, a capacity and a length.

use wasmi::{AsContextMut, Instance, Memory, Store, TypedFunc};

use crate::call::{Call, charge};
use crate::{Trap, fuel};

/// A contract's memory and its allocator.
#[derive(Clone, Copy)]
pub(crate) struct Guest {
    pub(crate) memory: Memory,
    allocate: TypedFunc<u32, u32>,
}

struct Region {
    offset: usize,
    capacity: usize,
    length: usize,
}

const LENGTH_AT: usize = 8;

impl Region {
    fn at(memory: &[u8], pointer: u32) -> Result<Self, Trap> {
        let words = memory.get(pointer as usize..).and_then(<[u8]>::first_chunk::<12>);
        let region = words.filter(|_| pointer != 0).map(|words| {
            let word =
                |at: usize| u32::from_le_bytes(std::array::from_fn(|i| words[at + i])) as usize;
            Self { offset: word(0), capacity: word(4), length: word(LENGTH_AT) }
        });
        let fits = |it: &Self| {
            let end = it.offset.checked_add(it.capacity);
            it.length <= it.capacity && end.is_some_and(|end| end <= memory.len())
        };
        region
            .filter(fits)
            .ok_or_else(|| Trap::failed("it passed a region that is outside its memory"))
    }
}

impl Guest {
    pub(crate) fn of(store: &Store<Call>, instance: Instance) -> Result<Self, Trap> {
        let memory = instance.get_memory(store, "memory");
        let memory = memory.ok_or_else(|| Trap::failed("it does not export its memory"))?;
        Ok(Self { memory, allocate: instance.get_typed_func(store, "allocate")? })
    }

    /// Copies out the bytes of a region.
    pub(crate) fn take(
        self,
        mut store: impl AsContextMut,
        pointer: u32,
        most: usize,
        what: &str,
    ) -> Result<Vec<u8>, Trap> {
        let Region { offset, length, .. } = Region::at(self.memory.data(&store), pointer)?;
        if length > most {
            return Err(Trap::failed(format_args!(
                "{what} has {length} bytes, and the most is {most}"
            )));
        }
        charge(&mut store, length as u64 * fuel::BYTE)?;
        Ok(self.memory.data(&store)[offset..][..length].to_vec())
    }

    /// Copies bytes into a region that the contract made.
    pub(crate) fn fill(
        self,
        mut store: impl AsContextMut,
        pointer: u32,
        bytes: &[u8],
    ) -> Result<(), Trap> {
        charge(&mut store, bytes.len() as u64 * fuel::BYTE)?;
        let memory = self.memory.data_mut(&mut store);
        let Region { offset, capacity, .. } = Region::at(memory, pointer)?;
        if bytes.len() > capacity {
            return Err(Trap::failed("it passed a region that is too small"));
        }
        memory[offset..][..bytes.len()].copy_from_slice(bytes);
        memory[pointer as usize + LENGTH_AT..][..4]
            .copy_from_slice(&(bytes.len() as u32).to_le_bytes());
        Ok(())
    }

    /// Copies bytes into a new region.
    pub(crate) fn give<'host>(
        self,
        mut store: impl AsContextMut<Data = Call<'host>>,
        bytes: &[u8],
    ) -> Result<u32, Trap> {
        let length =
            u32::try_from(bytes.len()).map_err(|_| Trap::failed("its input is too long"))?;
        store.as_context_mut().data_mut().guest = None;
        let pointer = self.allocate.call(&mut store, length)?;
        store.as_context_mut().data_mut().guest = Some(self);
        self.fill(store, pointer, bytes)?;
        Ok(pointer)
    }
}
