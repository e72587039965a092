//! Sealed requests.
