//! The protocols in `contracts/`, built to WebAssembly and run on the real ledger.

mod facilities;
mod liquidation;
mod mutual_credit;
mod outside_lender;
mod overdraft;
mod stablecoin;
mod starter;
mod support;
mod trust_network;
mod virtual_tenders;
