//! Why a proof is refused or cannot be made. No message carries anything of the graph.

use cycles_seal::SealError;

/// Why a statement or its proof is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message documents its variant")]
pub enum Refusal {
    #[error("the data is malformed")]
    Malformed,
    #[error("the data is in format {0}, and this program reads format 1")]
    Version(u8),
    #[error("the statement is out of range: {0}")]
    Statement(&'static str),
    #[error("the proof does not prove this statement")]
    Proof,
    #[error("piece {0} is not the one that the manifest lists")]
    Piece(usize),
    #[error("the outputs are not sorted")]
    Order,
    #[error("shard {0} is not of this epoch's proof, or does not hold")]
    Shard(u32),
    #[error("shard {0} is given twice")]
    RepeatedShard(u32),
    #[error("a piece or a shard is missing")]
    Incomplete,
    #[error("the shards do not add up to the frozen set and the outputs")]
    Totals,
}

/// Why a proof cannot be made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message documents its variant")]
pub enum ProveError {
    #[error(transparent)]
    Seal(#[from] SealError),
    #[error(transparent)]
    Statement(#[from] Refusal),
    #[error("the openings are not those of the statement")]
    Openings,
    #[error("the solver found no valid settlement, even of plain set-off")]
    Flow,
    #[error("the proof system refused its parameters")]
    Parameters,
}
