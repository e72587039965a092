//! What open credit lines add to an epoch.
//!
//!     cargo bench -p cycles-harness -- [LINES [TRADERS]]
//!
//! The traders owe each other in rows of ten, and the same invoices are cleared on two chains. On
//! one, the first of each row pays with its own money. On the other it draws on an overdraft, which
//! has a line open for each trader and for as many idle firms as make up LINES. The store is in
//! memory, so no Merkle tree is updated.

use std::time::Duration;

use cycles_harness::{
    Chain, Contract, Firm, Result, Timing, atom, eur, json, module, percent, usdc,
};

const ROW: usize = 10;

fn main() -> Result {
    let numbers = std::env::args().skip(1).filter(|argument| !argument.starts_with('-'));
    let mut numbers = numbers.map(|it| it.parse().expect("the arguments are LINES and TRADERS"));
    let lines: usize = numbers.next().unwrap_or(10_000);
    let traders = numbers.next().unwrap_or(1000).min(lines) / ROW * ROW;

    println!("{traders} traders");
    let without = epoch(0, traders)?;
    let with = epoch(lines, traders)?;
    println!("{lines} lines add {:.2} s", with.as_secs_f64() - without.as_secs_f64());
    Ok(())
}

fn epoch(lines: usize, traders: usize) -> Result<Duration> {
    let mut chain = Chain::new();
    let firms: Vec<Firm> = (0..lines.max(traders)).map(|_| chain.firm("Firm")).collect();
    let overdraft = (lines > 0).then(|| open_overdraft(&mut chain, &firms)).transpose()?;
    for group in firms[..traders].chunks(ROW) {
        group.windows(2).for_each(|pair| chain.owe(pair[0], pair[1], eur(100)));
        chain.accept(group[ROW - 1], "USDC");
        if overdraft.is_none() {
            chain.pay_with(group[0], usdc(100));
        }
    }
    chain.submit();
    chain.timing();

    chain.clear()?;
    let Timing { blocks, ledger, slowest_block, enclave, .. } = chain.timing();
    for group in firms[..traders].chunks(ROW) {
        assert_eq!(chain.sealed(group[ROW - 1], "USDC"), usdc(100).amount);
        assert!(overdraft.is_none_or(|it| chain.position(group[0], it).principal == eur(100)));
    }
    println!(
        "{lines:>6} lines: ledger {ledger:.2?} in {blocks} blocks, of which the slowest took \
         {slowest_block:.2?}; enclave {enclave:.2?}"
    );
    Ok(ledger + enclave)
}

fn open_overdraft(chain: &mut Chain, firms: &[Firm]) -> Result<Contract> {
    let lender = chain.firm("Lender");
    let collateral = json!({
        "denom": "ATOM", "loan_to_value": percent(50), "liquidation": percent(80), "bonus": percent(5),
    });
    let terms =
        json!({"name": "Bench", "denom": "USDC", "rate": percent(5), "collateral": collateral});
    let overdraft = chain.deploy(lender, &module("overdraft"), terms, &[])?;
    chain.fund(lender, usdc(10_000_000));
    chain.execute(lender, overdraft, json!({"deposit": {}}), &[usdc(10_000_000)])?;
    chain.open_many(firms, overdraft, &[atom(100)])?;
    Ok(overdraft)
}
