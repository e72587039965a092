//! Interchain accounts, as controller and as host.
