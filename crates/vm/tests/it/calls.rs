//! What a call can do, and what ends it.

use cycles_vm::{Entry, MAX_KEY_BYTES, MAX_VALUE_BYTES, Trap};

use crate::support::{ALLOCATE, Chain, FUEL, compile, text};

const STORE: &str = "(call $write (local.get $a) (local.get $b)) (call $read (local.get $a))";

#[track_caller]
fn assert_fails(result: Result<Vec<u8>, Trap>, words: &str) {
    assert!(matches!(&result, Err(Trap::Failed(reason)) if reason.contains(words)), "{result:?}");
}

fn used(text: &str) -> u64 {
    let mut fuel = FUEL;
    compile(text).call(Entry::Sudo, &[b"a", b"b"], &mut Chain::default(), &mut fuel).unwrap();
    FUEL - fuel
}

#[test]
fn storage_is_written_read_and_removed() {
    let mut chain = Chain::default();
    assert_eq!(chain.run(STORE, b"key", b"value").unwrap(), b"value");
    chain.run("(call $remove (local.get $a)) (local.get $a)", b"key", b"").unwrap();
    assert!(chain.storage.0.is_empty());
    assert_fails(chain.run(STORE, &[1; MAX_KEY_BYTES + 1], b"v"), "a key has 257 bytes");
    assert_fails(chain.run(STORE, b"k", &vec![1; MAX_VALUE_BYTES + 1]), "a value has 65537 bytes");
    assert_fails(chain.run(STORE, b"", b"v"), "empty");
    assert_fails(chain.run(STORE, b"k", b""), "empty");
    let query = compile(&text(STORE)).call(Entry::Query, &[b"k", b"v"], &mut chain, &mut { FUEL });
    assert_fails(query, "a query cannot write");
    assert!(chain.storage.0.is_empty());
    chain.is_broken = true;
    assert_eq!(chain.run(STORE, b"k", b"v"), Err(Trap::Host));
}

#[test]
fn a_scan_gives_its_range_in_either_order() {
    let mut chain = Chain::default();
    for key in [&b"a"[..], b"b", b"b\0", b"c", b"d"] {
        chain.storage.set(key, Some(b"v"));
    }
    let mut nth = |order: u8, skipped: usize, start: &[u8], end: &[u8]| {
        let skip = "(drop (call $next_key (local.get $it)))".repeat(skipped);
        let scan = format!("(call $scan (local.get $a) (local.get $b) (i32.const {order}))");
        let body = format!("(local.set $it {scan}) {skip} (call $next (local.get $it))");
        let sections = chain.run(&body, start, end).unwrap();
        sections.strip_suffix(b"v\0\0\0\x01").map(|key| key[..key.len() - 4].to_vec())
    };
    let keys = [Some(b"b".to_vec()), Some(b"b\0".to_vec()), Some(b"c".to_vec())];
    assert_eq!([0, 1, 2].map(|n| nth(1, n, b"b", b"d")), keys);
    assert_eq!([2, 1, 0].map(|n| nth(2, n, b"b", b"d")), keys);
    assert_eq!(
        [nth(1, 3, b"b", b"d"), nth(2, 4, b"b", b"d"), nth(1, 0, b"d", b"b")],
        [None, None, None]
    );
    assert_fails(chain.run("(call $next (i32.const 0))", b"", b""), "no such scan");
}

#[test]
fn an_address_is_valid_only_in_its_normal_form() {
    let body = "(local.set $got (call $validate (local.get $a)))
                (select (local.get $got) (local.get $b) (local.get $got))";
    let verdict = |address: &[u8]| {
        String::from_utf8(Chain::default().run(body, address, b"ok").unwrap()).unwrap()
    };
    assert_eq!(
        [&b"firm:acme"[..], b"firm:Acme", b"acme", b"\xff"].map(verdict),
        ["ok", "the address is not in its normal form", "no firm", "the address is not UTF-8"]
    );
}

#[test]
fn endless_work_runs_out_of_fuel() {
    for step in [
        "",
        "(drop (call $query (local.get $a)))",
        "(memory.fill (i32.const 0) (i32.const 0) (i32.const 99999))",
    ] {
        let (module, mut fuel) =
            (compile(&text(&format!("(loop {step} (br 0)) (local.get $a)"))), FUEL);
        let result = module.call(Entry::Sudo, &[b"a", b"b"], &mut Chain::default(), &mut fuel);
        assert_eq!((result, fuel), (Err(Trap::OutOfFuel), 0));
    }
}

