//! The machine, on small contracts in WebAssembly's text form.

mod calls;
mod support;
mod uploads;
