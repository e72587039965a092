//! All that an enclave keeps from its host, and when each part of it is erased.

use std::collections::BTreeMap;

use cycles_client::Proven;
use cycles_ledger::{AccountId, AccountKey, Announce, Enclaves, Share, keys};
use cycles_seal::{EnclaveKey, EnclavePublicKey, Keyring, LateKey, Letter};
use zeroize::Zeroizing;

use crate::Error;

const SHARE: &[u8] = b"cycles 1 share";
/// In the place of a count of late keys.
const WHOLE: u32 = u32::MAX;

/// An enclave, with its inbox.
type Recipient = (AccountId, EnclavePublicKey);

/// What an enclave has of one of the chain's keys.
enum Held {
    /// What carries over is sealed to a second key. Were it the first, an owner could send its
    /// carried record again as a late batch, and have the key of the whole carried set kept.
    Whole {
        intake: EnclaveKey,
        carry: EnclaveKey,
    },
    Late(Vec<LateKey>),
}

impl Held {
    fn whole(intake: EnclaveKey) -> Self {
        let seed = Zeroizing::new(blake3::derive_key("cycles 1 carry key", intake.expose()));
        Self::Whole { carry: EnclaveKey::from_seed(&seed), intake }
    }
}

pub(crate) struct Secrets {
    pub(crate) account: AccountKey,
    inbox: EnclaveKey,
    /// Takes the place of an inbox that an announcement has not used up.
    next_inbox: EnclaveKey,
    /// By number. Those that the chain has yet to count are this enclave's own proposals for the
    /// next. Any of them may still reach a block.
    keys: BTreeMap<u64, Held>,
    /// To whom the last proposal was sent.
    proposed_to: Option<Vec<Recipient>>,
    /// How many keys the chain had counted at the last look.
    announced: u64,
    /// Whether a simulated enclave's file is behind.
    pub(crate) has_changed: bool,
}

impl Secrets {
    pub(crate) fn generate() -> Self {
        Self {
            account: AccountKey::from_seed(EnclaveKey::generate().expose()),
            inbox: EnclaveKey::generate(),
            next_inbox: EnclaveKey::generate(),
            keys: BTreeMap::new(),
            proposed_to: None,
            announced: 0,
            has_changed: true,
        }
    }

    pub(crate) const fn inbox(&self) -> EnclavePublicKey {
        self.inbox.public()
    }

    /// The numbers of the chain's keys that it has.
    pub(crate) fn numbers(&self) -> Vec<u64> {
        self.keys.range(..self.announced).map(|(&number, _)| number).collect()
    }

    pub(crate) fn holds_all(&self, enclaves: &Enclaves) -> bool {
        enclaves.keys.iter().all(|key| self.keys.contains_key(&key.number))
    }