/// wasmi's instructions go from one to the next by tail calls, which only the optimizer provides.
#[test]
fn no_loop_takes_up_the_native_stack() {
    let declarations = r#"(table 1 funcref) (elem (i32.const 0) $idle) (elem $few func $idle)
        (data $some "bytes") (func $idle) (memory"#;
    for step in [
        "(drop (memory.grow (local.get $it)))",
        "(drop (table.grow (ref.null func) (local.get $it)))",
        "(memory.copy (i32.const 1) (i32.const 0) (local.get $it))",
        "(memory.init $some (i32.const 0) (i32.const 0) (local.get $it)) (data.drop $some)",
        "(table.init $few (i32.const 0) (i32.const 0) (local.get $it)) (elem.drop $few)",
        "(table.copy (i32.const 0) (i32.const 0) (local.get $it))",
        "(table.fill (i32.const 0) (table.get (local.get $it)) (i32.const 1))",
        "(call $idle) (call_indirect (local.get $it))",
    ] {
        let text = text(&format!("(loop {step} (br 0)) (local.get $a)"));
        let module = compile(&text.replacen("(memory", declarations, 1));
        let call =
            move || module.call(Entry::Sudo, &[b"a", b"b"], &mut Chain::default(), &mut 2_000_000);
        let thread = std::thread::Builder::new().stack_size(256 << 10).spawn(call).unwrap();
        assert_eq!(thread.join().unwrap(), Err(Trap::OutOfFuel), "{step}");
    }
}

#[test]
fn a_call_gets_no_memory_that_its_fuel_cannot_pay_for() {
    let module = compile(&text(&format!("(drop (memory.grow (i32.const 500))) {STORE}")));
    for (mut fuel, is_grown) in [(1_000_000, false), (FUEL, true)] {
        let mut chain = Chain::default();
        let result = module.call(Entry::Sudo, &[b"a", b"b"], &mut chain, &mut fuel);
        assert_eq!(result.err(), (!is_grown).then_some(Trap::OutOfFuel));
        assert_eq!(chain.storage.get(b"a").is_some(), is_grown);
    }
}

#[test]
fn every_way_to_overreach_is_a_trap() {
    let run = |body| Chain::default().run(body, b"line\none\x1b[2J", b"");
    assert_fails(run("(loop (drop (memory.grow (i32.const 64))) (br 0)) (local.get $a)"), "32 MiB");
    assert_fails(run("(call $main (local.get $a) (local.get $b))"), "stack");
    assert_fails(run("(unreachable)"), "unreachable");
    assert_fails(run("(i32.const 0)"), "outside its memory");
    assert_fails(run("(i32.const -4)"), "outside its memory");
    assert_fails(
        run("(i32.store (local.get $a) (i32.const -1)) (local.get $a)"),
        "outside its memory",
    );
    assert_fails(
        run("(i32.store offset=8 (local.get $a) (i32.const 99)) (local.get $a)"),
        "outside",
    );
    assert_fails(run("(call $abort (local.get $a)) (local.get $a)"), "it aborted: line one [2J");
    assert_fails(
        run("(call $verify (local.get $a) (local.get $a) (local.get $a))"),
        "does not offer",
    );
    let call = |text: &str, entry| {
        compile(text).call(entry, &[b"a", b"b"], &mut Chain::default(), &mut { FUEL })
    };
    assert_fails(call(&text("(local.get $a)"), Entry::Reply), "no entry point reply");
    let recursing =
        r#"(func (export "allocate") (param i32) (result i32) (call $query (i32.const 16)))"#;
    assert_fails(
        call(&text("(local.get $a)").replace(ALLOCATE, recursing), Entry::Sudo),
        "allocator",
    );
}

#[test]
fn fuel_is_pinned_and_the_same_on_every_call() {
    let store = text(STORE);
    assert_eq!([used(&store), used(&store)], [173_385; 2]);
    let plain = used(&text("(drop (memory.grow (i32.const 0))) (local.get $a)"));
    assert!(
        used(&text("(drop (memory.grow (i32.const 60))) (local.get $a)")) > plain + 60 * 16_000
    );
    assert!(used(&text("(call $query (local.get $a))")) > plain + 1_000_000);
}

#[test]
fn a_call_needs_exactly_the_fuel_that_it_uses() {
    let store = text(STORE);
    let call = |mut fuel| {
        compile(&store).call(Entry::Sudo, &[b"a", b"b"], &mut Chain::default(), &mut fuel)
    };
    assert_eq!(
        [used(&store), used(&store) - 1].map(call),
        [Ok(b"b".to_vec()), Err(Trap::OutOfFuel)]
    );
}

#[test]
fn a_nan_has_one_form() {
    let body = "(f32.store (i32.load (local.get $a)) (f32.div (f32.load (i32.load (local.get $a))) (f32.const 0))) (local.get $a)";
    for operand in [0u32, 0xffc1_2345] {
        let result = Chain::default().run(body, &operand.to_le_bytes(), b"").unwrap();
        assert_eq!(result, 0x7fc0_0000u32.to_le_bytes());
    }
}
