//! Blocks and commits exactly as CometBFT 0.38 builds, hashes and signs them.

use anyhow::{Result, anyhow};
use cycles_ledger::MAX_BLOCK_GAS;
use prost::Message;
use sha2::Sha256;
use tendermint::{PublicKey, validator};
use tendermint_proto::google::protobuf::Timestamp;
use tendermint_proto::v0_38::abci::ExecTxResult;
use tendermint_proto::v0_38::types::{
    Block, BlockId, BlockIdFlag, CanonicalBlockId, CanonicalPartSetHeader, CanonicalVote, Commit,
    CommitSig, Data, EvidenceList, HashedParams, Header, PartSetHeader, SignedMsgType,
};
use tendermint_proto::v0_38::version::Consensus;

use super::blocks::Record;
use crate::home::{APP_VERSION, MAX_BLOCK_BYTES, VOTING_POWER};
use crate::keys::Key;
use crate::sha256;

pub(super) const BLOCK_PROTOCOL: u64 = 11;
const PART_BYTES: usize = 65_536;

/// A chain's only validator.
pub(super) struct Signer {
    pub(super) chain_id: String,
    pub(super) key: Key,
    validators_hash: Vec<u8>,
}

impl Signer {
    pub(super) fn new(chain_id: String, key: Key) -> Result<Self> {
        let public = PublicKey::from_raw_ed25519(&key.public());
        let public = public.ok_or_else(|| anyhow!("the validator's key is not valid"))?;
        let set = vec![validator::Info::new(public, VOTING_POWER.into())];
        let validators_hash = validator::Set::without_proposer(set).hash().as_bytes().to_vec();
        Ok(Self { chain_id, key, validators_hash })
    }

    /// The signed block after `last`, with no outcome yet. `app_hash` is of the state before it.
    pub(super) fn sign(
        &self,
        last: Option<&Record>,
        app_hash: [u8; 32],
        time: Timestamp,
        transactions: &[&[u8]],
    ) -> Result<Record> {
        let no_block = BlockId { hash: vec![], part_set_header: Some(PartSetHeader::default()) };
        let before_first = || Commit { block_id: Some(no_block), ..Commit::default() };
        let last_commit = last.map_or_else(before_first, |last| last.commit.clone());
        let last_results = last.map_or(&[][..], |last| &last.outcome.tx_results);
        let params = HashedParams {
            block_max_bytes: MAX_BLOCK_BYTES.cast_signed(),
            block_max_gas: MAX_BLOCK_GAS.cast_signed(),
        };
        let header = Header {
            version: Some(Consensus { block: BLOCK_PROTOCOL, app: APP_VERSION }),
            chain_id: self.chain_id.clone(),
            height: last_commit.height + 1,
            time: Some(time),
            last_block_id: last_commit.block_id.clone(),
            last_commit_hash: root(last_commit.signatures.iter().map(Message::encode_to_vec)),
            data_hash: root(transactions.iter().map(|bytes| sha256(bytes))),
            validators_hash: self.validators_hash.clone(),
            next_validators_hash: self.validators_hash.clone(),
            consensus_hash: sha256(&params.encode_to_vec()).to_vec(),
            app_hash: app_hash.to_vec(),
            last_results_hash: root(last_results.iter().map(agreed_part)),
            evidence_hash: root::<&[u8]>([]),
            proposer_address: self.key.address(),
        };
        let bytes = Block {
            header: Some(header.clone()),
            data: Some(Data { txs: transactions.iter().map(|bytes| bytes.to_vec()).collect() }),
            evidence: Some(EvidenceList::default()),
            last_commit: Some(last_commit.clone()),
        }
        .encode_to_vec();
        let hash = tendermint::block::Header::try_from(header.clone())
            .map_err(|error| anyhow!("the header is not valid: {}", error.detail()))?
            .hash();
        let parts = PartSetHeader {
            total: u32::try_from(bytes.len().div_ceil(PART_BYTES))?,
            hash: root(bytes.chunks(PART_BYTES)),
        };
        Ok(Record {
            commit: self.commit(header.height, time, hash.as_bytes().to_vec(), parts),
            header,
            last_commit,
            size_bytes: bytes.len() as u64,
            outcome: Default::default(),
        })
    }

