//! Nobody gets more work or storage than the fuel and the fee allow for.

use cycles_ledger::{Code, Message, Pending};
use cycles_sandbox::ibc::wire::core::commitment::v1::MerkleProof;
use cycles_sandbox::ibc::{any, client_of, header};
use ics23::commitment_proof::Proof;
use prost::Message as _;

use super::{Pair, relay};
use crate::testnet::{Testnet, verdict};

/// Adds steps that do not hash to the first layer, up to this depth.
fn deepen(proof: &mut Vec<u8>, steps: usize) {
    let mut layers = MerkleProof::decode(&proof[..]).unwrap();
    let leaves = match &mut layers.proofs[0].proof {
        Some(Proof::Exist(leaf)) => vec![leaf],
        Some(Proof::Nonexist(gap)) => gap.left.iter_mut().chain(&mut gap.right).collect(),
        _ => panic!("it is no batch"),
    };
    leaves.into_iter().for_each(|leaf| leaf.path.resize(steps, ics23::InnerOp::default()));
    *proof = layers.encode_to_vec();
}

#[test]
fn a_proof_that_is_too_deep_or_too_large_is_not_followed() {
    let mut it = Pair::new();
    let packet = it.send_cash(7);
    let receipt = it.link.receipt(&mut it.a, &mut it.b, &packet);
    let mut large = receipt.clone();
    large.proof_commitment.resize((128 << 10) + 1, 0);
    assert_eq!(relay(&mut it.b, &large), Err(Code::Malformed));

    let (mut open, mut late) = (it.b.clone(), it.clone());
    late.b.wait(61);
    let refund = late.link.timeout(&mut late.a, &mut late.b, &packet);
    for (steps, code) in [(256, Code::BadIbc), (257, Code::Malformed)] {
        let (mut receipt, mut refund) = (receipt.clone(), refund.clone());
        deepen(&mut receipt.proof_commitment, steps);
        deepen(&mut refund.proof_unreceived, steps);
        assert_eq!([relay(&mut open, &receipt), relay(&mut late.a, &refund)], [Err(code); 2]);
    }
}

#[test]
fn a_header_cannot_make_every_packet_read_a_large_hash() {
    let mut it = Pair::new();
    it.a.wait(1);
    let mut large = header(&it.a, it.link.trusted_height(&it.b));
    large.signed_header.as_mut().unwrap().header.as_mut().unwrap().app_hash = vec![1; 65];
    assert_eq!(relay(&mut it.b, &it.link.showing(&large)), Err(Code::Malformed));
}

#[test]
fn a_mempool_does_only_a_blocks_work_for_nothing() {
    let mut net = Testnet::peer("north-1", |it| {
        (it.parameters.contracts.block_fuel, it.parameters.contracts.call_fuel) =
            (1_000_000, 1_000_000);
    });
    let expired = any(&client_of(&net));
    net.wait(cycles_sandbox::ibc::TRUSTING_SECONDS + 9);
    let tx =
        net.sign("relayer", Message::from_protobuf(&expired.type_url, &expired.value).unwrap());
    let mut pending = Pending::default();
    let verdicts = [(); 3].map(|()| {
        verdict(&net.ledger.check(&net.store, &mut pending, net.time, &[&tx]).unwrap()[0])
    });
    assert_eq!(verdicts, [Err(Code::BadIbc), Err(Code::BadIbc), Ok(())]);
    assert_eq!(net.deliver(tx), Err(Code::BadIbc));
    assert_eq!(net.account("relayer").sequence, 1, "it has had its turn in a block");
}