    /// Opens whatever is in the set.
    pub(crate) fn keyring(&self) -> Keyring<'_> {
        let (mut whole, mut late) = (Vec::new(), Vec::new());
        for held in self.keys.values() {
            match held {
                Held::Whole { intake, carry } => whole.extend([intake, carry]),
                Held::Late(keys) => late.extend(keys),
            }
        }
        Keyring::new(whole, late)
    }

    /// The key to which records carry over, while this one is the chain's.
    pub(crate) fn carry_key(&self, current: EnclavePublicKey) -> Option<EnclavePublicKey> {
        self.keys.values().find_map(|held| match held {
            Held::Whole { intake, carry } if intake.public() == current => Some(carry.public()),
            _ => None,
        })
    }

    /// The key that opens the requests sealed to this one of the chain's, unless it is lost.
    pub(crate) fn intake_key(&self, public: EnclavePublicKey) -> Option<&EnclaveKey> {
        self.keys.values().find_map(|held| match held {
            Held::Whole { intake, .. } if intake.public() == public => Some(intake),
            _ => None,
        })
    }

    /// The keys to which the vault may be sealed.
    pub(crate) fn carry_keys(&self) -> impl Iterator<Item = &EnclaveKey> {
        self.keys.values().filter_map(|held| match held {
            Held::Whole { carry, .. } => Some(carry),
            Held::Late(_) => None,
        })
    }

    /// Proposes the next key. It is fresh, so no key tells of another. The shares of a proposal
    /// that failed still open, so other recipients get another key.
    pub(crate) fn announcement(
        &mut self,
        recipients: Vec<Recipient>,
        resets: bool,
    ) -> Result<Announce, Error> {
        let number = self.announced;
        let last = self.keys.range(number..).next_back();
        let key = match last {
            Some((_, Held::Whole { intake, .. }))
                if self.proposed_to.as_ref() == Some(&recipients) =>
            {
                intake.public()
            }
            _ => {
                let (slot, key) =
                    (last.map_or(number, |(last, _)| last + 1), EnclaveKey::generate());
                let public = key.public();
                self.keys.insert(slot, Held::whole(key));
                (self.proposed_to, self.has_changed) = (Some(recipients.clone()), true);
                public
            }
        };
        let proposal = self.keys.last_key_value().map(|(_, held)| (&number, held));
        let text = write_keys(&[], self.keys.range(..number).chain(proposal));
        let shares = recipients.into_iter().map(|to| seal_share(to, number + 1, &text));
        let (shares, inbox) = (shares.collect::<Result<_, _>>()?, Some(self.next_inbox.public()));
        Ok(Announce { number, key, shares, inbox, resets })
    }

    /// The chain's keys, for a recipient that it approves.
    pub(crate) fn share(&self, to: Recipient) -> Result<Share, Error> {
        seal_share(to, self.announced, &write_keys(&[], self.keys.range(..self.announced)))
    }

    /// Takes in its share, and erases what this state has no more use for. Says how many keys went.
    pub(crate) fn follow(&mut self, state: &Proven, enclaves: &Enclaves) -> Result<usize, Error> {
        // After a restart, a simulated enclave's node may be behind its file.
        if enclaves.announced < self.announced {
            return Err(cycles_client::Error::from(cycles_client::Unproven::Older).into());
        }
        let account = self.account.id();
        let offered = enclaves.member(account).map(|member| member.inbox.map(|inbox| inbox.key));
        let share = if offered == Some(None) { state.get(&keys::share(account))? } else { None };
        if enclaves.announced > self.announced {
            self.count_in(enclaves, offered.flatten().or(share.as_ref().map(|share| share.inbox)));
        }
        let mut erased = self.erase(state, enclaves)?;
        if let Some(share) = share.filter(|share| share.inbox == self.inbox()) {
            let inbox = std::mem::replace(&mut self.inbox, EnclaveKey::generate());
            let text = share.letter.open(&inbox, SHARE).unwrap_or_default();
            let sent = read_keys(&text).unwrap_or_default();
            for (number, held) in sent.into_iter().filter(|&(number, _)| number < self.announced) {
                self.keys.entry(number).or_insert(held);
            }
            self.has_changed = true;
            erased += self.erase(state, enclaves)?;
        }
        Ok(erased)
    }

    /// After an announcement, keeps the proposal that it took, and no inbox but the one that the
    /// chain still knows. Shares that failed stay in the blocks too, and hold keys to be erased.
    fn count_in(&mut self, enclaves: &Enclaves, known_inbox: Option<EnclavePublicKey>) {
        for held in self.keys.split_off(&self.announced).into_values() {
            if let Held::Whole { intake, .. } = &held
                && let Some(key) = enclaves.keys.iter().find(|key| key.public == intake.public())
            {
                self.keys.insert(key.number, held);
            }
        }
        if known_inbox != Some(self.inbox()) {
            self.inbox = std::mem::replace(&mut self.next_inbox, EnclaveKey::generate());
        }
        (self.announced, self.proposed_to, self.has_changed) = (enclaves.announced, None, true);
    }

    fn erase(&mut self, state: &Proven, enclaves: &Enclaves) -> Result<usize, Error> {
        let count = self.keys.len();
        self.keys.retain(|&number, held| {
            let listed = enclaves.keys.iter().find(|key| key.number == number);
            number >= enclaves.announced
                || listed.is_some_and(|key| match held {
                    Held::Whole { intake, .. } => intake.public() == key.public,
                    Held::Late(_) => key.spent,
                })
        });
        let mut erased = count - self.keys.len();
        self.has_changed |= erased > 0;
        for key in enclaves.keys.iter().filter(|key| key.spent) {
            if let Some(Held::Whole { intake, .. }) = self.keys.get(&key.number) {
                let late = state.get(&keys::late(key.number))?.unwrap_or_default();
                let late = late.iter().filter_map(|live| intake.late_key(live)).collect();
                self.keys.insert(key.number, Held::Late(late));
                (self.has_changed, erased) = (true, erased + 1);
            }
        }
        if erased > 0 {
            // A map leaves copies in the slots that it vacates. Freed whole, it is wiped whole.
            self.keys = std::mem::take(&mut self.keys).into_iter().collect();
        }
        Ok(erased)
    }

    /// The account's secret, the inbox's seed, the count of keys announced, and the keys.
    pub(crate) fn expose(&self) -> Zeroizing<Vec<u8>> {
        let head = [&self.account.expose()[..], self.inbox.expose(), &self.announced.to_be_bytes()];
        write_keys(&head, self.keys.range(..))
    }

    pub(crate) fn from_bytes(mut bytes: &[u8]) -> Option<Self> {
        Some(Self {
            account: AccountKey::from_secret(take(&mut bytes)?)?,
            inbox: EnclaveKey::from_seed(take(&mut bytes)?),
            announced: u64::from_be_bytes(*take(&mut bytes)?),
            keys: read_keys(bytes)?,
            next_inbox: EnclaveKey::generate(),
            proposed_to: None,
            has_changed: false,
        })
    }
}

