//! The next step in opening or closing a channel, whoever began it.

use ibc_proto::ibc::core::channel::v1::State;

use super::step::Action;
use super::{Plan, Step, Subject};
use crate::chain::End;

impl Plan<'_> {
    /// Answers a channel that has no end here yet.
    pub(super) fn begin_channel(&mut self, far: &End, connection: &str) {
        if far.state == State::Init {
            self.shake(far, Action::OpenTry { connection: connection.into() });
        }
    }

    pub(super) fn advance_channel(&mut self, near: &End, far: &End) {
        // Of several answers to one beginning, the first is taken.
        let is_taken = |step: &Step| matches!(step.action, Action::OpenAck) && step.far.names(near);
        match (near.state, far.state) {
            (State::Init, State::Tryopen) if !self.steps.iter().any(is_taken) => {
                self.shake(far, Action::OpenAck);
            }
            (State::Tryopen, State::Open) => self.shake(far, Action::OpenConfirm),
            (State::Tryopen, State::Closed) => self.close_channel(near, far),
            _ => {}
        }
    }

    pub(super) fn close_channel(&mut self, near: &End, far: &End) {
        if far.state == State::Closed && near.state != State::Closed {
            self.shake(far, Action::CloseConfirm);
        }
    }

    fn shake(&mut self, far: &End, action: Action) {
        let subject = Subject::handshake(far);
        if !self.holds.is_held(&subject) {
            // An application may refuse any channel, which should cost no other step its block.
            self.steps.push(Step { subject, alone: true, far: far.clone(), action });
        }
    }
}
