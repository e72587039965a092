//! Letters, and the keys that are kept of an erased one.

use cycles_seal::{
    Batch, Draft, EnclaveKey, Keyring, LateKey, Letter, Live, SealError, Sealing, SpendingKey,
    Terms,
};

fn batch(enclave: &EnclaveKey) -> Vec<Live> {
    let (key, drafts) = (SpendingKey::from_seed(b"Alice", 0), [Draft::new(Terms::Reply); 2]);
    let (batch, _) = Batch::seal(&key, &drafts, &Sealing::new("test-1", enclave.public())).unwrap();
    batch.intents.iter().map(|intent| intent.live).collect()
}

#[test]
fn a_letter_shows_only_its_room() {
    let key = EnclaveKey::generate();
    for text in [&b""[..], b"short", &[0; 40]] {
        let letter = Letter::seal(key.public(), b"answer", text, 40).unwrap();
        assert_eq!(letter.as_bytes().len(), 40 + Letter::OVERHEAD);
        assert_eq!(letter.open(&key, b"answer").unwrap().as_slice(), text);
    }
    assert_eq!(Letter::seal(key.public(), b"", &[0; 41], 40), Err(SealError::LetterSize));
}

#[test]
fn a_letter_opens_only_whole_and_with_its_key_and_subject() {
    let key = EnclaveKey::generate();
    let letter = Letter::seal(key.public(), b"answer", b"text", 8).unwrap();
    assert_eq!(letter.open(&EnclaveKey::generate(), b"answer"), None);
    assert_eq!(letter.open(&key, b"share"), None);
    for at in 0..letter.as_bytes().len() {
        let mut changed = letter.as_bytes().to_vec();
        changed[at] ^= 1;
        for bytes in [changed, letter.as_bytes()[..at].to_vec()] {
            assert_eq!(Letter::from_bytes(bytes).open(&key, b"answer"), None);
        }
    }
}

#[test]
fn a_late_key_opens_its_batch_and_no_other() {
    let (old, new) = (EnclaveKey::generate(), EnclaveKey::generate());
    let (in_time, late, fresh) = (batch(&old), batch(&old), batch(&new));
    let kept = LateKey::from_bytes(&old.late_key(&late[0]).unwrap().expose());
    let keyring = Keyring::new([&new], [&kept]);
    let mut opener = keyring.opener();
    let opens = [&in_time, &late, &fresh].map(|batch| opener.open(&batch[1]).is_some());
    assert_eq!(opens, [false, true, true]);
}

#[test]
fn a_copied_envelope_gives_no_late_key() {
    let key = EnclaveKey::generate();
    let (victim, own) = (batch(&key), batch(&key));
    assert!(key.late_key(&Live { envelope: victim[0].envelope, ..own[0] }).is_none());
}
