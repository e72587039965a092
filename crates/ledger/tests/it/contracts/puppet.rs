//! A contract that does as it is told, and what the tests do with it.

use cycles_abi::{Bounds, Intent, Msg, Node, Outcome, Results, Sudo};
use cycles_ledger::contracts::{
    self, Consent, Contract, DEFAULT_FUEL, Execute, FindContract, GetContract, GetTie, Instantiate,
    Tie, Upload, keys,
};
use cycles_ledger::query::GetAccount;
use cycles_ledger::{AccountId, Close, Code, Coin, Event, Message, Store, Transfer};
use cycles_proof::ShardSize;
use cycles_seal::{Address, Live, Outputs, Record};
use serde_json::{Value, json};

use crate::firm::Firm;
use crate::testnet::{CASH, Testnet, id};

pub(super) const DONE: &str = r#"{"ok":{}}"#;
/// Ten percent.
pub(super) const RATE: u32 = 10_000_000;

pub(super) fn wasm() -> Vec<u8> {
    wat::parse_str(include_str!("puppet.wat")).unwrap()
}

pub(super) fn submessage(msg: Value, reply_on: &str) -> Value {
    json!({"id": 7, "msg": msg, "gas_limit": null, "reply_on": reply_on})
}

/// The script that returns these submessages.
pub(super) fn respond(messages: impl IntoIterator<Item = Value>) -> String {
    json!({"ok": {"messages": messages.into_iter().collect::<Vec<_>>()}}).to_string()
}

/// The script that sends these messages.
pub(super) fn sending(messages: impl IntoIterator<Item = Value>) -> String {
    respond(messages.into_iter().map(|msg| submessage(msg, "never")))
}

pub(super) fn custom(msg: Msg) -> Value {
    json!({ "custom": msg })
}

pub(super) fn post(node: Node, intents: impl Into<Vec<Intent>>) -> Value {
    custom(Msg::Post { node, intents: intents.into() })
}

pub(super) fn more(cursor: char) -> Value {
    custom(Msg::More { cursor: cursor.into() })
}

pub(super) fn lend(to: &Firm, limit: u64) -> Intent {
    Intent::Lend { to: to.address().to_string(), limit, rate: RATE, due: None }
}

pub(super) fn collect(from: &Firm, amount: u64) -> Intent {
    Intent::Collect { from: from.address().to_string(), amount, rate: RATE }
}

pub(super) fn tender_cash(units: u128) -> Intent {
    Intent::Tender { denom: CASH.into(), units: cycles_abi::Units(units), min_price: None }
}

pub(super) fn accept_cash() -> Intent {
    Intent::Accept { denom: CASH.into(), limit: None, max_price: None }
}

pub(super) fn borrowing(steps: u64) -> Bounds {
    Bounds { last_epoch: 100, borrow: steps, max_rate: RATE, ..Bounds::default() }
}

/// The values under one key in the events of one kind.
pub(super) fn values(events: &[Event], kind: &str, key: &str) -> Vec<String> {
    let attributes = events.iter().filter(|it| it.kind == kind).flat_map(|it| &it.attributes);
    attributes.filter(|(name, _)| name == key).map(|(_, value)| value.clone()).collect()
}

#[derive(Clone, Copy)]
pub(super) struct Puppet(pub(super) AccountId);

impl Puppet {
    pub(super) fn new(net: &mut Testnet, label: &str) -> Self {
        let (msg, funds) = (DONE.into(), Vec::new());
        let make = Instantiate { code: 1, label: label.into(), msg, funds, fuel: 5_000_000 };
        let tx = net.transaction("admin", vec![Upload { wasm: wasm() }.into(), make.into()]);
        net.deliver(tx.sign(net.chain, &crate::testnet::key("admin"))).unwrap();
        Self(net.ask(FindContract { creator: id("admin"), label: label.into() }).unwrap().account)
    }

    /// One with this much cash.
    pub(super) fn funded(net: &mut Testnet, label: &str, cash: u128) -> Self {
        let puppet = Self::new(net, label);
        let coins = vec![Coin::new(cash, CASH)];
        net.send("admin", Transfer { from: id("admin"), to: puppet.0, coins }).unwrap();
        puppet
    }

    pub(super) fn party(self) -> Address {
        contracts::party(self.0, &Node::Main)
    }

    pub(super) fn call(self, script: &str, fuel: u64) -> Execute {
        Execute { contract: self.0, msg: script.into(), funds: Vec::new(), fuel }
    }

    pub(super) fn run(self, net: &mut Testnet, script: &str) -> Result<(), Code> {
        let fuel = DEFAULT_FUEL.min(net.status().parameters.contracts.call_fuel);
        net.send("admin", self.call(script, fuel))
    }

    /// The message by which a contract has this one run a script.
    pub(super) fn called(self, script: &str) -> Value {
        let msg = contracts::cosmwasm::Binary(script.into());
        json!({"wasm": {"execute": {"contract_addr": self.0, "msg": msg, "funds": []}}})
    }

    pub(super) fn store(self, net: &mut Testnet, key: char, script: &str) {
        self.run(net, &format!("S{key}{script}")).unwrap();
    }

    pub(super) fn on_turn(self, net: &mut Testnet, messages: impl IntoIterator<Item = Value>) {
        self.store(net, 'l', &sending(messages));
    }

    pub(super) fn posts(self, net: &mut Testnet, intents: impl Into<Vec<Intent>>) {
        self.on_turn(net, [post(Node::Main, intents)]);
    }

