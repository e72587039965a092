//! A chain whose clock a test can move.

use std::time::{Duration, UNIX_EPOCH};

use cycles_client::{Node, ask, send};
use cycles_enclave::{Enclave, Step};
use cycles_ledger::query::GetStatus;
use cycles_ledger::{Close, Epochs, Genesis, Message};
use cycles_sandbox::Sandbox;
use cycles_wallet::{Connection, Wallet};

use crate::support::{admin, genesis};

pub(crate) struct Timed {
    pub(crate) node: Sandbox,
    enclave: Enclave,
}

impl Timed {
    pub(crate) fn with(adjust: impl FnOnce(&mut Genesis)) -> Self {
        let mut genesis = genesis();
        adjust(&mut genesis);
        let node = Sandbox::new("test-1", &genesis).unwrap();
        (0..2).for_each(|_| node.make_block());
        let mut chain = Self { enclave: Enclave::simulated(node.trust(), admin()), node };
        chain.run_enclave_until(|epochs| epochs.enclave.is_some());
        chain
    }

    /// Up to four funded firms. A second call restores the same ones.
    pub(crate) fn firms<const N: usize>(&self) -> [Wallet; N] {
        std::array::from_fn(|number| {
            let mut wallet = Wallet::from_seed(&[number as u8; 64]);
            wallet.set_clock(|| UNIX_EPOCH);
            let connection = Connection { url: "test".into(), trust: self.node.trust() };
            wallet.connect(&self.node, connection).unwrap();
            wallet
        })
    }

    pub(crate) fn epochs(&self) -> Epochs {
        ask(&self.node, &GetStatus).unwrap().epochs
    }

    pub(crate) fn send(&self, message: impl Into<Message>) {
        send(&self.node, &admin(), vec![message.into()], Duration::from_secs(120)).unwrap();
    }

    pub(crate) fn run_enclave_until(&mut self, done: impl Fn(&Epochs) -> bool) {
        for _ in 0..1000 {
            if done(&self.epochs()) {
                return;
            }
            if let Step::Idle | Step::Waiting = self.enclave.step(&self.node).unwrap() {
                self.node.pause(Duration::from_millis(20));
            }
        }
        panic!("the enclave never got there");
    }

    /// Settles the open epoch after so many seconds, and syncs these wallets.
    pub(crate) fn settle<'a>(
        &mut self,
        seconds: u64,
        wallets: impl IntoIterator<Item = &'a mut Wallet>,
    ) {
        let epoch = self.epochs().open;
        self.node.pass(seconds);
        self.send(Close { epoch });
        self.run_enclave_until(|epochs| epochs.last_settled == Some(epoch));
        self.node.make_block();
        wallets.into_iter().for_each(|wallet| _ = wallet.sync(&self.node).unwrap());
    }

    /// A new enclave, which finds the last one silent and resets the keys.
    pub(crate) fn lose_keys(&mut self) {
        let old = self.epochs().enclave;
        self.enclave = Enclave::simulated(self.node.trust(), admin());
        for _ in 0..100 {
            self.node.pass(1);
            self.node.make_block();
            self.enclave.step(&self.node).unwrap();
            if self.epochs().enclave != old {
                return;
            }
        }
        panic!("the keys were never reset");
    }
}
