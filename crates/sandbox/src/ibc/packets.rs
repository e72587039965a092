//! Relays packets, acknowledgements and time-outs.

use cycles_ledger::Event;
use ibc_proto::ibc::core::channel::v1::{
    MsgAcknowledgement, MsgRecvPacket, MsgTimeout, MsgTimeoutOnClose, Order, Packet, State,
};
use ibc_proto::ibc::core::client::v1::Height;

use super::{End, Link, Peer, attribute, height, must, prove, signer, stored, tick};

const WELL_FORMED: &str = "the ledger's events are well formed";

fn packet_in(event: &Event) -> Packet {
    let text = |key| attribute(event, key).to_owned();
    let number = |text: &str| text.parse().expect(WELL_FORMED);
    let timeout = attribute(event, "packet_timeout_height").split_once('-');
    Packet {
        sequence: number(&text("packet_sequence")),
        source_port: text("packet_src_port"),
        source_channel: text("packet_src_channel"),
        destination_port: text("packet_dst_port"),
        destination_channel: text("packet_dst_channel"),
        data: hex::decode(text("packet_data_hex")).expect(WELL_FORMED),
        timeout_height: timeout.map(|(revision, height)| Height {
            revision_number: number(revision),
            revision_height: number(height),
        }),
        timeout_timestamp: number(&text("packet_timeout_timestamp")),
    }
}

impl End {
    /// The path of one of a packet's values: `commitments`, `receipts` or `acks`.
    pub fn packet_path(&self, kind: &str, sequence: u64) -> String {
        format!("{}/sequences/{sequence}", self.path(kind))
    }
}

impl Link {
    /// The packets that `a` has sent, and has no outcome for.
    pub fn pending(&self, a: &impl Peer) -> Vec<Packet> {
        let events = a.events();
        let sent = events.iter().filter(|event| event.kind == "send_packet").map(packet_in);
        sent.filter(|packet| packet.source_channel == self.a.channel)
            .filter(|it| !stored(a, &self.a.packet_path("commitments", it.sequence)).is_empty())
            .collect()
    }

    /// What `b` has answered to a packet, if it has received it.
    pub fn reply(&self, b: &impl Peer, sequence: u64) -> Option<Vec<u8>> {
        let is_it =
            |it: Packet| it.destination_channel == self.b.channel && it.sequence == sequence;
        let events = b.events();
        let mut written = events.iter().filter(|event| event.kind == "write_acknowledgement");
        let event = written.find(|event| is_it(packet_in(event)))?;
        Some(hex::decode(attribute(event, "packet_ack_hex")).expect(WELL_FORMED))
    }

    /// Updates the client on `b`, and gives the message that brings it a packet.
    pub fn receipt(&self, a: &mut impl Peer, b: &mut impl Peer, packet: &Packet) -> MsgRecvPacket {
        let at = self.update(a, b);
        self.receipt_at(a, packet, at)
    }

    /// The same message, by a header that `b` has.
    pub fn receipt_at(&self, a: &impl Peer, packet: &Packet, at: Height) -> MsgRecvPacket {
        MsgRecvPacket {
            packet: Some(packet.clone()),
            proof_commitment: prove(a, &self.a.packet_path("commitments", packet.sequence), at).1,
            proof_height: Some(at),
            signer: signer(),
        }
    }

    /// Updates the client on `a`, and gives the message that brings it the answer to a packet.
    pub fn acknowledgement(
        &self,
        a: &mut impl Peer,
        b: &mut impl Peer,
        packet: &Packet,
    ) -> MsgAcknowledgement {
        let at = self.reversed().update(b, a);
        MsgAcknowledgement {
            packet: Some(packet.clone()),
            acknowledgement: self.reply(b, packet.sequence).expect("the packet was received"),
            proof_acked: prove(b, &self.b.packet_path("acks", packet.sequence), at).1,
            proof_height: Some(at),
            signer: signer(),
        }
    }

    /// Updates the client on `a`, and gives the message that says that a packet timed out.
    pub fn timeout(&self, a: &mut impl Peer, b: &mut impl Peer, packet: &Packet) -> MsgTimeout {
        let at = self.reversed().update(b, a);
        let (next, in_order) = prove(b, &self.b.path("nextSequenceRecv"), at);
        let no_receipt = prove(b, &self.b.packet_path("receipts", packet.sequence), at).1;
        let is_ordered = self.a.read(a).ordering() == Order::Ordered;
        MsgTimeout {
            packet: Some(packet.clone()),
            proof_unreceived: if is_ordered { in_order } else { no_receipt },
            proof_height: Some(at),
            next_sequence_recv: u64::from_be_bytes(next.try_into().expect("it has 8 bytes")),
            signer: signer(),
        }
    }

    /// The same, for a packet that `b` never will receive, as it has closed the channel.
    pub fn timeout_on_close(
        &self,
        a: &mut impl Peer,
        b: &mut impl Peer,
        packet: &Packet,
    ) -> MsgTimeoutOnClose {
        let MsgTimeout { packet, proof_unreceived, proof_height, next_sequence_recv, signer } =
            self.timeout(a, b, packet);
        let proof_close = prove(b, &self.b.path("channelEnds"), height(b)).1;
        MsgTimeoutOnClose {
            packet,
            proof_unreceived,
            proof_close,
            proof_height,
            next_sequence_recv,
            signer,
            counterparty_upgrade_sequence: 0,
        }
    }

    /// Takes each packet that `a` has pending to its outcome.
    pub fn relay(&self, a: &mut impl Peer, b: &mut impl Peer) {
        for packet in self.pending(a) {
            if self.reply(b, packet.sequence).is_none() {
                if self.a.read(a).state() == State::Closed && self.b.read(b).state() == State::Open
                {
                    self.confirm_close(a, b);
                }
                if self.b.read(b).state() == State::Closed {
                    let message = self.timeout_on_close(a, b, &packet);
                    must(a, &message);
                    continue;
                }
                if is_too_late(&packet, a.now().max(b.now()), height(b)) {
                    (0..2).for_each(|_| tick(b, a));
                    let message = self.timeout(a, b, &packet);
                    must(a, &message);
                    continue;
                }
                let message = self.receipt(a, b, &packet);
                must(b, &message);
            }
            let message = self.acknowledgement(a, b, &packet);
            must(a, &message);
        }
    }
}

/// Whether the packet times out within the three blocks and the second that it takes to bring it.
fn is_too_late(packet: &Packet, now: u64, latest: Height) -> bool {
    let order = |height: Height| (height.revision_number, height.revision_height);
    let by_height = packet.timeout_height.filter(|at| at.revision_height > 0);
    by_height.is_some_and(|at| order(at) <= (latest.revision_number, latest.revision_height + 3))
        || (packet.timeout_timestamp > 0 && packet.timeout_timestamp / 1_000_000_000 <= now + 1)
}
