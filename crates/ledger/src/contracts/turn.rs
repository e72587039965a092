//! The turns before a freeze. Contracts have a page each in rotation, so that a long or a hostile
//! turn takes no more than its share of the blocks and of the room.

use std::collections::BTreeMap;

use cycles_abi::{Intent, Msg, Sudo, Turn};
use serde::{Deserialize, Serialize};

use super::call::Run;
use super::contract::Play;
use super::cosmwasm::{CosmosMsg, ReplyOn, Response, SubMsg};
use super::keys;
use super::post::Page;
use super::posted::Tally;
use super::queue::Queue;
use super::round::{self, has_fuel, playing, ready, telling};
use super::{Contract, tell};
use crate::error::{Stop, ensure};
use crate::state::State;
use crate::{AccountId, Code, Fault};

const MAX_CURSOR_BYTES: usize = 512;
/// A record's reference has room for a page's number of four digits.
const MAX_PAGES: u32 = 4096;

#[derive(Serialize, Deserialize)]
pub(super) struct Turns {
    pub(super) epoch: u32,
    first_height: u64,
    pub(super) last_height: u64,
    /// How many at the front of `ready` are yet to begin, once the last results have had their time.
    waiting: Option<u64>,
    /// Whether the next page goes to one that has begun.
    continues: bool,
}

/// Those that have asked for another page.
pub(super) fn paging() -> Queue<AccountId> {
    Queue::new("paging", &[])
}

impl Turns {
    pub(super) fn begin(state: &State) -> Result<Self, Fault> {
        let (epoch, height) = (state.require(&crate::keys::epochs())?.open, state.clock.height);
        Ok(Self {
            epoch,
            first_height: height,
            last_height: height,
            waiting: None,
            continues: false,
        })
    }

    /// Gives a block's share of pages, and says whether the turns are over.
    pub(super) fn advance(&mut self, state: &mut State) -> Result<bool, Fault> {
        self.last_height = state.clock.height;
        let blocks = self.last_height - self.first_height + 1;
        let most = state.require(&crate::keys::parameters())?.contracts.turn_blocks;
        let mut waiting = match self.waiting {
            Some(waiting) => waiting,
            None if telling().len(state)? > 0 && 2 * blocks <= most => return Ok(false),
            None => ready().len(state)?,
        };
        let mut tallies = BTreeMap::new();
        while has_fuel(state)? {
            self.continues = !self.continues || waiting == 0;
            let next = if self.continues { paging().pop(state)? } else { None };
            if let Some(account) = next {
                self.page(state, state.require(&keys::contract(account))?, &mut tallies)?;
            } else if waiting == 0 {
                return Ok(true);
            } else if let Some(account) = ready().pop(state)? {
                (waiting, self.continues) = (waiting - 1, false);
                self.start(state, account, &mut tallies)?;
            } else {
                waiting = 0;
            }
        }
        self.waiting = Some(waiting);
        Ok(blocks >= most || waiting + paging().len(state)? == 0)
    }

    fn start(
        &self,
        state: &mut State,
        account: AccountId,
        tallies: &mut BTreeMap<AccountId, Tally>,
    ) -> Result<(), Fault> {
        let contract = state.require(&keys::contract(account))?;
        if contract.in_play() {
            // It failed to take its last results, and tries that again in place of a turn.
            return tell::page(state, account);
        }
        self.page(state, contract, tallies)
    }

    fn page(
        &self,
        state: &mut State,
        mut contract: Contract,
        tallies: &mut BTreeMap<AccountId, Tally>,
    ) -> Result<(), Fault> {
        let (account, epoch) = (contract.account, self.epoch);
        let first =
            Play { epoch, pages: 0, cursor: None, settled: false, ended_at: 0, batch: tell::BATCH };
        let play = contract.play.clone().unwrap_or(first);
        let mut tally = match tallies.remove(&account) {
            Some(tally) => tally,
            None => Tally::read(state, account, play.pages)?,
        };
        let before = |state: &mut State| {
            Contract { play: Some(play.clone()), ..contract.clone() }.save(state);
            Ok(Sudo::Turn(Turn { epoch, cursor: play.cursor.clone() }))
        };
        let after = |state: &mut State, run: &mut Run, response| {
            let page = Page::new(state, account, &play, &mut tally)?;
            let cursor = take_page(state, run, account, page, response)?;
            let goes_on = cursor.is_some() && play.pages + 1 < MAX_PAGES;
            let play = Some(Play { pages: play.pages + 1, cursor, ..play.clone() });
            Contract { play, failures: 0, ..Contract::load(state, account)? }.save(state);
            Ok(goes_on)
        };
        match round::visit(state, &contract, before, after)? {
            Ok(goes_on) => {
                if play.pages == 0 {
                    playing().push(state, &account)?;
                }
                if goes_on {
                    tallies.insert(account, tally);
                    paging().push(state, &account)?;
                }
            }
            Err(rejection) => {
                round::note_failure(state, &mut contract, ("turn_lost", epoch), &rejection);
                match (play.pages, rejection.code) {
                    // Others took the room, which is no reason to bench it.
                    (0, Code::SetFull) => ready().push(state, &account)?,
                    (0, _) => round::put_off(state, contract)?,
                    _ => {}
                }
            }
        }
        Ok(())
    }
}

/// Carries out a page's ordinary messages, then posts its intents. It gives the next cursor.
fn take_page(
    state: &mut State,
    run: &mut Run,
    contract: AccountId,
    mut page: Page,
    mut response: Response,
) -> Result<Option<String>, Stop> {
    let (mut posts, mut next) = (Vec::new(), None);
    for message in std::mem::take(&mut response.messages) {
        match message {
            SubMsg {
                msg: CosmosMsg::Custom(Msg::Post { node, intents }),
                reply_on: ReplyOn::Never,
                ..
            } => {
                posts.push((node, intents));
            }
            SubMsg {
                msg: CosmosMsg::Custom(Msg::More { cursor }),
                reply_on: ReplyOn::Never,
                ..
            } => {
                next = Some(cursor);
            }
            other => response.messages.push(other),
        }
    }
    ensure!(
        posts.iter().map(|(_, intents)| intents.len()).sum::<usize>() <= Intent::MAX_PER_PAGE
            && next.as_ref().is_none_or(|cursor| cursor.len() <= MAX_CURSOR_BYTES),
        ContractFailed,
        "a page has at most {} intents, and a cursor of {MAX_CURSOR_BYTES} bytes",
        Intent::MAX_PER_PAGE
    );
    run.carry_out(state, contract, response)?;
    for (node, intents) in &posts {
        page.add(state, run, node, intents)?;
    }
    page.post(state, run)?;
    Ok(next)
}
