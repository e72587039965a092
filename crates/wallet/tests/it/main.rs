//! Real wallets against the embedded node and the real enclave.

mod clearing;
mod dishonest_node;
mod folder;
mod invoices;
mod money;
mod receipts;
mod retries;
mod support;
