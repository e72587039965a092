//! Wallets, an enclave and a ledger's sealed set, joined by the real proofs and the real solver.

use std::collections::BTreeMap;

use cycles_model::{Amount, Decimal, Flow, Graph, Objective, Settlement, Step, Units};
use cycles_proof::{
    Binding, Epoch, Listing, Opened, Plan, Proven, ShardSize, decode, encode, prove_batch,
    prove_change, verify_batch, verify_change,
};
use cycles_seal::{
    Address, Batch, Change, Commitment, Draft, EnclaveKey, Head, Kind, Live, Notice, Openings,
    Record, Sealing, Secrecy, SpendingKey, Terms,
};
use cycles_solver::SolveError;

pub(crate) const CHAIN: &str = "test-1";
pub(crate) const BINDING: Binding = Binding { chain: CHAIN, transaction: b"transaction" };

pub(crate) fn key(firm: &str) -> SpendingKey {
    SpendingKey::from_seed(firm.as_bytes(), 0)
}

pub(crate) fn owes(creditor: &str, amount: u32) -> Terms {
    Terms::Obligation { creditor: key(creditor).address(), amount: Amount::from(amount), due: None }
}

pub(crate) fn solve(graph: &Graph) -> Result<Flow, SolveError> {
    let flow = cycles_solver::solve(graph, &Objective::default())?.flow;
    assert_eq!(Settlement::new(graph, flow.clone()).err(), None, "{flow:?} in {graph:?}");
    Ok(flow)
}

pub(crate) trait Solver: FnMut(&Graph) -> Result<Flow, SolveError> {}

impl<S: FnMut(&Graph) -> Result<Flow, SolveError>> Solver for S {}

/// What each party read after an epoch.
pub(crate) type Notices = BTreeMap<String, Vec<Notice>>;

pub(crate) struct World {
    pub(crate) enclave: EnclaveKey,
    pub(crate) number: u32,
    pub(crate) expiry: u32,
    /// Whether new records come with their proofs, which most tests have no need to repeat.
    pub(crate) proves_batches: bool,
    pub(crate) live: Vec<Live>,
    pub(crate) dormant: Vec<Commitment>,
    pub(crate) wallets: BTreeMap<String, Vec<Record>>,
    listings: Vec<Listing>,
}

impl World {
    pub(crate) fn new() -> Self {
        Self {
            enclave: EnclaveKey::generate(),
            number: 0,
            expiry: Head::LAST_EPOCH,
            proves_batches: false,
            live: Vec::new(),
            dormant: Vec::new(),
            wallets: BTreeMap::new(),
            listings: Vec::new(),
        }
    }

    /// Alice owes Bob 20, who owes Carol 30, who owes Alice 45.
    pub(crate) fn cycle() -> Self {
        let mut world = Self::new();
        for (debtor, creditor, amount) in
            [("Alice", "Bob", 20), ("Bob", "Carol", 30), ("Carol", "Alice", 45)]
        {
            world.declare(debtor, owes(creditor, amount));
        }
        world
    }

    pub(crate) fn list(&mut self, name: &str, price: Decimal, decimals: u8) -> Address {
        let asset = Address::keyless(name);
        self.listings.retain(|listing| listing.asset != asset);
        self.listings.push(Listing { asset, price, decimals });
        asset
    }

    pub(crate) fn address(&self, name: &str) -> Address {
        let keyless = Address::keyless(name);
        if self.listings.iter().any(|listing| listing.asset == keyless) {
            keyless
        } else {
            key(name).address()
        }
    }

