//! One chain, behind CometBFT's RPC. All that differs between Cycles and the Cosmos SDK is here.

mod channels;
mod events;
mod rpc;
mod sdk;
mod send;
mod state;

use std::fmt;
use std::sync::Mutex;
use std::time::Duration;

use cycles_client::{Http, Node};
use cycles_ledger::AccountKey;
use cycles_ledger::query::{GetStatus, Query};
use ibc_proto::cosmos::staking::v1beta1::{QueryParamsRequest, QueryParamsResponse};
use ibc_proto::ibc::core::client::v1::Height;

pub(crate) use channels::{End, commitment};
pub(crate) use events::Logged;
pub use sdk::GasPrice;
pub use send::Receipt;
pub(crate) use state::{Snapshot, nanoseconds};

use crate::Error;

/// How long a block, or a transaction's place in one, is waited for.
const PATIENCE: Duration = Duration::from_secs(120);
const POLL: Duration = Duration::from_millis(50);

/// A chain's node, and the account that signs and pays there.
pub struct Chain {
    node: Http,
    id: String,
    key: AccountKey,
    address: String,
    /// `None` on Cycles.
    sdk: Option<sdk::Rules>,
    seen: Mutex<events::Seen>,
}

impl Chain {
    /// Asks the node which chain it follows, and of which kind that is.
    pub fn connect(url: &str, key: AccountKey) -> Result<Self, Error> {
        let failed = |cause| Error::Node { chain: "cannot connect".into(), cause };
        let node = Http::new(url).map_err(failed)?;
        let id = node.status().map_err(failed)?.chain;
        let address = key.id().to_string();
        let mut chain = Self { node, id, key, address, sdk: None, seen: Mutex::default() };
        match chain.node.query(GetStatus::PATH, &GetStatus.to_bytes()) {
            Ok(_) => {}
            Err(cycles_client::Error::Refused(_)) => {
                chain.address = chain.sdk_address()?;
                chain.sdk = Some(chain.sdk_rules()?);
            }
            Err(cause) => return Err(chain.failed(cause)),
        }
        Ok(chain)
    }

    /// The same, paying this in the place of the least that the node asks. Cycles has no gas price.
    pub fn with_gas_price(mut self, price: GasPrice) -> Self {
        if let Some(rules) = &mut self.sdk {
            rules.price = Some(price);
        }
        self
    }

    /// The chain's id.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The account, as this chain writes it.
    pub fn address(&self) -> &str {
        &self.address
    }

    pub(crate) fn is_cycles(&self) -> bool {
        self.sdk.is_none()
    }

    /// A block's number as IBC has it.
    pub(crate) fn height(&self, block: u64) -> Height {
        Height { revision_number: revision(&self.id), revision_height: block }
    }

    /// How long its validators answer for what they signed.
    pub(crate) fn unbonding_period(&self) -> Result<Duration, Error> {
        let answer: QueryParamsResponse =
            self.query("/cosmos.staking.v1beta1.Query/Params", &QueryParamsRequest {})?;
        let period = answer.params.and_then(|params| params.unbonding_time);
        let seconds = period.and_then(|period| u64::try_from(period.seconds).ok());
        seconds.map(Duration::from_secs).ok_or_else(|| self.unfit("it has no unbonding period"))
    }

    /// How a store's tree hashes, and then the tree of the stores.
    pub(crate) fn proof_specs(&self) -> Vec<ics23::ProofSpec> {
        match self.sdk {
            Some(_) => vec![ics23::iavl_spec(), ics23::tendermint_spec()],
            None => vec![jmt::ics23_spec(); 2],
        }
    }

    /// Where the chain announces its next client state before an upgrade.
    pub(crate) fn upgrade_path(&self) -> Vec<String> {
        self.sdk.iter().flat_map(|_| ["upgrade".into(), "upgradedIBCState".into()]).collect()
    }

    fn failed(&self, cause: cycles_client::Error) -> Error {
        Error::Node { chain: self.id.clone(), cause }
    }

    pub(crate) fn unfit(&self, reason: impl fmt::Display) -> Error {
        // The reason may quote the node, so it is made safe to print.
        Error::Unfit {
            chain: self.id.clone(),
            reason: cycles_client::Rejection::new(1, reason).log,
        }
    }
}

impl fmt::Debug for Chain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Chain({}, as {})", self.id, self.address)
    }
}

/// The number at the end of an id such as `cosmoshub-4`, by ibc-go's rule, or else 0.
fn revision(id: &str) -> u64 {
    let is_revision = |(name, number): &(&str, &str)| {
        !name.is_empty() && !name.ends_with('-') && number.starts_with(|c| matches!(c, '1'..='9'))
    };
    id.rsplit_once('-').filter(is_revision).and_then(|(_, number)| number.parse().ok()).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_revision_is_the_number_that_ends_an_id() {
        let ids = ["cosmoshub-4", "a-b-12", "simd", "a-01", "a--1", "-1", "a-+1", "a-1b"];
        assert_eq!(ids.map(super::revision), [4, 12, 0, 0, 0, 0, 0, 0]);
    }
}
