//! From a page of intents to records in the set, within consents, debts and balances.

mod dealing;

use cycles_abi::{self as abi, Intent, Node};
use cycles_model::{Amount, Units};
use cycles_seal::{Address, Draft, Kind, Live, Reference, Secrecy, Terms};

use super::call::Run;
use super::contract::{Play, node_key};
use super::host::{STORED_BYTE_FUEL, charge, parse};
use super::issuance::parse_price;
use super::posted::{Posted, Tally, posted_key};
use super::{Contract, Fact, party};
use crate::error::{Stop, ensure};
use crate::sealed::set::Set;
use crate::state::State;
use crate::{AccountId, Coin, Fault, Parameters, Rejection, asset_address, assets, bank};

/// Hashing and storing a record, and collecting it later.
const RECORD_FUEL: u64 = 40_000;
const INTENT_FUEL: u64 = 5_000;
/// A user's own offers come before those that stand for it, and its money before its credit.
const STANDING_RANK: u16 = 0x7fff;

pub(super) struct Page<'a> {
    contract: AccountId,
    epoch: u32,
    number: u32,
    parameters: Parameters,
    /// Makes its records' seeds unlike any others.
    unique: Vec<u8>,
    tally: &'a mut Tally,
    records: Posted,
    clipped: usize,
}

impl<'a> Page<'a> {
    pub(super) fn new(
        state: &State,
        contract: AccountId,
        play: &Play,
        tally: &'a mut Tally,
    ) -> Result<Self, Fault> {
        let chain = state.require(&crate::keys::chain())?.id;
        Ok(Self {
            contract,
            epoch: play.epoch,
            number: play.pages,
            parameters: state.require(&crate::keys::parameters())?,
            unique: cycles_proof::encode(&(
                "posted",
                chain,
                state.clock.height,
                contract,
                play.pages,
            )),
            tally,
            records: Vec::new(),
            clipped: 0,
        })
    }

    pub(super) fn add(
        &mut self,
        state: &mut State,
        run: &mut Run,
        node: &Node,
        intents: &[Intent],
    ) -> Result<(), Stop> {
        if intents.is_empty() {
            return Ok(());
        }
        let (own, stored_bytes) = run.metered(state, |state| self.join(state, node))?;
        charge(&mut run.fuel, stored_bytes * STORED_BYTE_FUEL)?;
        for intent in intents {
            let needs_a_firm = matches!(
                intent,
                Intent::Borrow { .. }
                    | Intent::Tender { .. }
                    | Intent::Accept { .. }
                    | Intent::Exchange { .. }
            );
            ensure!(
                !(needs_a_firm && matches!(node, Node::Asset(_))),
                ContractFailed,
                "an asset does not borrow, tender, accept or exchange"
            );
            let before = self.records.len();
            run.metered(state, |state| self.intent(state, own, intent))?;
            let records = (self.records.len() - before) as u64;
            charge(&mut run.fuel, INTENT_FUEL + records * RECORD_FUEL)?;
        }
        Ok(())
    }

    /// Gives a node's party, which then has a reply key in this epoch, and the bytes that its
    /// first use has added to the state.
    fn join(&mut self, state: &mut State, node: &Node) -> Result<(Address, u64), Stop> {
        let (contract, party) = (self.contract, party(self.contract, node));
        if self.tally.left(1, party, Kind::Reply, Address::NONE) == 0 {
            return Ok((party, 0));
        }
        let mut stored_bytes = 0;
        if state.get(&node_key(party))?.is_none() {
            match node {
                Node::Main => {}
                Node::Desk(label) => ensure!(
                    label.len() <= Node::MAX_LABEL_BYTES,
                    ContractFailed,
                    "a desk's label has at most {} bytes",
                    Node::MAX_LABEL_BYTES
                ),
                Node::Asset(symbol) => {
                    assets::state::by_denom(state, &abi::denom(&contract.to_string(), symbol))?;
                }
            }
            let (key, owner) = (node_key(party), (contract, node.clone()));
            state.put(&key, &owner);
            stored_bytes = (key.bytes.len() + cycles_proof::encode(&owner).len()) as u64;
            Fact::Joined { contract, node: node.clone(), party }.record(state)?;
        }
        self.push(party, Secrecy::Public, Terms::Reply, "")?;
        Ok((party, stored_bytes))
    }

