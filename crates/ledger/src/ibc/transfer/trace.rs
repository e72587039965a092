//! The names of assets that came by IBC.

use crate::assets::outside::IBC;
use crate::ibc::channel_number;

/// Where an asset came from, as its name tells: `transfer/channel-0/uatom` came by `channel-0`,
/// from a chain that calls it `uatom`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace<'a> {
    /// The number of the channel that it came by, and that leads home.
    pub channel: u64,
    /// Its name in that channel's packets, with any earlier hops.
    pub remote: &'a str,
    /// The ports and channels of all its hops, the last first.
    pub path: &'a str,
    /// How many those are.
    pub hops: usize,
    /// Its name at home. Any chain can call its coins anything.
    pub base: &'a str,
}

impl<'a> Trace<'a> {
    /// The trace of the asset with this name, if it is one that comes by IBC.
    pub fn of(denom: &'a str) -> Option<Self> {
        let (channel, remote) = hop(denom).filter(|_| denom.starts_with(IBC))?;
        let rests = std::iter::successors(Some(remote), |rest| Some(hop(rest)?.1));
        let (hops, base) = (1..).zip(rests).last()?;
        Some(Self { channel, remote, path: &denom[..denom.len() - base.len() - 1], hops, base })
    }
}

/// The channel's number and the rest, of `PORT/channel-N/REST`.
fn hop(denom: &str) -> Option<(u64, &str)> {
    let (channel, rest) = denom.split_once('/')?.1.split_once('/')?;
    channel_number(channel).filter(|_| !rest.is_empty()).zip(Some(rest))
}
