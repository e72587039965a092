//! A host in memory, and the frame of a contract.

use cycles_vm::{Entry, Halt, Host, Memory, Module, Trap};

#[derive(Default)]
pub(crate) struct Chain {
    pub(crate) storage: Memory,
    pub(crate) is_broken: bool,
}

impl Host for Chain {
    fn get(&mut self, key: &[u8]) -> Result<Option<Vec<u8>>, Halt> {
        if self.is_broken { Err(Halt) } else { Ok(self.storage.get(key)) }
    }

    fn set(&mut self, key: &[u8], value: Option<&[u8]>) -> Result<(), Halt> {
        self.storage.set(key, value);
        Ok(())
    }

    fn first(
        &mut self,
        start: Option<&[u8]>,
        end: Option<&[u8]>,
        descending: bool,
    ) -> Result<Option<(Vec<u8>, Vec<u8>)>, Halt> {
        Ok(self.storage.first(start, end, descending))
    }

    fn query(&mut self, request: &[u8], fuel: &mut u64) -> Result<Vec<u8>, Halt> {
        *fuel = fuel.saturating_sub(1_000_000);
        Ok(request.to_ascii_uppercase())
    }

    fn canonicalize(&self, address: &str) -> Result<Vec<u8>, String> {
        Ok(address.strip_prefix("firm:").ok_or("no firm")?.to_lowercase().into_bytes())
    }

    fn humanize(&self, bytes: &[u8]) -> Result<String, String> {
        Ok(format!("firm:{}", String::from_utf8_lossy(bytes)))
    }
}

pub(crate) const ALLOCATE: &str = r#"
    (func $allocate (export "allocate") (param $size i32) (result i32) (local $at i32)
      (local.set $at (global.get $free))
      (i32.store (local.get $at) (i32.add (local.get $at) (i32.const 12)))
      (i32.store offset=4 (local.get $at) (local.get $size))
      (global.set $free (i32.add (local.get $at) (i32.add (local.get $size) (i32.const 12))))
      (local.get $at))"#;

/// A contract whose `sudo` and `query` run this body on the regions `$a` and `$b`.
pub(crate) fn text(body: &str) -> String {
    format!(
        r#"(module
          (import "env" "abort" (func $abort (param i32)))
          (import "env" "db_read" (func $read (param i32) (result i32)))
          (import "env" "db_write" (func $write (param i32 i32)))
          (import "env" "db_remove" (func $remove (param i32)))
          (import "env" "db_scan" (func $scan (param i32 i32 i32) (result i32)))
          (import "env" "db_next" (func $next (param i32) (result i32)))
          (import "env" "db_next_key" (func $next_key (param i32) (result i32)))
          (import "env" "addr_validate" (func $validate (param i32) (result i32)))
          (import "env" "query_chain" (func $query (param i32) (result i32)))
          (import "env" "ed25519_verify" (func $verify (param i32 i32 i32) (result i32)))
          (memory (export "memory") 2)
          (global $free (mut i32) (i32.const 16))
          {ALLOCATE}
          (func (export "interface_version_8"))
          (func (export "instantiate") (param i32 i32 i32) (result i32) (local.get 0))
          (func $main (export "sudo") (export "query") (param $a i32) (param $b i32) (result i32)
            (local $it i32) (local $got i32)
            {body}))"#
    )
}

pub(crate) fn compile(text: &str) -> Module {
    Module::compile(&wat::parse_str(text).unwrap()).unwrap()
}

pub(crate) const FUEL: u64 = 20_000_000;

impl Chain {
    pub(crate) fn run(&mut self, body: &str, a: &[u8], b: &[u8]) -> Result<Vec<u8>, Trap> {
        compile(&text(body)).call(Entry::Sudo, &[a, b], self, &mut { FUEL })
    }
}