    fn intent(&mut self, state: &mut State, own: Address, intent: &Intent) -> Result<(), Stop> {
        let price = |price: &Option<String>| {
            price.as_deref().map(|price| parse_price(price).map(|price| price.0)).transpose()
        };
        match intent {
            Intent::Tender { denom, units, min_price } => {
                let min_price = price(min_price)?;
                let (asset, units) = (asset_address(denom), self.shield(state, denom, units.0)?);
                if units > Units(0) {
                    self.push(own, Secrecy::Public, Terms::Balance { asset, units }, "")?;
                    let tender = Terms::Tender { asset, limit: Some(units), min_price };
                    self.push(own, Secrecy::Public, tender, "")?;
                }
            }
            Intent::Accept { denom, limit, max_price } => {
                let asset = assets::state::by_denom(state, denom)?.asset.address();
                let (limit, max_price) = (limit.and_then(Amount::new), price(max_price)?);
                self.push(own, Secrecy::Public, Terms::Accept { asset, limit, max_price }, "")?;
            }
            Intent::Exchange { limit } => {
                let exchange = Terms::Exchange { limit: limit.and_then(Amount::new) };
                self.push(own, Secrecy::Public, exchange, "")?;
            }
            Intent::Lend { to: other, .. }
            | Intent::Borrow { from: other, .. }
            | Intent::Collect { from: other, .. }
            | Intent::Repay { to: other, .. }
            | Intent::Owe { to: other, .. }
            | Intent::Charge { from: other, .. }
            | Intent::TenderFor { party: other, .. }
            | Intent::AcceptFor { party: other, .. } => match parse(other) {
                Ok(other) => self.dealing(state, (own, other), intent)?,
                // A user may have chosen it, and must not cost the other users their turn.
                Err(_) => self.clipped += 1,
            },
            _ => return Err(Rejection::malformed("this chain has no such intent").into()),
        }
        Ok(())
    }

    /// Moves the contract's coins into the set, as far as it has them and the set takes them.
    fn shield(&mut self, state: &mut State, denom: &str, wanted: u128) -> Result<Units, Stop> {
        let mut known = assets::state::by_denom(state, denom)?;
        let held = bank::state::account(state, self.contract)?.balance(denom);
        let units = wanted.min(held).min((Terms::UNITS_BOUND.0 - 1).saturating_sub(known.shielded));
        self.clipped += usize::from(units < wanted);
        bank::state::debit(state, self.contract, &Coin::new(units, denom))?;
        known.shielded += units;
        assets::state::save(state, &known);
        Ok(Units(units))
    }

    fn push(
        &mut self,
        owner: Address,
        secrecy: Secrecy,
        terms: Terms,
        text: &str,
    ) -> Result<(), Rejection> {
        ensure!(
            text.len() <= Intent::MAX_REFERENCE_BYTES
                && text.bytes().all(|byte| byte == b' ' || byte.is_ascii_graphic()),
            ContractFailed,
            "a reference has at most {} characters of printable ASCII",
            Intent::MAX_REFERENCE_BYTES
        );
        let index = self.records.len();
        let mut draft = Draft::new(terms);
        draft.reference = Reference::new(&format!("{text}#{}.{index}", self.number));
        if secrecy == Secrecy::Standing {
            draft.rank = STANDING_RANK + u16::from(matches!(terms, Terms::Draw { .. }));
        }
        let unique = [&self.unique[..], &(index as u64).to_be_bytes()].concat();
        let record = draft.ascertain(owner, self.epoch, &unique).map_err(Rejection::malformed)?;
        self.tally.add(&record);
        self.records.push((record, secrecy));
        Ok(())
    }

    /// Puts the page's records in the set, for their rent.
    pub(super) fn post(self, state: &mut State, run: &mut Run) -> Result<(), Stop> {
        let Self { contract, epoch, number, parameters, records, clipped, .. } = self;
        let (set, most) = (Set::load(state)?, parameters.contracts.max_posted);
        let fits = records.is_empty() || set.posted_records() + records.len() as u64 <= most;
        ensure!(fits, SetFull, "contracts post at most {most} records in an epoch");
        run.metered(state, |state| {
            let rent = records.len() as u128 * u128::from(parameters.fees.rent);
            bank::fee::take(
                state,
                &parameters.fees,
                Contract::load(state, contract)?.purse(),
                rent,
            )?;
            let live: Vec<_> =
                records.iter().map(|(it, secrecy)| Live::in_clear(it, *secrecy)).collect();
            set.post(state, &live)?;
            state.put(&posted_key(contract, number), &records);
            Ok(())
        })?;
        state.emit(
            "posted",
            [("contract", &contract), ("epoch", &epoch), ("records", &records.len())],
        );
        if clipped > 0 {
            state.emit("clipped", [("contract", &contract), ("intents", &clipped)]);
        }
        let standing = records.into_iter().filter(|(_, secrecy)| *secrecy == Secrecy::Standing);
        let records: Vec<_> = standing.map(|(record, _)| record).collect();
        if !records.is_empty() {
            Fact::Posted { contract, epoch, records }.record(state)?;
        }
        Ok(())
    }
}
