//! Signing a transaction, and seeing it into a block.

use std::time::{Duration, Instant};

use base64::prelude::{BASE64_STANDARD, Engine};
use cycles_client::{TxHash, ask};
use cycles_ledger::query::GetStatus;
use cycles_ledger::{Code, Message, Transaction};
use ibc_proto::cosmos::auth::v1beta1::{BaseAccount, QueryAccountRequest, QueryAccountResponse};
use serde_json::json;

use super::rpc::{Event, Executed, says};
use super::{Chain, PATIENCE, POLL};
use crate::{Any, Error};

/// A mempool drops a transaction without a word, as when another relayer was first. One that has
/// missed this many blocks, and this much time, is given up.
const DROPPED_AFTER: (u64, Duration) = (10, Duration::from_secs(15));

/// What the account's next transaction is signed with.
#[derive(Default)]
pub(crate) struct Account {
    pub(super) number: u64,
    pub(super) sequence: u64,
}

/// A transaction that took effect.
#[derive(Clone, Debug)]
pub struct Receipt {
    height: u64,
    events: Vec<Event>,
}

impl Receipt {
    /// Its block.
    pub fn height(&self) -> u64 {
        self.height
    }

    /// An attribute of its first event of this kind.
    pub fn attribute(&self, kind: &str, key: &str) -> Option<&str> {
        self.events.iter().find(|event| event.kind == kind)?.get(key)
    }
}

impl Chain {
    /// Signs the messages as one transaction, pays its fee, and waits for its block. Each call signs
    /// anew, so one that is repeated can take effect twice.
    pub fn send(&self, messages: Vec<Any>) -> Result<Receipt, Error> {
        self.confirm(self.submit(&mut self.account()?, messages)?)
    }

    /// The same, for the id that the chain gives to what the messages make.
    pub(crate) fn make(&self, messages: Vec<Any>, kind: &str, key: &str) -> Result<String, Error> {
        let id = self.send(messages)?.attribute(kind, key).map(str::to_owned);
        id.ok_or_else(|| self.unfit(format_args!("the transaction has no event {kind}")))
    }

    pub(crate) fn account(&self) -> Result<Account, Error> {
        let request = QueryAccountRequest { address: self.address.clone() };
        match self.query("/cosmos.auth.v1beta1.Query/Account", &request) {
            Ok(QueryAccountResponse { account }) => {
                let base: BaseAccount = self.decode(&account.unwrap_or_default().value)?;
                Ok(Account { number: base.account_number, sequence: base.sequence })
            }
            // Where Cycles charges no fees, an account begins with its first transaction.
            Err(Error::Refused { rejection, .. }) if rejection.log.contains("not found") => {
                if self.is_cycles() { Ok(Account::default()) } else { Err(self.unfunded()) }
            }
            Err(error) => Err(error),
        }
    }

    /// Gets a transaction into the mempool, so that the account's next can follow it at once.
    pub(crate) fn submit(
        &self,
        account: &mut Account,
        messages: Vec<Any>,
    ) -> Result<TxHash, Error> {
        let bytes = match &self.sdk {
            Some(rules) => self.sign_for_sdk(rules, account, messages)?,
            None => self.sign_for_cycles(account, &messages)?,
        };
        match self.call("broadcast_tx_sync", json!({"tx": BASE64_STANDARD.encode(&bytes)})) {
            Ok(verdict) => self.accepted(&verdict).map_err(|error| self.explain(error))?,
            Err(error) if says(&error, "already exists in cache") => {}
            Err(error) => return Err(error),
        }
        account.sequence = account.sequence.saturating_add(1);
        Ok(TxHash::of(&bytes))
    }

    pub(crate) fn confirm(&self, hash: TxHash) -> Result<Receipt, Error> {
        let params = json!({"hash": BASE64_STANDARD.encode(hash.0), "prove": false});
        let (started, last_block) = (Instant::now(), self.tip()?.0.saturating_add(DROPPED_AFTER.0));
        while started.elapsed() < PATIENCE {
            let is_dropped = started.elapsed() > DROPPED_AFTER.1 && self.tip()?.0 > last_block;
            match self.call("tx", params.clone()) {
                Ok(Executed { height, tx_result }) => {
                    self.accepted(&tx_result)?;
                    let events = tx_result.events.unwrap_or_default();
                    return Ok(Receipt { height: height.value(), events });
                }
                Err(error) if !says(&error, ") not found") => return Err(error),
                Err(_) if is_dropped => break,
                Err(_) => std::thread::sleep(POLL),
            }
        }
        Err(self.failed(cycles_client::Error::Pending(hash)))
    }

    fn sign_for_cycles(&self, account: &Account, messages: &[Any]) -> Result<Vec<u8>, Error> {
        let decoded = messages.iter().map(|any| Message::from_protobuf(&any.type_url, &any.value));
        let messages = decoded.collect::<Result<_, _>>().map_err(|rejection| Error::Refused {
            chain: self.id.clone(),
            codespace: Code::SPACE.into(),
            rejection: rejection.into(),
        })?;
        let status = ask(&self.node, &GetStatus).map_err(|cause| self.failed(cause))?;
        Ok(Transaction::new(messages, account.sequence).paying(&status).sign(&self.id, &self.key))
    }

    /// Both kinds of chain have one code for an account that holds too little.
    fn explain(&self, error: Error) -> Error {
        match &error {
            Error::Refused { codespace, rejection, .. }
                if ["sdk", Code::SPACE].contains(&codespace.as_str())
                    && rejection.code == Code::InsufficientFunds.number() =>
            {
                self.unfunded()
            }
            _ => error,
        }
    }

    fn unfunded(&self) -> Error {
        Error::Unfunded { chain: self.id.clone(), address: self.address.clone() }
    }
}
