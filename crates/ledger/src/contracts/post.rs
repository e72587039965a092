//! From a page of intents to records in the set, within consents, debts and balances.

use std::collections::HashMap;

use cycles_abi::{self as abi, Intent, Node};
use cycles_model::{Amount, Date, Rate, Units};
use cycles_seal::{Address, Draft, Head, Kind, Live, Record, Reference, Secrecy, Terms};

use super::call::Run;
use super::contract::{Play, node_key};
use super::host::charge;
use super::issuance::parse_price;
use super::keys::key;
use super::{Contract, Fact, Tie, party};
use crate::error::{Stop, ensure};
use crate::keys::Key;
use crate::sealed::set::Set;
use crate::state::State;
use crate::{AccountId, Coin, Fault, Parameters, Rejection, asset_address, assets, bank};

/// Hashing and storing a record, and collecting it later.
const RECORD_FUEL: u64 = 40_000;
const INTENT_FUEL: u64 = 5_000;
/// A user's own offers come before those that stand for it, and its money before its credit.
const STANDING_RANK: u16 = 0x7fff;

/// A page's records. Those of the contract's nodes are public, and all others are standing.
pub(super) type Posted = Vec<(Record, Secrecy)>;

pub(super) fn posted_key(contract: AccountId, page: u32) -> Key<Posted> {
    key("posted/", &[contract.as_bytes(), &page.to_be_bytes()])
}

/// A posted record's reference ends in its page and its place there. That makes each head unique,
/// and leads from a notice to its record.
pub(super) fn place_in(reference: &str) -> Option<(&str, u32, usize)> {
    let (text, place) = reference.rsplit_once('#')?;
    let (page, index) = place.split_once('.')?;
    Some((text, page.parse().ok()?, index.parse().ok()?))
}

/// What a turn has posted so far in each name, so that bounds hold across its pages and nodes.
#[derive(Default)]
pub(super) struct Tally(HashMap<(Address, Kind, Address), u128>);

impl Tally {
    pub(super) fn read(state: &mut State, contract: AccountId, pages: u32) -> Result<Self, Fault> {
        let (mut tally, before) = (Self::default(), state.work());
        for page in 0..pages {
            let posted = state.require(&posted_key(contract, page))?;
            posted.iter().for_each(|(record, _)| tally.add(record));
        }
        state.fuel.spent += state.work() - before;
        Ok(tally)
    }

    fn add(&mut self, record: &Record) {
        let Head { owner, kind, other, .. } = *record.head();
        let asset = if matches!(kind, Kind::Tender | Kind::Accept) { other } else { Address::NONE };
        *self.0.entry((owner, kind, asset)).or_default() += record.amount();
    }

