//! Proves a client's batch and a whole epoch, beside Plonky3's bare Poseidon2 AIR.
//!
//!     cargo bench -p cycles-proof -- [INVOICES.csv [ROWS_IN_A_SHARD]]
//!
//! The file has a header and the columns `id,debtor,creditor,amount`, with whole amounts, as
//! `tools/make-network` writes it. With none, the epoch has 20,000 random debts among 2,000 firms.

use std::collections::BTreeMap;
use std::error::Error;
use std::time::Instant;
use std::{env, fs};

use cycles_model::{Amount, Graph, Objective, Step};
use cycles_proof::audit::{BareHash, prove_bare};
use cycles_proof::{Binding, Epoch, Opened, ShardSize, encode, prove_batch, verify_batch};
use cycles_seal::{Batch, Draft, EnclaveKey, Live, Sealing, SpendingKey, Terms};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;
/// Each debtor's invoices: id, creditor and amount.
type Debts<'a> = BTreeMap<&'a str, Vec<(&'a str, &'a str, Amount)>>;

const CHAIN: &str = "bench-1";
const BARE_LOG_ROWS: u32 = 17;

fn main() -> Result<()> {
    let arguments: Vec<_> = env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let invoices = match arguments.first() {
        Some(file) => fs::read_to_string(file).map_err(|why| format!("{file}: {why}"))?,
        None => random_invoices(),
    };
    let size = arguments
        .get(1)
        .map_or(Some(ShardSize::LARGEST), |rows| ShardSize::new(rows.parse().ok()?));
    let size = size.ok_or("the rows in a shard are a power of two from 128 to 16384")?;
    let debts = parse(&invoices)?;
    println!("{} threads, AVX2 {}", rayon::current_num_threads(), cfg!(target_feature = "avx2"));

    client()?;
    let enclave = EnclaveKey::generate();
    let (frozen, seconds) = timed(|| seal(debts, &enclave));
    let frozen = frozen?;
    drop(invoices);
    println!("sealing {} intents: {seconds:.2} s", frozen.len());

    let hashes = [BareHash::Width24, BareHash::Width16];
    let before = hashes.map(bare);
    let per_intent = epoch(frozen, &enclave, size)?;
    for (hash, before) in hashes.into_iter().zip(before) {
        let permutation = before?.min(bare(hash)?);
        println!(
            "bare Poseidon2, {hash:?}: {:.0} permutations a second; an intent costs {:.1} of them",
            1.0 / permutation,
            per_intent / permutation
        );
    }
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    if let Some(peak) = status.lines().find_map(|line| line.strip_prefix("VmHWM:")) {
        println!("peak memory: {}", peak.trim());
    }
    Ok(())
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

fn key(firm: &str) -> SpendingKey {
    SpendingKey::from_seed(firm.as_bytes(), 0)
}

fn draft(&(id, creditor, amount): &(&str, &str, Amount)) -> Draft {
    Draft::new(Terms::Obligation { creditor: key(creditor).address(), amount, due: None })
        .with_reference(id)
}

fn random_invoices() -> String {
    let mut rng = StdRng::seed_from_u64(1);
    let mut row = |id| {
        let (debtor, further) = (rng.random_range(0..2000), rng.random_range(1..2000));
        format!("\n{id},{debtor},{},{}", (debtor + further) % 2000, rng.random_range(1..100_000))
    };
    (0..20_000).fold("id,debtor,creditor,amount".to_owned(), |text, id| text + &row(id))
}

fn parse(invoices: &str) -> Result<Debts<'_>> {
    let mut debts = Debts::new();
    for (line, row) in (1..).zip(invoices.lines()).skip(1) {
        let fault = || format!("line {line} is not id,debtor,creditor,amount with a whole amount");
        let [id, debtor, creditor, amount, ..] = row.split(',').collect::<Vec<_>>()[..] else {
            return Err(fault().into());
        };
        let amount = amount.parse().ok().and_then(Amount::new).ok_or_else(fault)?;
        debts.entry(debtor).or_default().push((id, creditor, amount));
    }
    Ok(debts)
}

