//! The packets to deliver on one channel, and the outcomes to bring home.

use std::time::{SystemTime, UNIX_EPOCH};

use ibc_proto::ibc::core::channel::v1::{Packet, State};
use ibc_proto::ibc::core::client::v1::Height;

use super::step::Action;
use super::{Plan, Step, Subject};
use crate::chain::End;
use crate::{Chain, Error};

/// The most packets, and the most outcomes, of one channel in a round. The rest follow in the next,
/// so that other channels have their turn and no proof is old when it is sent.
const PER_ROUND: usize = 500;
/// A packet with less time than this would fail its whole transaction more often than not.
const MARGIN_SECONDS: u64 = 2;
const SECOND_NS: u64 = 1_000_000_000;

/// A height and a time on the chain that a packet is for.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    height: Height,
    time_ns: u64,
}

impl Moment {
    pub(super) fn after(chain: &Chain, (height, time_seconds): (u64, u64)) -> Self {
        // An idle chain's last block can be old.
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
        let seconds = time_seconds.max(now).saturating_add(MARGIN_SECONDS);
        Self {
            height: chain.height(height.saturating_add(2)),
            time_ns: seconds.saturating_mul(SECOND_NS),
        }
    }

    /// Strictly, since implementations differ on the very moment. A limit of 0 is none.
    fn is_past(self, packet: &Packet) -> bool {
        let order = |height: Height| (height.revision_number, height.revision_height);
        let last = order(packet.timeout_height.unwrap_or_default());
        (last != (0, 0) && order(self.height) > last)
            || (packet.timeout_timestamp != 0 && self.time_ns > packet.timeout_timestamp)
    }
}

impl Plan<'_> {
    /// What was sent from the far end, and can still arrive.
    pub(super) fn receive(&mut self, near: &End, far: &End) -> Result<(), Error> {
        let source = self.from.chain;
        // What a closed end sent can only time out.
        if far.state == State::Closed {
            return Ok(());
        }
        let sent = source.commitments(Some(self.from.version()), far)?;
        let unreceived = self.to.unreceived(None, near, &sent)?;
        let waiting = sent.iter().filter(|(sequence, _)| unreceived.contains(sequence));
        self.each("packet", far, waiting, |plan, sequence, hash| {
            let logged = source.sent(far, sequence, hash)?;
            let is_late = plan.arrival.is_past(&logged.packet);
            plan.expiring |= is_late;
            Ok((!is_late).then_some(Action::Receive(logged)))
        })
    }

    /// What became of the packets that were sent from the near end. Gives how many have no outcome.
    pub(super) fn settle(&mut self, near: &End, far: &End) -> Result<usize, Error> {
        let (home, abroad) = (self.to, self.from.chain);
        let sent = home.commitments(None, near)?;
        home.forget_all_but(near, abroad, &sent);
        if far.state == State::Tryopen {
            return Ok(sent.len());
        }
        let unreceived = abroad.unreceived(Some(self.from.version()), far, &sent)?;
        let proven = Moment { height: self.from.height(), time_ns: self.from.time_ns() };
        // ibc-go takes no acknowledgement on a closed channel, but still takes time-outs.
        let takes_acknowledgements = near.state != State::Closed || home.is_cycles();
        let open = sent.iter().filter(|(it, _)| takes_acknowledgements || unreceived.contains(it));
        self.each("outcome", far, open, |plan, sequence, hash| {
            if !unreceived.contains(&sequence) {
                return plan.acknowledgement(far, sequence, hash);
            }
            let logged = home.sent(near, sequence, hash)?;
            Ok(match far.state {
                _ if proven.is_past(&logged.packet) => Some(Action::TimeOut(logged)),
                State::Closed => Some(Action::TimeOutOnClose(logged)),
                _ => None,
            })
        })?;
        Ok(sent.len())
    }

    fn acknowledgement(
        &self,
        far: &End,
        sequence: u64,
        hash: &[u8],
    ) -> Result<Option<Action>, Error> {
        // An application may acknowledge a packet long after it received it.
        let is_unwritten = || Ok(self.from.prove(&far.packet_path("acks", sequence))?.0.is_empty());
        match self.from.chain.acknowledged(far, sequence, hash) {
            Ok(logged) => Ok(Some(Action::Acknowledge(logged))),
            Err(Error::Unindexed { .. }) if is_unwritten()? => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Adds a step for each packet that is ready. An ordered channel stops at the first that is not.
    fn each<'p>(
        &mut self,
        what: &'static str,
        far: &End,
        packets: impl Iterator<Item = (&'p u64, &'p Vec<u8>)>,
        decide: impl Fn(&mut Self, u64, &[u8]) -> Result<Option<Action>, Error>,
    ) -> Result<(), Error> {
        let full = self.steps.len() + PER_ROUND;
        for (&sequence, hash) in packets {
            let subject = Subject::packet(what, far, sequence);
            let decided =
                if self.holds.is_held(&subject) { Ok(None) } else { decide(self, sequence, hash) };
            let action = match decided {
                Err(error @ Error::Unindexed { .. }) => {
                    self.holds.hold(&subject, &error);
                    self.trouble = Some(error);
                    None
                }
                decided => decided?,
            };
            match action {
                Some(action) => {
                    // On Cycles, one packet for an interchain account can take a block's fuel.
                    let alone = self.to.is_cycles() && far.peer.port_id == "icahost";
                    self.steps.push(Step { subject, alone, far: far.clone(), action });
                }
                None if far.is_ordered() => break,
                None => {}
            }
            if self.steps.len() == full {
                break;
            }
        }
        Ok(())
    }
}