    /// What is left of a bound.
    fn left(&self, bound: u128, owner: Address, kind: Kind, asset: Address) -> u128 {
        bound.saturating_sub(self.0.get(&(owner, kind, asset)).copied().unwrap_or(0))
    }
}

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
        let own = run.metered(state, |state| self.join(state, node))?;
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

    /// Gives a node's party, which then has a reply key in this epoch.
    fn join(&mut self, state: &mut State, node: &Node) -> Result<Address, Stop> {
        let (contract, party) = (self.contract, party(self.contract, node));
        if self.tally.left(1, party, Kind::Reply, Address::NONE) == 0 {
            return Ok(party);
        }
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
            state.put(&node_key(party), &(contract, node.clone()));
            Fact::Joined { contract, node: node.clone(), party }.record(state)?;
        }
        self.push(party, Secrecy::Public, Terms::Reply, "")?;
        Ok(party)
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
            | Intent::AcceptFor { party: other, .. } => match other.parse() {
                Ok(other) => self.dealing(state, (own, other), intent)?,
                // A user may have chosen it, and must not cost the other users their turn.
                Err(_) => self.clipped += 1,
            },
            _ => return Err(Rejection::malformed("this chain has no such intent").into()),
        }
        Ok(())
    }

    /// An intent that names another party.
    fn dealing(
        &mut self,
        state: &State,
        (own, other): (Address, Address),
        intent: &Intent,
    ) -> Result<(), Stop> {
        use Secrecy::{Public, Standing};
        let tie = Tie::load(state, self.contract, other)?;
        let (bounds, owed) = (tie.bounds(self.epoch), tie.debt.at(state.clock.time));
        let bound_on = |denom: &str| bounds?.assets.iter().find(|asset| asset.denom == denom);
        let rate = |rate: &u32| Rate::from_parts(*rate).map_err(Rejection::malformed);
        match intent {
            Intent::Lend { limit, rate: parts, due, .. } => {
                let (rate, due) = (rate(parts)?, due.map(date).transpose()?);
                let Some(limit) = self.capped(*limit) else { return Ok(()) };
                let credit = Terms::Credit { borrower: other, limit: Some(limit), rate, due };
                self.push(own, Public, credit, "")?;
                let room = bounds.filter(|it| *parts <= it.max_rate).map_or(0, |it| it.borrow);
                let limit =
                    self.within(limit.steps(), room.saturating_sub(owed), other, Kind::Draw);
                if limit.is_some() {
                    let max_rate = Some(rate);
                    let draw = Terms::Draw { lender: own, limit, max_rate, earliest_due: None };
                    self.push(other, Standing, draw, "")?;
                }
            }
            Intent::Borrow { limit, rate: parts, .. } => {
                let (rate, Some(limit)) = (rate(parts)?, self.capped(*limit)) else {
                    return Ok(());
                };
                let (lender, max_rate) = (other, Some(rate));
                let draw = Terms::Draw { lender, limit: Some(limit), max_rate, earliest_due: None };
                self.push(own, Public, draw, "")?;
                let room = bounds.map_or(0, |it| it.lend).saturating_sub(tie.lent);
                let limit = self.within(limit.steps(), room, other, Kind::Credit);
                if limit.is_some() {
                    let credit = Terms::Credit { borrower: own, limit, rate, due: None };
                    self.push(other, Standing, credit, "")?;
                }
            }
            Intent::Collect { amount, rate: parts, .. } => {
                let rate = rate(parts)?;
                if let Some(amount) = self.within(*amount, owed, other, Kind::Loan) {
                    let loan = Terms::Loan { creditor: own, amount, rate, due: None };
                    self.push(other, Standing, loan, "")?;
                }
            }
            // A contract that is owed a loan posts it itself, and twice it would be paid twice.
            Intent::Repay { .. } if state.get(&node_key(other))?.is_some() => {}
            Intent::Repay { amount, .. } => {
                if let Some(amount) = self.capped(*amount) {
                    let loan = Terms::Loan { creditor: other, amount, rate: Rate::ZERO, due: None };
                    self.push(own, Public, loan, "")?;
                }
            }
            Intent::Owe { amount, reference, .. } => {
                if let Some(amount) = self.capped(*amount) {
                    let debt = Terms::Obligation { creditor: other, amount, due: None };
                    self.push(own, Public, debt, reference)?;
                }
            }
            Intent::Charge { amount, reference, .. } => {
                let room = bounds.map_or(0, |it| it.charge);
                if let Some(amount) = self.within(*amount, room, other, Kind::Obligation) {
                    let debt = Terms::Obligation { creditor: own, amount, due: None };
                    self.push(other, Standing, debt, reference)?;
                }
            }
            Intent::TenderFor { denom, limit, .. } => {
                let room = bound_on(denom).map_or(Some(0), |it| it.tender.map(|units| units.0));
                let asset = asset_address(denom);
                let limit = self.offer(limit.map(|it| it.0), room, (other, Kind::Tender, asset));
                if limit != Some(0) {
                    let limit = limit.map(|units| Units(units.min(Terms::UNITS_BOUND.0 - 1)));
                    self.push(
                        other,
                        Standing,
                        Terms::Tender { asset, limit, min_price: None },
                        "",
                    )?;
                }
            }
            Intent::AcceptFor { denom, limit, .. } => {
                let room = bound_on(denom).map_or(Some(0), |it| it.accept.map(u128::from));
                let asset = asset_address(denom);
                let limit = self.offer(limit.map(u128::from), room, (other, Kind::Accept, asset));
                if limit != Some(0) {
                    let limit = limit.map(|it| Amount::new(it as u64).unwrap_or(Amount::MAX));
                    self.push(
                        other,
                        Standing,
                        Terms::Accept { asset, limit, max_price: None },
                        "",
                    )?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// An amount within the chain's ceiling, unless it is zero.
    fn capped(&self, steps: u64) -> Option<Amount> {
        Amount::new(steps.min(self.parameters.max_obligation)).filter(|it| !it.is_zero())
    }

    /// As much of an amount as the turn has left of a user's bound.
    fn within(&mut self, steps: u64, bound: u64, user: Address, kind: Kind) -> Option<Amount> {
        let left = self.tally.left(bound.into(), user, kind, Address::NONE) as u64;
        self.clipped += usize::from(steps > left);
        self.capped(steps.min(left))
    }

    /// The same for an offer, whose limit and bound may be none.
    fn offer(
        &mut self,
        limit: Option<u128>,
        bound: Option<u128>,
        (user, kind, asset): (Address, Kind, Address),
    ) -> Option<u128> {
        let Some(bound) = bound else { return limit };
        let left = self.tally.left(bound, user, kind, asset);
        self.clipped += usize::from(limit.is_none_or(|limit| limit > left));
        Some(limit.map_or(left, |limit| limit.min(left)))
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

fn date(day: u32) -> Result<Date, Rejection> {
    Date::from_unix_days(day.into()).ok_or_else(|| Rejection::malformed("a day is out of range"))
}