fn seal(debts: Debts, enclave: &EnclaveKey) -> Result<Vec<Live>> {
    let sealing = Sealing::new(CHAIN, enclave.public());
    let batches = debts.par_iter().flat_map_iter(|(debtor, invoices)| {
        invoices.chunks(Batch::MAX_INTENTS).map(|invoices| {
            let drafts: Vec<_> = invoices.iter().map(draft).collect();
            let (batch, _) = Batch::seal(&key(debtor), &drafts, &sealing)?;
            Ok(batch.intents.iter().map(|intent| intent.live).collect::<Vec<_>>())
        })
    });
    Ok(batches.collect::<Result<Vec<_>>>()?.concat())
}

/// The best of five.
fn client() -> Result<()> {
    let (alice, binding) = (key("Alice"), Binding { chain: CHAIN, transaction: &[] });
    let drafts: Vec<_> =
        (0..100).map(|id| draft(&(&id.to_string(), "Bob", Amount::from(id)))).collect();
    let sealing = Sealing::new(CHAIN, EnclaveKey::generate().public());
    let (mut proving, mut verifying, mut bytes) = (f64::MAX, f64::MAX, 0);
    for _ in 0..5 {
        let start = Instant::now();
        let (batch, openings) = Batch::seal(&alice, &drafts, &sealing)?;
        let proof = prove_batch(&alice, &batch, &openings, &binding)?;
        proving = proving.min(start.elapsed().as_secs_f64());
        let (verdict, seconds) = timed(|| verify_batch(&batch, &proof, &binding));
        verdict?;
        (verifying, bytes) = (verifying.min(seconds), bytes.max(proof.as_bytes().len()));
    }
    println!(
        "a client's 100 intents: sealed and proven in {proving:.3} s, {bytes} bytes, verified in {:.1} ms",
        verifying * 1e3
    );
    Ok(())
}

/// The seconds for one permutation.
fn bare(hash: BareHash) -> Result<f64> {
    let (proof, seconds) = timed(|| prove_bare(hash, BARE_LOG_ROWS));
    proof?;
    Ok(seconds / f64::from(1 << BARE_LOG_ROWS))
}

/// The seconds for one intent: all of the enclave's work but the solver's.
fn epoch(frozen: Vec<Live>, enclave: &EnclaveKey, size: ShardSize) -> Result<f64> {
    let epoch = Epoch::new(CHAIN, 0, Step::WHOLE, &[])?;
    let commitments: Vec<_> = frozen.iter().map(|live| live.commitment).collect();
    let (opened, opening) = timed(|| Opened::new(&epoch, &frozen, &[enclave]));
    drop(frozen);
    let (mut solving, mut cleared) = (0.0, None);
    let solve = |graph: &Graph| {
        let (best, seconds) = timed(|| cycles_solver::solve(graph, &Objective::default()));
        solving += seconds;
        best.map(|best| best.flow)
            .inspect(|flow| cleared = Amount::checked_sum(flow.obligations.iter().copied()))
    };
    let (plan, settling) = timed(|| opened.settle(enclave.public(), size, solve));
    let (plan, planning) = (plan?, settling - solving);
    println!(
        "opening {opening:.2} s, solving {solving:.2} s, planning {planning:.2} s: {} cleared, {} notices, {} live, {} shards",
        cleared.unwrap_or_default().steps(),
        plan.outputs.notices.len(),
        plan.outputs.live.len(),
        plan.jobs.len()
    );
    let (proven, proving) = timed(|| plan.prove());
    let proven = proven?;
    let (verdict, verifying) = timed(|| proven.verify(&epoch, &commitments));
    verdict?;
    let per_intent = (opening + planning + proving) / commitments.len() as f64;
    let [proofs, outputs] = [encode(&proven.shards).len(), encode(&proven.outputs).len()]
        .map(|bytes| bytes as f64 / 1e6);
    println!(
        "proving {proving:.2} s: {:.0} intents a second in all; {proofs:.1} MB of proofs, {outputs:.1} MB of outputs",
        1.0 / per_intent
    );
    println!("verifying {verifying:.3} s: 1/{:.0} of proving", proving / verifying);
    Ok(per_intent)
}
