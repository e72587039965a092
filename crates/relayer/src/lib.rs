//! Carries IBC packets between two chains.
