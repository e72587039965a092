//! A chain in memory, for testing credit protocols.
