//! A model of the escrow and its chain. It spells the protocol by itself, and shares only the
//! functions' selectors with the ledger. The node's tests run the Solidity.

use std::collections::{BTreeMap, BTreeSet};

use alloy_consensus::proofs::calculate_receipt_root;
use alloy_consensus::{Receipt, ReceiptEnvelope};
use alloy_eips::Encodable2718;
use alloy_primitives::{Log, Signature, keccak256};
use alloy_sol_types::{SolCall, SolValue};
use cycles_ledger::ethereum::{Address, B256, Block, Bytes, Entry, Evidence, Signers, U256, abi};

pub(crate) const CHAIN_ID: u64 = 31_337;
pub(crate) const ESCROW: Address = Address::repeat_byte(0xe5);
pub(crate) const DEPOSITOR: Address = Address::repeat_byte(0xd0);
/// Every payment to it, and every call of it, fails.
pub(crate) const BLOCKED: Address = Address::repeat_byte(0xbb);

#[derive(Clone)]
pub(crate) struct Mined {
    pub(crate) block: Block,
    pub(crate) receipts: Vec<Vec<u8>>,
    /// The number of the last entry, and the place of its receipt.
    pub(crate) last: Option<(usize, usize)>,
}

#[derive(Clone)]
pub(crate) struct Escrow {
    domain: B256,
    pub(crate) signers: B256,
    head: B256,
    executed: BTreeSet<u64>,
    pub(crate) time: u64,
    pub(crate) journal: Vec<Entry>,
    pub(crate) held: BTreeMap<Address, U256>,
    /// The logs of each transaction that is not mined yet.
    pub(crate) waiting: Vec<Vec<Log>>,
    pub(crate) blocks: Vec<Mined>,
    /// The target, caller and data of each call that succeeded.
    pub(crate) calls: Vec<(Address, [u8; 20], Bytes)>,
}

pub(crate) fn log(address: Address, entry: &Entry) -> Log {
    let topics =
        [keccak256("Recorded(uint64,bytes32,uint8,bytes)"), U256::from(entry.number).into()];
    let data = (entry.previous, u64::from(entry.kind), entry.body.clone()).abi_encode_params();
    Log::new_unchecked(address, topics.into(), data.into())
}

pub(crate) fn noise(bytes: usize) -> Log {
    Log::new_unchecked(Address::repeat_byte(1), vec![B256::ZERO], vec![7; bytes].into())
}

pub(crate) fn deposit_body(token: Address, amount: U256, recipient: &[u8]) -> Vec<u8> {
    (token, DEPOSITOR, amount, Bytes::copy_from_slice(recipient)).abi_encode_params()
}

impl Escrow {
    pub(crate) fn deploy(chain: &str, signers: &Signers, time: u64) -> Self {
        let form = "EIP712Domain(string name,string version,uint256 chainId,\
                    address verifyingContract,bytes32 salt)";
        let [form, name, version, salt] = [form, "Cycles", "1", chain].map(keccak256);
        let domain = keccak256((form, name, version, CHAIN_ID, ESCROW, salt).abi_encode());
        let Signers { accounts, powers, quorum } = signers.clone();
        let signers = keccak256((accounts, powers, quorum).abi_encode_params());
        let head = keccak256((domain, signers).abi_encode());
        let (executed, journal, held, waiting, blocks, calls) = Default::default();
        let mut escrow =
            Self { domain, signers, head, executed, time, journal, held, waiting, blocks, calls };
        escrow.record(0, Vec::new());
        escrow.mine();
        escrow
    }

    pub(crate) fn record(&mut self, kind: u8, body: Vec<u8>) -> u64 {
        let (number, previous, body) = (self.journal.len() as u64, self.head, Bytes::from(body));
        self.head = keccak256((number, previous, u64::from(kind), &body).abi_encode_params());
        let entry = Entry { number, previous, kind, body };
        self.waiting.push(vec![noise(32), log(ESCROW, &entry)]);
        self.journal.push(entry);
        number
    }

    pub(crate) fn deposit(&mut self, token: Address, amount: U256, recipient: &[u8]) -> u64 {
        *self.held.entry(token).or_default() += amount;
        self.record(1, deposit_body(token, amount, recipient))
    }

