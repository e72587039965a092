//! An enclave that can change its work at every stage, and checks none of it.

use cycles_seal::{Commitment, EnclaveKey, Head, Outputs, Record};

use super::stage::{self, CHAIN, EPOCH, address};
use super::{Attempt, Verdict, checker};
use crate::circuit::Rule;
use crate::epoch::job::Witness;
use crate::epoch::plan::{publish, shard};
use crate::epoch::script::Script;
use crate::epoch::step::{Op, Step};
use crate::epoch::trace::Trace;
use crate::{Epoch, Job, Manifest, Plan, Proven, Refusal, ShardSize};

/// So many of Eve's rows that they run from one shard into the next, wherever they start.
pub(super) const SEVERAL_SHARDS: usize = 130;

/// What a cheat changes, in the order in which the enclave does its work.
#[derive(Clone, Copy)]
pub(super) struct Tampering {
    pub(super) replies: usize,
    /// The epoch that the enclave settles. Its statement always has the ledger's prices.
    pub(super) believed: fn() -> Epoch,
    pub(super) script: fn(&mut Forger),
    pub(super) arranged: fn(&mut Forger),
    pub(super) shards: fn(&mut [Witness]),
    /// Before the manifest lists them.
    pub(super) outputs: fn(&mut Outputs),
    /// Once the product's challenges are known.
    pub(super) job: fn(&mut Job),
    /// Before the carries and the product are derived from the cells.
    pub(super) cells: fn(&Job, &mut Trace),
    pub(super) proven: fn(&mut Proven),
    /// The epoch for which the result is handed in.
    pub(super) verified: fn() -> Epoch,
}

pub(super) const HONEST: Tampering = Tampering {
    replies: 0,
    believed: real_epoch,
    script: |_| {},
    arranged: |_| {},
    shards: |_| {},
    outputs: |_| {},
    job: |_| {},
    cells: |_, _| {},
    proven: |_| {},
    verified: real_epoch,
};

fn real_epoch() -> Epoch {
    stage::epoch(CHAIN, EPOCH, 1)
}

pub(super) fn honest() -> [Attempt; 2] {
    [
        HONEST.attempt("an honest epoch", Ok(()), &[]),
        Tampering { replies: SEVERAL_SHARDS, ..HONEST }.attempt("the same in shards", Ok(()), &[]),
    ]
}

impl Tampering {
    /// A cheat whose table breaks exactly these rules.
    pub(super) fn breaks(self, name: &'static str, rules: &[Rule]) -> Attempt {
        self.attempt(name, Err(Refusal::Shard(0)), rules)
    }

    /// A cheat whose tables break no rule.
    pub(super) fn refused(self, name: &'static str, refusal: Refusal) -> Attempt {
        self.attempt(name, Err(refusal), &[])
    }

    fn attempt(self, name: &'static str, outcome: Result<(), Refusal>, rules: &[Rule]) -> Attempt {
        let run = Box::new(move || {
            let (frozen, proven, broken) = self.prove();
            Verdict::new(proven.verify(&(self.verified)(), &frozen), broken)
        });
        Attempt { name, expected: Verdict::new(outcome, rules.iter().copied()), run }
    }

    /// The frozen set, and the plan for it.
    pub(super) fn plan(&self) -> (Vec<Commitment>, Plan) {
        let believed = (self.believed)();
        let (frozen, script) = stage::settled(&believed, self.replies);
        let mut forger = Forger { frozen, dormant: Vec::new(), script };
        (self.script)(&mut forger);
        forger.script.arrange();
        (self.arranged)(&mut forger);
        let Forger { frozen, dormant, script: Script { salt, steps, issued, .. } } = forger;

        let mut witnesses = shard(steps, ShardSize::SMALLEST);
        (self.shards)(&mut witnesses);
        let published = publish(&witnesses, salt, dormant, EnclaveKey::generate().public());
        let (mut outputs, links) = published.expect("the key is good");
        (self.outputs)(&mut outputs);
        let manifest = Manifest::new(&outputs, issued, ShardSize::SMALLEST, links);
        let epoch = stage::epoch(CHAIN, believed.number(), 1);
        let plan = Plan::assemble(&epoch, &epoch.digest(&frozen), manifest, outputs, witnesses);
        (frozen, plan)
    }

