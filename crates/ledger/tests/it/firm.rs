//! The least that a wallet does: seal, prove and send.

use cycles_ledger::query::Locate;
use cycles_ledger::{Alter, Code, Standing, Submit, TxBinding, asset_address};
use cycles_model::{Amount, Units};
use cycles_proof::{prove_batch, prove_change};
use cycles_seal::{Address, Batch, Change, Draft, Openings, Record, Sealing, SpendingKey, Terms};

use crate::testnet::{CASH, Testnet};

pub(crate) struct Firm {
    /// That of its public account.
    pub(crate) name: &'static str,
    pub(crate) key: SpendingKey,
}

pub(crate) fn firms() -> [Firm; 2] {
    ["alice", "bob"].map(|name| Firm { name, key: SpendingKey::from_seed(name.as_bytes(), 0) })
}

pub(crate) fn debt(creditor: &Firm, steps: u32) -> Draft {
    Draft::new(Terms::Obligation {
        creditor: creditor.address(),
        amount: Amount::from(steps),
        due: None,
    })
}

pub(crate) fn standing(net: &Testnet, record: &Record) -> Option<Standing> {
    net.ask(Locate(record.commitment())).map(|location| location.standing)
}

impl Firm {
    pub(crate) fn address(&self) -> Address {
        self.key.address()
    }

    pub(crate) fn prove(
        &self,
        sealed: (Batch, Openings),
        sealing: &Sealing,
        tx: &TxBinding,
    ) -> Submit {
        let (batch, openings) = sealed;
        let proof = prove_batch(&self.key, &batch, &openings, &tx.binding()).unwrap();
        Submit { batch, enclave: sealing.enclave, proof }
    }

    /// A batch for its next transaction.
    pub(crate) fn seal(&self, net: &Testnet, drafts: &[Draft], sealing: &Sealing) -> Submit {
        self.prove(
            Batch::seal(&self.key, drafts, sealing).unwrap(),
            sealing,
            &net.binding(self.name),
        )
    }

    pub(crate) fn send(&self, net: &mut Testnet, submit: Submit) -> Result<Vec<Record>, Code> {
        let records = submit.batch.read(self.key.viewing());
        net.send(self.name, submit).map(|()| records)
    }

    pub(crate) fn submit(&self, net: &mut Testnet, drafts: &[Draft]) -> Result<Vec<Record>, Code> {
        self.send(net, self.seal(net, drafts, &net.status().sealing(10).unwrap()))
    }

    pub(crate) fn deposit(
        &self,
        net: &mut Testnet,
        denom: &str,
        units: u128,
    ) -> Result<Record, Code> {
        let status = net.status();
        let sealing = status.sealing(10).unwrap();
        let sealed =
            Batch::deposit(&self.key, asset_address(denom), Units(units), &sealing).unwrap();
        let submit = self.prove(sealed, &sealing, &net.binding(self.name));
        self.send(net, submit).map(|mut records| records.remove(0))
    }

    /// A change for its next transaction, of a record that is in the set.
    pub(crate) fn alter(&self, net: &Testnet, record: &Record, change: Change) -> Alter {
        let tx = net.binding(self.name);
        Alter {
            proof: prove_change(&self.key, &change, record, &tx.binding()).unwrap(),
            place: net.ask(Locate(record.commitment())).unwrap().place,
            enclave: change.successor.and(net.status().epochs.enclave),
            change,
        }
    }

    /// Changes a record, and gives its successor.
    pub(crate) fn change(
        &self,
        net: &mut Testnet,
        record: &Record,
        change: Change,
    ) -> Result<Option<Record>, Code> {
        let successor = change.follow(record);
        net.send(self.name, self.alter(net, record, change)).map(|()| successor)
    }

    pub(crate) fn cancel(&self, net: &mut Testnet, record: &Record) -> Result<(), Code> {
        self.change(net, record, Change::cancel(record).unwrap()).map(drop)
    }

    pub(crate) fn reseal(&self, net: &mut Testnet, record: &Record) -> Result<Record, Code> {
        let change = Change::reseal(record, &net.status().sealing(10).unwrap()).unwrap();
        self.change(net, record, change).map(Option::unwrap)
    }

    pub(crate) fn withdraw_all(
        &self,
        net: &mut Testnet,
        balance: &Record,
        to: &str,
    ) -> Result<(), Code> {
        let change = Change::withdraw_all(balance, &crate::testnet::id(to).to_string()).unwrap();
        self.change(net, balance, change).map(drop)
    }
}

pub(crate) fn tender() -> Draft {
    Draft::new(Terms::Tender { asset: asset_address(CASH), limit: None, min_price: None })
}

pub(crate) fn accept() -> Draft {
    Draft::new(Terms::Accept { asset: asset_address(CASH), limit: None, max_price: None })
}
