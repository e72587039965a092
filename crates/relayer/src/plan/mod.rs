//! What one chain has yet to hear from the other.
//!
//! Everything that goes *to* a chain is proven by one snapshot of the chain that it comes *from*:
//! the next step of a channel's handshake, the packets that were sent there, and what became of
//! the packets that were sent from here.

mod channels;
mod holds;
mod packets;
mod step;

use ibc_proto::ibc::core::channel::v1::State;

pub(crate) use holds::{Holds, Subject};
pub(crate) use step::Step;

use crate::chain::{End, Snapshot};
use crate::{Chain, Error, Link, Side};

pub(crate) struct Plan<'a> {
    to: &'a Chain,
    from: &'a Snapshot<'a>,
    holds: &'a mut Holds,
    /// The least height and time that the block with these messages will have.
    arrival: packets::Moment,
    pub(crate) steps: Vec<Step>,
    /// Whether a packet is too late to deliver, so that its time-out will soon be due.
    pub(crate) expiring: bool,
    /// Why something was left out.
    pub(crate) trouble: Option<Error>,
}

impl<'a> Plan<'a> {
    pub(crate) fn make(
        link: &'a Link,
        side: Side,
        tip: (u64, u64),
        from: &'a Snapshot<'a>,
        holds: &'a mut Holds,
    ) -> Result<Self, Error> {
        let (to, connection) = (link.chain(side), link.connection(side));
        let here = to.channels(None, connection)?;
        let there = from.chain.channels(Some(from.version()), link.connection(side.other()))?;
        let arrival = packets::Moment::after(to, tip);
        let mut plan =
            Self { to, from, holds, arrival, steps: Vec::new(), expiring: false, trouble: None };
        for far in &there {
            let near = here.iter().find(|near| is_pair(near, far));
            let on_a = if side == Side::A { near } else { Some(far) };
            if !link.only.is_empty() && on_a.is_none_or(|end| !link.only.contains(&end.id)) {
                continue;
            }
            let Some(near) = near else {
                plan.begin_channel(far, connection);
                continue;
            };
            plan.advance_channel(near, far);
            // One channel's trouble must not stop the others.
            if let Err(error) = plan.serve(near, far) {
                plan.trouble = Some(error);
            }
        }
        Ok(plan)
    }

    fn serve(&mut self, near: &End, far: &End) -> Result<(), Error> {
        if !near.names(far) || !far.names(near) || near.state == State::Tryopen {
            return Ok(());
        }
        if near.state != State::Closed {
            self.receive(near, far)?;
        }
        // Closing waits for the outcomes, since ibc-go takes no acknowledgement afterwards.
        if self.settle(near, far)? == 0 {
            self.close_channel(near, far);
        }
        Ok(())
    }
}

/// Whether each end names the other, or one does and the other has yet to choose. Several relayers
/// may have answered one beginning, and the end that began takes only one of the answers.
fn is_pair(one: &End, other: &End) -> bool {
    let accepts = |end: &End, peer: &End| end.names(peer) || end.state == State::Init;
    (one.names(other) && accepts(other, one)) || (other.names(one) && accepts(one, other))
}
