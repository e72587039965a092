//! The four credit protocols, and what firms and the bank do with them.

use cycles_abi::facility::{Position, Query, Standard};
use cycles_client::ask;
use cycles_ledger::contracts::{
    Ask, DEFAULT_FUEL, Execute, FindCode, FindContract, Instantiate, Prepay, Upload,
};
use cycles_ledger::{AccountId, Coin, PostPrice, Price, asset_address};
use cycles_model::{Amount, Decimal};
use cycles_seal::{Address, Terms};
use cycles_wallet::{Error, Wallet};
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::Failure;
use crate::link::Link;
use crate::report::{Log, unforeseen};
use crate::world::{BANK, CASH, GOLD, key};

const SYMBOL: &str = "UNIT";
const PERCENT: u32 = cycles_abi::RATE_PARTS / 100;
/// Enough for any run's turns.
pub(crate) const PURSE: u128 = 1_000_000_000;

#[derive(Clone, Copy)]
pub(crate) struct Market {
    pub(crate) overdraft: AccountId,
    pub(crate) stablecoin: AccountId,
    pub(crate) club: AccountId,
    pub(crate) trust: AccountId,
}

pub(crate) fn deploy(
    link: Link,
    creator: &str,
    (label, wasm): (&str, &[u8]),
    msg: Vec<u8>,
    funds: Vec<Coin>,
) -> Result<AccountId, Failure> {
    link.perform(creator, Upload { wasm: wasm.to_vec() })?;
    let code = ask(&link, &FindCode(cycles_vm::code_hash(wasm))).map_err(unforeseen)?;
    let code = code.ok_or_else(|| unforeseen("uploaded code is gone"))?;
    link.perform(
        creator,
        Instantiate { code, label: label.into(), msg, funds, fuel: DEFAULT_FUEL },
    )?;
    let made = ask(&link, &FindContract { creator: key(creator).id(), label: label.into() });
    let contract =
        made.map_err(unforeseen)?.ok_or_else(|| unforeseen("a contract is gone"))?.account;
    link.perform(creator, Prepay { contract, amount: PURSE }).map(|()| contract)
}

pub(crate) fn call(contract: AccountId, msg: impl ToString, funds: Vec<Coin>) -> Execute {
    Execute { contract, msg: msg.to_string().into_bytes(), funds, fuel: DEFAULT_FUEL }
}

pub(crate) fn query<T: DeserializeOwned>(
    link: Link,
    contract: AccountId,
    msg: Value,
) -> Result<T, Failure> {
    let answer =
        ask(&link, &Ask { contract, msg: msg.to_string().into_bytes() }).map_err(unforeseen)?;
    serde_json::from_slice(&answer).map_err(unforeseen)
}

pub(crate) fn position(
    link: Link,
    contract: AccountId,
    party: Address,
) -> Result<Position, Failure> {
    let question = Standard::Facility(Query::Position { party: party.to_string() });
    query::<Option<_>>(link, contract, json!(question)).map(Option::unwrap_or_default)
}

/// The asset that a contract issues.
pub(crate) fn unit(issuer: AccountId) -> String {
    cycles_abi::denom(&issuer.to_string(), SYMBOL)
}

pub(crate) fn quote_gold(link: Link, cents: i128) -> Result<(), Failure> {
    let price = Price(Decimal::new(cents, 2).map_err(unforeseen)?);
    link.perform(BANK, PostPrice { denom: GOLD.to_owned(), price, observed_at: link.chain()?.time })
}