fn seal_share((to, inbox): Recipient, announced: u64, text: &[u8]) -> Result<Share, Error> {
    Ok(Share { to, inbox, announced, letter: Letter::seal(inbox, SHARE, text, text.len())? })
}

/// After the head, each key's number, and [`WHOLE`] with its seed or a count with so many late keys.
fn write_keys<'a>(
    head: &[&[u8]],
    keys: impl Iterator<Item = (&'a u64, &'a Held)> + Clone,
) -> Zeroizing<Vec<u8>> {
    let late = |(_, held): (_, &Held)| if let Held::Late(keys) = held { keys.len() } else { 0 };
    // A vector that grew would leave copies behind.
    let room = keys.clone().map(|key| 44 + 64 * late(key)).chain(head.iter().map(|it| it.len()));
    let mut bytes = Zeroizing::new(Vec::with_capacity(room.sum()));
    head.iter().for_each(|part| bytes.extend_from_slice(part));
    for (number, held) in keys {
        bytes.extend(number.to_be_bytes());
        match held {
            Held::Whole { intake, .. } => {
                bytes.extend(WHOLE.to_be_bytes());
                bytes.extend_from_slice(intake.expose());
            }
            Held::Late(keys) => {
                bytes.extend((keys.len() as u32).to_be_bytes());
                keys.iter().for_each(|key| bytes.extend_from_slice(&*key.expose()));
            }
        }
    }
    bytes
}

fn read_keys(mut bytes: &[u8]) -> Option<BTreeMap<u64, Held>> {
    let mut keys = BTreeMap::new();
    while !bytes.is_empty() {
        let number = u64::from_be_bytes(*take(&mut bytes)?);
        let held = match u32::from_be_bytes(*take(&mut bytes)?) {
            WHOLE => Held::whole(EnclaveKey::from_seed(take(&mut bytes)?)),
            count => {
                let late = (0..count).map(|_| take(&mut bytes).map(LateKey::from_bytes));
                Held::Late(late.collect::<Option<_>>()?)
            }
        };
        keys.insert(number, held);
    }
    Some(keys)
}

fn take<'a, const N: usize>(bytes: &mut &'a [u8]) -> Option<&'a [u8; N]> {
    let (first, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(first)
}
