//! Which WebAssembly is a contract. These rules, and wasmi's version, are part of consensus.

use wasmi::{CompilationMode, Config, EnforcedLimits, Engine, ExternType, FuncType, ValType};
use wasmparser::{Parser, Payload};

use crate::imports::Import;
use crate::{Entry, MAX_CODE_BYTES, MAX_MEMORY_BYTES};

pub(crate) const PAGE_BYTES: usize = 64 << 10;
pub(crate) const MAX_TABLE_ELEMENTS: usize = 10_000;
/// A call zeroes its locals, and wasmi charges nothing for that.
const MAX_LOCALS: u64 = 512;
const MAX_IMPORTS: usize = 64;
/// Each call builds a map of them, at a cost far above that of their bytes.
const MAX_EXPORTS: u32 = 256;
const MAX_CALL_DEPTH: usize = 1024;
const MAX_STACK_BYTES: usize = 1 << 20;

/// The features of `cosmwasm-std` that need nothing which the host lacks.
const CAPABILITIES: [&str; 9] = [
    "iterator",
    "cosmwasm_1_1",
    "cosmwasm_1_2",
    "cosmwasm_1_3",
    "cosmwasm_1_4",
    "cosmwasm_2_0",
    "cosmwasm_2_1",
    "cosmwasm_2_2",
    "cosmwasm_3_0",
];

/// Why code is refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Invalid(String);

macro_rules! require {
    ($holds:expr, $($reason:tt)+) => {
        if !$holds {
            return Err(Invalid(crate::call::excerpt(&format!($($reason)+))));
        }
    };
}

pub(crate) fn compile(wasm: &[u8]) -> Result<wasmi::Module, Invalid> {
    require!(
        wasm.len() <= MAX_CODE_BYTES,
        "the code has {} bytes, and the most is {MAX_CODE_BYTES}; build it with --release and strip it",
        wasm.len()
    );
    require!(
        wasm.starts_with(b"\0asm"),
        "this is not WebAssembly in its binary form; build it for wasm32-unknown-unknown"
    );
    check_sections(wasm)?;
    // An engine never frees code, so each module has its own.
    let module = wasmi::Module::new(&Engine::new(&config()), wasm).map_err(not_valid)?;
    check_imports(&module)?;
    check_exports(&module)?;
    Ok(module)
}

fn config() -> Config {
    let mut config = Config::default();
    config
        .consume_fuel(true)
        // Lazy compilation would charge whichever call came first.
        .compilation_mode(CompilationMode::Eager)
        .enforced_limits(EnforcedLimits::strict())
        .ignore_custom_sections(true)
        .allow_start_fn(false)
        .wasm_multi_memory(false)
        // A branch of four bytes could move 32 values, and compile to a kilobyte.
        .wasm_multi_value(false)
        .wasm_tail_call(false)
        .set_max_recursion_depth(MAX_CALL_DEPTH)
        .set_max_stack_height(MAX_STACK_BYTES);
    config
}

fn not_valid(error: impl std::fmt::Display) -> Invalid {
    Invalid(crate::call::excerpt(&format!("the WebAssembly is not valid here: {error}")))
}

/// The limits that wasmi has no setting for.
fn check_sections(wasm: &[u8]) -> Result<(), Invalid> {
    for payload in Parser::new(0).parse_all(wasm) {
        match payload.map_err(not_valid)? {
            Payload::CodeSectionEntry(body) => {
                let mut locals = 0;
                for group in body.get_locals_reader().map_err(not_valid)? {
                    locals += u64::from(group.map_err(not_valid)?.0);
                    require!(locals <= MAX_LOCALS, "a function has more than {MAX_LOCALS} locals");
                }
            }
            Payload::ExportSection(exports) => {
                require!(exports.count() <= MAX_EXPORTS, "it has more than {MAX_EXPORTS} exports");
            }
            Payload::TableSection(tables) => {
                require!(tables.count() <= 1, "a contract has at most one table");
                for table in tables {
                    require!(
                        table.map_err(not_valid)?.ty.initial <= MAX_TABLE_ELEMENTS as u64,
                        "its table starts with more than {MAX_TABLE_ELEMENTS} elements"
                    );
                }
            }
            _ => {}
        }
    }
    Ok(())
}

fn check_imports(module: &wasmi::Module) -> Result<(), Invalid> {
    require!(module.imports().len() <= MAX_IMPORTS, "it has more than {MAX_IMPORTS} imports");
    for import in module.imports() {
        let offered = Import::named(import.name()).filter(|_| import.module() == "env");
        require!(
            offered.is_some_and(|offered| import.ty().func() == Some(&offered.signature())),
            "it imports {}.{}, which the host does not offer with that type",
            import.module(),
            import.name()
        );
    }
    Ok(())
}

fn check_exports(module: &wasmi::Module) -> Result<(), Invalid> {
    let pages = match module.get_export("memory") {
        Some(ExternType::Memory(memory)) => Some(memory.minimum()),
        _ => None,
    };
    require!(pages.is_some(), "it does not export its memory");
    require!(
        pages <= Some((MAX_MEMORY_BYTES / PAGE_BYTES) as u64),
        "its memory starts above the limit of {} MiB",
        MAX_MEMORY_BYTES >> 20
    );
    let required = [("interface_version_8", 0, 0), ("allocate", 1, 1), ("instantiate", 3, 1)];
    let present = Entry::ALL.map(|entry| (entry.name(), entry.arguments(), 1));
    let present = present.into_iter().filter(|(name, ..)| module.get_export(name).is_some());
    for (name, arguments, results) in required.into_iter().chain(present) {
        let export = module.get_export(name);
        require!(
            export.as_ref().and_then(ExternType::func)
                == Some(&signature(arguments, &vec![ValType::I32; results])),
            "it does not export {name} as cosmwasm-std does"
        );
    }
    for export in module.exports() {
        let Some(capability) = export.name().strip_prefix("requires_") else { continue };
        require!(
            CAPABILITIES.contains(&capability),
            "it requires {capability}, which this chain lacks; turn that feature of cosmwasm-std off"
        );
    }
    Ok(())
}

pub(crate) fn signature(arguments: usize, results: &[ValType]) -> FuncType {
    FuncType::new(vec![ValType::I32; arguments], results.iter().copied())
}
