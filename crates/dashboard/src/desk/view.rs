//! The wallet at one moment, for readers.

use std::sync::Arc;

use cycles_model::Amount;
use cycles_wallet::{Move, Network, Token, Wallet};
use schemars::JsonSchema;
use serde::Serialize;

use super::index::Index;
use crate::problem::{Code, Problem, Result};
use crate::text::{Address, Money, Quantity};

pub(crate) const PUBLIC: &str = "that is the address of an asset or a contract, and no firm's";

/// The other end of a debt or an offer.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Party {
    /// Null until it is made a partner.
    name: Option<String>,
    address: Address,
}

pub(crate) struct View {
    /// A snapshot, which sends nothing.
    pub(crate) wallet: Wallet,
    pub(crate) index: Arc<Index>,
    /// What the index was made from.
    basis: (u64, bool),
}

impl View {
    pub(super) fn new(wallet: &Wallet, earlier: Option<&Self>) -> Self {
        let basis = (wallet.revision(), wallet.network().is_some());
        let index = match earlier.filter(|earlier| earlier.basis == basis) {
            Some(earlier) => Arc::clone(&earlier.index),
            None => Arc::new(Index::new(wallet)),
        };
        Self { wallet: wallet.snapshot(), index, basis }
    }

    /// Whether a page would show something else. A later block alone is no difference.
    pub(super) fn differs_from(&self, other: &Self) -> bool {
        let prices = |view: &Self| {
            let network = view.wallet.network()?;
            Some(network.tokens().map(|it| (network.price(&it.denom), it)).collect::<Vec<_>>())
        };
        self.basis != other.basis
            || self.wallet.connection() != other.wallet.connection()
            || prices(self) != prices(other)
            || self.overdue_moves() != other.overdue_moves()
    }

    pub(crate) fn network(&self) -> Result<&Network> {
        self.wallet.network().ok_or_else(|| match self.wallet.connection() {
            None => Code::NotConnected.because("the wallet has not joined a network yet"),
            Some(_) => Code::NotSynced.because("the books have not been fetched from the node yet"),
        })
    }

    pub(crate) fn money(&self, steps: u128) -> Result<Money> {
        Ok(Money(self.network()?.money(steps)?))
    }

    /// An amount that a request gave under this key. It has to be above zero.
    pub(crate) fn amount(&self, field: &str, Money(amount): Money) -> Result<Amount> {
        let amount = self.network()?.amount(amount).map_err(Problem::of(field))?;
        if amount.is_zero() { Err(not_positive(field)) } else { Ok(amount) }
    }

    /// The asset that a request named under the key `asset`.
    pub(crate) fn token(&self, name: &str) -> Result<Token> {
        self.network()?.token(name).map_err(Problem::of("asset"))
    }

    pub(crate) fn quantity(&self, coin: &cycles_ledger::Coin) -> Result<Quantity> {
        Ok(Quantity(self.network()?.token(&coin.denom)?.quantity(coin.amount)?))
    }

    /// Whether a move is under way past its deadline.
    pub(crate) fn is_overdue(&self, it: &Move) -> bool {
        let now = self.wallet.network().map_or(0, |network| network.status.time);
        it.ended.is_none() && it.deadline.is_some_and(|deadline| deadline < now)
    }

    pub(crate) fn overdue_moves(&self) -> usize {
        self.wallet.books().moves_under_way().filter(|it| self.is_overdue(it)).count()
    }

    /// As [`View::amount`], for an asset's units.
    pub(crate) fn units(
        field: &str,
        token: &Token,
        Quantity(quantity): Quantity,
    ) -> Result<cycles_model::Units> {
        let units = token.units(quantity).map_err(Problem::of(field))?;
        if units.0 == 0 { Err(not_positive(field)) } else { Ok(units) }
    }

    /// Another firm, which a request gave under the key `partner`.
    pub(crate) fn firm(&self, Address(address): Address) -> Result<cycles_seal::Address> {
        let current = self.wallet.contacts().at(address).map_or(address, |it| it.address);
        let fault = match address {
            _ if cycles_treasury::is_public(&self.wallet, address) => PUBLIC,
            _ if address == self.wallet.address() => "that is your own firm",
            _ if address != current => "that partner has moved to another address",
            _ => return Ok(address),
        };
        Err(Problem::invalid("partner", fault))
    }

    pub(crate) fn party(&self, address: cycles_seal::Address) -> Party {
        Party { name: cycles_treasury::name(&self.wallet, address), address: Address(address) }
    }
}

fn not_positive(field: &str) -> Problem {
    Problem::invalid(field, "the amount has to be above zero")
}
