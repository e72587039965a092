//! What a wallet knows of its network, and how it makes sure of that.

use std::collections::BTreeMap;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use cycles_client::{Node, Trust, Verified, ask};
use cycles_ledger::keys;
use cycles_ledger::query::{GetAssets, GetStatus};
use cycles_ledger::{AssetState, Status, asset_address};
use cycles_model::{Amount, Asset, Date, Decimal, PartyId, Units};
use cycles_seal::Address;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::chains::chain_names;
use crate::signed::Signed;

const OLD: Duration = Duration::from_secs(10 * 60);
const TOO_OLD: Duration = Duration::from_secs(60 * 60);

/// Where a wallet finds its network, and whose signatures it believes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Connection {
    /// A node's address. The wallet only keeps it for its caller.
    pub url: String,
    /// The chain and its validators.
    pub trust: Trust,
}

/// The network at one moment.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Network {
    /// Its rules, its epochs and the head of its history.
    pub status: Status,
    /// Its assets.
    pub assets: Vec<AssetState>,
    /// By channel, for those that an approved asset comes by.
    pub(crate) chain_names: BTreeMap<u64, String>,
}

/// How old a state is. A node can pass off any state that was ever signed as the latest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Freshness {
    /// Ten minutes at most.
    Fresh,
    /// An hour at most, so later events may be missing.
    Old,
    /// Nothing is sealed on it, since its enclave's key may have leaked.
    TooOld,
}

/// An asset's name and scale.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Token {
    /// Its name on the chain.
    pub denom: String,
    /// The decimal places of its base unit.
    pub decimals: u8,
}

impl Network {
    /// Asks a node. With `trust`, all that decides what is sealed, to whom and at what fee is
    /// taken from a state that the validators signed: a node that could name the enclave's key
    /// could read the intents. The status then has that state's time, which shows how old it is.
    pub fn fetch(
        node: &(impl Node + ?Sized),
        trust: Option<&Trust>,
        patience: Duration,
    ) -> Result<Self, Error> {
        let (mut status, mut assets) = (ask(node, &GetStatus)?, ask(node, &GetAssets)?);
        let chain_names = chain_names(node, &assets)?;
        let Some(trust) = trust else { return Ok(Self { status, assets, chain_names }) };
        if status.chain.id != trust.chain {
            return Err(Error::OtherNetwork { ours: trust.chain.clone(), theirs: status.chain.id });
        }
        // The state before the last block is signed already, and often nothing has changed since.
        let signed = Signed::at(node, trust, status.height.saturating_sub(1), patience);
        let is_current = signed.as_ref().is_ok_and(|signed| {
            let has = |asset: &AssetState| {
                signed.get(&keys::asset(&asset.asset.denom)).is_ok_and(|signed| signed == *asset)
            };
            assets.iter().all(has)
                && signed.get(&keys::history()).is_ok_and(|head| head == status.history)
                && signed.get(&keys::epochs()).is_ok_and(|epochs| epochs == status.epochs)
                && signed.get(&keys::parameters()).is_ok_and(|rules| rules == status.parameters)
        });
        let signed =
            if is_current { signed? } else { Signed::at(node, trust, status.height, patience)? };
        let Verified { height, time_seconds, .. } = signed.header()?;
        status.height = status.height.min(height);
        status.time = time_seconds.try_into().unwrap_or_default();
        status.chain = signed.get(&keys::chain())?;
        status.parameters = signed.get(&keys::parameters())?;
        status.epochs = signed.get(&keys::epochs())?;
        status.history = signed.get(&keys::history())?;
        if !is_current {
            for asset in &mut assets {
                *asset = signed.get(&keys::asset(&asset.asset.denom))?;
            }
        }
        Ok(Self { status, assets, chain_names })
    }

    /// How old it is by now.
    pub fn freshness(&self, now: SystemTime) -> Freshness {
        let now = now.duration_since(UNIX_EPOCH).unwrap_or_default();
        match now.saturating_sub(Duration::from_secs(self.status.time)) {
            age if age > TOO_OLD => Freshness::TooOld,
            age if age > OLD => Freshness::Old,
            _ => Freshness::Fresh,
        }
    }

    /// Whether the chain admits enclaves that no hardware vouches for. Whoever runs one can read
    /// every intent, so tell the user.
    pub fn is_simulated(&self) -> bool {
        !self.status.enclave_is_attested()
    }

