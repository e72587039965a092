//! The bridge, against anvil.
