//! The tree over an epoch's notices.

use cycles_ledger::NoticeTree;
use cycles_seal::encoding::{Digest, Elements};
use cycles_seal::{Commitment, SealedNotice};

fn notice(number: u8) -> SealedNotice {
    let commitment = Commitment(Digest::derive("test", &[&[number]]));
    SealedNotice { tag: Elements::ZERO, commitment, ciphertext: Elements::ZERO }
}

/// RFC 6962's definition, which splits at the largest power of two below the length.
fn root(notices: &[SealedNotice]) -> [u8; 32] {
    let parts = match notices {
        [only] => [vec![0], only.commitment.0.to_bytes()].concat(),
        _ => {
            let (left, right) = notices.split_at(1 << (notices.len() - 1).ilog2());
            [&[1][..], &root(left), &root(right)].concat()
        }
    };
    blake3::hash(&parts).into()
}

#[test]
fn a_path_proves_its_own_notice_at_its_own_place_and_nothing_else() {
    for count in 1..=33 {
        let notices: Vec<_> = (0..count).map(notice).collect();
        let (tree, expected, count) = (NoticeTree::new(&notices), root(&notices), count.into());
        assert_eq!((tree.root(), tree.path(notices.len())), (expected, None));
        for (index, SealedNotice { commitment, .. }) in notices.iter().enumerate() {
            let path = tree.path(index).unwrap();
            assert_eq!(path.root(commitment, count), Some(expected));
            assert_ne!(path.root(&notice(99).commitment, count), Some(expected));
            for index in [path.index ^ 1, path.index + 64, u64::MAX] {
                let mut moved = path.clone();
                moved.index = index;
                assert_ne!(moved.root(commitment, count), Some(expected));
            }
            let mut longer = path;
            longer.siblings.push(expected);
            assert_eq!(longer.root(commitment, count), None);
        }
    }
    assert_eq!(NoticeTree::new(&[]).path(0), None);
}
