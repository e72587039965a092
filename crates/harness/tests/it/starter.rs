//! The facility that the guide goes through, and the harness's own ways.

use cycles_harness::{Chain, Error, Result, eur, json, module, usdc};

use crate::support::refused;

#[test]
fn a_customer_draws_what_it_needs_and_a_sale_repays_it() -> Result {
    let mut chain = Chain::new();
    let [mill, baker, farm] = chain.firms(["Mill", "Baker", "Farm"]);
    let terms = json!({"name": "Mill's trade credit", "denom": "USDC"});
    let credit = chain.deploy(mill, &module("starter"), terms, &[usdc(1000)])?;
    let approve = json!({"approve": {"party": baker, "limit": eur(500)}});
    refused(chain.execute(baker, credit, &approve, &[]), "only the owner");
    chain.execute(mill, credit, approve, &[])?;
    chain.open(baker, credit, &[])?;

    chain.owe(baker, farm, eur(300));
    chain.accept(farm, "USDC");
    chain.clear()?;
    assert_eq!(chain.position(baker, credit).principal, eur(300));
    assert_eq!(chain.sealed(farm, "USDC"), usdc(300).amount);
    refused(chain.close(baker, credit), "you still owe");

    chain.owe(farm, baker, eur(300));
    chain.tender(farm, "USDC");
    chain.clear()?;
    chain.close(baker, credit)?;
    let withdraw = json!({"withdraw": {"units": "1000000000"}});
    refused(chain.execute(baker, credit, &withdraw, &[]), "only the owner");
    chain.execute(mill, credit, withdraw, &[])?;
    assert_eq!(chain.held(mill, "USDC"), usdc(1000).amount);
    Ok(())
}

#[test]
fn a_lost_turn_is_an_error_with_its_reason_and_the_epoch_goes_on() -> Result {
    let mut chain = Chain::new();
    let [mill, baker] = chain.firms(["Mill", "Baker"]);
    chain.deploy(mill, &module("starter"), json!({"name": "Typo", "denom": "USCD"}), &[])?;
    chain.owe(mill, baker, eur(30));
    chain.owe(baker, mill, eur(20));
    let failed = chain.clear();
    assert!(matches!(&failed, Err(Error::Failed(reason)) if reason.contains("USCD")), "{failed:?}");
    assert_eq!([chain.owes(mill, baker), chain.owes(baker, mill)], [eur(10), 0]);
    Ok(())
}

#[test]
fn what_is_not_webassembly_is_refused() {
    let mut chain = Chain::new();
    let mill = chain.firm("Mill");
    refused(chain.deploy(mill, b"fn main() {}", json!({}), &[]), "WebAssembly");
}
