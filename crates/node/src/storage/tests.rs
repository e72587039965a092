use std::collections::BTreeMap;

use ics23::commitment_proof::Proof;
use ics23::{CommitmentProof, HostFunctionsManager as Host};
use prost::Message;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use redb::ReadableTableMetadata;
use tempfile::TempDir;

use super::*;

type Model = BTreeMap<(String, Vec<u8>), Vec<u8>>;

/// One name is a prefix of another, and so are some keys.
const SUBSTORES: [&str; 3] = ["a", "ab", "rare"];

fn key(number: u8) -> Vec<u8> {
    vec![number / 4; usize::from(number % 4) + 1]
}

fn random_writes(rng: &mut StdRng) -> Vec<Write> {
    let write = |rng: &mut StdRng| {
        let substore = SUBSTORES[rng.random_range(0..3)];
        let keys = if substore == "rare" { 2 } else { 40 };
        let value = rng.random_bool(0.6).then(|| vec![rng.random_range(0..3); 2]);
        Write { substore: substore.into(), key: key(rng.random_range(0..keys)), value }
    };
    (0..rng.random_range(0..25)).map(|_| write(rng)).collect()
}

fn apply(model: &mut Model, writes: &[Write]) {
    for Write { substore, key, value } in writes.iter().cloned() {
        match value {
            Some(value) => model.insert((substore, key), value),
            None => model.remove(&(substore, key)),
        };
    }
}

fn as_writes(model: &Model) -> Vec<Write> {
    let write = |((substore, key), value)| Write { substore, key, value: Some(value) };
    model.clone().into_iter().map(write).collect()
}

fn commit(storage: &Storage, height: u64, writes: Vec<Write>) -> Head {
    let staged = Staged::new(&storage.view(None).unwrap(), height, writes, vec![vec![7]]).unwrap();
    storage.commit(staged.trusted(), |_| Ok(())).unwrap()
}

fn open(folder: &TempDir, name: &str, keep_versions: u64) -> Storage {
    Storage::open(&folder.path().join(name), keep_versions).unwrap()
}

fn anchor() -> Model {
    Model::from([(("anchor".into(), b"key".to_vec()), b"value".to_vec())])
}

fn assert_proven(view: &View, app_hash: [u8; 32], name: &str, key: &[u8], value: Option<&Vec<u8>>) {
    let (spec, app_hash) = (jmt::ics23_spec(), app_hash.to_vec());
    let ops = view.prove(name, key).unwrap();
    let proofs: Vec<_> = ops.iter().map(|op| CommitmentProof::decode(&*op.data).unwrap()).collect();
    let [inner, top] = &proofs[..] else {
        assert_eq!(value, None);
        assert!(ics23::verify_non_membership::<Host>(&proofs[0], &spec, &app_hash, name.as_ref()));
        return;
    };
    let Some(Proof::Exist(substore)) = &top.proof else { panic!("{name} is not in the top tree") };
    let root = &substore.value;
    assert!(ics23::verify_membership::<Host>(top, &spec, &app_hash, name.as_bytes(), root));
    assert!(match value {
        Some(value) => ics23::verify_membership::<Host>(inner, &spec, root, key, value),
        None => ics23::verify_non_membership::<Host>(inner, &spec, root, key),
    });
}

fn assert_shows(view: &View, model: &Model, app_hash: [u8; 32]) {
    let mut seen = Model::new();
    for name in view.substores().unwrap() {
        view.scan(&name, &mut |key, value| {
            assert_eq!(seen.insert((name.clone(), key.to_vec()), value.to_vec()), None);
            Ok(())
        })
        .unwrap();
    }
    assert_eq!(&seen, model);
    for name in SUBSTORES {
        for key in (0..40).step_by(3).map(key) {
            let value = model.get(&(name.into(), key.clone()));
            assert_eq!(view.get(name, &key).unwrap().as_ref(), value);
            assert_proven(view, app_hash, name, &key, value);
            let end = [key[0] + 2];
            let first = model.range((name.into(), key.clone())..(name.into(), end.into())).next();
            assert_eq!(view.first_key(name, &key..&end).unwrap().as_ref(), first.map(|it| &it.0.1));
        }
    }
}

