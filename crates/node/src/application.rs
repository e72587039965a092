//! The ledger on its storage, in ABCI's terms. Both engines drive this and nothing else.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result, anyhow, ensure};
use cycles_ledger::{
    Block, Code, Effects, Fault, Genesis, Ledger, MAX_BLOCK_GAS, Outcome, Pending, Rejection,
    Store, Substore,
};
use redb::WriteTransaction;
use tendermint_proto::google::protobuf::Timestamp;
use tendermint_proto::v0_38::abci::{
    Event, EventAttribute, ExecTxResult, RequestQuery, ResponseCheckTx, ResponseFinalizeBlock,
    ResponseInfo, ResponseQuery,
};
use tendermint_proto::v0_38::crypto::ProofOps;

use crate::home::{APP_VERSION, Home};
use crate::metrics::Metrics;
use crate::sha256;
use crate::storage::{Head, Staged, Storage, View, Write, write_note};

/// The Cosmos SDK's code for a failure that is the node's and not the request's.
const INTERNAL: u32 = 1;

pub(crate) struct Application {
    pub(crate) storage: Storage,
    pub(crate) metrics: Arc<Metrics>,
    ledger: Ledger,
}

impl Store for View {
    fn get(&self, substore: Substore, key: &[u8]) -> Result<Option<Vec<u8>>, Fault> {
        View::get(self, substore.name(), key).map_err(Fault::new)
    }

    fn history(&self, number: u64) -> Result<Option<Vec<u8>>, Fault> {
        self.history_entry(number).map_err(Fault::new)
    }
}

impl Application {
    pub(crate) fn open(home: Home, keep_versions: u64) -> Result<Self> {
        let data = home.data();
        std::fs::create_dir_all(&data)
            .with_context(|| format!("cannot make {}", data.display()))?;
        let storage = Storage::open(&home.database(), keep_versions)?;
        let metrics = Arc::new(Metrics::new());
        metrics.show(&storage.head()?);
        Ok(Self { storage, metrics, ledger: Ledger::new() })
    }

    pub(crate) fn info(&self) -> Result<ResponseInfo> {
        let head = Some(self.storage.head()?).filter(|head| head.trusted);
        Ok(ResponseInfo {
            data: "cycles".into(),
            version: env!("CARGO_PKG_VERSION").into(),
            app_version: APP_VERSION,
            last_block_height: head.map_or(0, |head| head.height.cast_signed()),
            last_block_app_hash: head.map(|head| head.app_hash.to_vec().into()).unwrap_or_default(),
        })
    }

    /// Stores the genesis state, or checks that the stored state came from this genesis.
    pub(crate) fn init(&self, chain_id: &str, time: Timestamp, app_state: &[u8]) -> Result<Head> {
        let genesis = Genesis::from_json(app_state)?;
        let effects = Ledger::init(chain_id, seconds(time), &genesis).context("bad genesis")?;
        // By what it does, so that neither its spelling nor a later release's matters.
        let mut fingerprint = [0; 32];
        for ((substore, key), value) in &effects.writes {
            let parts = [substore.name().as_bytes(), key, value.as_deref().unwrap_or_default()];
            fingerprint = sha256(&[&fingerprint, parts.map(sha256).as_flattened()].concat());
        }
        let head = self.storage.head()?;
        if head.trusted {
            let is_same = self.storage.note("genesis")?.is_some_and(|noted| noted == fingerprint);
            ensure!(is_same, "the stored state is not of this genesis. Put the old genesis back");
            return Ok(head);
        }
        self.storage.clear()?;
        let staged = stage(&self.storage.view(None)?, 0, effects)?.trusted();
        self.storage.commit(staged, |also| write_note(also, "genesis", &fingerprint))
    }

    /// Tries transactions as if they followed the pending ones. Those that pass join them.
    pub(crate) fn check(
        &self,
        pending: &mut Pending,
        time: Timestamp,
        transactions: &[&[u8]],
    ) -> Result<Vec<ResponseCheckTx>> {
        let view = self.storage.view(None)?;
        let outcomes = if view.head.trusted {
            let outcomes = self.ledger.check(&view, pending, seconds(time), transactions)?;
            outcomes.iter().map(result).collect()
        } else {
            let log = NO_STATE.to_owned();
            vec![ExecTxResult { code: INTERNAL, log, ..Default::default() }; transactions.len()]
        };
        let verdict = |result| {
            let ExecTxResult { code, log, codespace, gas_wanted, gas_used, .. } = result;
            self.metrics.checks.count(code);
            if code != 0 {
                tracing::debug!(code, reason = log, "refused a transaction");
            }
            ResponseCheckTx { code, log, codespace, gas_wanted, gas_used, ..Default::default() }
        };
        Ok(outcomes.into_iter().map(verdict).collect())
    }

