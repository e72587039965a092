//! IBC between ledgers, with real headers and proofs.

mod assets;
mod bounds;
mod clients;
mod formats;
mod handshakes;
mod hostile;
mod packets;
mod transfers;

use cycles_ledger::history::{Ending, Fact, Move};
use cycles_ledger::ibc::{GetEscrowed, SendTransfer, escrow_account};
use cycles_ledger::query::{GetAccount, GetAssets};
use cycles_ledger::{Code, Coin, Substore};
use cycles_sandbox::ibc::wire::core::channel::v1::Packet;
use cycles_sandbox::ibc::{Link, any, deliver};
use sha2::{Digest, Sha256};

use crate::testnet::{CASH, Testnet, id};

const NS: u64 = 1_000_000_000;
/// What `CASH` from `a` is called on `b`.
const VOUCHER: &str = "transfer/channel-1/cash";

/// Two chains with a channel. Their revisions and their names for it differ, so that a mix-up shows.
#[derive(Clone)]
struct Pair {
    a: Testnet,
    b: Testnet,
    link: Link,
}

impl Pair {
    fn new() -> Self {
        Self::delayed(0)
    }

    fn delayed(seconds: u64) -> Self {
        let (mut a, mut b) = (Testnet::peer("north-1", |_| {}), Testnet::peer("south-7", |_| {}));
        let connection = Link::connect_with_delay(&mut a, &mut b, seconds * NS);
        relay(&mut b, &connection.reversed().proposal()).unwrap();
        let link = connection.open_transfers(&mut a, &mut b);
        Self { a, b, link }
    }

    fn reversed(self) -> Self {
        Self { a: self.b, b: self.a, link: self.link.reversed() }
    }

    /// From `alice` on `a` to `carol` on `b`, within a minute.
    fn transfer(&self, amount: u128, denom: &str) -> SendTransfer {
        transfer(&self.a, &self.link, "alice", "carol", Coin::new(amount, denom))
    }

    fn send(&mut self, transfer: SendTransfer) -> Packet {
        self.a.send("alice", transfer).unwrap();
        self.link.pending(&self.a).pop().unwrap()
    }

    fn send_cash(&mut self, amount: u128) -> Packet {
        self.send(self.transfer(amount, CASH))
    }

    /// Relays both ways, after which the escrow has exactly what was issued.
    fn relay(&mut self) {
        self.link.relay(&mut self.a, &mut self.b);
        self.link.reversed().relay(&mut self.b, &mut self.a);
        assert_eq!(under_way(&self.a, &self.b, &self.link, CASH), 0);
    }

    /// Has the validators of `a` commit to a packet with any data, and brings it to `b`. It gives
    /// the code that `b` answers with.
    fn inject(&mut self, data: impl Into<Vec<u8>>) -> Result<(), Code> {
        let Link { a: from, b: to } = self.link.clone();
        let packet = Packet {
            sequence: 1000 + self.a.status().height,
            source_port: from.port.clone(),
            source_channel: from.channel.clone(),
            destination_port: to.port,
            destination_channel: to.channel,
            data: data.into(),
            timeout_height: None,
            timeout_timestamp: u64::MAX,
        };
        let parts = [&[255; 8][..], &[0; 16], &Sha256::digest(&packet.data)];
        let path = from.packet_path("commitments", packet.sequence);
        forge(&mut self.a, &path, Sha256::digest(parts.concat()).to_vec());
        let message = self.link.receipt(&mut self.a, &mut self.b, &packet);
        relay(&mut self.b, &message).unwrap();
        let reply = String::from_utf8(self.link.reply(&self.b, packet.sequence).unwrap()).unwrap();
        let Some(code) = reply.strip_prefix(r#"{"error":"codespace: cycles, code: "#) else {
            assert_eq!(reply, r#"{"result":"AQ=="}"#);
            return Ok(());
        };
        Err(Code::from_number(code.strip_suffix("\"}").unwrap().parse().unwrap()).unwrap())
    }
}

fn transfer(net: &Testnet, link: &Link, from: &str, to: &str, coin: Coin) -> SendTransfer {
    SendTransfer::new(&link.a.channel, id(from), &id(to).to_string(), coin, (net.time + 60) * NS)
}

/// A transfer to `carol`, as ibc-go writes it.
fn data(amount: &str, denom: &str) -> String {
    let to = id("carol");
    format!(r#"{{"amount":"{amount}","denom":"{denom}","receiver":"{to}","sender":"cosmos1x"}}"#)
}

fn relay(net: &mut Testnet, message: &impl prost::Name) -> Result<(), Code> {
    deliver(net, &[any(message)]).map(drop).map_err(|rejection| rejection.code)
}

/// Has a chain's validators sign a value into its state.
fn forge(net: &mut Testnet, path: &str, value: Vec<u8>) {
    net.forged.insert((Substore::Ibc, path.into()), Some(value));
    net.wait(1);
}

/// By how much the escrow on `a` is above what `b` has issued against it. It is never below.
fn under_way(a: &Testnet, b: &Testnet, link: &Link, denom: &str) -> u128 {
    let channel = link.a.channel["channel-".len()..].parse().unwrap();
    let escrowed = a.ask(GetEscrowed { channel, denom: denom.to_owned() });
    assert_eq!(a.ask(GetAccount(escrow_account(&link.a.channel))).balance(denom), escrowed);
    let voucher = format!("transfer/{}/{denom}", link.b.channel);
    let issued = b.ask(GetAssets).into_iter().find(|known| known.asset.denom == voucher);
    escrowed.checked_sub(issued.map_or(0, |known| known.supply)).expect("it is backed")
}

fn moves(net: &Testnet) -> Vec<Move> {
    let moved = |fact| if let Fact::Moved(step) = fact { Some(step) } else { None };
    net.history().into_iter().filter_map(moved).collect()
}

fn endings(net: &Testnet) -> Vec<Ending> {
    let ended = |step| if let Move::Ended { ending, .. } = step { Some(ending) } else { None };
    moves(net).into_iter().filter_map(ended).collect()
}
