//! Any credit facility, through the interface that they all have.

use std::collections::BTreeSet;

use cycles_abi::facility::{Msg, Position, Query, Standard, Terms};
use cycles_abi::{AssetBound, Bounds};
use cycles_client::Error::Refused;
use cycles_client::{Node, ask};
use cycles_ledger::contracts::{Contract, Debt, Execute, GetContract, GetTie, Repay};
use cycles_ledger::{AccountId, Coin};
use cycles_model::{Amount, Rate};

use super::vetting::{self, tamed};
use super::{answer, call, consent, fuel, json, question};
use crate::send::{Request, Step};
use crate::text::is_address;
use crate::{Error, Item, Network, Sent, Wallet, origin};

/// What a firm has to be told before it opens a facility.
pub const FACILITY_DISCLOSURE: &str = "This facility is a public contract. Opening it shows \
    everyone, for good, that your public account and your address belong together, so whoever \
    trades with you can tell that it is you. Your limit, your collateral, and each amount that you \
    borrow, lend or repay through it are public. Your invoices and private balances stay sealed.";

/// A contract that offers credit, and how the firm stands with it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Facility {
    /// Its account.
    pub contract: AccountId,
    /// Its number among the contracts.
    pub number: u64,
    /// What its creator calls it. Anyone can choose any label.
    pub label: String,
    /// Who made it.
    pub creator: AccountId,
    /// The number of its code.
    pub code: u64,
    /// Whether its turns have failed so often that it takes no part in epochs.
    pub is_benched: bool,
    /// What it says that it offers. Its name and kind are cut to one short line, and each asset is
    /// one of the network's. Nothing but its code and a consent's bounds hold it to any of this.
    pub terms: Terms,
    /// The rate of those terms.
    pub rate: Rate,
    /// The name of its outside lender's chain, where that is known.
    pub lender_chain: Option<String>,
    /// What it says of the firm, on the node's word.
    pub position: Option<Position>,
    /// What the firm has consented to, perhaps until an epoch that has passed.
    pub consent: Option<Bounds>,
}

impl Facility {
    /// The steps that it says the firm owes, with interest.
    pub fn owed(&self) -> u64 {
        self.position.as_ref().map_or(0, |it| it.principal.saturating_add(it.interest))
    }

    /// The steps that this epoch could draw: its own figure, as far as the consent allows.
    pub fn available(&self, epoch: u32) -> u64 {
        let holds = |it: &&Bounds| it.last_epoch >= epoch && it.max_rate >= self.terms.rate;
        match (&self.position, self.consent.as_ref().filter(holds)) {
            (Some(position), Some(bounds)) if !self.is_benched => {
                position.available.min(bounds.borrow.saturating_sub(self.owed()))
            }
            _ => 0,
        }
    }

    /// The most interest on so many steps for so many days at its rate: what the ledger would let
    /// it collect. `None` if that is beyond counting.
    pub fn cost(&self, steps: u64, days: u32) -> Option<u64> {
        let mut debt = Debt::default();
        (debt.steps, debt.rate) = (steps, self.terms.rate);
        Some(debt.at(u64::from(days) * 86_400)).filter(|&it| it < u64::MAX)?.checked_sub(steps)
    }

    /// The bounds that it asks for: to borrow or lend up to `limit` at its present rate, and to pay
    /// and be paid in the assets that it names with no limit. They allow no charges.
    pub fn bounds(&self, limit: Amount, last_epoch: u32) -> Bounds {
        let needs = &self.terms.needs;
        let mut denoms: Vec<_> = needs.tender.iter().chain(&needs.accept).collect();
        denoms.sort_unstable();
        denoms.dedup();
        let asset = |denom: &String| AssetBound {
            denom: denom.clone(),
            tender: (!needs.tender.contains(denom)).then(Default::default),
            accept: (!needs.accept.contains(denom)).then_some(0),
        };
        let up_to = |is_needed| if is_needed { limit.steps() } else { 0 };
        Bounds {
            last_epoch,
            borrow: up_to(needs.borrow),
            max_rate: self.terms.rate,
            lend: up_to(needs.lend),
            charge: 0,
            assets: denoms.into_iter().map(asset).collect(),
        }
    }
}

/// A facility names only a connection, but what it lends has come from that chain.
fn lender_chain(terms: &Terms, network: &Network) -> Option<String> {
    terms.outside.as_ref()?;
    network.chain_name(origin(terms.denom.as_ref()?)?).map(str::to_owned)
}

