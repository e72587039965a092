//! IBC: clients, connections, channels and the transfer of assets.

use crate::error::Stop;
use crate::state::State;
use crate::tx::message::messages;

messages! {}

pub(crate) fn answer(_state: &State, _path: &str, _data: &[u8]) -> Option<Result<Vec<u8>, Stop>> {
    None
}
