//! The Merkle tree over an epoch's notices, against whose root a receipt is proven.
//!
//! It has the shape of RFC 6962's: neighbours pair up level by level, and an odd last node moves up
//! as it is. The hash is BLAKE3, of a 0 and a commitment for a leaf, or of a 1 and two nodes.

use cycles_seal::{Commitment, SealedNotice};
use serde::{Deserialize, Serialize};

use crate::Settlement;

type Node = [u8; 32];

fn leaf(commitment: &Commitment) -> Node {
    blake3::Hasher::new().update(&[0]).update(&commitment.0.to_bytes()).finalize().into()
}

fn parent(left: &Node, right: &Node) -> Node {
    blake3::Hasher::new().update(&[1]).update(left).update(right).finalize().into()
}

/// The whole tree, from which a wallet takes the paths of its own notices.
#[derive(Clone, Debug)]
pub struct NoticeTree {
    levels: Vec<Vec<Node>>,
}

impl NoticeTree {
    /// The tree over all of an epoch's notices, in their order.
    pub fn new(notices: &[SealedNotice]) -> Self {
        let leaves: Vec<_> = notices.iter().map(|notice| leaf(&notice.commitment)).collect();
        let join = |pair: &[Node]| pair.get(1).map_or(pair[0], |right| parent(&pair[0], right));
        let above =
            |level: &Vec<Node>| (level.len() > 1).then(|| level.chunks(2).map(join).collect());
        Self { levels: std::iter::successors(Some(leaves), above).collect() }
    }

    /// Its root, which is all zeros if there are no notices.
    pub fn root(&self) -> [u8; 32] {
        self.levels.last().and_then(|top| top.first()).copied().unwrap_or_default()
    }

    /// The path of the notice at this index, if there is one.
    pub fn path(&self, index: usize) -> Option<NoticePath> {
        self.levels[0].get(index)?;
        let sibling =
            |(height, level): (usize, &Vec<Node>)| level.get((index >> height) ^ 1).copied();
        let siblings = self.levels.iter().enumerate().filter_map(sibling).collect();
        Some(NoticePath { index: index as u64, siblings })
    }
}

/// Shows that one commitment is among a settlement's notices, and nothing of the others.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NoticePath {
    /// The notice's place, from 0.
    pub index: u64,
    /// The nodes beside its way to the root, lowest first.
    pub siblings: Vec<[u8; 32]>,
}

impl NoticePath {
    /// Whether it leads from this commitment to the settlement's root.
    pub fn proves(&self, commitment: &Commitment, settlement: &Settlement) -> bool {
        self.root(commitment, settlement.notices) == Some(settlement.notice_root)
    }

    /// The root that it leads to in a tree of so many notices, if it fits such a tree.
    pub fn root(&self, commitment: &Commitment, notices: u64) -> Option<[u8; 32]> {
        let (mut index, mut width) = (self.index, notices);
        let (mut node, mut siblings) = (leaf(commitment), self.siblings.iter());
        while width > 1 {
            if index % 2 == 1 {
                node = parent(siblings.next()?, &node);
            } else if index + 1 < width {
                node = parent(&node, siblings.next()?);
            }
            (index, width) = (index / 2, width.div_ceil(2));
        }
        (self.index < notices && siblings.next().is_none()).then_some(node)
    }
}

/// The roots of the full subtrees so far, largest first: all that the ledger keeps between pieces.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Frontier {
    pub(crate) leaves: u64,
    peaks: Vec<Node>,
}

impl Frontier {
    pub(crate) fn push(&mut self, commitment: &Commitment) {
        let kept = self.peaks.len().saturating_sub(self.leaves.trailing_ones() as usize);
        let peak =
            self.peaks.drain(kept..).rfold(leaf(commitment), |right, left| parent(&left, &right));
        self.peaks.push(peak);
        self.leaves += 1;
    }

    pub(crate) fn root(&self) -> Node {
        self.peaks
            .iter()
            .rev()
            .copied()
            .reduce(|right, left| parent(&left, &right))
            .unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use cycles_seal::encoding::{Digest, Elements};

    use super::*;

    #[test]
    fn the_frontier_has_the_whole_trees_root_at_every_length() {
        let (mut frontier, mut notices) = (Frontier::default(), Vec::new());
        for number in 0..=70 {
            assert_eq!(frontier.root(), NoticeTree::new(&notices).root());
            let commitment = Commitment(Digest::derive("test", &[&[number]]));
            frontier.push(&commitment);
            notices.push(SealedNotice {
                tag: Elements::ZERO,
                commitment,
                ciphertext: Elements::ZERO,
            });
        }
    }
}