    pub(super) fn value(self, net: &Testnet, own_key: &[u8]) -> Option<Vec<u8>> {
        let key = keys::value(self.0, own_key);
        Some(key.decode(&net.store.get(key.substore, &key.bytes).unwrap()?).unwrap().0)
    }

    pub(super) fn log(self, net: &Testnet) -> Vec<Value> {
        let entries = (0u32..).map_while(|number| self.value(net, &number.to_le_bytes()));
        entries.map(|entry| serde_json::from_slice(&entry).unwrap()).collect()
    }

    /// What the chain answers it: the value, or the error.
    pub(super) fn asks(self, net: &mut Testnet, request: Value) -> Result<Value, Value> {
        self.run(net, &format!("Q{request}")).unwrap();
        let answer = self.log(net).pop().unwrap();
        let bytes =
            serde_json::from_value::<contracts::cosmwasm::Binary>(answer["ok"]["ok"].clone());
        bytes.map(|bytes| serde_json::from_slice(&bytes.0).unwrap()).map_err(|_| answer)
    }

    pub(super) fn results(self, net: &Testnet, epoch: u32) -> Vec<Results> {
        let calls = self.log(net).into_iter().filter_map(|it| serde_json::from_value(it).ok());
        let results = calls.filter_map(|call| match call {
            Sudo::Results(results) => Some(results),
            _ => None,
        });
        results.filter(|results| results.epoch == epoch).collect()
    }

    /// It has to have been told exactly these, in any order, with one last page.
    #[track_caller]
    pub(super) fn assert_told(self, net: &Testnet, epoch: u32, expected: &[Outcome]) {
        let pages = self.results(net, epoch);
        assert_eq!(pages.iter().position(|page| page.last), Some(pages.len() - 1));
        let told = pages.iter().flat_map(|page| &page.notices).map(|notice| &notice.outcome);
        let sorted = |mut lines: Vec<String>| {
            lines.sort();
            lines
        };
        assert_eq!(
            sorted(told.map(|it| format!("{it:?}")).collect()),
            sorted(expected.iter().map(|it| format!("{it:?}")).collect())
        );
    }

    pub(super) fn info(self, net: &Testnet) -> Contract {
        net.ask(GetContract(self.0)).unwrap()
    }

    pub(super) fn balance(self, net: &Testnet, denom: &str) -> u128 {
        net.ask(GetAccount(self.0)).balance(denom)
    }

    pub(super) fn tie(self, net: &Testnet, firm: &Firm) -> Tie {
        net.ask(GetTie { contract: self.0, party: firm.address() }).unwrap_or_default()
    }

    pub(super) fn consent_of(self, net: &Testnet, firm: &Firm, bounds: Bounds) -> Consent {
        Consent::new(&firm.key, self.0, bounds, id(firm.name), &net.binding(firm.name)).unwrap()
    }

    pub(super) fn consent(self, net: &mut Testnet, firm: &Firm, bounds: Bounds) {
        net.send(firm.name, self.consent_of(net, firm, bounds)).unwrap();
    }
}

impl Testnet {
    /// Closes the open epoch, and gives the events of the blocks up to its freeze.
    pub(super) fn take_turns(&mut self) -> Vec<Event> {
        let close = self.sign("admin", Close { epoch: self.status().epochs.open });
        let mut events = self.block(&[close]).events;
        for _ in 0..200 {
            if self.frozen_epoch().is_some() {
                return events;
            }
            events.extend(self.wait(0).events);
        }
        panic!("the epoch does not freeze");
    }

    /// Makes blocks until contracts have no more work, and gives their events.
    pub(super) fn come_to_rest(&mut self) -> Vec<Event> {
        let mut events = Vec::new();
        for _ in 0..200 {
            let more = self.wait(0).events;
            let is_busy = more.iter().any(|event| event.kind == "contracts");
            events.extend(more);
            if !is_busy {
                return events;
            }
        }
        panic!("the contracts' work does not end");
    }

    pub(super) fn lapse(&mut self) -> Vec<Event> {
        let mut events = self.wait(self.status().parameters.deadline_seconds).events;
        events.extend(self.come_to_rest());
        events
    }

    /// The frozen records that are in clear and in this name.
    pub(super) fn posted_for(&self, owner: Address) -> Vec<Record> {
        let records = self.frozen_records().into_iter().filter_map(|live| live.read_clear());
        records.map(|(record, _)| record).filter(|record| record.head().owner == owner).collect()
    }

    /// The result of an enclave that first does as it likes with the frozen records' envelopes.
    pub(super) fn corrupt_result(&self, tamper: impl Fn(Live) -> Live) -> (Vec<Message>, Outputs) {
        let status = self.status();
        let frozen = status.epochs.frozen.unwrap();
        let statement = frozen.statement(&status.chain).unwrap();
        let records: Vec<_> = self.frozen_records().into_iter().map(tamper).collect();
        let opened = cycles_proof::Opened::new(&statement, &records, &[&self.enclave]);
        let solve = |graph: &_| cycles_solver::solve(graph, &frozen.objective()).map(|it| it.flow);
        let plan = opened.settle(self.enclave.public(), ShardSize::LARGEST, solve).unwrap();
        let proven = plan.prove().unwrap();
        (Message::of_result(frozen.epoch, &proven).collect(), proven.outputs)
    }

    pub(super) fn settle_by(&mut self, messages: Vec<Message>) {
        let txs = self.sign_each("admin", messages);
        assert_eq!(self.verdicts(&txs), vec![Ok(()); txs.len()]);
    }
}
