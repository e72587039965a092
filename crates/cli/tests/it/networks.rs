//! Networks whose optima other solvers found. The real ones are other people's files, kept in
//! `../shared/networks` beside the checkout; where that is absent, their tests say so and pass.

use std::fs::File;
use std::process::Command;

use crate::support::{Desk, in_repository};

fn clears_exactly(file: &str, rows: u64, amounts: [&str; 3]) {
    let Ok(bytes) = std::fs::read(in_repository("../shared/networks").join(file)) else {
        return eprintln!("skipped: ../shared/networks/{file} is absent");
    };
    let desk = Desk::with(&[]);
    std::fs::write(desk.path(file), bytes).unwrap();
    let figures = desk.json(&format!("clear {file} --out out"));
    assert_eq!(figures["obligations"], rows);
    assert_eq!(["total", "net_internal_debt", "cleared"].map(|key| figures[key].clone()), amounts);
    assert_eq!(desk.json("verify out")["round"], figures["round"]);
}

#[test]
fn uk_industry_payments() {
    let amounts = ["3431212218000", "623821669000", "2791131588000"];
    clears_exactly("uk-industry-payments.csv.gz", 192_589, amounts);
}

#[test]
fn world_trade() {
    let amounts = ["12214025232146", "1821697955511", "10339946892688"];
    clears_exactly("world-trade.csv.gz", 17_066, amounts);
}

fn generated_clears(shape: &str, optimum: &str) {
    let desk = Desk::with(&[]);
    let mut generator = Command::new(in_repository("tools/make-network"));
    generator.arg(shape).stdout(File::create(desk.path("in.csv")).unwrap());
    assert!(generator.status().unwrap().success());
    assert_eq!(desk.json("clear in.csv")["cleared"], optimum);
}

#[test]
fn national() {
    generated_clears("national", "16307110415");
}

#[test]
fn uniform() {
    generated_clears("uniform", "17215026209");
}

#[test]
fn regional() {
    generated_clears("regional", "8763370327");
}

#[test]
fn club() {
    generated_clears("club", "14575167317");
}
