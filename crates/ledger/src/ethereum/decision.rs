//! What the validators decide about the bridge.

use alloy_primitives::keccak256;
use serde::{Deserialize, Serialize};

use super::outbound::MAX_LIFE_SECONDS;
use super::{Bridge, Escrow, Link, Listed, Signers, Terms, Token, abi};
use crate::error::{Stop, ensure};
use crate::state::State;
use crate::{Asset, Fault, Pricing, assets, bank, keys};

const MAX_SYMBOL_BYTES: usize = 16;

/// What the validators can decide about the bridge.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Decision {
    /// Names the escrow. It can be named anew only until the first entry of its journal is proven.
    Connect {
        /// Where it is.
        escrow: Escrow,
        /// Those with which it was deployed: [`Bridge::wanted`].
        signers: Signers,
    },
    /// Lists a token, or changes its cap. It replaces a listing of its address or its symbol under
    /// which nothing is escrowed. The asset's price is an ordinary decision.
    List(Token),
    /// Replaces the terms, for later orders.
    Terms(Terms),
}

impl Decision {
    pub(crate) fn check(&self, state: &State) -> Result<(), Stop> {
        let bridge = Bridge::load(state)?;
        match self {
            Self::Connect { signers, .. } => {
                let is_open = bridge.link.is_some_and(|link| link.is_open());
                ensure!(!is_open, BadBridge, "this chain has its escrow, and keeps it");
                ensure!(
                    bridge.wanted.as_ref() == Some(signers),
                    BadBridge,
                    "the escrow's signers have to be the validators; have them all register, and \
                     deploy it anew"
                );
            }
            Self::List(token) => check_listing(state, &bridge, token)?,
            Self::Terms(Terms { withdrawal_seconds, toll }) => {
                ensure!(
                    (1..=MAX_LIFE_SECONDS).contains(withdrawal_seconds),
                    Malformed,
                    "withdrawal_seconds has to be from 1 to {MAX_LIFE_SECONDS}"
                );
                if let Some(toll) = toll {
                    bank::check_coins(std::slice::from_ref(&toll.coin))?;
                    assets::state::by_denom(state, &toll.coin.denom)?;
                }
            }
        }
        Ok(())
    }

    pub(crate) fn enact(&self, state: &mut State) -> Result<(), Fault> {
        let mut bridge = Bridge::load(state)?;
        match self.clone() {
            Self::Connect { escrow, signers } => {
                let chain = state.require(&keys::chain())?.id;
                let domain = abi::domain(&chain, escrow.chain_id, escrow.address);
                bridge.finals.clear();
                bridge.link = Some(Link {
                    escrow,
                    domain,
                    head: keccak256([domain.0, signers.hash().0].concat()),
                    signers,
                    incoming: None,
                    next_entry: 0,
                    from_block: escrow.first_block,
                    next_order: 0,
                });
            }
            Self::List(token) => list(state, &mut bridge, token)?,
            Self::Terms(terms) => bridge.terms = terms,
        }
        bridge.save(state);
        Ok(())
    }
}

impl Token {
    /// Whether they have one address or one symbol, and yet are not the same token.
    fn clashes_with(&self, other: &Self) -> bool {
        (self.address == other.address) != (self.symbol == other.symbol)
    }

    fn unpriced(&self) -> Asset {
        Asset::new(&self.denom(), self.decimals, Pricing::None)
    }
}

fn check_listing(state: &State, bridge: &Bridge, token: &Token) -> Result<(), Stop> {
    ensure!(
        (1..=MAX_SYMBOL_BYTES).contains(&token.symbol.len())
            && token.symbol.bytes().all(|letter| letter.is_ascii_alphanumeric()),
        Malformed,
        "a token's symbol is 1 to {MAX_SYMBOL_BYTES} letters or digits"
    );
    ensure!(token.cap <= Token::MAX_CAP, Malformed, "a token's cap is at most 2^119");
    for Listed { token: known, denom, escrowed, .. } in &bridge.tokens {
        ensure!(
            *escrowed == 0 || !token.clashes_with(known),
            BadBridge,
            "{denom} is the token at {}, and stays so while any is escrowed",
            known.address
        );
    }
    assets::state::check_definition(state, &token.unpriced())
}

fn list(state: &mut State, bridge: &mut Bridge, token: Token) -> Result<(), Fault> {
    let denom = token.denom();
    if state.get(&keys::asset(&denom))?.is_none() {
        assets::state::define(state, &token.unpriced())?;
    }
    bridge.tokens.retain(|listed| !token.clashes_with(&listed.token));
    match bridge.listed(token.address) {
        Some(listed) => listed.token = token,
        None => bridge.tokens.push(Listed { token, denom, escrowed: 0, leaving: 0 }),
    }
    Ok(())
}
