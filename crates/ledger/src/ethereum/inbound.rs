//! Brings the journal's entries into effect, in order and once each. No entry can be refused, since
//! all later ones would wait for it.

use alloy_sol_types::SolValue;

use super::{Arrival, Bridge, Deposit, Entry, Prove, Reason, abi, keys, outbound, returns};
use crate::app::{Action, Context};
use crate::error::{Stop, ensure};
use crate::history::{Fact, Move, Route};
use crate::state::State;
use crate::{AccountId, Code, Coin, Rejection, assets};

impl Prove {
    fn ends(&self) -> Result<(&Entry, &Entry), Rejection> {
        let ends = self.entries.first().zip(self.entries.last());
        ends.filter(|_| self.entries.len() <= Self::MAX_ENTRIES).ok_or_else(|| {
            Rejection::malformed(format_args!("a run has from 1 to {} entries", Self::MAX_ENTRIES))
        })
    }

    /// Refuses unless the last entry, and so each of them, is the escrow's and is final.
    fn authenticate(&self, state: &State, bridge: &mut Bridge) -> Result<(), Stop> {
        let (link, (_, last)) = (bridge.linked()?, self.ends()?);
        let (escrow, next) = (link.escrow.address, link.next_entry);
        ensure!(last.number >= next, BadBridge, "those entries are proven; the next is {next}");
        let Some(evidence) = &self.evidence else {
            let is_anchored = state.get(&keys::anchor(link.domain, last.hash()))?.is_some();
            ensure!(is_anchored, BadBridge, "entry {} needs evidence", last.number);
            return Ok(());
        };
        ensure!(
            bridge.finals.contains(&evidence.block),
            BadBridge,
            "no more than two thirds of the power attests that block {} to be final",
            evidence.block.number
        );
        Ok(evidence.verify(escrow, last)?)
    }
}

impl Action for Prove {
    fn check_stateless(&self) -> Result<(), Rejection> {
        self.ends()?;
        let fits = self.entries.iter().all(|entry| entry.body.len() <= Entry::MAX_BODY);
        ensure!(fits, Malformed, "an entry's body has at most {} bytes", Entry::MAX_BODY);
        for (before, entry) in self.entries.iter().zip(&self.entries[1..]) {
            ensure!(
                before.number.checked_add(1) == Some(entry.number)
                    && before.hash() == entry.previous,
                BadBridge,
                "entry {} does not follow the one before it",
                entry.number
            );
        }
        self.evidence.iter().try_for_each(|evidence| evidence.check_size())
    }

    fn execute(&self, state: &mut State, _: &Context) -> Result<(), Stop> {
        let mut bridge = Bridge::load(state)?;
        self.authenticate(state, &mut bridge)?;
        let (link, (first, _)) = (bridge.linked()?, self.ends()?);
        let next = link.next_entry;
        if first.number > next {
            state.put(&keys::anchor(link.domain, first.previous), &());
            return Ok(());
        }
        if let Some(evidence) = &self.evidence {
            link.from_block = evidence.block.number;
        }
        for entry in self.entries.iter().filter(|entry| entry.number >= next) {
            apply(state, &mut bridge, entry)?;
        }
        bridge.save(state);
        Ok(())
    }
}

fn apply(state: &mut State, bridge: &mut Bridge, entry: &Entry) -> Result<(), Stop> {
    let (link, number) = (bridge.linked()?, entry.number);
    if entry.previous != link.head {
        let reason = match number {
            0 => "the escrow was deployed for another chain or other signers; vote for a new one",
            _ => "that is not the journal which was proven so far",
        };
        return Err(Rejection::new(Code::BadBridge, reason).into());
    }
    (link.head, link.next_entry) = (entry.hash(), number + 1);
    let anchor = keys::anchor(link.domain, link.head);
    if state.get(&anchor)?.is_some() {
        state.delete(&anchor);
    }
    if number == 0 {
        bridge.reviewed = None;
    }
    let body = &entry.body;
    match entry.kind {
        abi::DEPOSIT => abi::Deposit::abi_decode_params(body)
            .map_or(Ok(()), |deposit| receive(state, bridge, number, &deposit)),
        abi::OUTCOME => abi::Outcome::abi_decode_params(body)
            .map_or(Ok(()), |outcome| outbound::settle(state, bridge, outcome)),
        _ => Ok(()),
    }
}

fn receive(
    state: &mut State,
    bridge: &mut Bridge,
    number: u64,
    deposit: &abi::Deposit,
) -> Result<(), Stop> {
    let &abi::Deposit { token, from, received: amount, .. } = deposit;
    let arrival = match admit(bridge, deposit) {
        Ok((account, coin)) => {
            assets::outside::mint(state, account, &coin)?;
            state.emit(
                "ethereum_deposit",
                [("entry", &number), ("recipient", &account), ("amount", &coin)],
            );
            let (route, from) = (Route::Ethereum, from.to_string());
            state.record(Fact::Moved(Move::Arrived {
                route,
                account,
                coin: coin.clone(),
                from,
            }))?;
            Arrival::Credited { account, coin }
        }
        Err(reason) => Arrival::Held { reason },
    };
    let deposit = Deposit { number, token, from, amount, arrival };
    match deposit.arrival {
        Arrival::Held { reason } => returns::turn_away(state, bridge, deposit, reason)?,
        _ => state.put(&keys::deposit(number), &deposit),
    }
    Ok(())
}

/// Counts a deposit as escrowed, if it can be taken.
fn admit(bridge: &mut Bridge, deposit: &abi::Deposit) -> Result<(AccountId, Coin), Reason> {
    let listed = bridge.listed(deposit.token).ok_or(Reason::Unlisted)?;
    let account = str::from_utf8(&deposit.recipient).ok().and_then(|text| text.parse().ok());
    let account = account.ok_or(Reason::BadRecipient)?;
    let room = listed.token.cap.saturating_sub(listed.escrowed);
    let amount = u128::try_from(deposit.received).ok().filter(|&amount| amount <= room);
    let amount = amount.ok_or(Reason::AboveCap)?;
    listed.escrowed += amount;
    Ok((account, Coin::new(amount, &listed.denom)))
}
