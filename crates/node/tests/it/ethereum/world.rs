//! Both chains with an open bridge, whose four validators and carrier act only when told.

use std::time::Duration;

use alloy_primitives::Address;
use cycles_client::{Http, ask, send};
use cycles_ethereum::{Attester, Carrier, Sender, Transaction};
use cycles_ledger::ethereum::{self, Bridge, Fate, GetBridge, GetOrder, Link, Token, Withdraw};
use cycles_ledger::query::{GetAccount, GetAssets, GetGovernance};
use cycles_ledger::{Coin, Decision, Message, Validator, Vote};
use cycles_node::Embedded;
use serde_json::{Value, json};

use super::anvil::{Anvil, depositCall, units};
use crate::process::{PATIENCE, eventually};
use crate::support::{CHAIN, genesis, key, quiet};

pub(super) const VALIDATORS: [&str; 4] = ["one", "two", "three", "four"];
pub(super) const DENOM: &str = "eth/TEST";
pub(super) const CAP: u64 = 500_000;

pub(super) struct World {
    _engine: Embedded,
    pub(super) anvil: Anvil,
    pub(super) cycles: Http,
    pub(super) attesters: Vec<Attester<Http>>,
    pub(super) carrier: Carrier<Http>,
    pub(super) escrow: Address,
    pub(super) token: Address,
}

pub(super) fn validators(names: &[&str]) -> Vec<Validator> {
    names.iter().map(|name| Validator { account: key(name).id(), power: 1 }).collect()
}

/// The carrier's account on Ethereum.
pub(super) fn sender(anvil: &Anvil) -> Sender {
    Sender::new(anvil.node.clone(), &key("carrier").expose(), 200).unwrap()
}

impl World {
    pub(super) fn start() -> Self {
        let (anvil, mut genesis) = (Anvil::start(), genesis());
        genesis.validators = validators(&VALIDATORS);
        let home = anvil.folder.path().join("cycles");
        let engine = Embedded::start(&home, CHAIN, &genesis, quiet()).unwrap();
        let cycles = Http::new(&engine.url()).unwrap();
        let attester = |name| Attester::new(cycles.clone(), anvil.node.clone(), key(name));
        let attesters = Vec::from(VALIDATORS.map(attester));
        attesters.iter().for_each(|attester| attester.sign().unwrap());

        anvil.fund(sender(&anvil).address());
        let signers = ask(&cycles, &GetBridge).unwrap().wanted.unwrap();
        let mined = sender(&anvil).send(&Transaction::deploy_escrow(CHAIN, &signers)).unwrap();
        let token = anvil.token(mined.contract.unwrap());
        let (escrow, signers) = anvil.node.deployment(mined.hash, CHAIN).unwrap();
        let carrier = Carrier::new(cycles.clone(), key("carrier"), sender(&anvil));
        let address = escrow.address;
        let mut world =
            Self { _engine: engine, anvil, cycles, attesters, carrier, escrow: address, token };
        world.decide(Decision::Ethereum(ethereum::Decision::Connect { escrow, signers }));
        let token = Token { address: token, symbol: "TEST".into(), decimals: 6, cap: CAP.into() };
        world.decide(Decision::Ethereum(ethereum::Decision::List(token)));
        world.bring_in();
        assert!(world.link().is_open());
        world
    }

    /// As after a restart.
    pub(super) fn replace_carrier(&mut self, patience: Duration) {
        let carrier = Carrier::new(self.cycles.clone(), key("carrier"), sender(&self.anvil));
        self.carrier = carrier.outbidding_after(patience);
    }

    pub(super) fn send(&self, name: &str, message: impl Into<Message>) -> Result<u64, String> {
        let sent = send(&self.cycles, &key(name), vec![message.into()], PATIENCE);
        sent.map_err(|error| error.to_string())
    }

    pub(super) fn decide(&self, decision: Decision) {
        let revision = ask(&self.cycles, &GetGovernance).unwrap().revision;
        for name in &VALIDATORS[..3] {
            self.send(name, Vote { revision, decision: decision.clone() }).unwrap();
        }
    }

    pub(super) fn bridge(&self) -> Bridge {
        ask(&self.cycles, &GetBridge).unwrap()
    }

    pub(super) fn link(&self) -> Link {
        self.bridge().link.unwrap()
    }

    pub(super) fn fate(&self, order: u64) -> Fate {
        ask(&self.cycles, &GetOrder(order)).unwrap().unwrap().fate
    }

    /// For Alice. It gives the receipt.
    pub(super) fn deposit(&self, amount: u64) -> Value {
        let (token, recipient) = (self.token, key("alice").id().to_string());
        self.anvil.send(self.escrow, &depositCall { token, amount: units(amount), recipient })
    }

    /// From Alice. It gives the order's id.
    pub(super) fn withdraw(&self, amount: u128, to: Address) -> u64 {
        let id = self.link().next_order;
        let (reference, coin) = (u128::from(id).to_be_bytes(), Coin::new(amount, DENOM));
        self.send("alice", Withdraw { reference, coin, to }).unwrap();
        id
    }

    pub(super) fn alice(&self) -> u128 {
        ask(&self.cycles, &GetAccount(key("alice").id())).unwrap().balance(DENOM)
    }

    /// Three validators attest what is final now, and the carrier proves it.
    pub(super) fn bring_in(&mut self) {
        self.attesters.iter_mut().take(3).for_each(|attester| attester.attest().unwrap());
        self.carrier.bring_in().unwrap();
        let (held, issued) = self.backing();
        assert!(held >= issued, "{held} backs {issued}");
    }

    /// The validators sign, and the carrier's transactions get into blocks.
    pub(super) fn take_out(&mut self) {
        self.attesters.iter().for_each(|attester| attester.sign().unwrap());
        self.carrier.take_out().unwrap();
        eventually("the carrier's transactions", || (self.waiting() == 0).then_some(()));
    }

    /// How many transactions wait for a block.
    pub(super) fn waiting(&self) -> usize {
        let pool = self.anvil.ask("txpool_status", json!([]));
        pool["pending"].as_str().unwrap().parse::<alloy_primitives::U64>().unwrap().to()
    }

    /// Whatever is under way ends, and then the escrow holds exactly what is issued.
    #[track_caller]
    pub(super) fn settle(&mut self) {
        self.take_out();
        self.anvil.finalize();
        self.bring_in();
        let (held, issued) = self.backing();
        assert_eq!(held, issued);
    }

    fn backing(&self) -> (u128, u128) {
        let assets = ask(&self.cycles, &GetAssets).unwrap();
        let issued = assets.iter().find(|known| known.asset.denom == DENOM).unwrap().supply;
        (self.anvil.balance(self.token, self.escrow).into(), issued)
    }
}