    fn commit(&self, height: i64, time: Timestamp, hash: Vec<u8>, parts: PartSetHeader) -> Commit {
        let canonical = CanonicalPartSetHeader { total: parts.total, hash: parts.hash.clone() };
        let vote = CanonicalVote {
            r#type: SignedMsgType::Precommit.into(),
            height,
            round: 0,
            block_id: Some(CanonicalBlockId {
                hash: hash.clone(),
                part_set_header: Some(canonical),
            }),
            timestamp: Some(time),
            chain_id: self.chain_id.clone(),
        };
        let signature = CommitSig {
            block_id_flag: BlockIdFlag::Commit.into(),
            validator_address: self.key.address(),
            timestamp: Some(time),
            signature: self.key.sign(&vote.encode_length_delimited_to_vec()).to_vec(),
        };
        let block_id = Some(BlockId { hash, part_set_header: Some(parts) });
        Commit { height, round: 0, block_id, signatures: vec![signature] }
    }
}

/// What the next header commits to of a transaction's result: not its log or events.
fn agreed_part(result: &ExecTxResult) -> Vec<u8> {
    let ExecTxResult { code, gas_wanted, gas_used, .. } = *result;
    let data = result.data.clone();
    ExecTxResult { code, data, gas_wanted, gas_used, ..Default::default() }.encode_to_vec()
}

/// CometBFT's Merkle root, which is RFC 6962's.
pub(super) fn root<T: AsRef<[u8]>>(leaves: impl IntoIterator<Item = T>) -> Vec<u8> {
    let leaves: Vec<T> = leaves.into_iter().collect();
    tendermint::merkle::simple_hash_from_byte_vectors::<Sha256>(&leaves).to_vec()
}

/// The siblings on the way from a leaf up to [`root`].
pub(super) fn aunts(leaves: &[[u8; 32]], index: usize) -> Vec<Vec<u8>> {
    if leaves.len() < 2 {
        return Vec::new();
    }
    let (left, right) = leaves.split_at(leaves.len().next_power_of_two() / 2);
    let (mut path, other) = match index.checked_sub(left.len()) {
        None => (aunts(left, index), right),
        Some(index) => (aunts(right, index), left),
    };
    path.push(root(other));
    path
}

#[cfg(test)]
mod tests {
    use base64::prelude::{BASE64_STANDARD, Engine};
    use serde_json::{Value, from_value};

    use super::*;

    /// CometBFT 0.38.25 made this block, with this key, after one that had a transaction too.
    #[test]
    fn a_block_of_cometbfts_is_rebuilt_to_the_last_byte() {
        let signer = Signer::new("test-1".into(), Key::from_secret([1; 32])).unwrap();
        let real: Value =
            serde_json::from_str(include_str!("../../tests/cometbft-block.json")).unwrap();
        let block: Block = from_value(real["block"].clone()).unwrap();
        let commit: Commit = from_value(real["commit"].clone()).unwrap();
        let (header, data) = (block.header.unwrap(), block.data.unwrap().txs);

        let gas = |name: &str| real["last_results"][0][name].as_str().unwrap().parse().unwrap();
        let (gas_wanted, gas_used, log) = (gas("gas_wanted"), gas("gas_used"), "not hashed".into());
        let mut last = Record { commit: block.last_commit.unwrap(), ..Record::default() };
        last.outcome.tx_results =
            vec![ExecTxResult { gas_wanted, gas_used, log, ..Default::default() }];

        let transactions: Vec<_> = data.iter().map(Vec::as_slice).collect();
        let (app_hash, time) = (header.app_hash[..].try_into().unwrap(), header.time.unwrap());
        let ours = signer.sign(Some(&last), app_hash, time, &transactions).unwrap();
        assert_eq!(ours.header, header);
        let BlockId { hash, part_set_header } = ours.commit.block_id.unwrap();
        let voted_at = commit.signatures[0].timestamp.unwrap();
        assert_eq!(signer.commit(header.height, voted_at, hash, part_set_header.unwrap()), commit);

        let leaves: Vec<_> = data.iter().map(|bytes| sha256(bytes)).collect();
        let path =
            |at| aunts(&leaves, at).iter().map(|aunt| BASE64_STANDARD.encode(aunt)).collect();
        assert_eq!((0..3).map(path).collect::<Vec<Value>>(), real["aunts"].as_array().unwrap()[..]);
    }
}
