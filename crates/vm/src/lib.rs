//! Runs CosmWasm contracts on wasmi, within limits of fuel and memory.
