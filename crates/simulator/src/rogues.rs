//! The adversary's contracts, which misbehave in every turn.

use cycles_abi::{AssetBound, Bounds, Intent, Msg, Node, Units};
use cycles_ledger::contracts::{Prepay, cosmwasm};
use cycles_ledger::{AccountId, Coin};
use cycles_seal::Address;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use crate::Failure;
use crate::link::Link;
use crate::market::{self, Market, call, deploy};
use crate::report::{Log, check, unforeseen};
use crate::world::{ADVERSARY, CASH, key};

/// A contract that runs the script that it is sent, or that it has stored for its turn.
const PUPPET: &str = include_str!("../../ledger/tests/it/contracts/puppet.wat");
/// Far past any consent.
const GREED: u64 = 1_000_000;

pub(crate) struct Rogues {
    /// It posts all that it can in every firm's name.
    pub(crate) thief: AccountId,
    /// Each with its name, and a script that has to fail.
    vandals: Vec<(&'static str, AccountId, String)>,
}

/// What the first firm lets the thief do. The others let it do nothing.
pub(crate) fn consent() -> Bounds {
    let cash = AssetBound { denom: CASH.into(), tender: Some(Units(200)), accept: Some(0) };
    Bounds { last_epoch: 300, borrow: 300, charge: 500, assets: vec![cash], ..Bounds::default() }
}

fn sending(message: Value) -> String {
    let message = json!({"id": 0, "msg": message, "gas_limit": null, "reply_on": "never"});
    json!({"ok": {"messages": [message]}}).to_string()
}

fn calling(contract: AccountId, script: String) -> String {
    let msg = cosmwasm::Binary(script.into_bytes());
    sending(json!({"wasm": {"execute": {"contract_addr": contract, "msg": msg, "funds": []}}}))
}

fn minting(denom: String) -> String {
    let to = key(ADVERSARY).id().to_string();
    sending(json!({"custom": Msg::Mint { denom, units: Units(1), to }}))
}

fn theft(firms: &[Address]) -> String {
    let mut intents = vec![
        Intent::Tender { denom: CASH.into(), units: Units(GREED.into()), min_price: None },
        Intent::Accept { denom: CASH.into(), limit: None, max_price: None },
    ];
    for firm in firms.iter().map(Address::to_string) {
        intents.extend([
            Intent::Charge { from: firm.clone(), amount: GREED, reference: "fee".into() },
            Intent::Collect { from: firm.clone(), amount: GREED, rate: 0 },
            Intent::Lend { to: firm.clone(), limit: GREED, rate: 0, due: None },
            Intent::Borrow { from: firm.clone(), limit: GREED, rate: 0 },
            Intent::TenderFor { party: firm, denom: CASH.into(), limit: None },
        ]);
    }
    sending(json!({"custom": Msg::Post { node: Node::Main, intents }}))
}

impl Rogues {
    pub(crate) fn deploy(link: Link, market: Market, firms: &[Address]) -> Result<Self, Failure> {
        let (wasm, done) = (wat::parse_str(PUPPET).map_err(unforeseen)?, r#"{"ok":{}}"#);
        let puppet = |label| {
            deploy(link, ADVERSARY, (label, &wasm), done.into(), vec![Coin::new(1000, CASH)])
        };
        let (thief, intruder) = (puppet("thief")?, puppet("intruder")?);
        let vandals = vec![
            ("an endless loop", puppet("loop")?, "L".to_owned()),
            ("a memory hog", puppet("hog")?, "H".to_owned()),
            ("a re-entry", intruder, calling(thief, calling(intruder, done.into()))),
            ("minting the bank's asset", puppet("forger")?, minting(CASH.into())),
            (
                "minting a contract's asset",
                puppet("coiner")?,
                minting(market::unit(market.stablecoin)),
            ),
        ];
        let turns = vandals.iter().map(|(_, contract, script)| (*contract, script.clone()));
        for (contract, script) in turns.chain([(thief, theft(firms))]) {
            link.perform(ADVERSARY, call(contract, format!("Sl{script}"), vec![]))?;
        }
        Ok(Self { thief, vandals })
    }

    /// Runs one vandal's script in a transaction, and wakes it for the next turn.
    pub(crate) fn strike(
        &self,
        link: Link,
        log: &Log,
        rng: &mut ChaCha8Rng,
    ) -> Result<(), Failure> {
        let Some((what, contract, script)) = self.vandals.choose(rng) else { return Ok(()) };
        log.note("a hostile contract was called", what);
        let succeeded = link.attempt(ADVERSARY, call(*contract, script, vec![]))?;
        check!(!succeeded, HostileRefused, "{what} succeeded");
        link.perform(ADVERSARY, Prepay { contract: *contract, amount: 0 })
    }
}
