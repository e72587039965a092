//! Liquidity sources: their supplies, and their prices from oracles.

mod action;
pub(crate) mod message;
pub(crate) mod outside;
pub(crate) mod state;

use cycles_model::Decimal;
use cycles_seal::Address;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::error::ensure;
use crate::{AccountId, Rejection, text};

/// The address by which sealed records name an asset.
pub fn asset_address(denom: &str) -> Address {
    Address::keyless(&format!("asset/{denom}"))
}

/// Whether an asset with this name is a contract's.
pub(crate) fn is_contracts(denom: &str) -> bool {
    denom.starts_with("contract/")
}

pub(crate) fn check_denom(denom: &str) -> Result<(), Rejection> {
    let is_allowed = |letter: char| letter.is_ascii_alphanumeric() || "/:._-".contains(letter);
    ensure!(
        (2..=128).contains(&denom.len())
            && denom.starts_with(|first: char| first.is_ascii_alphabetic())
            && denom.chars().all(is_allowed),
        Malformed,
        "{} is not an asset's name: a letter, then 1 to 127 letters, digits or /:._-",
        text::excerpt(denom)
    );
    Ok(())
}

/// An asset, as genesis or the validators' vote defines it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Asset {
    /// Its name: a letter, then 1 to 127 letters, digits or `/:._-`.
    pub denom: String,
    /// The decimal places of its base unit. Once genesis or a vote has set them, they never change.
    pub decimals: u8,
    /// Where its price comes from.
    pub pricing: Pricing,
    /// Who may post intents in its name, and so issue it.
    pub issuer: Option<AccountId>,
}

impl Asset {
    /// The most assets that genesis, votes and contracts define on one chain.
    pub const MAX_COUNT: usize = 256;
    /// The most assets beside those, which arrived by IBC and which no vote has named. They have
    /// no decimals and no price.
    pub const MAX_UNLISTED: usize = 64;

    /// An asset with no issuer.
    pub fn new(denom: &str, decimals: u8, pricing: Pricing) -> Self {
        Self { denom: denom.to_owned(), decimals, pricing, issuer: None }
    }

    /// The same, with this issuer.
    pub fn issued_by(self, issuer: AccountId) -> Self {
        Self { issuer: Some(issuer), ..self }
    }

    /// The address by which sealed records name it.
    pub fn address(&self) -> Address {
        asset_address(&self.denom)
    }

    fn has_oracle(&self, account: AccountId) -> bool {
        matches!(&self.pricing, Pricing::Oracles(oracles) if oracles.contains(&account))
    }
}

/// Where an asset's price comes from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Pricing {
    /// It has none, so it pays no debts.
    None,
    /// It is stated.
    Fixed(Price),
    /// The lower median of these accounts' fresh reports, if more than two thirds have one. So
    /// fewer than a third cannot move it out of the others' range.
    Oracles(Vec<AccountId>),
}

/// What one whole unit is worth in the unit of account. It is written as text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Price(pub Decimal);

impl Serialize for Price {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.0.trimmed(0).to_string())
    }
}

impl<'de> Deserialize<'de> for Price {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map(Self).map_err(de::Error::custom)
    }
}

/// An oracle's latest word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// The oracle.
    pub oracle: AccountId,
    /// The price.
    pub price: Price,
    /// When it held, in Unix seconds.
    pub observed_at: u64,
}

/// An asset as it stands.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AssetState {
    /// Its definition.
    pub asset: Asset,
    /// All its base units, public and shielded.
    #[serde(with = "text")]
    pub supply: u128,
    /// Those in the sealed set.
    #[serde(with = "text")]
    pub shielded: u128,
    /// Its oracles' reports.
    pub reports: Vec<Report>,
}

impl AssetState {
    /// The price that an epoch would use if it froze at `time`. With none, the asset sits it out.
    pub fn price(&self, time: u64, max_age_seconds: u64) -> Option<Price> {
        match &self.asset.pricing {
            Pricing::None => None,
            Pricing::Fixed(price) => Some(*price),
            Pricing::Oracles(oracles) => {
                let is_fresh =
                    |report: &&Report| time.saturating_sub(report.observed_at) <= max_age_seconds;
                let mut fresh: Vec<_> =
                    self.reports.iter().filter(is_fresh).map(|report| report.price).collect();
                fresh.sort_by_key(|price| price.0);
                (3 * fresh.len() > 2 * oracles.len()).then(|| fresh[(fresh.len() - 1) / 2])
            }
        }
    }
}
