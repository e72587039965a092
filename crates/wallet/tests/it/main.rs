//! Real wallets against the embedded node and the real enclave.

mod chains;
mod clearing;
mod dishonest_node;
mod enclaves;
mod facilities;
mod folder;
mod invoices;
mod lapsing;
mod money;
mod queries;
mod receipts;
mod retries;
mod sandbox;
mod sharing;
mod standing;
mod support;