    pub(crate) fn sealing(&self) -> Sealing<'static> {
        Sealing::new(CHAIN, self.enclave.public()).until(self.expiry)
    }

    pub(crate) fn declare(&mut self, party: &str, terms: Terms) {
        self.submit(party, &[Draft::new(terms)]);
    }

    /// A firm seals its intents, and the ledger ascertains an asset's.
    pub(crate) fn submit(&mut self, party: &str, drafts: &[Draft]) {
        if self.address(party) == key(party).address() {
            return self.admit(party, Batch::seal(&key(party), drafts, &self.sealing()).unwrap());
        }
        for draft in drafts {
            let unique = encode(&(self.number, self.live.len()));
            let record = draft.ascertain(self.address(party), self.expiry, &unique).unwrap();
            self.add(party, Live::in_clear(&record, Secrecy::Public), record);
        }
    }

    pub(crate) fn deposit(&mut self, firm: &str, asset: Address, units: u128) {
        self.admit(firm, Batch::deposit(&key(firm), asset, Units(units), &self.sealing()).unwrap());
    }

    fn admit(&mut self, firm: &str, (batch, openings): (Batch, Openings)) {
        if self.proves_batches {
            let proof = prove_batch(&key(firm), &batch, &openings, &BINDING).unwrap();
            verify_batch(&batch, &proof, &BINDING).unwrap();
        }
        for (sealed, record) in batch.intents.iter().zip(batch.read(key(firm).viewing())) {
            self.add(firm, sealed.live, record);
        }
    }

    pub(crate) fn add(&mut self, party: &str, live: Live, record: Record) {
        self.live.push(live);
        self.wallets.entry(party.to_owned()).or_default().push(record);
    }

    /// Proves and applies a change, which every wallet that knew the record follows.
    pub(crate) fn change(&mut self, firm: &str, old: &Record, change: &Change) {
        let proof = prove_change(&key(firm), change, old, &BINDING).unwrap();
        verify_change(change, &proof, &BINDING).unwrap();
        let held = self.live.len() + self.dormant.len();
        self.live.retain(|live| live.commitment != change.old);
        self.dormant.retain(|&dormant| dormant != change.old);
        assert_eq!(self.live.len() + self.dormant.len(), held - 1);
        self.live.extend(change.successor.map(|next| next.live));
        for records in self.wallets.values_mut().filter(|records| records.contains(old)) {
            records.retain(|record| record != old);
            records.extend(change.follow(old));
        }
    }

    pub(crate) fn epoch(&self) -> Epoch {
        Epoch::new(CHAIN, self.number, Step::CENT, &self.listings).unwrap()
    }

    pub(crate) fn frozen(&self) -> Vec<Commitment> {
        self.live.iter().map(|live| live.commitment).collect()
    }

    pub(crate) fn plan(&self, next: &EnclaveKey) -> Plan {
        self.plan_by(next, solve)
    }

    fn plan_by(&self, next: &EnclaveKey, solve: impl Solver) -> Plan {
        let epoch = self.epoch();
        let opened = Opened::new(&epoch, &self.live, &[&self.enclave]);
        opened.settle(next.public(), ShardSize::SMALLEST, solve).unwrap()
    }

    pub(crate) fn prove(&self) -> Proven {
        self.plan(&self.enclave).prove().unwrap()
    }

    /// Proves and verifies an epoch, after which the enclave has a new key.
    pub(crate) fn settle(&mut self) -> (Notices, Proven) {
        self.settle_by(solve)
    }

    pub(crate) fn settle_by(&mut self, solve: impl Solver) -> (Notices, Proven) {
        let next = EnclaveKey::generate();
        let proven = self.plan_by(&next, solve).prove().unwrap();
        let proven: Proven = decode(&encode(&proven)).unwrap();
        assert_eq!(proven.verify(&self.epoch(), &self.frozen()), Ok(()));
        let (mut notices, mut found) = (Notices::new(), Vec::new());
        for (name, records) in self.wallets.clone() {
            let (dormant, frozen): (Vec<_>, Vec<_>) =
                records.into_iter().partition(|record| self.dormant.contains(&record.commitment()));
            let followed = proven.outputs.follow(self.address(&name), &frozen);
            let owned =
                followed.live.iter().filter(|record| record.head().owner == self.address(&name));
            found.extend(owned.map(Record::commitment));
            notices.insert(
                name.clone(),
                followed.receipts.iter().map(|receipt| receipt.notice).collect(),
            );
            self.wallets.insert(name, [dormant, followed.dormant, followed.live].concat());
        }

        // The wallets hold exactly the next live set, but for its padding.
        let mut opener = next.opener();
        let real = proven
            .outputs
            .live
            .iter()
            .filter(|live| opener.open(live).unwrap().0.head().kind != Kind::Padding);
        found.sort_unstable();
        assert_eq!(found, real.map(|live| live.commitment).collect::<Vec<_>>());

        self.live.clone_from(&proven.outputs.live);
        self.dormant.extend(&proven.outputs.dormant);
        (self.enclave, self.number) = (next, self.number + 1);
        (notices, proven)
    }

    /// The records of one kind that a party knows.
    pub(crate) fn records(&self, party: &str, kind: Kind) -> Vec<Record> {
        self.wallets
            .get(party)
            .into_iter()
            .flatten()
            .filter(|record| record.head().kind == kind)
            .cloned()
            .collect()
    }

    /// Their amounts, in order.
    pub(crate) fn amounts(&self, party: &str, kind: Kind) -> Vec<u128> {
        let mut amounts: Vec<_> = self.records(party, kind).iter().map(Record::amount).collect();
        amounts.sort_unstable();
        amounts
    }

    pub(crate) fn balance(&self, party: &str, asset: Address) -> i128 {
        let balances = self.records(party, Kind::Balance);
        balances
            .iter()
            .filter(|record| record.head().other == asset)
            .map(|record| record.amount() as i128)
            .sum()
    }
}
