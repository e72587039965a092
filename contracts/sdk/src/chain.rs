//! Questions to the ledger, and the checks that every facility makes.

use cosmwasm_std::{CustomQuery, Deps, MessageInfo, QuerierWrapper, QueryRequest};
use cycles_abi::{Consent, CreditSummary, History, Price, Query, Status};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, Result, ensure};

#[derive(Clone, Serialize)]
#[serde(transparent)]
struct Custom(Query);

impl CustomQuery for Custom {}

/// Asks any of the ledger's own queries. Each variant says what it gives.
pub fn ask<T: DeserializeOwned>(deps: Deps, query: Query) -> Result<T> {
    Ok(QuerierWrapper::new(&*deps.querier).query(&QueryRequest::Custom(Custom(query)))?)
}

/// Where the chain and this contract are.
pub fn status(deps: Deps) -> Result<Status> {
    ask(deps, Query::Status {})
}

/// The seconds from a freeze after which its epoch lapses, unless it has settled.
pub fn result_seconds(deps: Deps) -> Result<u64> {
    ask(deps, Query::ResultSeconds {})
}

/// The price that a freeze would use now, unless the asset's oracles are silent.
pub fn price(deps: Deps, denom: &str) -> Result<Option<Price>> {
    ask(deps, Query::Price { denom: denom.to_owned() })
}

/// The same, for a call that cannot go on without one.
pub fn fresh_price(deps: Deps, denom: &str) -> Result<Price> {
    price(deps, denom)?.ok_or_else(|| {
        Error::new(format_args!("{denom} has no fresh price; try again once its oracles report"))
    })
}

/// A party's credit summary, if it has granted this contract one.
pub fn summary(deps: Deps, party: &str) -> Result<Option<CreditSummary>> {
    ask(deps, Query::Summary { party: party.to_owned() })
}

/// In a query contract, the histories of those who authorised it, in the order of their parties.
pub fn histories(deps: Deps, after: Option<String>, limit: u32) -> Result<Vec<History>> {
    ask(deps, Query::Histories { after, limit })
}

/// Refuses a party that is not spelt as results spell it, and so could not be found by them.
pub fn check_party(party: &str) -> Result {
    let is_plain = |letter: u8| letter.is_ascii_lowercase() || letter.is_ascii_digit();
    ensure!(
        party.starts_with("cyc1") && party.len() <= 70 && party.bytes().all(is_plain),
        "a party is a private address in lower case, which starts with cyc1"
    );
    Ok(())
}

/// Refuses a sender that does not speak for this party.
pub fn authorize(deps: Deps, info: &MessageInfo, party: &str) -> Result {
    check_party(party)?;
    let consent: Option<Consent> = ask(deps, Query::Consent { party: party.to_owned() })?;
    ensure!(
        consent.is_some_and(|consent| consent.account == info.sender.as_str()),
        "{party} has given this contract no consent that names your account"
    );
    Ok(())
}

/// Refuses the call from the contract's turn until it has its results.
///
/// Meanwhile its lines may be drawn, its loans repaid and its coins spent without its knowing. So
/// call this before any collateral or money leaves, and before any debt changes.
pub fn ensure_at_rest(deps: Deps) -> Result {
    ensure!(!status(deps)?.in_play, "a clearing is under way; try again once it has ended");
    Ok(())
}
