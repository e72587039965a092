//! What a corrupt enclave might try, and what stops each.
//!
//! A sum that is still not zero after the last party also breaks the link back to the first.

use cycles_seal::encoding::{Digest, Elements, F, Secret};
use cycles_seal::{Commitment, Head, Kind, Outputs, Terms};
use p3_field::{PrimeCharacteristicRing, PrimeField32};

use super::Attempt;
use super::forger::{Forger, HONEST, SEVERAL_SHARDS, Tampering, input, is};
use super::stage::{self, CENT, CHAIN, EPOCH, EXPIRY, address, owes};
use crate::circuit::Rule;
use crate::epoch::circuit::columns::COLUMNS;
use crate::epoch::quote::Quote;
use crate::epoch::step::{Op, Step};
use crate::epoch::trace::Trace;
use crate::{Job, Proven, Refusal};

const DEBT: [Op; 2] = [Op::Obligation, Op::Receive];
const LOAN: [Op; 2] = [Op::Lend, Op::Borrow];
const HOLDING: [Op; 2] = [Op::Close, Op::Collect];

pub(super) fn cheats() -> Vec<Attempt> {
    [inputs(), flows(), assets(), loans(), remainders(), notices(), shards()]
        .into_iter()
        .flatten()
        .collect()
}

fn script(script: fn(&mut Forger)) -> Tampering {
    Tampering { script, ..HONEST }
}

fn arranged(arranged: fn(&mut Forger)) -> Tampering {
    Tampering { arranged, ..HONEST }
}

fn outputs(outputs: fn(&mut Outputs)) -> Tampering {
    Tampering { outputs, ..HONEST }
}

/// The steps of a job with their rows, which start after the handoff.
fn rows<'a>(job: &'a Job, trace: &'a mut Trace) -> impl Iterator<Item = (&'a Step, &'a mut [F])> {
    job.witness.steps.iter().zip(trace.0.rows_mut().skip(2))
}

fn inputs() -> Vec<Attempt> {
    vec![
        script(|f| {
            f.script.steps.push(Step::open(&stage::record("Eve", owes("Dan", 10)), &f.script.salt));
            f.pay(Op::Obligation, "Eve", "Dan", 10);
            f.pay(Op::Obligation, "Dan", "Eve", 10);
        })
        .refused("an invented obligation", Refusal::Totals),
        script(|f| {
            let salt = f.script.salt;
            let step = f.step(Op::Obligation, "Alice", "Bob");
            step.before = 30;
            step.next_seed = step.input().capacity().plus(&salt.0);
            f.cycle(30);
        })
        .refused("an obligation opened to a larger amount", Refusal::Totals),
        script(|f| {
            let cycle = [("Alice", "Bob"), ("Bob", "Carol"), ("Carol", "Alice")];
            let in_cycle = |step: &&Step| cycle.iter().any(|(from, to)| is(step, &DEBT, from, to));
            let again = f.script.steps.iter().filter(in_cycle).cloned();
            let again: Vec<_> = again.map(|step| Step { shows_key: false, ..step }).collect();
            f.script.steps.extend(again);
        })
        .refused("an intent used twice", Refusal::Totals),
        script(|f| {
            let used = input(f.step(Op::Balance, "Fay", "USDC")).commitment();
            f.dormant.push(used);
        })
        .refused("a balance both spent and left dormant", Refusal::Totals),
        script(|f| f.dormant.push(stage::record("Eve", stage::holds("USDC", 1)).commitment()))
            .refused("an invented balance among the dormant", Refusal::Totals),
        script(|f| {
            let step = f.step(Op::Balance, "Ned", "USDC");
            (step.op, step.emits, step.shows_key) = (Op::Padding, false, false);
        })
        .breaks("a balance discarded as padding", &[Rule::Terms]),
        script(|f| f.signed(Op::Tender, "Fay", "USDC", |head| head.expiry = EPOCH - 1))
            .breaks("a tender used after it expired", &[Rule::Range("epochs left")]),
    ]
}

