//! Deploying the escrow, and checking that someone else deployed the same.

use alloy_primitives::{Address, B256, Bytes, hex};
use alloy_sol_types::SolValue;
use cycles_ledger::ethereum::{Escrow, Signers, abi};
use serde::Deserialize;
use serde_json::json;

use crate::rpc::At;
use crate::{Error, Ethereum, Transaction};

/// Reads a file of `ethereum/compiled`.
pub(crate) fn code(compiled: &str) -> Vec<u8> {
    hex::decode(compiled.trim()).expect("the compiler writes hex")
}

fn escrow_code() -> Vec<u8> {
    code(include_str!("../../../ethereum/compiled/Escrow.hex"))
}

impl Transaction {
    /// Deploys an escrow for the Cycles chain with this id.
    pub fn deploy_escrow(chain: &str, signers: &Signers) -> Self {
        let arguments = (chain.to_owned(), signers.to_abi()).abi_encode_params();
        Self { to: None, data: [escrow_code(), arguments].concat().into() }
    }
}

#[derive(Deserialize)]
struct Sent {
    input: Bytes,
}

impl Ethereum {
    /// The escrow that a final transaction deployed for this chain, and its signers.
    ///
    /// The whole input is compared. The code at the address would not do: another constructor can
    /// leave the same code, and storage that owes its author everything.
    pub fn deployment(&self, transaction: B256, chain: &str) -> Result<(Escrow, Signers), Error> {
        let unfit = |reason| Error::Deployment { transaction, reason };
        let mined = self.mined(transaction)?.ok_or(unfit("it is in no block of this node's"))?;
        let address = mined.contract.ok_or(unfit("it deployed no contract"))?;
        let Sent { input } = self.request("eth_getTransactionByHash", json!([transaction]))?;

        let arguments = input.strip_prefix(&escrow_code()[..]);
        let arguments =
            arguments.and_then(|it| <(String, abi::Signers)>::abi_decode_params(it).ok());
        let (_, abi::Signers { accounts, powers, quorum }) =
            arguments.ok_or(unfit("its code is not this program's escrow"))?;
        let signers = Signers { accounts, powers, quorum };
        if input != Transaction::deploy_escrow(chain, &signers).data {
            return Err(unfit("its escrow is for another Cycles chain"));
        }
        if self.header(At::Finalized)?.number.to::<u64>() < mined.block {
            return Err(unfit("it is not final yet. Try again in a quarter of an hour"));
        }
        Ok((Escrow { chain_id: self.chain_id()?, address, first_block: mined.block }, signers))
    }

    pub(crate) fn has_code(&self, address: Address) -> Result<bool, Error> {
        Ok(!self.request::<Bytes>("eth_getCode", json!([address, At::Latest.json()]))?.is_empty())
    }
}