fn sizes(storage: &Storage) -> (u64, u64) {
    let tables = storage.read().unwrap();
    let rows = tables.open_table(ROWS).unwrap().len().unwrap();
    (rows, tables.open_table(NODES).unwrap().len().unwrap())
}

#[test]
fn every_kept_height_reads_and_proves_as_it_was() {
    let (folder, mut rng) = (TempDir::new().unwrap(), StdRng::seed_from_u64(1));
    let mut storage = open(&folder, "state", 5);
    let mut model = anchor();
    let mut past = vec![(model.clone(), commit(&storage, 0, as_writes(&model)).app_hash)];
    for height in 1..=40 {
        let writes = random_writes(&mut rng);
        apply(&mut model, &writes);
        let head = commit(&storage, height, writes);
        past.push((model.clone(), head.app_hash));
        if height % 10 == 0 {
            drop(storage);
            storage = open(&folder, "state", 5);
        }
        assert_eq!(head.oldest, height.saturating_sub(4));
        let (model, app_hash) = &past[head.oldest as usize];
        assert_shows(&storage.view(Some(head.oldest)).unwrap(), model, *app_hash);
    }
    assert_shows(&storage.view(None).unwrap(), &model, past[40].1);
    for height in [35, 41] {
        let error = storage.view(Some(height)).err().unwrap().to_string();
        assert_eq!(error, format!("this node has the state of heights 36 to 40, not {height}"));
    }
    let view = storage.view(None).unwrap();
    assert_eq!(view.history_entry(40).unwrap(), Some(vec![7]));
    assert_eq!(view.history_entry(41).unwrap(), None);
}

#[test]
fn hash_and_pruned_size_depend_on_the_contents_alone() {
    let (folder, mut rng) = (TempDir::new().unwrap(), StdRng::seed_from_u64(2));
    let mut model = anchor();
    let worn = open(&folder, "worn", 0);
    commit(&worn, 0, as_writes(&model));
    for height in 1..=30 {
        let writes = random_writes(&mut rng);
        apply(&mut model, &writes);
        commit(&worn, height, writes);
    }
    let unpruned = sizes(&worn);
    drop(worn);
    let worn = open(&folder, "worn", 1);
    for height in 31..=42 {
        commit(&worn, height, Vec::new());
    }

    let fresh = open(&folder, "fresh", 1);
    assert_eq!(commit(&fresh, 0, as_writes(&model)).app_hash, worn.head().unwrap().app_hash);
    assert_eq!(sizes(&worn), sizes(&fresh));
    assert!(unpruned.1 > 2 * sizes(&worn).1);
}

#[test]
fn a_commit_that_fails_leaves_nothing() {
    let folder = TempDir::new().unwrap();
    let storage = open(&folder, "state", 0);
    let head = commit(&storage, 0, as_writes(&anchor()));
    let write = Write { substore: "a".into(), key: key(0), value: Some(vec![1]) };
    let staged = Staged::new(&storage.view(None).unwrap(), 1, [write], vec![vec![1]]).unwrap();
    assert!(storage.commit(staged, |_| bail!("the disk is full")).is_err());
    assert_eq!(storage.head().unwrap(), head);
    assert_shows(&storage.view(None).unwrap(), &anchor(), head.app_hash);
}

#[test]
fn an_unverified_state_is_gone_after_a_restart() {
    let folder = TempDir::new().unwrap();
    let storage = open(&folder, "state", 0);
    let staged = Staged::new(&storage.view(None).unwrap(), 9, as_writes(&anchor()), Vec::new());
    storage.commit(staged.unwrap(), |_| Ok(())).unwrap();
    drop(storage);
    let storage = open(&folder, "state", 0);
    assert_eq!((storage.head().unwrap(), sizes(&storage)), (Head::default(), (0, 0)));
}

#[test]
fn a_file_in_use_or_of_a_later_format_is_refused() {
    let folder = TempDir::new().unwrap();
    let refusal = || Storage::open(&folder.path().join("state"), 0).err().unwrap().to_string();
    let storage = open(&folder, "state", 0);
    assert!(refusal().contains("in use by another node"));
    let staged = Staged::new(&storage.view(None).unwrap(), 0, [], Vec::new()).unwrap();
    storage.commit(staged, |also| write_note(also, "format", &2u32.to_be_bytes())).unwrap();
    drop(storage);
    assert!(refusal().contains("storage format 2"));
}