    /// Runs the next block. Nothing changes until [`Application::commit`].
    pub(crate) fn execute(
        &self,
        height: u64,
        time: Timestamp,
        hash: &[u8],
        validators: &[u8],
        txs: &[&[u8]],
    ) -> Result<(Staged, ResponseFinalizeBlock)> {
        let (started, view) = (Instant::now(), self.storage.view(None)?);
        ensure!(view.head.trusted, NO_STATE);
        let hash = hash.try_into().context("a block has no hash")?;
        let validators = validators.try_into().context("a block names no validators")?;
        let block = Block { height, time: seconds(time), hash, validators, txs };
        let effects = self.ledger.finalize(&view, &block)?;
        let tx_results: Vec<_> = effects.outcomes.iter().map(result).collect();
        let events = effects.events.iter().map(event).collect();
        let all_events = effects.outcomes.iter().flat_map(|outcome| &outcome.events);
        for event in all_events.chain(&effects.events).filter(|event| is_about_epoch(&event.kind)) {
            let epoch = event.attributes.iter().find(|(key, _)| *key == "epoch");
            tracing::info!(height, epoch = epoch.map(|(_, number)| number), "epoch {}", event.kind);
        }
        let staged = stage(&view, height, effects)?;
        tx_results.iter().for_each(|result| self.metrics.transactions.count(result.code));
        self.metrics.execute_seconds.observe(started.elapsed().as_secs_f64());
        let app_hash = staged.head.app_hash.to_vec().into();
        Ok((staged, ResponseFinalizeBlock { events, tx_results, app_hash, ..Default::default() }))
    }

    pub(crate) fn commit(
        &self,
        staged: Staged,
        also: impl FnOnce(&WriteTransaction) -> Result<()>,
    ) -> Result<Head> {
        let started = Instant::now();
        let head = self.storage.commit(staged, also)?;
        self.metrics.commit_seconds.observe(started.elapsed().as_secs_f64());
        self.metrics.show(&head);
        self.metrics.note_block();
        tracing::debug!(head.height, app_hash = hex::encode_upper(head.app_hash), "committed");
        Ok(head)
    }

    pub(crate) fn query(&self, request: &RequestQuery) -> ResponseQuery {
        // Anyone can ask, and asking changes nothing, so no fault in a library may stop the node.
        let answer = catch_unwind(AssertUnwindSafe(|| self.answer(request)));
        let answer = answer.unwrap_or_else(|_| Err(anyhow!("the node failed at this query")));
        let answer = answer.unwrap_or_else(|error| {
            let code = error.downcast_ref::<Rejection>().map_or(INTERNAL, |why| why.code.number());
            let (log, codespace) = (format!("{error:#}"), Code::SPACE.into());
            ResponseQuery { code, log, codespace, ..Default::default() }
        });
        self.metrics.queries.count(answer.code);
        answer
    }

    fn answer(&self, request: &RequestQuery) -> Result<ResponseQuery> {
        let RequestQuery { path, data, height, prove } = request;
        let refuse = |code, reason: &str| Err(Rejection::new(code, reason).into());
        let Ok(height) = u64::try_from(*height) else {
            return refuse(Code::Malformed, "a height is not negative");
        };
        let view = self.storage.view((height > 0).then_some(height))?;
        ensure!(view.head.trusted, NO_STATE);
        let mut answer = ResponseQuery { height: view.height.cast_signed(), ..Default::default() };
        let Some(within) = path.trim_start_matches('/').strip_prefix("store/") else {
            if *prove {
                return refuse(Code::Unsupported, "only the paths /store/NAME/key have proofs");
            }
            answer.value = cycles_ledger::query::answer_scanning(&view, path, data)??.into();
            return Ok(answer);
        };
        let Some(name) = within.strip_suffix("/key").and_then(Substore::from_name) else {
            let names: Vec<_> = Substore::ALL.iter().map(|substore| substore.name()).collect();
            let reason = format!("the path is /store/NAME/key, with one of {}", names.join(", "));
            return refuse(Code::Unsupported, &reason);
        };
        if data.is_empty() {
            return refuse(Code::Malformed, "the data is the key, and no key is empty");
        }
        answer.key = data.clone();
        answer.value = view.get(name.name(), data)?.unwrap_or_default().into();
        if *prove {
            answer.proof_ops = Some(ProofOps { ops: view.prove(name.name(), data)? });
        }
        Ok(answer)
    }
}

const NO_STATE: &str = "this node has no state yet: it is catching up";

/// How many of these, from the first, a block has gas for.
pub(crate) fn how_many_fit<'a>(transactions: impl IntoIterator<Item = &'a [u8]>) -> usize {
    let mut gas = 0;
    let fits = |bytes: &&[u8]| {
        gas += cycles_ledger::gas(bytes);
        gas <= MAX_BLOCK_GAS
    };
    transactions.into_iter().take_while(fits).count()
}

fn is_about_epoch(kind: &str) -> bool {
    matches!(kind, "frozen" | "settled" | "lapsed")
}

fn seconds(time: Timestamp) -> u64 {
    time.seconds.try_into().unwrap_or(0)
}

fn stage(view: &View, height: u64, effects: Effects) -> Result<Staged> {
    ensure!(effects.history_start == view.head.history_length, "the history has a gap");
    let writes = effects.writes.into_iter().map(|((substore, key), value)| Write {
        substore: substore.name().into(),
        key,
        value,
    });
    Staged::new(view, height, writes, effects.history)
}

fn result(outcome: &Outcome) -> ExecTxResult {
    let rejection = outcome.rejection.as_ref();
    ExecTxResult {
        code: outcome.code(),
        log: rejection.map(|why| why.reason.clone()).unwrap_or_default(),
        codespace: rejection.map_or("", |_| Code::SPACE).into(),
        gas_wanted: outcome.gas.cast_signed(),
        gas_used: outcome.gas.cast_signed(),
        events: outcome.events.iter().map(event).collect(),
        ..Default::default()
    }
}

fn event(event: &cycles_ledger::Event) -> Event {
    let attribute = |(key, value): &(std::borrow::Cow<str>, String)| EventAttribute {
        key: key.to_string(),
        value: value.clone(),
        index: true,
    };
    Event {
        r#type: event.kind.to_string(),
        attributes: event.attributes.iter().map(attribute).collect(),
    }
}