impl Market {
    /// The bank deploys all four, funds the overdraft and admits the firms to the club.
    pub(crate) fn open(link: Link, firms: &[Address]) -> Result<Self, Failure> {
        quote_gold(link, 350)?;
        let parameters = link.chain()?.parameters;
        let fee = vec![Coin::new(parameters.contracts.asset_price.into(), &parameters.fees.denom)];
        let gold = json!({"denom": GOLD, "loan_to_value": 50 * PERCENT, "liquidation": 80 * PERCENT, "bonus": 10 * PERCENT});
        let deploy = |name, mut terms: Value, funds| {
            terms["name"] = json!(name);
            deploy(
                link,
                BANK,
                (name, &cycles_harness::module(name)),
                terms.to_string().into(),
                funds,
            )
        };
        let market = Self {
            overdraft: deploy(
                "overdraft",
                json!({"denom": CASH, "rate": 90 * PERCENT, "collateral": gold}),
                vec![],
            )?,
            stablecoin: deploy(
                "stablecoin",
                json!({"symbol": SYMBOL, "collateral": gold}),
                fee.clone(),
            )?,
            club: deploy("mutual-credit", json!({"unit": {"issue": {"symbol": SYMBOL}}}), fee)?,
            trust: deploy("trust-network", json!({}), vec![])?,
        };
        link.perform(
            BANK,
            call(market.overdraft, json!({"deposit": {}}), vec![Coin::new(20_000, CASH)]),
        )?;
        for firm in firms {
            let admit = json!({"admit": {"party": firm.to_string(), "limit": 700}});
            link.perform(BANK, call(market.club, admit, vec![]))?;
        }
        Ok(market)
    }

    pub(crate) const fn facilities(self) -> [AccountId; 4] {
        [self.overdraft, self.stablecoin, self.club, self.trust]
    }

    pub(crate) const fn issuers(self) -> [AccountId; 2] {
        [self.stablecoin, self.club]
    }

    /// Opens a facility, on the bounds that it asks for.
    pub(crate) fn enter(
        link: Link,
        wallet: &mut Wallet,
        id: &str,
        contract: AccountId,
    ) -> Result<(), Error> {
        wallet.sync(&link)?;
        let facility = wallet.facility(&link, contract)?;
        let bounds = facility.bounds(Amount::from(4000), wallet.last_epoch()?);
        let pledge = facility.terms.collateral.map(|it| Coin::new(4_000_000, &it.denom));
        wallet.open_facility(&link, id, contract, &bounds, pledge.as_slice()).map(drop)
    }

    /// The offers with which a firm takes the stablecoin and spends it.
    pub(crate) fn offers(self) -> [Terms; 2] {
        let asset = asset_address(&unit(self.stablecoin));
        [
            Terms::Accept { asset, limit: None, max_price: None },
            Terms::Tender { asset, limit: None, min_price: None },
        ]
    }

    /// Asks a friend for a line, or gives one to a friend that has asked.
    pub(crate) fn befriend(
        self,
        link: Link,
        wallet: &mut Wallet,
        id: &str,
        friend: Address,
        limit: Option<u32>,
    ) -> Result<(), Error> {
        let (party, friend) = (wallet.address().to_string(), friend.to_string());
        let message = match limit {
            Some(limit) => json!({"trust": {"party": party, "borrower": friend, "limit": limit}}),
            None => json!({"ask": {"party": party, "lender": friend}}),
        };
        wallet.execute(&link, id, self.trust, &message, &[]).map(drop)
    }

    /// A firm does one thing with one facility.
    pub(crate) fn deal(
        self,
        link: Link,
        wallet: &mut Wallet,
        id: &str,
        rng: &mut ChaCha8Rng,
    ) -> Result<(), Error> {
        let contract = self.facilities()[rng.random_range(0..4)];
        let steps = rng.random_range(1..1500u32);
        match rng.random_range(0..8) {
            0..3 => Self::enter(link, wallet, id, contract),
            3 => wallet.draw_facility(&link, contract, Some(steps.into())).map(drop),
            4 | 5 => {
                let payment = Coin::new(steps.into(), CASH);
                wallet.repay_facility(&link, id, self.overdraft, payment).map(drop)
            }
            6 => wallet.close_facility(&link, contract).map(drop),
            _ => wallet.revoke_consent(&link, contract).map(drop),
        }
    }

    /// The bank pays off each overdraft that its collateral no longer covers.
    pub(crate) fn liquidate(self, link: Link, log: &Log, firms: &[Address]) -> Result<(), Failure> {
        for &firm in firms {
            if position(link, self.overdraft, firm)?.liquidatable {
                let order = json!({"liquidate": {"party": firm.to_string()}});
                let paid =
                    link.attempt(BANK, call(self.overdraft, order, vec![Coin::new(9000, CASH)]))?;
                log.count("an overdraft was liquidated", paid.into());
            }
        }
        Ok(())
    }
}