impl Wallet {
    /// Every contract of the last sync that answers as a facility, with its terms on the node's word.
    pub fn facilities(&self, node: &(impl Node + ?Sized)) -> Result<Vec<Facility>, Error> {
        self.described(node, self.books.contracts().map(|it| it.0))
    }

    /// The same for those that the firm has ever opened or borrowed from. The node learns who asks.
    pub fn own_facilities(&self, node: &(impl Node + ?Sized)) -> Result<Vec<Facility>, Error> {
        let lenders = self.books.items().iter().filter_map(Item::facility);
        let own: BTreeSet<_> = self.books.consents().map(|it| it.0).chain(lenders).collect();
        self.described(node, self.books.contracts().map(|it| it.0).filter(|it| own.contains(it)))
    }

    fn described(
        &self,
        node: &(impl Node + ?Sized),
        contracts: impl Iterator<Item = AccountId>,
    ) -> Result<Vec<Facility>, Error> {
        let mut facilities = Vec::new();
        for contract in contracts {
            let terms = ask(node, &question(contract, &Standard::Facility(Query::Terms {})));
            let found = terms.map_err(Error::from).and_then(|terms| {
                let known = ask(node, &GetContract(contract))?.filter(|it| it.account == contract);
                self.describe(node, known.ok_or(Error::Behind)?, &terms)
            });
            match found {
                // One contract's nonsense must not hide the others.
                Err(Error::NoFacility(_) | Error::Node(Refused(_))) => {}
                found => facilities.push(found?),
            }
        }
        Ok(facilities)
    }

    /// One facility. Its terms come from running its code here, over state that the validators signed.
    pub fn facility(
        &self,
        node: &(impl Node + ?Sized),
        contract: AccountId,
    ) -> Result<Facility, Error> {
        let known =
            self.proven(node, &GetContract(contract))?.ok_or(Error::NoFacility(contract))?;
        match self.proven(node, &question(contract, &Standard::Facility(Query::Terms {}))) {
            Err(Error::Node(Refused(_))) => Err(Error::NoFacility(contract)),
            terms => self.describe(node, known, &terms?),
        }
    }

    /// Syncs, consents, and opens a position with collateral from the public account, all or none.
    /// On one that is open, it replaces the consent and adds the collateral. Show the user the
    /// bounds and [`FACILITY_DISCLOSURE`] first.
    pub fn open_facility(
        &mut self,
        node: &(impl Node + ?Sized),
        id: &str,
        contract: AccountId,
        bounds: &Bounds,
        collateral: &[Coin],
    ) -> Result<Sent, Error> {
        let _lock = self.catch_up(node)?;
        let request = Request::new(id, &("open", contract, consent::content(bounds), collateral));
        let open = Standard::Facility(Msg::Open { party: self.address().to_string() });
        self.perform(node, Some(request), |context| {
            let mut steps = context.consent(contract, bounds)?;
            steps.push(call(context.status, contract, &open, collateral));
            Ok(steps)
        })
    }

    /// The same for a facility that fronts a lender on another chain, where `owner` is the firm's
    /// address. Nothing can be drawn until the firm has granted the line there too.
    pub fn link_facility(
        &mut self,
        node: &(impl Node + ?Sized),
        id: &str,
        contract: AccountId,
        bounds: &Bounds,
        owner: &str,
    ) -> Result<Sent, Error> {
        if !is_address(owner) {
            return Err(Error::Request("give your whole address at the lender, with no spaces"));
        }
        let _lock = self.catch_up(node)?;
        let request = Request::new(id, &("link", contract, consent::content(bounds), owner));
        let (party, owner) = (self.address().to_string(), owner.to_owned());
        let link = Standard::Facility(Msg::Link { party, owner });
        self.perform(node, Some(request), |context| {
            let mut steps = context.consent(contract, bounds)?;
            steps.push(call(context.status, contract, &link, &[]));
            Ok(steps)
        })
    }

    /// Syncs, and sets the most that epochs may have the firm owe a facility: with `None`, all that
    /// it and the consent allow. An epoch draws only what clears debt.
    pub fn draw_facility(
        &mut self,
        node: &(impl Node + ?Sized),
        contract: AccountId,
        limit: Option<Amount>,
    ) -> Result<Sent, Error> {
        let _lock = self.catch_up(node)?;
        let (party, limit) = (self.known_to(contract)?, limit.map(Amount::steps));
        let draw = Standard::Facility(Msg::Draw { party, limit });
        self.perform(node, None, |context| Ok(vec![call(context.status, contract, &draw, &[])]))
    }