fn flows() -> Vec<Attempt> {
    vec![
        script(|f| f.cycle(25)).breaks("flow above the amount", &[Rule::Range("after")]),
        script(|f| {
            f.cycle(25);
            f.both(DEBT, "Alice", "Bob", |step| (step.after, step.emits) = (0, false));
        })
        .breaks("the same, with a remainder of zero", &[Rule::SubsetFlow]),
        script(|f| f.pay(Op::Obligation, "Dan", "Eve", 10))
            .breaks("an unbalanced party", &[Rule::BalancedFlow]),
        Tampering {
            script: |f| f.pay(Op::Obligation, "Dan", "Eve", F::ORDER_U32.into()),
            // The sums then hold in the field, but only with a carry of 127.
            cells: |job, trace| {
                let order = i128::from(F::ORDER_U32);
                for (witness, row) in job.witness.rows(&job.statement.salt).zip(trace.0.rows_mut())
                {
                    COLUMNS.net.set(
                        row,
                        (witness.state.party.net + order / 2).rem_euclid(order) - order / 2,
                    );
                }
            },
            ..HONEST
        }
        .breaks("a party unbalanced by exactly the field's modulus", &[Rule::Range("carry")]),
        script(|f| f.cycle(-5)).breaks(
            "a negative flow, which raises debts",
            &[Rule::Range("value"), Rule::Range("units"), Rule::SubsetFlow, Rule::NoUnaskedSwap],
        ),
        script(|f| _ = f.flow(Op::Exchange, "Dex", "", 0, 0))
            .breaks("an unasked swap", &[Rule::NoUnaskedSwap]),
        arranged(|f| {
            // A second run of rows would count a party's notices from zero again, under any key.
            let place = f.script.steps.iter().position(|step| is(step, &[Op::Reply], "Eve", ""));
            let moved = f.script.steps.remove(place.expect("Eve has a reply key"));
            f.script.steps.push(moved);
        })
        .breaks("a party's rows out of their order", &[Rule::Range("order")]),
    ]
}

fn assets() -> Vec<Attempt> {
    fn price(whole: u128) -> u128 {
        whole * 10u128.pow(18)
    }
    /// Gives Gus more, at the right price.
    fn enrich(f: &mut Forger, cents: i128) {
        f.both(HOLDING, "Gus", "USDC", |step| {
            (step.after, step.value) = (step.after + cents * CENT, step.value + cents);
        });
    }
    vec![
        script(|f| enrich(f, 50)).breaks("a minted asset", &[Rule::Holding, Rule::Link]),
        script(|f| {
            f.flow(Op::Accept, "Gus", "USDC", 150, 150);
            enrich(f, 50);
            let price = f.step(Op::Price, "USDC", "");
            (price.before, price.value, price.gains, price.head.rank) = (50 * CENT, 50, true, 1);
            f.script.issued[0] = 50 * CENT;
        })
        .breaks(
            "the same, declared as issued but lent to nobody",
            &[Rule::BalancedFlow, Rule::NoUnaskedSwap],
        ),
        script(|f| {
            f.both(HOLDING, "Gus", "USDC", |step| (step.before, step.after) = (1, step.after + 1));
        })
        .breaks("a balance merged with units that nobody held", &[Rule::Holding, Rule::Link]),
        script(|f| f.script.issued[2] -= 1).refused("issuance understated", Refusal::Totals),
        script(|f| {
            let (bank, quote) =
                (address("Bank"), Quote(*f.step(Op::Price, "Bank", "").seed.expose()));
            let users = [bank, address("Hal"), address("Ivy")];
            let theirs = f.script.steps.extract_if(.., |step| users.contains(&step.head.owner));
            let frozen =
                theirs.filter(|step| step.op.carries()).map(|step| input(&step).commitment());
            f.dormant.extend(frozen);
            f.dormant.extend(quote.record(bank, EPOCH, 1 << 60).map(|price| price.commitment()));
            f.dormant.sort_unstable();
            f.script.issued[2] = 1 << 60;
        })
        .refused(
            "issuance claimed on a price that is left dormant",
            Refusal::Statement("only a frozen record can go dormant"),
        ),
        script(|f| {
            let quote = Quote(*f.step(Op::Price, "USDC", "").seed.expose());
            let before = f.flow(Op::Balance, "Ned", "USDC", 0, 900 * CENT).before;
            let head = Head::plain(Kind::Balance, address("Ned"), address("USDC"), EXPIRY);
            let close = Step::close(head, before, -50 * CENT, -50, quote);
            f.script.steps.insert(0, close.answered_by(Op::Collect));
            f.script.steps.push(close);
            enrich(f, 50);
        })
        .breaks("a balance spent with no tender", &[Rule::Holding]),
        script(|f| {
            f.both(HOLDING, "Fay", "USDC", |step| step.after -= 1);
            f.both(HOLDING, "Gus", "USDC", |step| step.after += 1);
        })
        .breaks("rounding by a whole base unit", &[Rule::Range("rounding spare")]),
        script(|f| {
            let dearer = f.step(Op::Price, "ATOM", "").seed.clone();
            f.step(Op::Collect, "Gus", "USDC").seed = dearer;
        })
        .breaks("a holding collected at another asset's price", &[Rule::Price]),
        script(|f| HOLDING.into_iter().for_each(|op| f.remove(op, "Gus", "USDC"))).breaks(
            "a payment accepted, and its holding never closed",
            &[Rule::Holding, Rule::Link],
        ),
        script(|f| _ = f.flow(Op::Tender, "Fay", "USDC", 100, 1))
            .breaks("a tender's limit not used up", &[Rule::Price, Rule::Range("rounding spare")]),
        Tampering { believed: || stage::epoch(CHAIN, EPOCH, 2), ..HONEST }
            .refused("prices other than the ledger's", Refusal::Totals),
        script(|f| f.signed(Op::Tender, "Fay", "USDC", |head| head.term = price(1) + 1))
            .breaks("a tender below its lowest price", &[Rule::Range("term spare")]),
        script(|f| f.signed(Op::Accept, "Kim", "ATOM", |head| head.term = price(3) - 1))
            .breaks("an acceptance above its highest price", &[Rule::Range("term spare")]),
    ]
}

