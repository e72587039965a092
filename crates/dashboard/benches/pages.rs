//! Times every call that a page makes, with very many invoices in the wallet.
//!
//!     cargo bench -p cycles-dashboard -- [INVOICES]
//!
//! Nothing is faked. The invoices are uploaded, sealed and proven on a real chain, and one clearing
//! sets off about a fifth of them. Each call goes over HTTP, first with nothing sorted yet.

#[path = "../tests/it/chain.rs"]
mod chain;

use std::fmt::Write;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use base64::prelude::{BASE64_STANDARD, Engine};
use cycles_dashboard::{Dashboard, Options};
use cycles_model::{Amount, Date};
use cycles_wallet::{Invoice, Wallet};
use serde_json::{Value, json};

use self::chain::{Chain, EURC};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

const TARGET: Duration = Duration::from_millis(200);
const RUNS: usize = 5;
const PARTNERS: u8 = 200;
/// So many of them owe the firm too.
const CUSTOMERS: u8 = 5;

struct Caller {
    dashboard: Dashboard,
    agent: ureq::Agent,
}

impl Caller {
    fn call(&self, method: &str, path: &str, body: Value) -> Outcome<(Value, Duration)> {
        let request = ureq::http::Request::builder()
            .method(method)
            .uri(format!("{}/api/v1{path}", self.dashboard.origin()))
            .header("authorization", format!("Bearer {}", self.dashboard.token()))
            .header("content-type", "application/json")
            .header("idempotency-key", Dashboard::new_token());
        let (body, started) = (body.to_string(), Instant::now());
        let mut response = match method {
            "GET" => self.agent.run(request.body(())?),
            _ => self.agent.run(request.body(body)?),
        }?;
        let (text, took) = (response.body_mut().read_to_string()?, started.elapsed());
        if response.status() != 200 {
            return Err(format!("{method} {path}: {text}").into());
        }
        Ok((serde_json::from_str(&text)?, took))
    }

    fn send(&self, method: &str, path: &str, body: Value) -> Outcome<Value> {
        Ok(self.call(method, path, body)?.0)
    }
}

fn text(value: &Value) -> Outcome<&str> {
    Ok(value.as_str().ok_or("a text is missing")?)
}

/// Customers have a fifth of the invoices between them. Amounts average 1,000.00.
fn bills(count: u32) -> String {
    let mut csv = String::from("id,debtor,creditor,amount,due\n");
    for row in 0..count {
        let scatter = row.wrapping_mul(2_654_435_761) >> 8;
        let partner = scatter % u32::from(if row % 5 == 0 { CUSTOMERS } else { PARTNERS });
        let due = Date::from_unix_days(20_800 + i64::from(scatter % 365)).expect("it is in range");
        let (whole, cents) = (scatter % 1999 + 1, scatter % 97);
        _ = writeln!(
            csv,
            "R-{}-{row},Acme,Supplier {partner} Ltd,{whole}.{cents:02},{due}",
            scatter % 10
        );
    }
    csv
}

/// Gives the paths of the import and of the clearing.
fn fill(caller: &Caller, chain: &mut Chain, count: u32) -> Outcome<(String, String)> {
    caller.send("POST", "/wallet", json!({"name": "Acme", "passphrase": "benchmark"}))?;
    let status =
        caller.send("PUT", "/network", json!({"url": chain.url, "genesis": chain.genesis}))?;
    let acme = text(&status["firm"]["address"])?.parse()?;
    chain.fund(text(&status["firm"]["account"])?.parse()?, 100_000);
    caller.send("POST", "/deposits", json!({"asset": EURC, "amount": "1000"}))?;
    caller.send(
        "POST",
        "/offers",
        json!({"kind": "tender", "asset": EURC, "limit": "10", "renews": true}),
    )?;
    for seed in 0..PARTNERS {
        let path = format!("/partners/{}", Wallet::from_seed(&[seed; 64]).address());
        caller.send("PUT", &path, json!({"name": format!("Supplier {seed} Ltd")}))?;
    }
    for seed in 0..CUSTOMERS {
        let invoice =
            |number| Invoice::new(acme, &format!("A-{number}"), Amount::from(1_000_000), None);
        let invoices: Vec<_> = (0..count.div_ceil(250)).map(invoice).collect();
        chain.partner(seed).owe(&chain.node, &invoices)?;
    }
    let file = json!({"name": "bills.csv", "content": BASE64_STANDARD.encode(bills(count))});
    let (import, read) = caller.call("POST", "/imports", json!({"files": [file]}))?;
    let import = format!("/imports/{}", text(&import["id"])?);
    let (sent, sending) =
        caller.call("POST", &format!("{import}/submit"), json!({"version": 1}))?;
    println!(
        "{} invoices: read in {read:.2?}, sealed, proven and sent in {sending:.2?}",
        sent["sent"]
    );
    let clearing = chain.close();
    chain.settle();
    caller.send("POST", "/sync", json!({}))?;
    Ok((import, format!("/clearings/{clearing}")))
}

fn main() -> Outcome<ExitCode> {
    let count = std::env::args().skip(1).find_map(|it| it.parse().ok()).unwrap_or(50_000);
    let (mut chain, folder) = (Chain::start(), tempfile::tempdir()?);
    let config = ureq::Agent::config_builder().http_status_as_error(false).proxy(None);
    let dashboard = Dashboard::start(Options::new(folder.path().join("wallet")))?;
    let caller = Caller { dashboard, agent: config.build().into() };
    let (import, clearing) = fill(&caller, &mut chain, count)?;

    let mut paths =
        Vec::from(["/status", "/overview", "/partners", "/balances", "/offers"].map(String::from));
    let sorts = ["due", "number", "partner", "amount", "left", "added"];
    paths.extend(sorts.map(|sort| format!("/invoices?sort={sort}&order=desc")));
    let searches =
        ["q=r", "q=R-7-123", "q=supplier+17+ltd", "q=12.50", "q=absent", "state=settled&side=owe"];
    paths.extend(searches.map(|search| format!("/invoices?{search}")));
    paths.extend([format!("/invoices?offset={}&limit=500", count / 2), "/invoices/r0".into()]);
    paths.extend([format!("/invoices/{}", count / 2 + 2), "/clearings".into()]);
    paths.extend([
        format!("{clearing}/lines"),
        clearing,
        format!("{import}/rows?status=known"),
        import,
    ]);

    println!("{:<48}{:>8}{:>12}{:>12}", "GET", "found", "first", "slowest");
    let mut worst = Duration::ZERO;
    for path in paths {
        let runs = (0..RUNS).map(|_| caller.call("GET", &path, Value::Null));
        let runs = runs.collect::<Outcome<Vec<_>>>()?;
        let slowest = runs.iter().map(|run| run.1).max().unwrap_or_default();
        let found = runs[0].0["total"].as_u64().map(|total| total.to_string()).unwrap_or_default();
        println!("{path:<48}{found:>8}{:>12.1?}{slowest:>12.1?}", runs[0].1);
        worst = worst.max(slowest);
    }
    println!("The slowest call took {worst:.1?}, against a target of {TARGET:?}.");
    Ok(if worst <= TARGET || cfg!(debug_assertions) {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}