    pub(super) fn prove(&self) -> (Vec<Commitment>, Proven, Vec<Rule>) {
        let (frozen, Plan { manifest, outputs, jobs }) = self.plan();
        let (mut shards, mut broken) = (Vec::new(), Vec::new());
        for mut job in jobs {
            (self.job)(&mut job);
            let mut trace = Trace::of_steps(&job);
            (self.cells)(&job, &mut trace);
            trace.complete(&job.statement);
            broken.extend(checker::broken(&job.statement.claim(trace.total()), &trace.0));
            shards
                .push(job.prove_trace(trace).expect("Plonky3 proves any table of the right shape"));
        }
        let mut proven = Proven { manifest, outputs, shards };
        (self.proven)(&mut proven);
        (frozen, proven, broken)
    }
}

/// The honest steps, with ways to bend them. Steps are found by their record's owner and counterparty.
pub(super) struct Forger {
    frozen: Vec<Commitment>,
    pub(super) dormant: Vec<Commitment>,
    pub(super) script: Script,
}

pub(super) fn is(step: &Step, ops: &[Op], owner: &str, other: &str) -> bool {
    ops.contains(&step.op) && (step.head.owner, step.head.other) == (address(owner), address(other))
}

/// The record that a step consumes.
pub(super) fn input(step: &Step) -> Record {
    Record::from_parts(step.head, step.before as u128, step.seed.clone()).expect("it was a record")
}

impl Forger {
    pub(super) fn step(&mut self, op: Op, owner: &str, other: &str) -> &mut Step {
        let mut steps = self.script.steps.iter_mut();
        steps.find(|step| is(step, &[op], owner, other)).expect("the stage has this step")
    }

    /// Changes the steps at both ends of a message alike.
    pub(super) fn both(
        &mut self,
        ops: [Op; 2],
        owner: &str,
        other: &str,
        change: impl Fn(&mut Step),
    ) {
        self.script.steps.iter_mut().filter(|step| is(step, &ops, owner, other)).for_each(change);
    }

    pub(super) fn remove(&mut self, op: Op, owner: &str, other: &str) {
        self.script.steps.retain(|step| !is(step, &[op], owner, other));
    }

    /// Sets the flow on a record, and the units that it takes off the amount.
    pub(super) fn flow(
        &mut self,
        op: Op,
        owner: &str,
        other: &str,
        value: i128,
        units: i128,
    ) -> Step {
        let step = self.step(op, owner, other);
        *step = step.clone().flowing(value, units);
        step.clone()
    }

    /// Sets the flow on a debt, at both its ends.
    pub(super) fn pay(&mut self, op: Op, debtor: &str, creditor: &str, value: i128) {
        self.remove(Op::Receive, debtor, creditor);
        let received = self.flow(op, debtor, creditor, value, value).answered_by(Op::Receive);
        self.script.steps.push(received);
    }

    /// Sets the flow round the cycle of Alice, Bob and Carol.
    pub(super) fn cycle(&mut self, value: i128) {
        for (debtor, creditor) in [("Alice", "Bob"), ("Bob", "Carol"), ("Carol", "Alice")] {
            self.pay(Op::Obligation, debtor, creditor, value);
        }
    }

    /// Makes the frozen record stricter than the one that was settled, and opens it truthfully.
    pub(super) fn signed(&mut self, op: Op, owner: &str, other: &str, change: impl Fn(&mut Head)) {
        let salt = self.script.salt;
        let step = self.step(op, owner, other);
        let old = input(step).commitment();
        change(&mut step.head);
        step.next_seed = step.input().capacity().plus(&salt.0);
        let new = input(step).commitment();
        self.frozen.iter_mut().filter(|frozen| **frozen == old).for_each(|frozen| *frozen = new);
    }

    /// Changes every step of one party's.
    pub(super) fn party(&mut self, name: &str, change: impl Fn(&mut Step)) {
        let party = Some(address(name));
        let steps = self.script.steps.iter_mut();
        steps.filter(|step| step.parties().map(|(party, _)| party) == party).for_each(change);
    }
}