fn loans() -> Vec<Attempt> {
    vec![
        script(|f| f.step(Op::Borrow, "Hal", "Bank").emits = false)
            .breaks("a new loan dropped for its debtor", &[Rule::Remainder]),
        script(|f| f.step(Op::Loan, "Lea", "Max").emits = false)
            .breaks("an old loan dropped for its debtor", &[Rule::Remainder]),
        script(|f| f.both(LOAN, "Hal", "Bank", |step| step.head.term = 0))
            .breaks("a loan at another rate than its credit line", &[Rule::Credit]),
        script(|f| f.both(LOAN, "Hal", "Bank", |step| step.head.due += 365))
            .breaks("a loan with another due date", &[Rule::Credit]),
        script(|f| f.step(Op::Borrow, "Hal", "Bank").head.term = 0)
            .refused("a loan whose two parties are told different terms", Refusal::Totals),
        script(|f| f.signed(Op::Draw, "Hal", "Bank", |head| head.term = 7_999_999))
            .breaks("a loan dearer than its draw allows", &[Rule::Range("term spare")]),
        script(|f| f.signed(Op::Draw, "Hal", "Bank", |head| head.due += 1))
            .breaks("a loan due sooner than its draw allows", &[Rule::Range("days spare")]),
        script(|f| _ = f.flow(Op::Draw, "Hal", "Bank", 1, 1)).breaks(
            "a loan larger than what was drawn",
            &[Rule::Credit, Rule::Range("pending"), Rule::Link],
        ),
        script(|f| {
            let lend = Step::lend(&f.flow(Op::Credit, "Max", "Lea", 10, 10).head, 10);
            f.flow(Op::Draw, "Lea", "Max", 10, 10);
            f.script.steps.extend([lend.answered_by(Op::Borrow), lend]);
            f.pay(Op::Loan, "Lea", "Max", 40);
        })
        .breaks("a loan repaid from its own facility", &[Rule::NoRefinancing]),
    ]
}

fn remainders() -> Vec<Attempt> {
    vec![
        script(|f| f.both(DEBT, "Bob", "Carol", |step| step.after -= 1))
            .breaks("a changed remainder", &[Rule::SubsetFlow]),
        script(|f| f.both(DEBT, "Bob", "Carol", |step| step.next_seed = Secret::random()))
            .breaks("a remainder that its owner cannot find", &[Rule::Remainder]),
        script(|f| f.step(Op::Balance, "Ned", "USDC").emits = false)
            .breaks("a dropped balance", &[Rule::Remainder]),
        script(|f| f.remove(Op::Balance, "Ned", "USDC"))
            .refused("a balance that is never opened", Refusal::Totals),
        script(|f| f.step(Op::Close, "Gus", "USDC").emits = false)
            .breaks("a payment that never becomes a balance", &[Rule::Remainder]),
        script(|f| f.step(Op::Receive, "Bob", "Carol").emits = true)
            .breaks("a remainder that is carried twice", &[Rule::Remainder]),
        script(|f| {
            let balance = Terms::Balance { asset: address("USDC"), units: cycles_model::Units(1) };
            let head = *stage::record("Eve", balance).head();
            f.script.steps.push(Step { head, before: 1, after: 1, emits: true, ..Step::idle() });
        })
        .breaks("a balance slipped in as padding", &[Rule::Terms]),
        outputs(|outputs| outputs.live[0].commitment = Commitment(Digest::ZERO))
            .refused("a live record replaced in the outputs", Refusal::Totals),
    ]
}

