//! The functions that `cosmwasm-std` imports.

use wasmi::{Caller, Func, FuncType, Store, Val, ValType};

use crate::call::{Call, charge};
use crate::host::Pair;
use crate::region::Guest;
use crate::{MAX_KEY_BYTES, MAX_VALUE_BYTES, Trap, fuel, rules};

const MAX_SCANS: usize = 1024;
const MAX_ADDRESS_BYTES: usize = 256;

type Handler = fn(&mut Env, &[u32]) -> Result<u32, Trap>;

#[derive(Clone, Copy)]
pub(crate) struct Import {
    name: &'static str,
    arguments: usize,
    results: &'static [ValType],
    /// Every contract imports the signature checks, whether it uses them or not. They have none.
    handler: Option<Handler>,
}

const NOTHING: &[ValType] = &[];
const WORD: &[ValType] = &[ValType::I32];

const IMPORTS: &[(&str, usize, &[ValType], Option<Handler>)] = &[
    ("abort", 1, NOTHING, Some(abort)),
    ("debug", 1, NOTHING, Some(|_, _| Ok(0))),
    ("db_read", 1, WORD, Some(read)),
    ("db_write", 2, NOTHING, Some(write)),
    ("db_remove", 1, NOTHING, Some(write)),
    ("db_scan", 3, WORD, Some(scan)),
    ("db_next", 1, WORD, Some(next)),
    ("db_next_key", 1, WORD, Some(|env, at| next_part(env, at[0], |(key, _)| key))),
    ("db_next_value", 1, WORD, Some(|env, at| next_part(env, at[0], |(_, value)| value))),
    ("addr_validate", 1, WORD, Some(validate)),
    ("addr_canonicalize", 2, WORD, Some(canonicalize)),
    ("addr_humanize", 2, WORD, Some(humanize)),
    ("query_chain", 1, WORD, Some(query)),
    ("secp256k1_verify", 3, WORD, None),
    ("secp256k1_recover_pubkey", 3, &[ValType::I64], None),
    ("secp256r1_verify", 3, WORD, None),
    ("secp256r1_recover_pubkey", 3, &[ValType::I64], None),
    ("ed25519_verify", 3, WORD, None),
    ("ed25519_batch_verify", 3, WORD, None),
    ("bls12_381_aggregate_g1", 2, WORD, None),
    ("bls12_381_aggregate_g2", 2, WORD, None),
    ("bls12_381_pairing_equality", 4, WORD, None),
    ("bls12_381_hash_to_g1", 4, WORD, None),
    ("bls12_381_hash_to_g2", 4, WORD, None),
];

impl Import {
    pub(crate) fn named(name: &str) -> Option<Self> {
        let &(name, arguments, results, handler) = IMPORTS.iter().find(|it| it.0 == name)?;
        Some(Self { name, arguments, results, handler })
    }

    pub(crate) fn signature(self) -> FuncType {
        rules::signature(self.arguments, self.results)
    }

    pub(crate) fn define(self, store: &mut Store<Call>) -> Func {
        Func::new(store, self.signature(), move |caller, arguments, results| {
            let result = self.serve(caller, arguments).map_err(wasmi::Error::host)?;
            results.fill(Val::I32(result as i32));
            Ok(())
        })
    }

    fn serve(self, mut caller: Caller<Call>, arguments: &[Val]) -> Result<u32, Trap> {
        charge(&mut caller, fuel::IMPORT)?;
        let lacking = || Trap::failed(format_args!("this chain does not offer {}", self.name));
        let handler = self.handler.ok_or_else(lacking)?;
        let guest =
            caller.data().guest.ok_or_else(|| Trap::failed("its allocator called the host"))?;
        let words: Vec<_> = arguments.iter().map(|it| it.i32().unwrap_or(0) as u32).collect();
        handler(&mut Env { caller, guest }, &words)
    }
}

struct Env<'call, 'host> {
    caller: Caller<'call, Call<'host>>,
    guest: Guest,
}

impl Env<'_, '_> {
    fn charge(&mut self, cost: u64) -> Result<(), Trap> {
        charge(&mut self.caller, cost)
    }

    fn take(&mut self, pointer: u32, most: usize, what: &str) -> Result<Vec<u8>, Trap> {
        self.guest.take(&mut self.caller, pointer, most, what)
    }

    fn give(&mut self, bytes: &[u8]) -> Result<u32, Trap> {
        self.guest.give(&mut self.caller, bytes)
    }

    /// Gives 0 with the answer in place, or else a region with the reason.
    fn answer(&mut self, pointer: u32, answer: Result<Vec<u8>, String>) -> Result<u32, Trap> {
        match answer {
            Ok(bytes) => self.guest.fill(&mut self.caller, pointer, &bytes).map(|()| 0),
            Err(reason) => self.give(reason.as_bytes()),
        }
    }

    fn address(&mut self, pointer: u32) -> Result<Vec<u8>, Trap> {
        self.charge(fuel::ADDRESS)?;
        self.take(pointer, MAX_ADDRESS_BYTES, "an address")
    }
}

/// What is left of a range of keys.
pub(crate) struct Scan {
    start: Option<Vec<u8>>,
    end: Option<Vec<u8>>,
    descending: bool,
}

