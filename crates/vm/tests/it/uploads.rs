//! Which code is refused, and why.

use cycles_vm::{Entry, MAX_CODE_BYTES, Module, code_hash};

use crate::support::{Chain, text};

#[test]
fn a_refusal_gives_its_reason() {
    let good = text("(local.get $a)");
    let memory = r#"(memory (export "memory") 2)"#;
    let beside = |more: &str| good.replace(memory, &format!("{more} {memory}"));
    let exports = (0..256).map(|name| format!(r#"(export "{name}" (func $main))"#));
    let cases = [
        (text("(i64.const 1)"), "type mismatch"),
        (text(&format!("(local {}) (local.get $a)", "i64 ".repeat(600))), "512 locals"),
        (beside(r#"(import "wasi" "clock" (func))"#), "imports wasi.clock"),
        (beside(r#"(import "env" "debug" (func))"#), "imports env.debug"),
        (beside("(table 20000 funcref)"), "10000 elements"),
        (beside("(func (result i32 i32) (unreachable))"), "multi-value"),
        (beside(&exports.collect::<String>()), "256 exports"),
        (beside("(memory 1)"), "memories"),
        (beside("(func $first) (start $first)"), "start"),
        (beside("(func (drop (v128.const i64x2 0 0)))"), "SIMD"),
        (beside(r#"(func (export "requires_staking"))"#), "requires staking"),
        (beside(r#"(func (export "execute"))"#), "does not export execute"),
        (good.replace(memory, "(memory 2)"), "does not export its memory"),
        (good.replace(memory, r#"(memory (export "memory") 513)"#), "32 MiB"),
        (good.replace("version_8", "version_7"), "interface_version_8"),
    ];
    let binaries = cases.map(|(text, reason)| (wat::parse_str(text).unwrap(), reason));
    let others =
        [(good.into_bytes(), "binary form"), (vec![0; MAX_CODE_BYTES + 1], "819201 bytes")];
    for (wasm, reason) in binaries.into_iter().chain(others) {
        let refusal = Module::compile(&wasm).unwrap_err().to_string();
        assert!(refusal.contains(reason), "{refusal}; expected {reason}");
        assert!(Module::cached(&code_hash(&wasm)).is_none());
    }
}

#[test]
fn damaged_code_is_refused_or_runs_within_its_limits() {
    let wasm = wat::parse_str(text(
        "(call $write (local.get $a) (local.get $b)) (call $read (local.get $a))",
    ))
    .unwrap();
    let (mut refused, mut ran) = (0, 0);
    for at in 0..wasm.len() {
        for change in [1, 0x40, 0xff] {
            let mut damaged = wasm.clone();
            damaged[at] ^= change;
            match Module::compile(&damaged) {
                Ok(module) => {
                    let mut fuel = 1_000_000;
                    _ = module.call(Entry::Sudo, &[b"a", b"b"], &mut Chain::default(), &mut fuel);
                    assert!(fuel < 1_000_000);
                    ran += 1;
                }
                Err(_) => refused += 1,
            }
        }
    }
    assert!(refused > 500 && ran > 50, "{refused} refused, {ran} ran");
}