    fn digest(&self, order: &abi::Order) -> B256 {
        let form = keccak256("Order(uint64 id,uint8 kind,uint64 deadline,bytes body)");
        let fields =
            (form, order.id, u64::from(order.kind), order.deadline, keccak256(&order.body));
        keccak256([&[0x19, 1], &self.domain[..], &keccak256(fields.abi_encode())[..]].concat())
    }

    fn conclude(&mut self, order: &abi::Order, status: u64, data: &'static [u8]) {
        let body = (order.id, self.digest(order), status, Bytes::from_static(data));
        self.record(2, body.abi_encode_params());
    }

    /// Whether it went through, and so has an outcome.
    pub(crate) fn execute(&mut self, call: &[u8]) -> bool {
        let abi::executeCall { order, signers, signatures } = SolCall::abi_decode(call).unwrap();
        let abi::Signers { accounts, powers, quorum } = signers;
        let (digest, mut power) = (self.digest(&order), 0);
        for (place, bytes) in signatures.iter().enumerate().filter(|(_, it)| !it.is_empty()) {
            let signature = Signature::from_raw(bytes).unwrap();
            assert!(signature.normalize_s().is_none() && matches!(bytes[64], 27 | 28));
            if signature.recover_address_from_prehash(&digest).unwrap() == accounts[place] {
                power += powers[place];
            }
        }
        let is_known = keccak256((accounts, powers, quorum).abi_encode_params()) == self.signers;
        if !is_known || power < quorum || self.time > order.deadline {
            return false;
        }
        if !self.executed.insert(order.id) {
            return false;
        }
        let is_blocked = |at: usize| order.body[at + 12..at + 32] == BLOCKED[..];
        match order.kind {
            1 if is_blocked(32) => self.conclude(&order, 2, b"blocked"),
            1 | 2 => {
                let (token, _, amount) =
                    <(Address, Address, U256)>::abi_decode_params(&order.body).unwrap();
                self.held.insert(token, self.held[&token].checked_sub(amount).unwrap());
                self.conclude(&order, 1, b"");
            }
            3 if is_blocked(0) => self.conclude(&order, 2, b"blocked"),
            3 => {
                type Call = (Address, alloy_primitives::FixedBytes<20>, u64, Bytes);
                let (target, caller, _, data) = Call::abi_decode_params(&order.body).unwrap();
                self.calls.push((target, caller.0, data));
                self.conclude(&order, 1, b"answer");
            }
            4 => {
                self.signers = keccak256(&order.body);
                self.conclude(&order, 1, b"");
            }
            other => panic!("an order of the kind {other}"),
        }
        true
    }

    /// Unlike the Solidity, it records an expiry as often as it is asked to.
    pub(crate) fn expire(&mut self, call: &[u8]) -> bool {
        let order = abi::expireCall::abi_decode(call).unwrap().order;
        let is_over = self.time > order.deadline && !self.executed.contains(&order.id);
        if is_over {
            self.conclude(&order, 3, b"");
        }
        is_over
    }

    /// Receipts take turns at being legacy and typed.
    pub(crate) fn mine(&mut self) -> Mined {
        let txs = std::mem::take(&mut self.waiting);
        let place = txs.iter().rposition(|logs| logs.iter().any(|log| log.address == ESCROW));
        let receipt = |(place, logs): (usize, Vec<Log>)| {
            let cumulative_gas_used = 21_000 * (place as u64 + 1);
            let receipt = Receipt { status: true.into(), cumulative_gas_used, logs }.with_bloom();
            [ReceiptEnvelope::Legacy, ReceiptEnvelope::Eip1559, ReceiptEnvelope::Eip7702][place % 3](
                receipt,
            )
        };
        let receipts: Vec<_> = txs.into_iter().enumerate().map(receipt).collect();
        let (number, receipts_root) = (self.blocks.len() as u64, calculate_receipt_root(&receipts));
        let hash = keccak256((number, receipts_root).abi_encode());
        let mined = Mined {
            block: Block { number, hash, receipts_root },
            receipts: receipts.iter().map(Encodable2718::encoded_2718).collect(),
            last: place.map(|place| (self.journal.len() - 1, place)),
        };
        self.blocks.push(mined.clone());
        mined
    }
}

impl Mined {
    /// For its last entry.
    pub(crate) fn evidence(&self) -> Evidence {
        Evidence::new(self.block, &self.receipts, self.last.unwrap().1).unwrap()
    }
}
