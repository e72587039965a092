//! An epoch in several shards and pieces.

use std::process::{Command, Stdio};
use std::{env, fs};

use cycles_proof::{Job, Piece, Proven, Refusal, Staging, decode, encode};
use cycles_seal::{Draft, Kind};

use crate::world::{World, owes};

/// 150 debts round a ring of five, so that every firm's rows are cut by the end of a shard or near one.
pub(crate) fn ring() -> World {
    let mut world = World::new();
    for firm in 0..5u32 {
        let debt = |amount: u32| Draft::new(owes(&((firm + 1) % 5).to_string(), amount + firm));
        world.submit(&firm.to_string(), &(1..=30).map(debt).collect::<Vec<_>>());
    }
    world
}

#[test]
fn a_party_reads_its_notices_across_shards() {
    let mut world = ring();
    let (notices, proven) = world.settle();
    assert_eq!(proven.shards.len(), 3);
    for (firm, left) in (0..5).map(|firm| (firm.to_string(), 30 * firm)) {
        assert_eq!(notices[&firm].iter().map(|notice| notice.value).sum::<u128>(), 2 * 465);
        assert_eq!(world.amounts(&firm, Kind::Obligation).iter().sum::<u128>(), left);
    }
}

#[test]
fn separate_processes_prove_the_shards() {
    const JOB: &str = "CYCLES_TEST_JOB";
    if let Some(file) = env::var_os(JOB) {
        let job: Job = decode(&fs::read(&file).unwrap()).unwrap();
        return fs::write(file, encode(&job.prove().unwrap())).unwrap();
    }
    let (world, folder) = (ring(), tempfile::tempdir().unwrap());
    let plan = world.plan(&world.enclave);
    let start = |(index, job): (usize, &Job)| {
        let file = folder.path().join(index.to_string());
        fs::write(&file, encode(job)).unwrap();
        let mut this_test = Command::new(env::current_exe().unwrap());
        this_test.args(["--exact", "shards::separate_processes_prove_the_shards"]);
        (this_test.env(JOB, &file).stdout(Stdio::null()).spawn().unwrap(), file)
    };
    let mut shards = Vec::new();
    for (mut prover, file) in plan.jobs.iter().enumerate().map(start).collect::<Vec<_>>() {
        assert!(prover.wait().unwrap().success());
        shards.insert(0, decode(&fs::read(file).unwrap()).unwrap());
    }
    let proven = Proven { manifest: plan.manifest, outputs: plan.outputs, shards };
    assert_eq!(proven.verify(&world.epoch(), &world.frozen()), Ok(()));
}

#[test]
fn a_result_is_staged_in_parts_of_one_attempt_only() {
    let world = ring();
    let (ours, other) = (world.prove(), world.prove());
    let start = |proven: &Proven| {
        Staging::new(&world.epoch(), &world.frozen(), proven.manifest.clone()).unwrap()
    };
    let mut staging = start(&ours);
    for (index, (piece, foreign)) in
        Piece::split(&ours.outputs).zip(Piece::split(&other.outputs)).enumerate()
    {
        assert_eq!(staging.next_piece(), Some(index));
        assert_eq!(staging.add_piece(&foreign), Err(Refusal::Piece(index)));
        staging.add_piece(&decode(&encode(&piece)).unwrap()).unwrap();
        assert_eq!(staging.add_piece(&piece), Err(Refusal::Piece(index + 1)));
    }
    assert_eq!(staging.next_piece(), None);
    let (manifest, outputs) = (staging.manifest(), &ours.outputs);
    assert_eq!(
        [manifest.dormant(), manifest.notices(), manifest.live()],
        [outputs.dormant.len(), outputs.notices.len(), outputs.live.len()]
    );
    for (shard, foreign) in ours.shards.iter().zip(&other.shards) {
        assert!(staging.awaited_shards().eq(shard.index..3));
        assert_eq!(staging.finish(), Err(Refusal::Incomplete));
        assert_eq!(staging.check_shard(foreign).unwrap_err(), Refusal::Shard(shard.index));
        let checked_elsewhere = start(&other).check_shard(foreign).unwrap();
        assert_eq!(staging.add_shard(checked_elsewhere), Err(Refusal::Shard(shard.index)));
        staging.add_shard(staging.check_shard(shard).unwrap()).unwrap();
        staging = decode(&encode(&staging)).unwrap();
    }
    assert_eq!(staging.finish(), Ok(()));
}

#[test]
fn a_result_is_for_exactly_its_frozen_set() {
    let world = World::cycle();
    let (proven, frozen) = (world.prove(), world.frozen());
    for other in [&frozen[1..], &World::cycle().frozen(), &[&frozen[..], &frozen[..1]].concat()] {
        assert_eq!(proven.verify(&world.epoch(), other), Err(Refusal::Shard(0)));
    }
}