fn notices() -> Vec<Attempt> {
    vec![
        Tampering {
            cells: |job, trace| {
                let carols = |(step, _): &(&Step, _)| is(step, &[Op::Receive], "Bob", "Carol");
                rows(job, trace).filter(carols).for_each(|(_, row)| row[COLUMNS.posts] = F::ZERO);
            },
            ..HONEST
        }
        .breaks("a notice that is not posted", &[Rule::Notice, Rule::Link]),
        outputs(|outputs| outputs.notices[0].tag = Elements::ZERO)
            .refused("a notice missing from the outputs", Refusal::Totals),
        outputs(|outputs| outputs.notices[0].ciphertext = Elements::random())
            .refused("a garbled notice", Refusal::Totals),
        script(|f| {
            f.step(Op::Receive, "Bob", "Carol").head.reference = cycles_seal::Reference::new("7")
        })
        .refused("a notice of the wrong invoice", Refusal::Totals),
        script(|f| f.step(Op::Receive, "Bob", "Carol").blank = Some(Secret::random()))
            .breaks("a notice under another key", &[Rule::Notice]),
        arranged(|f| {
            let key = f.step(Op::Balance, "Ned", "USDC").reply_key();
            f.party("Gus", |step| step.key = key.clone());
        })
        .breaks("all of a party's notices under another party's key", &[Rule::Notice]),
        script(|f| f.party("Carol", |step| step.shows_key = false))
            .breaks("the same under a key that is nobody's", &[Rule::Notice]),
        script(|f| f.party("Lea", |step| step.shows_key = step.op == Op::Loan))
            .breaks("the same under a loan's key, which its creditor knows", &[Rule::Notice]),
        arranged(|f| {
            // It has the key and the number, and so the tag, of Carol's first notice.
            let first = f.script.steps.iter().position(|step| step.key == Secret::NONE);
            let key = f.step(Op::Obligation, "Carol", "Alice").reply_key();
            f.script.steps[first.expect("padding comes first")].blank = Some(key);
        })
        .refused("a notice hidden behind a blank with its tag", Refusal::Order),
    ]
}

fn shards() -> Vec<Attempt> {
    const SHARDED: Tampering = Tampering { replies: SEVERAL_SHARDS, ..HONEST };
    let proven = |proven: fn(&mut Proven)| Tampering { proven, ..SHARDED };
    vec![
        proven(|proven| _ = proven.shards.pop()).refused("a shard left out", Refusal::Incomplete),
        proven(|proven| proven.shards[1] = proven.shards[0].clone())
            .refused("a shard repeated", Refusal::RepeatedShard(0)),
        proven(|proven| (proven.shards[0].index, proven.shards[1].index) = (1, 0))
            .refused("two shards in each other's places", Refusal::Shard(0)),
        proven(|proven| {
            let earlier = Tampering { believed: || stage::epoch(CHAIN, EPOCH - 1, 1), ..SHARDED };
            proven.shards[1] = earlier.prove().1.shards.remove(1);
        })
        .refused("a shard taken from another epoch", Refusal::Shard(0)),
        Tampering { proven: |proven| proven.shards[0].total = Elements::random(), ..HONEST }
            .refused("a shard's total changed", Refusal::Shard(0)),
        Tampering {
            // Eve's rows run on into the second shard, and end in what she receives from Dan.
            script: |f| {
                f.pay(Op::Obligation, "Dan", "Eve", 10);
                f.remove(Op::Obligation, "Dan", "Eve");
            },
            shards: |shards| shards[1].start.party.net = -10,
            ..SHARDED
        }
        .breaks("a party's running sum changed between two shards", &[Rule::Link]),
        Tampering {
            job: |job| {
                job.witness.steps.last_mut().expect("a shard has steps").seed = Secret::random()
            },
            ..HONEST
        }
        .breaks("a row changed once the challenges are known", &[Rule::Link]),
        Tampering { verified: || stage::epoch("stage-2", EPOCH, 1), ..HONEST }
            .refused("a proof replayed on another chain", Refusal::Shard(0)),
        Tampering { verified: || stage::epoch(CHAIN, EPOCH + 1, 1), ..HONEST }
            .refused("a proof replayed in the next epoch", Refusal::Shard(0)),
    ]
}
