//! Deploying and calling contracts, and the interface that all facilities share.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use cycles_abi::facility::{Msg, Position, Query, Standard, Terms};
use cycles_abi::{AssetBound, Bounds};
use cycles_ledger::contracts::{
    Ask, Consent, DEFAULT_FUEL, Execute, FindCode, FindContract, Instantiate, Prepay, Tie, Upload,
    keys,
};
use cycles_ledger::{AccountId, Coin, Effects, Event};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Chain, Firm, Result};

/// What a new contract's purse gets, which pays for any test's turns.
const PURSE: u128 = 10u128.pow(12);

/// A contract on a [`Chain`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Contract {
    /// Its public account.
    pub account: AccountId,
}

impl From<Contract> for AccountId {
    fn from(contract: Contract) -> Self {
        contract.account
    }
}

/// The WebAssembly of the crate with this name in `contracts/`. The first call runs
/// `scripts/build-contracts`, which takes the modules from `$CYCLES_CONTRACTS` if that is set.
pub fn module(name: &str) -> Vec<u8> {
    static FOLDER: OnceLock<PathBuf> = OnceLock::new();
    let folder = FOLDER.get_or_init(|| {
        let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../scripts/build-contracts");
        let built = Command::new(script).stderr(Stdio::inherit()).output();
        let built = built.expect("scripts/build-contracts can be run");
        assert!(built.status.success(), "the contracts did not build");
        String::from_utf8_lossy(&built.stdout).trim_end().into()
    });
    let path = folder.join(name.replace('-', "_")).with_extension("wasm");
    std::fs::read(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

fn json(message: impl Serialize) -> Vec<u8> {
    serde_json::to_vec(&message).expect("the message can be written as JSON")
}

impl Chain {
    /// Uploads code, instantiates it and prepays its turns. The faucet gives the firm the funds.
    pub fn deploy(
        &mut self,
        creator: Firm,
        wasm: &[u8],
        message: impl Serialize,
        funds: &[Coin],
    ) -> Result<Contract> {
        let find = FindCode(cycles_vm::code_hash(wasm));
        if self.read(find).is_none() {
            self.send(creator, Upload { wasm: wasm.to_vec() })?;
        }
        let code = self.read(find).expect("it was uploaded");
        let (label, funds) = (format!("made at {}", self.status().height), funds.to_vec());
        funds.iter().for_each(|coin| self.fund(creator, coin.clone()));
        let (msg, fuel) = (json(message), DEFAULT_FUEL);
        self.send(creator, Instantiate { code, label: label.clone(), msg, funds, fuel })?;
        let made = self.read(FindContract { creator: creator.account, label });
        let account = made.expect("it was instantiated").account;
        self.send(creator, Prepay { contract: account, amount: PURSE })?;
        Ok(Contract { account })
    }

    /// Calls a contract with funds from the firm's public account, and gives the call's events.
    pub fn execute(
        &mut self,
        sender: Firm,
        contract: Contract,
        message: impl Serialize,
        funds: &[Coin],
    ) -> Result<Vec<Event>> {
        let (contract, msg, funds) = (contract.account, json(message), funds.to_vec());
        self.send(sender, Execute { contract, msg, funds, fuel: DEFAULT_FUEL })
    }

    /// Asks a contract.
    pub fn query<T: DeserializeOwned>(
        &self,
        contract: Contract,
        query: impl Serialize,
    ) -> Result<T> {
        let answer = self.ask(Ask { contract: contract.account, msg: json(query) })?;
        Ok(serde_json::from_slice(&answer).unwrap_or_else(|error| {
            panic!("{error}, in the answer {}", String::from_utf8_lossy(&answer))
        }))
    }

    /// Has a firm consent to a contract within these bounds, in place of any earlier ones.
    pub fn consent(&mut self, firm: Firm, contract: Contract, bounds: Bounds) -> Result {
        let binding = self.binding(firm.account);
        let books = self.books(firm);
        books.listen();
        let consent = Consent::new(books.key(), contract.account, bounds, firm.account, &binding);
        self.send(firm, consent.expect("the key is the firm's")).map(drop)
    }

    /// What a facility offers.
    pub fn terms(&self, facility: Contract) -> Terms {
        self.query(facility, Standard::Facility(Query::Terms {})).expect("it is a facility")
    }

    /// How a firm stands with a facility at which it has a position.
    pub fn position(&self, firm: Firm, facility: Contract) -> Position {
        let query = Standard::Facility(Query::Position { party: firm.party.to_string() });
        let position: Option<_> = self.query(facility, query).expect("it is a facility");
        position.expect("the firm has a position there")
    }

    /// The widest bounds of the kinds that a facility says it needs.
    pub fn bounds_for(&self, facility: Contract) -> Bounds {
        let Terms { rate, needs, .. } = self.terms(facility);
        let most = |is_needed| if is_needed { u64::MAX } else { 0 };
        let mut denoms = [&needs.tender[..], &needs.accept].concat();
        denoms.sort();
        denoms.dedup();
        let bound = |denom| AssetBound {
            tender: (!needs.tender.contains(&denom)).then_some(Default::default()),
            accept: (!needs.accept.contains(&denom)).then_some(0),
            denom,
        };
        Bounds {
            last_epoch: u32::MAX,
            borrow: most(needs.borrow),
            max_rate: rate,
            lend: most(needs.lend),
            charge: 0,
            assets: denoms.into_iter().map(bound).collect(),
        }
    }

    /// Has a firm consent to all that a facility needs, and open a position. The faucet gives it
    /// the collateral.
    pub fn open(&mut self, firm: Firm, facility: Contract, collateral: &[Coin]) -> Result {
        self.consent(firm, facility, self.bounds_for(facility))?;
        self.open_consented(firm, facility, collateral)
    }

    fn open_consented(&mut self, firm: Firm, facility: Contract, collateral: &[Coin]) -> Result {
        collateral.iter().for_each(|coin| self.fund(firm, coin.clone()));
        self.call(firm, facility, |party| Msg::Open { party }, collateral)
    }

    /// The same for many firms, to try a contract at scale. See [`consent_many`](Self::consent_many).
    pub fn open_many(&mut self, firms: &[Firm], facility: Contract, collateral: &[Coin]) -> Result {
        self.consent_many(firms, facility);
        firms.iter().try_for_each(|&firm| self.open_consented(firm, facility, collateral))
    }

    /// Has firms consent to all that a facility needs. That is written straight into the state,
    /// which saves a proof for each.
    pub fn consent_many(&mut self, firms: &[Firm], facility: Contract) {
        let (bounds, mut planted) = (self.bounds_for(facility), Effects::default());
        for firm in firms {
            let (key, mut tie) = (keys::tie(facility.account, firm.party), Tie::default());
            tie.consent = Some((firm.account, bounds.clone()));
            planted.writes.insert((key.substore, key.bytes), Some(cycles_proof::encode(&tie)));
        }
        self.store.apply(&planted);
    }

    /// Opens a position on the line that this address has at a facility's outside lender. The firm
    /// has to have consented.
    pub fn link(&mut self, firm: Firm, facility: Contract, owner: &str) -> Result {
        self.call(firm, facility, |party| Msg::Link { party, owner: owner.to_owned() }, &[])
    }

    /// Sets the most that a firm wants to owe a facility. `None` is all that it allows.
    pub fn draw(&mut self, firm: Firm, facility: Contract, limit: Option<u64>) -> Result {
        self.call(firm, facility, |party| Msg::Draw { party, limit }, &[])
    }

    /// Pays a firm's debt to a facility from its public account.
    pub fn repay(&mut self, firm: Firm, facility: Contract, coin: Coin) -> Result {
        self.call(firm, facility, |party| Msg::Repay { party }, &[coin])
    }

    /// Ends a firm's position.
    pub fn close(&mut self, firm: Firm, facility: Contract) -> Result {
        self.call(firm, facility, |party| Msg::Close { party }, &[])
    }

    fn call(
        &mut self,
        firm: Firm,
        facility: Contract,
        message: impl FnOnce(String) -> Msg,
        funds: &[Coin],
    ) -> Result {
        let message = Standard::Facility(message(firm.party.to_string()));
        self.execute(firm, facility, message, funds).map(drop)
    }
}
