//! The relayer, between real chains.
