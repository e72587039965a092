//! Addresses, gas and signatures on a Cosmos SDK chain.

use std::str::FromStr;

use bech32::{Bech32, Hrp};
use ibc_proto::cosmos::auth::v1beta1::{Bech32PrefixRequest, Bech32PrefixResponse};
use ibc_proto::cosmos::base::node::v1beta1::{ConfigRequest, ConfigResponse};
use ibc_proto::cosmos::base::v1beta1::Coin;
use ibc_proto::cosmos::crypto::secp256k1::PubKey;
use ibc_proto::cosmos::tx::signing::v1beta1::SignMode;
use ibc_proto::cosmos::tx::v1beta1::{
    AuthInfo, Fee, ModeInfo, SignDoc, SignerInfo, TxBody, TxRaw, mode_info,
};
use k256::ecdsa::signature::Signer;
use k256::ecdsa::{Signature, SigningKey};
use prost::Message;
use serde::Deserialize;
use serde_json::{Value, json};
use tendermint_proto::serializers::from_str;

use super::Chain;
use super::rpc::LATEST;
use super::send::Account;
use crate::{Any, Error};

/// The most gas for one transaction, whatever the node says that it takes. This bounds its fee.
const MAX_GAS: u64 = 40_000_000;
/// The SDK's decimals have this many places.
const PLACES: usize = 18;
const ONE: u128 = 10u128.pow(PLACES as u32);

/// What a unit of gas costs, written as `0.025uatom`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GasPrice {
    /// In units of 10^-18.
    amount: u128,
    denom: String,
}

impl FromStr for GasPrice {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let read = || {
            let (number, denom) = text.split_at(text.find(|c: char| c.is_ascii_alphabetic())?);
            let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
            let is_usable = whole.starts_with(|c: char| c.is_ascii_digit())
                && fraction.len() <= PLACES
                && denom.chars().all(|c| c.is_ascii_alphanumeric() || "/:._-".contains(c));
            let amount = format!("{whole}{fraction:0<PLACES$}").parse().ok()?;
            is_usable.then(|| Self { amount, denom: denom.into() })
        };
        read().ok_or(Error::GasPrice)
    }
}

impl GasPrice {
    /// Rounded up, as the chain does.
    fn fee(&self, gas: u64) -> Option<u128> {
        let whole = (self.amount / ONE).checked_mul(gas.into())?;
        whole.checked_add((self.amount % ONE * u128::from(gas)).div_ceil(ONE))
    }
}

pub(super) struct Rules {
    /// `None` if the node asks for no fee.
    pub(super) price: Option<GasPrice>,
    max_gas: u64,
}

impl Chain {
    pub(super) fn sdk_address(&self) -> Result<String, Error> {
        let Bech32PrefixResponse { bech32_prefix } =
            self.query("/cosmos.auth.v1beta1.Query/Bech32Prefix", &Bech32PrefixRequest {})?;
        let prefix = Hrp::parse(&bech32_prefix).map_err(|error| self.unfit(error))?;
        bech32::encode::<Bech32>(prefix, self.key.id().as_bytes())
            .map_err(|error| self.unfit(error))
    }

    pub(super) fn sdk_rules(&self) -> Result<Rules, Error> {
        let path = "/cosmos.base.node.v1beta1.Service/Config";
        let prices = match self.query::<ConfigResponse>(path, &ConfigRequest {}) {
            Ok(config) => config.minimum_gas_price,
            // A node need not say. If it then wants a fee, its refusal tells how much.
            Err(Error::Refused { .. }) => String::new(),
            Err(error) => return Err(error),
        };
        // Those of the block that is being made may not be stored yet.
        let height = self.tip()?.0.saturating_sub(1).max(1).to_string();
        let params: Value = self.call("consensus_params", json!({"height": height}))?;
        // A block with no limit has -1.
        let block_gas = params["consensus_params"]["block"]["max_gas"].as_str();
        let block_gas = block_gas.and_then(|gas| gas.parse().ok()).unwrap_or(u64::MAX);
        let price = prices.split(',').next().and_then(|price| price.parse().ok());
        Ok(Rules { price, max_gas: block_gas.min(MAX_GAS) })
    }

