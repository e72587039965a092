//! What other chains prove of this one, and what replicas of different builds have to agree on.

use cycles_ledger::Substore;
use cycles_sandbox::ibc::stored;
use sha2::{Digest, Sha256};

use super::{Pair, data};

#[test]
fn the_state_has_the_paths_and_the_forms_of_ics_24() {
    let mut it = Pair::new();
    it.send_cash(7);
    it.relay();
    let packet = it.send_cash(8);
    let (a, b, link) = (&it.a, &it.b, &it.link);
    let paths = a.store.entries(Substore::Ibc).map(|(path, _)| str::from_utf8(path).unwrap());
    assert_eq!(
        Vec::from_iter(paths.filter(|path| !path.contains("/consensusStates/7-"))),
        [
            "channelEnds/ports/transfer/channels/channel-0",
            "clients/07-tendermint-0/clientState",
            "commitments/ports/transfer/channels/channel-0/sequences/2",
            "connections/connection-0",
            "nextChannelSequence",
            "nextClientSequence",
            "nextConnectionSequence",
            "nextSequenceAck/ports/transfer/channels/channel-0",
            "nextSequenceRecv/ports/transfer/channels/channel-0",
            "nextSequenceSend/ports/transfer/channels/channel-0",
        ]
    );
    let committed =
        [&packet.timeout_timestamp.to_be_bytes()[..], &[0; 16], &Sha256::digest(packet.data)];
    assert_eq!(
        stored(a, &link.a.packet_path("commitments", 2)),
        *Sha256::digest(committed.concat())
    );
    assert_eq!(stored(a, &link.a.path("nextSequenceSend")), 3u64.to_be_bytes());
    assert_eq!(stored(b, &link.b.packet_path("receipts", 1)), [1]);
    assert_eq!(stored(b, &link.b.packet_path("acks", 1)), *Sha256::digest(r#"{"result":"AQ=="}"#));
}

#[test]
fn the_same_packets_always_leave_these_records() {
    let mut it = Pair::new();
    it.send_cash(7);
    let mut it = it.reversed();
    it.inject(data("5", "uatom")).unwrap();
    let mut hash = Sha256::new();
    for (key, value) in
        it.b.store.entries(Substore::Interchain).chain(it.b.store.entries(Substore::Assets))
    {
        hash.update([Sha256::digest(key), Sha256::digest(value)].concat());
    }
    assert_eq!(
        hex::encode(hash.finalize()),
        "6474d05b3a1137df5761e97331ec3922d54f9bfe2b61628eb9e344fccf636129"
    );
}
