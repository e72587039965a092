//! What an operator watches: Prometheus metrics and a health check.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use axum::http::{StatusCode, header};
use axum::routing::get;
use axum::{Json, Router};
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Metric, Registry};
use serde_json::json;

use crate::lock;
use crate::storage::Head;

/// A node is unhealthy once its next block is this late.
pub(crate) const STALL: Duration = Duration::from_secs(60);
const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

#[derive(Clone, Debug, Default)]
pub(crate) struct Outcomes(Family<[(&'static str, &'static str); 1], Counter>);

impl Outcomes {
    pub(crate) fn count(&self, code: u32) {
        self.0.get_or_create(&[("outcome", if code == 0 { "ok" } else { "refused" })]).inc();
    }
}

pub(crate) struct Metrics {
    registry: Registry,
    last_block: Mutex<Option<Instant>>,
    height: Gauge,
    oldest_height: Gauge,
    history_entries: Gauge,
    pub(crate) snapshot_height: Gauge,
    pub(crate) checks: Outcomes,
    pub(crate) transactions: Outcomes,
    pub(crate) queries: Outcomes,
    pub(crate) execute_seconds: Histogram,
    pub(crate) commit_seconds: Histogram,
}

impl Metrics {
    pub(crate) fn new() -> Self {
        fn add<M: Metric + Clone>(registry: &mut Registry, name: &str, help: &str, metric: M) -> M {
            registry.register(name, help, metric.clone());
            metric
        }
        let mut registry = Registry::with_prefix("cycles");
        let all = &mut registry;
        let mut gauge = |name, help| add(all, name, help, Gauge::default());
        let height = gauge("height", "The latest block on disk");
        let oldest_height = gauge("oldest_height", "The earliest state that can be read");
        let history_entries = gauge("history_entries", "The length of the history");
        let snapshot_height = gauge("snapshot_height", "The latest snapshot made since the start");
        let mut outcomes = |name, help| Outcomes(add(all, name, help, Family::default()));
        let checks = outcomes("checks", "Transactions offered to the mempool");
        let transactions = outcomes("transactions", "Transactions in blocks");
        let queries = outcomes("queries", "Queries of the state");
        let mut seconds =
            |name, help| add(all, name, help, Histogram::new(exponential_buckets(0.001, 4.0, 9)));
        Self {
            execute_seconds: seconds("execute_seconds", "Running a block and hashing its state"),
            commit_seconds: seconds("commit_seconds", "Putting a block on disk"),
            last_block: Mutex::default(),
            registry,
            height,
            oldest_height,
            history_entries,
            snapshot_height,
            checks,
            transactions,
            queries,
        }
    }

    pub(crate) fn show(&self, head: &Head) {
        self.height.set(head.height.cast_signed());
        self.oldest_height.set(head.oldest.cast_signed());
        self.history_entries.set(head.history_length.cast_signed());
    }

    pub(crate) fn note_block(&self) {
        *lock(&self.last_block) = Some(Instant::now());
    }

    /// `/metrics`, and `/healthz`, which passes if a block was committed within `patience`.
    pub(crate) fn routes(self: &Arc<Self>, patience: Duration) -> Router {
        let (for_metrics, for_health) = (Arc::clone(self), Arc::clone(self));
        let metrics = move || {
            let mut text = String::new();
            let encoded = encode(&mut text, &for_metrics.registry);
            let page = encoded.map(|()| ([(header::CONTENT_TYPE, OPEN_METRICS)], text));
            std::future::ready(page.map_err(|_| StatusCode::INTERNAL_SERVER_ERROR))
        };
        let health = move || {
            let age = lock(&for_health.last_block).map(|at| at.elapsed());
            let (code, status) = match age {
                Some(age) if age <= patience => (StatusCode::OK, "ok"),
                Some(_) => (StatusCode::SERVICE_UNAVAILABLE, "stalled"),
                None => (StatusCode::SERVICE_UNAVAILABLE, "starting"),
            };
            let report = json!({
                "status": status,
                "height": for_health.height.get(),
                "seconds_since_block": age.map(|age| age.as_secs()),
            });
            std::future::ready((code, Json(report)))
        };
        Router::new().route("/metrics", get(metrics)).route("/healthz", get(health))
    }
}
