//! A file that proves one set-off to anyone who knows the chain's validators.
//!
//! Each link is checked: the opening gives a notice's commitment, a Merkle path leads from that to
//! an epoch's root, an ICS-23 proof from the epoch to a header, and the validators signed the header.
//! The ledger stores an epoch's root only once it has verified the epoch's proof.

use std::collections::HashMap;

use cycles_client::{Evidence, Node, Trust, Unproven};
use cycles_ledger::history::{Entry, Fact};
use cycles_ledger::{NoticePath, NoticeTree, Settlement, keys};
use cycles_model::{Date, Rate};
use cycles_proof::Piece;
use cycles_seal::{Kind, Notice, Reference, Role, SealedNotice};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::network::scaled;
use crate::{Error, Wallet, history};

const FORMAT: &str = "cycles-receipt";
const VERSION: u32 = 1;

/// One notice, with all that shows it to be the chain's. It holds no key, and no other notice.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Receipt {
    format: String,
    version: u32,
    set_off: SetOff,
    #[serde(with = "hex")]
    opening: Vec<u8>,
    index: u64,
    path: Vec<Sibling>,
    evidence: Evidence,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Sibling(#[serde(with = "hex")] [u8; 32]);

/// Whose notice a receipt opens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    /// The debtor's.
    Debtor,
    /// The creditor's.
    Creditor,
}

/// What a receipt says. Amounts are decimals in `unit`, and dates are `YYYY-MM-DD`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SetOff {
    /// The chain's id.
    pub chain: String,
    /// The epoch's number.
    pub epoch: u32,
    /// The block in which it settled.
    pub height: u64,
    /// That block's time, in seconds since 1970.
    pub time: u64,
    /// Whose notice this is.
    pub side: Side,
    /// The debtor's address.
    pub debtor: String,
    /// The creditor's address.
    pub creditor: String,
    /// The invoice's number. A loan has none.
    pub invoice: Option<String>,
    /// A loan's yearly rate, in percent.
    pub rate_percent: Option<String>,
    /// When the debt falls due.
    pub due: Option<String>,
    /// The unit of account.
    pub unit: String,
    /// What was owed before. It is zero for a loan that the epoch made.
    pub before: String,
    /// By how much the debt fell, or the new loan's principal.
    pub amount: String,
    /// What was owed after.
    pub after: String,
}

/// Why a receipt proves nothing.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message documents its variant")]
pub enum ReceiptError {
    #[error("this is not a receipt, or it was changed")]
    Malformed,
    #[error("the receipt is in format {0}, and this program reads format 1. Upgrade it")]
    Version(u64),
    #[error(transparent)]
    Unproven(#[from] Unproven),
    #[error("the notice is not among those of the clearing that the validators signed")]
    NotInEpoch,
    #[error("what the receipt says in words is not what its proof shows")]
    Misstated,
}

impl SetOff {
    /// `None` unless the notice is about a debt. `number` is used if the notice's is short for it.
    fn new(notice: &Notice, settlement: &Settlement, number: &str) -> Option<Self> {
        let head = &notice.head;
        let (invoice, rate_percent) = match head.kind {
            Kind::Obligation => {
                // The debtor chose the text, so it may have only what a reference would show.
                let is_shown = |letter: String| Reference::new(&letter).to_string() == letter;
                let fits = Reference::new(number) == head.reference
                    && number.chars().map(String::from).all(is_shown);
                (Some(if fits { number.to_owned() } else { head.reference.to_string() }), None)
            }
            Kind::Loan => (
                None,
                Some(Rate::from_parts(head.term.try_into().ok()?).ok()?.percent().to_string()),
            ),
            _ => return None,
        };
        let money = |steps| Some(scaled(steps, settlement.chain.step().places()).ok()?.to_string());
        let is_creditor = matches!(notice.role, Role::Creditor | Role::Lender);
        Some(Self {
            chain: settlement.chain.id.clone(),
            epoch: settlement.epoch,
            height: settlement.height,
            time: settlement.time,
            side: if is_creditor { Side::Creditor } else { Side::Debtor },
            debtor: head.owner.to_string(),
            creditor: head.other.to_string(),
            invoice,
            rate_percent,
            due: Date::from_day_number(head.due).map(|due| due.to_string()),
            unit: settlement.chain.unit.clone(),
            before: money(notice.before)?,
            amount: money(notice.value)?,
            after: money(notice.after)?,
        })
    }
}

impl Receipt {
    /// The most bytes in a receipt: enough for the signatures of 10,000 validators.
    pub const MAX_BYTES: u64 = 16 << 20;

    /// The file.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("every map's keys are text") + "\n"
    }