fn abort(env: &mut Env, at: &[u32]) -> Result<u32, Trap> {
    let message = env.take(at[0], MAX_VALUE_BYTES, "the message of a panic")?;
    Err(Trap::failed(format_args!("it aborted: {}", String::from_utf8_lossy(&message))))
}

fn read(env: &mut Env, at: &[u32]) -> Result<u32, Trap> {
    env.charge(fuel::READ)?;
    let key = env.take(at[0], MAX_KEY_BYTES, "a key")?;
    env.caller.data_mut().host.get(&key)?.map_or(Ok(0), |value| env.give(&value))
}

/// With no value, it removes the key.
fn write(env: &mut Env, at: &[u32]) -> Result<u32, Trap> {
    if !env.caller.data().may_write {
        return Err(Trap::failed("a query cannot write"));
    }
    let key = env.take(at[0], MAX_KEY_BYTES, "a key")?;
    let value = at.get(1).map(|&at| env.take(at, MAX_VALUE_BYTES, "a value")).transpose()?;
    // An empty key would end a scan, and an empty value reads as none.
    if key.is_empty() || value.as_ref().is_some_and(Vec::is_empty) {
        return Err(Trap::failed("a key or a value is empty"));
    }
    let bytes = key.len() + value.as_ref().map_or(0, Vec::len);
    env.charge(fuel::WRITE + bytes as u64 * fuel::WRITTEN_BYTE)?;
    env.caller.data_mut().host.set(&key, value.as_deref())?;
    Ok(0)
}

fn scan(env: &mut Env, at: &[u32]) -> Result<u32, Trap> {
    // The bound that comes just after a key is a byte longer.
    let mut bound =
        |at: u32| (at != 0).then(|| env.take(at, MAX_KEY_BYTES + 1, "a bound")).transpose();
    let (start, end) = (bound(at[0])?, bound(at[1])?);
    let scans = &mut env.caller.data_mut().scans;
    if !matches!(at[2], 1 | 2) || scans.len() >= MAX_SCANS {
        let reason =
            format_args!("a call has up to {MAX_SCANS} scans, each ascending or descending");
        return Err(Trap::failed(reason));
    }
    scans.push(Scan { start, end, descending: at[2] == 2 });
    Ok(scans.len() as u32)
}

fn advance(env: &mut Env, number: u32) -> Result<Option<Pair>, Trap> {
    env.charge(fuel::READ)?;
    let Call { host, scans, .. } = env.caller.data_mut();
    let scan = (number as usize).checked_sub(1).and_then(|index| scans.get_mut(index));
    let Scan { start, end, descending } =
        scan.ok_or_else(|| Trap::failed("it has no such scan"))?;
    if end.as_deref().is_some_and(|end| end <= start.as_deref().unwrap_or_default()) {
        return Ok(None);
    }
    let pair = host.first(start.as_deref(), end.as_deref(), *descending)?;
    match &pair {
        Some((key, _)) if *descending => *end = Some(key.clone()),
        Some((key, _)) => *start = Some([key, &[0][..]].concat()),
        None => *end = Some(Vec::new()),
    }
    // The host read the value, even if the contract asked only for the key.
    env.charge(pair.as_ref().map_or(0, |(_, value)| value.len() as u64 * fuel::BYTE))?;
    Ok(pair)
}

fn next(env: &mut Env, at: &[u32]) -> Result<u32, Trap> {
    let (key, value) = advance(env, at[0])?.unwrap_or_default();
    let length = |part: &[u8]| (part.len() as u32).to_be_bytes();
    env.give(&[&key, &length(&key)[..], &value, &length(&value)].concat())
}

fn next_part(env: &mut Env, number: u32, part: fn(Pair) -> Vec<u8>) -> Result<u32, Trap> {
    advance(env, number)?.map_or(Ok(0), |pair| env.give(&part(pair)))
}

fn canonical(env: &Env, address: &[u8]) -> Result<Vec<u8>, String> {
    let address = str::from_utf8(address).map_err(|_| "the address is not UTF-8")?;
    env.caller.data().host.canonicalize(address)
}

fn validate(env: &mut Env, at: &[u32]) -> Result<u32, Trap> {
    let address = env.address(at[0])?;
    match canonical(env, &address).and_then(|bytes| env.caller.data().host.humanize(&bytes)) {
        Ok(normal) if normal.as_bytes() == address => Ok(0),
        Ok(_) => env.give(b"the address is not in its normal form"),
        Err(reason) => env.give(reason.as_bytes()),
    }
}

fn canonicalize(env: &mut Env, at: &[u32]) -> Result<u32, Trap> {
    let address = env.address(at[0])?;
    env.answer(at[1], canonical(env, &address))
}

fn humanize(env: &mut Env, at: &[u32]) -> Result<u32, Trap> {
    let bytes = env.address(at[0])?;
    env.answer(at[1], env.caller.data().host.humanize(&bytes).map(String::into_bytes))
}

fn query(env: &mut Env, at: &[u32]) -> Result<u32, Trap> {
    let request = env.take(at[0], MAX_VALUE_BYTES, "a query")?;
    env.charge(fuel::QUERY + request.len() as u64 * fuel::QUERY_BYTE)?;
    let before = env.caller.get_fuel()?;
    let mut left = before;
    let answer = env.caller.data_mut().host.query(&request, &mut left);
    env.caller.set_fuel(left.min(before))?;
    env.give(&answer?)
}
