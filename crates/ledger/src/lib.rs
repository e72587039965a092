//! The deterministic state machine of a Cycles chain.
