//! Damaged bytes are refused with an error.

use cycles_proof::{
    Manifest, Piece, Proof, Proven, Refusal, Staging, decode, encode, prove_batch, verify_batch,
};
use cycles_seal::Salt;
use cycles_seal::encoding::Digest;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::clients::batch;
use crate::world::{BINDING, World, key};

/// Flips, cuts, insertions and huge lengths. A third of them are near each end, where the lengths
/// and the small fields are.
fn damaged(bytes: &[u8], count: usize) -> impl Iterator<Item = Vec<u8>> {
    let mut rng = StdRng::seed_from_u64(1);
    let damage = move |round: usize| {
        let (mut bytes, end) = (bytes.to_vec(), bytes.len());
        let at = rng.random_range(
            [0..end.min(200), 0..end, end.saturating_sub(40)..end][round % 3].clone(),
        );
        match round % 5 {
            0 | 1 => bytes[at] ^= 1 << rng.random_range(0..8),
            2 => bytes.truncate(at),
            3 => bytes.insert(at, rng.random()),
            _ => _ = bytes.splice(at..=at, [0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f]),
        }
        bytes
    };
    (0..count).map(damage)
}

#[test]
fn a_damaged_client_proof_is_refused() {
    let (sealed, openings) = batch(3);
    let proof = prove_batch(&key("Alice"), &sealed, &openings, &BINDING).unwrap();
    for bytes in damaged(proof.as_bytes(), 1500).chain([vec![], vec![1], vec![1; 3 << 20]]) {
        assert!(verify_batch(&sealed, &Proof::from_bytes(bytes), &BINDING).is_err());
    }
    for bytes in damaged(&encode(&sealed), 300) {
        assert!(decode(&bytes).and_then(|other| verify_batch(&other, &proof, &BINDING)).is_err());
    }
}

#[test]
fn a_proof_of_another_height_or_circuit_is_refused() {
    let ((small, _), (large, openings)) = (batch(1), batch(40));
    let proof = prove_batch(&key("Alice"), &large, &openings, &BINDING).unwrap();
    assert_eq!(verify_batch(&small, &proof, &BINDING), Err(Refusal::Proof));
    let world = World::cycle();
    let mut proven = world.prove();
    assert_eq!(verify_batch(&small, &proven.shards[0].proof, &BINDING), Err(Refusal::Proof));
    proven.shards[0].proof = proof;
    assert_eq!(proven.verify(&world.epoch(), &world.frozen()), Err(Refusal::Shard(0)));
}

#[test]
fn a_damaged_result_is_refused() {
    let world = World::cycle();
    let (proven, epoch, frozen) = (world.prove(), world.epoch(), world.frozen());
    for bytes in damaged(&encode(&proven), 150) {
        assert!(decode(&bytes).and_then(|other: Proven| other.verify(&epoch, &frozen)).is_err());
    }
    for bytes in damaged(&encode(&proven.outputs), 60) {
        let other = decode(&bytes).map(|outputs| Proven { outputs, ..proven.clone() });
        assert!(other.and_then(|other| other.verify(&epoch, &frozen)).is_err());
    }
    for bytes in damaged(&encode(&proven.manifest), 90) {
        let staging =
            decode(&bytes).and_then(|manifest: Manifest| Staging::new(&epoch, &frozen, manifest));
        assert!(staging.and_then(|staging| staging.check_shard(&proven.shards[0])).is_err());
    }
}

/// A manifest's salt, issuance, counts, pieces, shard size and links.
type ManifestFields = (Salt, Vec<i128>, [usize; 3], Vec<[u8; 32]>, usize, Vec<[Digest; 2]>);

fn stage_changed(
    world: &World,
    manifest: &Manifest,
    change: impl FnOnce(&mut ManifestFields),
) -> Result<Staging, Refusal> {
    let mut fields = decode(&encode(manifest)).unwrap();
    change(&mut fields);
    Staging::new(&world.epoch(), &world.frozen(), decode(&encode(&fields)).unwrap())
}

/// Otherwise the ledger would take a result that nobody could verify again from its outputs.
#[test]
fn outputs_are_staged_only_as_they_are_split() {
    let world = World::cycle();
    let plan = world.plan(&world.enclave);
    let [notices, live] = Piece::split(&plan.outputs).collect::<Vec<_>>().try_into().unwrap();
    let short = Piece::Notices(plan.outputs.notices[1..].into());
    for (first, outcome) in
        [(notices, Ok(())), (live, Err(Refusal::Piece(0))), (short, Err(Refusal::Piece(0)))]
    {
        let hash = blake3::derive_key("cycles 1 piece", &encode(&first));
        let mut staging =
            stage_changed(&world, &plan.manifest, |fields| fields.3[0] = hash).unwrap();
        assert_eq!(staging.add_piece(&first), outcome);
    }
}

/// Otherwise a corrupt enclave could leave more padding than any honest one can prove in time.
#[test]
fn a_result_has_no_more_outputs_than_its_inputs_can_yield() {
    let world = World::cycle();
    let manifest = world.plan(&world.enclave).manifest;
    let refusal = |counts: [usize; 3]| {
        let fill = |fields: &mut ManifestFields| {
            (fields.2, fields.4) = (counts, 1 << 14);
            fields.3.resize(1 + counts[2].div_ceil(Piece::ENTRIES), [0; 32]);
        };
        stage_changed(&world, &manifest, fill).err()
    };
    let swollen = Some(Refusal::Statement("there are more outputs than the inputs can yield"));
    assert_eq!(refusal([0, 192, 64]), None);
    assert_eq!([[0, 208, 64], [0, 192, 80], [0, 16, 1 << 17]].map(refusal), [swollen; 3]);
}

#[test]
fn only_this_format_is_read_and_only_in_its_one_spelling() {
    assert_eq!(decode::<u32>(&[1, 5]), Ok(5));
    assert_eq!(decode::<u32>(&[2, 5]), Err(Refusal::Version(2)));
    assert_eq!(decode::<u32>(&[1, 5, 0]), Err(Refusal::Malformed));
    assert_eq!(decode::<u32>(&[1, 0x85, 0]), Err(Refusal::Malformed));
}