    /// The coins that pay `amount` of a facility's debt, or else all of it with a minute's more
    /// interest. It is never more than the ledger holds to be owed. `None` if nothing is.
    /// The books have to be in sync.
    pub fn repayment(
        &self,
        node: &(impl Node + ?Sized),
        facility: &Facility,
        amount: Option<Amount>,
    ) -> Result<Option<Coin>, Error> {
        let (contract, network) = (facility.contract, self.network.as_ref().ok_or(Error::Stale)?);
        self.known_to(contract)?;
        let tie = self.proven(node, &GetTie { contract, party: self.address() })?;
        let owed = tie.unwrap_or_default().debt.at(network.status.time.saturating_add(60));
        let steps = amount.unwrap_or(Amount::MAX).steps().min(owed);
        let Some(amount) = Amount::new(steps).filter(|it| !it.is_zero()) else { return Ok(None) };
        let token = network.token(facility.terms.denom.as_deref().ok_or(Error::Unpayable)?)?;
        let units = network.units_worth(&token, amount).ok_or(Error::Unpayable)?;
        Ok(Some(Coin::new(units.0, &token.denom)))
    }

    /// Syncs, and pays a facility from the public account. An honest one returns what is over.
    pub fn repay_facility(
        &mut self,
        node: &(impl Node + ?Sized),
        id: &str,
        contract: AccountId,
        payment: Coin,
    ) -> Result<Sent, Error> {
        let _lock = self.catch_up(node)?;
        let repay = Standard::Facility(Msg::Repay { party: self.known_to(contract)? });
        let request = Request::new(id, &("repay", contract, &payment));
        let debtor = self.address();
        self.perform(node, Some(request), |it| {
            let (msg, funds, fuel) = (json(&repay), vec![payment], fuel(it.status));
            Ok(vec![Step::Repay(Repay { call: Execute { contract, msg, funds, fuel }, debtor })])
        })
    }

    /// Syncs, ends a position that owes nothing, takes back its collateral, and revokes the consent.
    /// `None` if there is neither position nor consent.
    pub fn close_facility(
        &mut self,
        node: &(impl Node + ?Sized),
        contract: AccountId,
    ) -> Result<Option<Sent>, Error> {
        let _lock = self.catch_up(node)?;
        if self.position(node, contract)?.is_none() {
            return self.revoke_consent(node, contract);
        }
        let close = Standard::Facility(Msg::Close { party: self.address().to_string() });
        let revocation = Step::Consent { contract, bounds: Bounds::default() };
        self.perform(node, None, |it| Ok(vec![call(it.status, contract, &close, &[]), revocation]))
            .map(Some)
    }

    /// The firm's address, if that is public already as one that deals with this contract.
    fn known_to(&self, contract: AccountId) -> Result<String, Error> {
        let has_loans = || self.books.items().iter().any(|it| it.facility() == Some(contract));
        match self.books.consent(contract).is_some() || has_loans() {
            true => Ok(self.address().to_string()),
            false => Err(Error::NotOpen(contract)),
        }
    }

    /// Asking shows the node the firm's address, so nothing is asked of a stranger.
    fn position(
        &self,
        node: &(impl Node + ?Sized),
        contract: AccountId,
    ) -> Result<Option<Position>, Error> {
        let Ok(party) = self.known_to(contract) else { return Ok(None) };
        let bytes = ask(node, &question(contract, &Standard::Facility(Query::Position { party })))?;
        answer(contract, &bytes)
    }

    fn describe(
        &self,
        node: &(impl Node + ?Sized),
        known: Contract,
        terms: &[u8],
    ) -> Result<Facility, Error> {
        let (contract, network) = (known.account, self.network.as_ref().ok_or(Error::Stale)?);
        let terms = answer(contract, terms).ok().and_then(|terms| vetting::terms(terms, network));
        let (terms, rate) = terms.ok_or(Error::NoFacility(contract))?;
        let position = match self.position(node, contract) {
            // A contract that will not say must not drop out of its own user's sight.
            Err(Error::Answer(_) | Error::Node(Refused(_))) => None,
            position => position?.and_then(vetting::position),
        };
        Ok(Facility {
            contract,
            number: known.number,
            label: tamed(&known.label),
            creator: known.creator,
            code: known.code,
            is_benched: known.is_benched(),
            lender_chain: lender_chain(&terms, network),
            terms,
            rate,
            position,
            consent: self.bounds(contract).cloned(),
        })
    }
}
