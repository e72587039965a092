//! Following the node, and knowing how it is doing.

use std::time::{Duration, Instant, SystemTime};

use cycles_client::{Http, ask};
use cycles_ledger::query::GetStatus;
use cycles_ledger::{Account, Status};
use cycles_wallet::{Error, Freshness, Scope, Wallet};
use schemars::JsonSchema;
use serde::Serialize;

use super::{Desk, TURN_PATIENCE, View, Work};
use crate::lock;
use crate::problem::{Code, Problem, Result};
use crate::text::Time;

const LOCAL_POLL: Duration = Duration::from_millis(500);
const REMOTE_POLL: Duration = Duration::from_secs(5);
/// A node gets this long to show that it is there, before the wallet is held up for it.
const PROBE_TIMEOUT: Duration = Duration::from_secs(15);
const SLOW_PROBE: Duration = Duration::from_secs(3);
const SLOW_SYNC: Duration = Duration::from_secs(20);
/// Prices, rules and the chain's time change with no entry in its history.
const IDLE_SYNC: Duration = Duration::from_secs(15);
/// Each try at a renewal makes proofs, so one that was refused waits longer than one that was cut off.
const RETRY_REFUSED: Duration = Duration::from_secs(5 * 60);
const RETRY_CUT_OFF: Duration = Duration::from_secs(15);

/// `stalled`: its latest block is old. `untrusted`: what it says is not what the validators signed.
#[derive(Clone, Copy, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum NodeState {
    Connecting,
    Up,
    Slow,
    Down,
    Stalled,
    Untrusted,
}

/// Unless the node is up, every figure is the last known one, as of `block_time`.
#[derive(Serialize, JsonSchema)]
pub(crate) struct NodeStatus {
    state: NodeState,
    /// What is wrong.
    detail: Option<String>,
    /// When the books were last found to be up to date, in this run.
    synced_at: Option<Time>,
    /// The time of the last block that the books are checked against.
    block_time: Option<Time>,
    height: Option<u64>,
}

#[derive(Default)]
pub(super) struct Link {
    /// Kept for its open connections, with the address that it is for.
    client: Option<(String, Http)>,
    /// When the call that is under way will count as slow.
    expected_by: Option<Instant>,
    was_slow: bool,
    probe_fault: Option<Problem>,
    sync_fault: Option<Problem>,
    renewal_fault: Option<Problem>,
    renewal_retry: Option<Instant>,
    last_sync: Option<Instant>,
    synced_at: Option<Time>,
    public: Option<Account>,
}

impl Desk {
    pub(crate) fn node_status(&self, view: &View) -> NodeStatus {
        let (link, network) = (lock(&self.link), view.wallet.network());
        let fault = link.probe_fault.as_ref().or(link.sync_fault.as_ref());
        let is_late = link.was_slow || link.expected_by.is_some_and(|time| time < Instant::now());
        let is_old = network.is_some_and(|it| it.freshness(SystemTime::now()) != Freshness::Fresh);
        let state = match fault.map(|fault| fault.code) {
            Some(Code::NodeUntrusted | Code::Conflict) => NodeState::Untrusted,
            Some(Code::Busy) => NodeState::Slow,
            Some(_) => NodeState::Down,
            None if is_late => NodeState::Slow,
            None if link.synced_at.is_none() || network.is_none() => NodeState::Connecting,
            None if is_old => NodeState::Stalled,
            None => NodeState::Up,
        };
        NodeStatus {
            state,
            detail: fault.map(|fault| fault.message.clone()),
            synced_at: link.synced_at,
            block_time: network.map(|network| Time(network.status.time)),
            height: network.map(|network| network.status.height),
        }
    }

    /// The public account as the node last gave it, if it has in this run.
    pub(crate) fn public_account(&self) -> Option<Account> {
        lock(&self.link).public.clone()
    }

    /// Why standing choices could not be sent.
    pub(crate) fn renewal_fault(&self) -> Option<String> {
        lock(&self.link).renewal_fault.as_ref().map(|fault| fault.message.clone())
    }

    pub(crate) fn sync_now(&self) -> Result<()> {
        let node = self.reach()?.0;
        let mut turn = self.turn(TURN_PATIENCE)?;
        self.start(Work::Syncing);
        self.sync(&mut turn.wallet, &node)?;
        drop(turn);
        self.fetch_chains(&node);
        Ok(())
    }

    /// Sends the standing choices that have changed. What fails is tried again in the background.
    pub(crate) fn send_choices(&self) -> Result<()> {
        let sent = self.send(|wallet, node, _| {
            while wallet.renew(node, Scope::Choices)?.more {}
            Ok(())
        });
        self.note_renewal(sent.clone());
        sent
    }

