//! What a contract and the ledger say to each other.
