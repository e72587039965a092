//! Interchain accounts between two ledgers, with real headers and proofs.

mod handshakes;
mod hosting;

use cycles_ledger::ica::{Controlled, GetControlled, Register, SendTx};
use cycles_ledger::query::GetAccount;
use cycles_ledger::{AccountId, Code, Coin, Genesis, Substore, Transfer};
use cycles_sandbox::ibc::wire::core::channel::v1::Packet;
use cycles_sandbox::ibc::{Link, any, deliver};
use ibc_proto::cosmos::bank::v1beta1::MsgSend;
use ibc_proto::cosmos::base::abci::v1beta1::TxMsgData;
use ibc_proto::cosmos::base::v1beta1::Coin as SdkCoin;
use prost::{Message, Name};
use serde_json::Value;

use crate::testnet::{CASH, Testnet, id};

pub(crate) const NS: u64 = 1_000_000_000;
/// The controller's end. The host's is `connection-1`, so that a mix-up shows.
pub(crate) const CONNECTION: &str = "connection-0";

/// A message's type and its protobuf.
pub(crate) type Packed = (String, Vec<u8>);

#[derive(Clone)]
pub(crate) struct Pair {
    pub(crate) home: Testnet,
    pub(crate) host: Testnet,
    pub(crate) link: Link,
}

impl Pair {
    pub(crate) fn connected(change_host: impl FnOnce(&mut Genesis)) -> Self {
        let (mut home, mut host) =
            (Testnet::peer("home-1", |_| {}), Testnet::peer("host-2", change_host));
        Link::connect(&mut Testnet::peer("other-3", |_| {}), &mut host);
        let link = Link::connect(&mut home, &mut host);
        Self { home, host, link }
    }

    /// `alice` has an account with 100 in cash.
    pub(crate) fn new() -> Self {
        Self::connected(|_| {}).with_account(false)
    }

    pub(crate) fn with_account(mut self, is_ordered: bool) -> Self {
        self.home.send("alice", register("alice", is_ordered)).unwrap();
        self.finish();
        self.fund(self.account());
        self
    }

    pub(crate) fn fund(&mut self, to: AccountId) {
        let coins = vec![Coin::new(100, CASH)];
        self.host.send("admin", Transfer { from: id("admin"), to, coins }).unwrap();
    }

    /// Finishes the latest handshake, whose channel becomes the link.
    pub(crate) fn finish(&mut self) {
        self.link = self.link.finish_channel(&mut self.home, &mut self.host);
    }

    pub(crate) fn relay(&mut self) {
        self.link.relay(&mut self.home, &mut self.host);
    }

    pub(crate) fn controlled(&self, owner: AccountId) -> Controlled {
        self.home.ask(GetControlled { owner, connection: CONNECTION.into() }).unwrap()
    }

    pub(crate) fn account_of(&self, owner: AccountId) -> AccountId {
        self.controlled(owner).address.unwrap().parse().unwrap()
    }

    pub(crate) fn account(&self) -> AccountId {
        self.account_of(id("alice"))
    }

    pub(crate) fn cash(&self, account: AccountId) -> u128 {
        self.host.ask(GetAccount(account)).balance(CASH)
    }

    /// From the account to `carol`.
    pub(crate) fn payment(&self, amount: u128) -> Packed {
        payment(self.account(), amount)
    }

    /// Has `alice` send these, to run within a minute.
    pub(crate) fn send(&mut self, messages: impl IntoIterator<Item = Packed>) -> Packet {
        self.home.send("alice", SendTx::new(id("alice"), CONNECTION, messages, 60 * NS)).unwrap();
        self.link.pending(&self.home).pop().unwrap()
    }

    /// What the host has answered: each response, or the code of its refusal.
    pub(crate) fn reply(&self, packet: &Packet) -> Result<Vec<Packed>, Code> {
        let reply = self.link.reply(&self.host, packet.sequence).unwrap();
        let reply: Value = serde_json::from_slice(&reply).unwrap();
        if let Some(error) = reply["error"].as_str() {
            let number = error.strip_prefix("codespace: cycles, code: ").unwrap();
            return Err(Code::from_number(number.parse().unwrap()).unwrap());
        }
        let result: cycles_ledger::contracts::cosmwasm::Binary =
            serde_json::from_value(reply["result"].clone()).unwrap();
        let responses = TxMsgData::decode(&result.0[..]).unwrap().msg_responses;
        Ok(responses.into_iter().map(|any| (any.type_url, any.value)).collect())
    }

    pub(crate) fn run(
        &mut self,
        messages: impl IntoIterator<Item = Packed>,
    ) -> Result<Vec<Packed>, Code> {
        let packet = self.send(messages);
        self.relay();
        self.reply(&packet)
    }
}

pub(crate) fn register(name: &str, is_ordered: bool) -> Register {
    let mut register = Register::new(id(name), CONNECTION);
    register.is_ordered = is_ordered;
    register
}

pub(crate) fn cash(amount: u128) -> SdkCoin {
    SdkCoin { denom: CASH.into(), amount: amount.to_string() }
}

pub(crate) fn packed(message: &impl Name) -> Packed {
    let any = any(message);
    (any.type_url, any.value)
}

pub(crate) fn payment(from: AccountId, amount: u128) -> Packed {
    let (from_address, to_address) = (from.to_string(), id("carol").to_string());
    packed(&MsgSend { from_address, to_address, amount: vec![cash(amount)] })
}

/// One of the chain's own messages.
pub(crate) fn native(message: impl Into<cycles_ledger::Message>) -> Packed {
    use ibc_proto::cosmos::tx::v1beta1::{TxBody, TxRaw};
    let tx = cycles_ledger::Transaction::new(vec![message.into()], 0);
    let raw = TxRaw::decode(&tx.sign("any", &crate::testnet::key("any"))[..]).unwrap();
    let any = TxBody::decode(&raw.body_bytes[..]).unwrap().messages.remove(0);
    (any.type_url, any.value)
}

pub(crate) fn submit(net: &mut Testnet, message: &impl Name) -> Result<(), Code> {
    deliver(net, &[any(message)]).map(drop).map_err(|rejection| rejection.code)
}

/// Has a chain's validators sign a value into its state.
pub(crate) fn forge(net: &mut Testnet, path: &str, value: Vec<u8>) {
    net.forged.insert((Substore::Ibc, path.into()), Some(value));
    net.wait(1);
}