    /// The day of its block, in UTC.
    pub fn today(&self) -> Option<Date> {
        Date::from_unix_days((self.status.time / 86_400) as i64)
    }

    /// The name of the unit of account.
    pub fn unit(&self) -> &str {
        &self.status.chain.unit
    }

    /// A sum in the unit of account, counted in steps.
    pub fn amount(&self, amount: Decimal) -> Result<Amount, Error> {
        let step = self.status.chain.step();
        let wrong = || Error::Amount { amount, unit: self.unit().into(), places: step.places() };
        step.amount(amount).map_err(|_| wrong())
    }

    /// Steps as a sum in the unit of account.
    pub fn money(&self, steps: u128) -> Result<Decimal, Error> {
        scaled(steps, self.status.chain.step().places())
    }

    /// The asset with this name. Case counts only where two differ in nothing else. One from
    /// another chain also goes by what [people call it](Self::asset_name), or by its symbol alone.
    pub fn token(&self, name: &str) -> Result<Token, Error> {
        let alike = || self.tokens().filter(|token| token.denom.eq_ignore_ascii_case(name));
        let exact = alike().find(|token| token.denom == name);
        let arrival = || {
            let denom = self.arrival_called(name).filter(|_| alike().next().is_none())?;
            self.tokens().find(|token| token.denom == denom)
        };
        let only = || alike().next().filter(|_| alike().count() == 1);
        exact.or_else(only).or_else(arrival).ok_or_else(|| {
            let known = self.tokens().map(|token| token.denom).collect::<Vec<_>>().join(", ");
            Error::NoAsset { name: name.to_owned(), known }
        })
    }

    /// The asset that records name by this address.
    pub fn token_at(&self, address: Address) -> Option<Token> {
        self.tokens().find(|token| token.address() == address)
    }

    /// Every asset.
    pub fn tokens(&self) -> impl Iterator<Item = Token> {
        self.assets.iter().map(|state| Token::new(&state.asset.denom, state.asset.decimals))
    }

    /// What one whole unit of an asset would be worth if the epoch froze now.
    pub fn price(&self, denom: &str) -> Option<Decimal> {
        let state = self.assets.iter().find(|state| state.asset.denom == denom)?;
        Some(state.price(self.status.time, self.status.parameters.max_price_age_seconds)?.0)
    }

    /// The fewest units that are worth an amount now. `None` with no price, or if they overflow.
    pub fn units_worth(&self, token: &Token, amount: Amount) -> Option<Units> {
        let (price, step) = (self.price(&token.denom)?, self.status.chain.step());
        let asset = Asset::new(PartyId(0), price, token.decimals, step).ok()?;
        let (Units(units), steps) = asset.units_per_steps();
        let (amount, steps) = (u128::from(amount.steps()), u128::from(steps));
        let whole = amount.checked_mul(units / steps)?;
        whole.checked_add((amount * (units % steps)).div_ceil(steps)).map(Units)
    }
}

impl Token {
    pub(crate) fn new(denom: &str, decimals: u8) -> Self {
        Self { denom: denom.to_owned(), decimals }
    }

    /// The address by which records name it.
    pub fn address(&self) -> Address {
        asset_address(&self.denom)
    }

    /// A quantity, counted in base units.
    pub fn units(&self, amount: Decimal) -> Result<Units, Error> {
        let units = amount.with_places(self.decimals).and_then(|it| it.digits().try_into().ok());
        let wrong = || Error::Amount { amount, unit: self.denom.clone(), places: self.decimals };
        units.map(Units).ok_or_else(wrong)
    }

    /// Base units as a quantity, with no trailing zeros.
    pub fn quantity(&self, units: u128) -> Result<Decimal, Error> {
        Ok(scaled(units, self.decimals)?.trimmed(0))
    }

    pub(crate) fn show(&self, units: u128) -> Result<String, Error> {
        Ok(format!("{} {}", self.quantity(units)?, self.denom))
    }
}

pub(crate) fn scaled(digits: u128, places: u8) -> Result<Decimal, Error> {
    let decimal = i128::try_from(digits).ok().and_then(|digits| Decimal::new(digits, places).ok());
    decimal.ok_or(Error::Overflow)
}