    /// Has the node try the messages, and signs them with the gas that they took and a margin.
    pub(super) fn sign_for_sdk(
        &self,
        rules: &Rules,
        account: &Account,
        messages: Vec<Any>,
    ) -> Result<Vec<u8>, Error> {
        let body = TxBody { messages, ..Default::default() }.encode_to_vec();
        let used = self.simulate(&self.envelope(account, &body, Fee::default())?)?;
        // The trial paid no fee, and the state moves on.
        let gas_limit = used.saturating_add(used / 4).saturating_add(50_000);
        if gas_limit > rules.max_gas {
            let log = format!("it needs {gas_limit} gas, and the limit is {}", rules.max_gas);
            let (chain, rejection) = (self.id.clone(), cycles_client::Rejection::new(11, log));
            return Err(Error::Refused { chain, codespace: "sdk".into(), rejection });
        }
        let mut fee = Fee { gas_limit, ..Default::default() };
        if let Some(price) = rules.price.as_ref().filter(|price| price.amount > 0) {
            let amount =
                price.fee(gas_limit).ok_or_else(|| self.unfit("the gas price is absurd"))?;
            fee.amount.push(Coin { denom: price.denom.clone(), amount: amount.to_string() });
        }
        self.envelope(account, &body, fee)
    }

    /// Unlike the gRPC service, this path is served by every node, and keeps a refusal's code.
    fn simulate(&self, transaction: &[u8]) -> Result<u64, Error> {
        #[derive(Deserialize)]
        struct Trial {
            gas_info: Gas,
        }
        #[derive(Deserialize)]
        struct Gas {
            #[serde(with = "from_str")]
            gas_used: u64,
        }
        let answer = self.abci_query(LATEST, "/app/simulate", transaction, false)?;
        let trial = serde_json::from_slice::<Trial>(&answer.value);
        trial.map(|trial| trial.gas_info.gas_used).map_err(|error| self.unfit(error))
    }

    fn envelope(&self, account: &Account, body: &[u8], fee: Fee) -> Result<Vec<u8>, Error> {
        let key = SigningKey::from_slice(&*self.key.expose()).map_err(|error| self.unfit(error))?;
        let public = PubKey { key: key.verifying_key().to_encoded_point(true).as_bytes().to_vec() };
        let direct = mode_info::Single { mode: SignMode::Direct.into() };
        let signer = SignerInfo {
            public_key: Some(crate::pack(&public)),
            mode_info: Some(ModeInfo { sum: Some(mode_info::Sum::Single(direct)) }),
            sequence: account.sequence,
        };
        let auth = AuthInfo { signer_infos: vec![signer], fee: Some(fee), ..Default::default() };
        let document = SignDoc {
            body_bytes: body.to_vec(),
            auth_info_bytes: auth.encode_to_vec(),
            chain_id: self.id.clone(),
            account_number: account.number,
        };
        let signature: Signature = key.sign(&document.encode_to_vec());
        let SignDoc { body_bytes, auth_info_bytes, .. } = document;
        Ok(TxRaw { body_bytes, auth_info_bytes, signatures: vec![signature.to_vec()] }
            .encode_to_vec())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fee_is_exact_and_rounded_up() {
        let fee = |price: &str, gas| price.parse::<GasPrice>().unwrap().fee(gas);
        assert_eq!(fee("0.025uatom", 200_000), Some(5000));
        assert_eq!(fee("0.025000000000000000ibc/27A", 200_001), Some(5001));
        assert_eq!(fee("25000000000aevmos", MAX_GAS), Some(ONE));
        assert_eq!(fee("340282366920938463463x", u64::MAX), None);
    }

    #[test]
    fn a_price_is_a_plain_number_and_an_asset() {
        let wrong =
            ["", "uatom", "0.1", ".1x", "-1x", "+1x", "1.2.3x", "1 x", "1x y", "1é", "1,5x"];
        for text in wrong.into_iter().chain(["0.0000000000000000001x", "999999999999999999999x"]) {
            assert_eq!(text.parse::<GasPrice>(), Err(Error::GasPrice), "{text}");
        }
    }
}