    /// Reads a file, which may be laid out in any way but hold nothing more. Nothing is proven yet.
    pub fn from_json(json: &[u8]) -> Result<Self, ReceiptError> {
        let json = json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json);
        let value: Value = serde_json::from_slice(json).or(Err(ReceiptError::Malformed))?;
        match value["version"].as_u64().filter(|_| value["format"] == FORMAT) {
            Some(version) if version == u64::from(VERSION) => {}
            Some(version) => return Err(ReceiptError::Version(version)),
            None => return Err(ReceiptError::Malformed),
        }
        // From the bytes again, since a `Value` keeps only the last of a repeated key.
        let receipt = serde_json::from_slice::<Self>(json).ok();
        let is_whole =
            |receipt: &Self| serde_json::to_value(receipt).is_ok_and(|again| again == value);
        let has_one_value = value["evidence"]["values"].as_array().is_some_and(|it| it.len() == 1);
        receipt.filter(|receipt| has_one_value && is_whole(receipt)).ok_or(ReceiptError::Malformed)
    }

    /// Checks it, offline, against the validators that the checker trusts, and gives what it proves.
    pub fn verify(&self, trust: &Trust) -> Result<&SetOff, ReceiptError> {
        let settlement = settlement(&self.evidence, trust, self.set_off.epoch)?;
        let opening: cycles_seal::Receipt =
            cycles_proof::decode(&self.opening).or(Err(ReceiptError::Malformed))?;
        let siblings = self.path.iter().map(|sibling| sibling.0).collect();
        let path = NoticePath { index: self.index, siblings };
        if !opening.commitment().is_some_and(|it| path.proves(&it, &settlement)) {
            return Err(ReceiptError::NotInEpoch);
        }
        let number = self.set_off.invoice.as_deref().unwrap_or_default();
        let proven = SetOff::new(&opening.notice, &settlement, number);
        if proven.as_ref() == Some(&self.set_off) {
            Ok(&self.set_off)
        } else {
            Err(ReceiptError::Misstated)
        }
    }
}

fn settlement(evidence: &Evidence, trust: &Trust, epoch: u32) -> Result<Settlement, Unproven> {
    let key = keys::settlement(epoch);
    let verified = evidence.verify(trust, key.substore.name(), &key.bytes)?;
    key.decode(verified.value).or(Err(Unproven::Membership))
}

impl Wallet {
    /// A receipt for each of these lines of a clearing, which have to be about debts.
    ///
    /// It downloads all of that epoch's notices, so the node learns the epoch and nothing more.
    pub fn receipts(
        &self,
        node: &(impl Node + ?Sized),
        epoch: u32,
        lines: &[usize],
    ) -> Result<Vec<Receipt>, Error> {
        let clearing = self.books.clearing(epoch).ok_or(Error::NoClearing(epoch))?;
        let (trust, key) = (self.trust().ok_or(Error::NotConnected)?, keys::settlement(epoch));
        let evidence = Evidence::fetch(node, key.substore.name(), &key.bytes, self.patience)?;
        let settlement = settlement(&evidence, &trust, epoch)?;
        let notices = notices(node, &settlement)?;
        let tree = NoticeTree::new(&notices);
        let places: HashMap<_, _> = notices.iter().map(|it| it.commitment).zip(0..).collect();
        let forged = || Error::History("an epoch's notices do not lead to its root");
        if tree.root() != settlement.notice_root {
            return Err(forged());
        }
        let receipt = |&line: &usize| {
            let no_debt = || Error::Request("a receipt is for an invoice or a loan");
            let opening = clearing.lines.get(line).ok_or_else(no_debt)?.receipt;
            let number = self.number(opening.notice.head.reference);
            let set_off = SetOff::new(&opening.notice, &settlement, &number).ok_or_else(no_debt)?;
            let path = opening.commitment().and_then(|it| tree.path(*places.get(&it)?));
            let NoticePath { index, siblings } = path.ok_or_else(forged)?;
            Ok(Receipt {
                format: FORMAT.to_owned(),
                version: VERSION,
                set_off,
                opening: cycles_proof::encode(&opening),
                index,
                path: siblings.into_iter().map(Sibling).collect(),
                evidence: evidence.clone(),
            })
        };
        lines.iter().map(receipt).collect()
    }
}

/// All of an epoch's notices, on the node's word.
fn notices(node: &(impl Node + ?Sized), epoch: &Settlement) -> Result<Vec<SealedNotice>, Error> {
    let (mut notices, mut page, mut start) = (Vec::new(), Vec::new(), 0);
    for &number in &epoch.pieces {
        if notices.len() as u64 >= epoch.notices {
            break;
        }
        if !(start..start + page.len() as u64).contains(&number) {
            (page, start) = (history::page(node, number, u64::MAX)?, number);
        }
        let entry = Entry::decode(&page[(number - start) as usize].0);
        if let Ok(Entry { fact: Fact::Piece(Piece::Notices(more)), .. }) = entry {
            notices.extend_from_slice(&more);
        }
    }
    Ok(notices)
}