    /// The node, once it has answered. The wallet is not held meanwhile.
    pub(crate) fn reach(&self) -> Result<(Http, Status)> {
        let (view, node) = (self.view(), self.client()?);
        let (quick, asked) = (node.clone().with_timeout(PROBE_TIMEOUT), Instant::now());
        lock(&self.link).expected_by = Some(asked + SLOW_PROBE);
        let answer = ask(&quick, &GetStatus).map_err(Problem::from).and_then(|status| {
            self.note_account(view.wallet.public_account(&quick)?);
            Ok(status)
        });
        let mut link = lock(&self.link);
        // The user may have changed to another node meanwhile.
        if link.client.as_ref().map(|it| &it.0)
            == view.wallet.connection().map(|it| it.url).as_ref()
        {
            (link.expected_by, link.was_slow) = (None, asked.elapsed() > SLOW_PROBE);
            link.probe_fault = answer.as_ref().err().cloned();
        }
        Ok((node, answer?))
    }

    fn client(&self) -> Result<Http> {
        let url = self.view().wallet.connection().ok_or(Error::NotConnected)?.url;
        let mut link = lock(&self.link);
        if let Some((_, node)) = link.client.as_ref().filter(|client| client.0 == url) {
            return Ok(node.clone());
        }
        let node = Http::new(&url)?;
        *link = Link { client: Some((url, node.clone())), ..Link::default() };
        Ok(node)
    }

    pub(super) fn sync(&self, wallet: &mut Wallet, node: &Http) -> Result<()> {
        lock(&self.link).expected_by = Some(Instant::now() + SLOW_SYNC);
        let synced = wallet.sync(node).map(drop).and_then(|()| wallet.public_account(node));
        let synced = synced.map(|account| self.note_account(account)).map_err(Problem::from);
        let mut link = lock(&self.link);
        (link.expected_by, link.sync_fault) = (None, synced.clone().err());
        link.last_sync = Some(Instant::now());
        if synced.is_ok() {
            link.synced_at = Some(Time::now());
        }
        synced
    }

    /// One round of the background's work, and how long to pause after it.
    pub(super) fn follow(&self) -> Duration {
        if let Ok(mut turn) = self.turn(Duration::ZERO) {
            // A folder that cannot be read fails the sync too, which reports it.
            _ = turn.wallet.reload();
        }
        if let Ok((node, status)) = self.reach() {
            if !self.is_current(&status) {
                self.catch_up(&node);
            }
            self.refresh_facilities(&node);
            self.refresh_chains(&node);
        }
        if self.client().is_ok_and(|node| !node.is_local()) { REMOTE_POLL } else { LOCAL_POLL }
    }

    /// Whoever has the wallet now syncs it anyway.
    fn catch_up(&self, node: &Http) {
        let Ok(mut turn) = self.turn(Duration::ZERO) else { return };
        if turn.wallet.network().is_none() {
            self.start(Work::Syncing);
        }
        if self.sync(&mut turn.wallet, node).is_ok() {
            self.publish(&turn.wallet);
            self.renew(&mut turn.wallet, node);
        }
    }

    fn is_current(&self, status: &Status) -> bool {
        let (view, mut link) = (self.view(), lock(&self.link));
        let is_current = link.sync_fault.is_none()
            && link.last_sync.is_some_and(|time| time.elapsed() < IDLE_SYNC)
            && view.wallet.network().is_some_and(|known| {
                known.status.history == status.history && known.status.epochs == status.epochs
            });
        if is_current {
            link.synced_at = Some(Time::now());
        }
        is_current
    }

    /// Finishes an unconfirmed transaction, and keeps choices, invoices and balances in force.
    fn renew(&self, wallet: &mut Wallet, node: &Http) {
        let retry = lock(&self.link).renewal_retry;
        if wallet.unconfirmed().is_none() && !wallet.is_due(Scope::All) {
            self.note_renewal(Ok(()));
        } else if retry.is_none_or(|time| time < Instant::now()) {
            self.start(Work::Sending);
            self.note_renewal(wallet.renew(node, Scope::All).map(drop).map_err(Problem::from));
        }
    }

    fn note_renewal(&self, outcome: Result<()>) {
        let (fault, mut link) = (outcome.err(), lock(&self.link));
        link.renewal_retry = fault.as_ref().map(|fault| match fault.code {
            Code::NodeDown | Code::Unconfirmed | Code::Busy => Instant::now() + RETRY_CUT_OFF,
            _ => Instant::now() + RETRY_REFUSED,
        });
        let before = std::mem::replace(&mut link.renewal_fault, fault);
        if before.as_ref().map(|it| &it.message)
            != link.renewal_fault.as_ref().map(|it| &it.message)
        {
            self.revision.advance();
        }
    }

    /// Two answers can cross, and the one from before a transaction must not win.
    fn note_account(&self, account: Account) {
        let mut link = lock(&self.link);
        if link.public.as_ref().is_none_or(|it| it.sequence <= account.sequence && *it != account) {
            let has_gained = |known: &Account| {
                account.balances.iter().any(|it| it.amount > known.balance(&it.denom))
            };
            // It may now have the fee that a renewal lacked.
            if link.public.as_ref().is_some_and(has_gained) {
                link.renewal_retry = None;
            }
            link.public = Some(account);
            self.revision.advance();
        }
    }
}
