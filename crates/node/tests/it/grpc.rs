//! The queries that relayers make.
