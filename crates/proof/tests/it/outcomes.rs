//! What wallets decrypt from a proven epoch is what the model computes in clear.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use cycles_model::{
    Amount, Asset, Channel, Date, Decimal, Flow, Graph, Intent, Liquidity, Objective, Obligation,
    PartyId, Rate, Settlement, Step, Units,
};
use cycles_seal::{Draft, Kind, Notice, Reference, Role, Terms};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::world::{Notices, World};

#[derive(Default)]
struct Case {
    names: Vec<String>,
    debts: Vec<Obligation>,
    liquidity: Liquidity,
}

/// What the wallets found.
struct Outcome {
    cleared: Amount,
    /// By holder and asset.
    transfers: BTreeMap<(usize, usize), i128>,
    /// Debtor, creditor and amount.
    loans: Vec<(usize, usize, u128)>,
}

impl Case {
    fn party(&mut self, name: &str) -> PartyId {
        if !self.names.iter().any(|known| known == name) {
            self.names.push(name.to_owned());
        }
        PartyId(self.names.iter().position(|known| known == name).unwrap() as u32)
    }

    fn asset(&self, party: PartyId) -> Asset {
        *self.liquidity.assets.iter().find(|asset| asset.party() == party).unwrap()
    }

    /// Each firm deposits what it tenders. References are `d` or `i`, and the index.
    fn seal(&self, world: &mut World) {
        for asset in &self.liquidity.assets {
            let name = &self.names[asset.party().index()];
            world.list(name, asset.price(), asset.decimals());
            world.declare(name, Terms::Reply);
        }
        let addresses: Vec<_> = self.names.iter().map(|name| world.address(name)).collect();
        let at = |party: PartyId| addresses[party.index()];
        let mut drafts = BTreeMap::<_, Vec<_>>::new();
        for (index, &Obligation { debtor, creditor, amount, due }) in self.debts.iter().enumerate()
        {
            let draft = Draft::new(Terms::Obligation { creditor: at(creditor), amount, due });
            drafts.entry(debtor).or_default().push(draft.with_reference(&format!("d{index}")));
        }
        for (index, &intent) in self.liquidity.intents.iter().enumerate() {
            let terms = match intent {
                Intent::Tender { party, asset, limit, min_price } => {
                    world.deposit(
                        &self.names[party.index()],
                        at(asset),
                        limit.map_or(1 << 88, |units| units.0),
                    );
                    Terms::Tender { asset: at(asset), limit, min_price }
                }
                Intent::Accept { asset, limit, max_price, .. } => {
                    Terms::Accept { asset: at(asset), limit, max_price }
                }
                Intent::Draw { lender, limit, max_rate, earliest_due, .. } => {
                    Terms::Draw { lender: at(lender), limit, max_rate, earliest_due }
                }
                Intent::Credit { borrower, limit, rate, due, .. } => {
                    Terms::Credit { borrower: at(borrower), limit, rate, due }
                }
                Intent::Exchange { limit, .. } => Terms::Exchange { limit },
                _ => unreachable!("the model has no other intents"),
            };
            let draft =
                Draft::new(terms).with_reference(&format!("i{index}")).with_rank(index as u16);
            drafts.entry(intent.party()).or_default().push(draft);
        }
        drafts.iter().for_each(|(party, drafts)| world.submit(&self.names[party.index()], drafts));
    }

    /// The flow as the authors of the intents read it. Creditors must read the same.
    fn flow(&self, graph: &Graph, notices: &Notices) -> Flow {
        let read = |party: PartyId, role, reference: String| {
            let mut own = notices.get(&self.names[party.index()]).into_iter().flatten();
            let notice = own.find(|notice| {
                (notice.role, notice.head.reference) == (role, Reference::new(&reference))
            });
            Amount::new(notice.map_or(0, |notice| notice.value as u64)).unwrap()
        };
        let on_debt = |(index, debt): (usize, &Obligation)| {
            let paid = read(debt.debtor, Role::Owner, format!("d{index}"));
            assert_eq!(read(debt.creditor, Role::Creditor, format!("d{index}")), paid);
            paid
        };
        let on = |intent: usize| {
            read(self.liquidity.intents[intent].party(), Role::Owner, format!("i{intent}"))
        };
        let on_channel = |channel: &Channel| match *channel {
            // No pair here has both several lines and several draws.
            Channel::Loan { credit, draw } => on(credit).min(on(draw)),
            Channel::Tender(intent) | Channel::Accept(intent) | Channel::Exchange(intent) => {
                on(intent)
            }
            _ => unreachable!("the model has no other channels"),
        };
        let obligations = self.debts.iter().enumerate().map(on_debt).collect();
        Flow { obligations, channels: graph.channels().iter().map(on_channel).collect() }
    }

    /// Settles in private, and checks the result against the model: valid, and best at every level.
    fn settle(&self, mut world: World) -> Outcome {
        self.seal(&mut world);
        let balances = |world: &World| -> BTreeMap<_, _> {
            let pairs = self.liquidity.assets.iter().flat_map(|asset| {
                (0..self.names.len()).map(|holder| (holder, asset.party().index()))
            });
            pairs
                .map(|(holder, asset)| {
                    (
                        (holder, asset),
                        world.balance(&self.names[holder], world.address(&self.names[asset])),
                    )
                })
                .collect()
        };
        let before = balances(&world);
        let (notices, proven) = world.settle();
        let mut transfers = balances(&world);
        transfers.iter_mut().for_each(|(pair, units)| *units -= before[pair]);

        let graph =
            Graph::new(self.names.len(), self.debts.clone(), self.liquidity.clone()).unwrap();
        let settlement = Settlement::new(&graph, self.flow(&graph, &notices)).unwrap();
        let best = cycles_solver::solve(&graph, &Objective::default()).unwrap();
        best.certificate.check(&settlement, &Objective::default()).unwrap();

        // Equal remainders may be rounded up in another order.
        let mut errors = transfers.clone();
        for transfer in settlement.transfers().unwrap() {
            *errors.get_mut(&(transfer.party.index(), transfer.asset.index())).unwrap() -=
                transfer.units;
        }
        assert!(errors.values().all(|error| error.abs() <= 1), "{errors:?}");
        for (asset, &issued) in self.liquidity.assets.iter().zip(proven.manifest.issued()) {
            let changes = transfers.iter().filter(|((_, of), _)| *of == asset.party().index());
            assert_eq!(changes.map(|(_, units)| units).sum::<i128>(), issued);
        }
        transfers.retain(|_, units| *units != 0);

        let mut loans = Vec::new();
        for loan in settlement.loans().unwrap() {
            let Obligation { debtor, creditor, amount, due } = loan.principal;
            let [debtor_name, creditor_name] =
                [debtor, creditor].map(|party| &self.names[party.index()]);
            let terms = (
                world.address(debtor_name),
                world.address(creditor_name),
                loan.rate.parts().into(),
                due.map_or(0, Date::day_number),
            );
            for name in [debtor_name, creditor_name] {
                let known = world.records(name, Kind::Loan);
                let of_line = known.iter().filter(|loan| {
                    (loan.head().owner, loan.head().other, loan.head().term, loan.head().due)
                        == terms
                });
                assert_eq!(of_line.map(|loan| loan.amount()).sum::<u128>(), amount.steps().into());
            }
            loans.push((debtor.index(), creditor.index(), amount.steps().into()));
        }
        let lent = notices.values().flatten().filter(|notice| notice.role == Role::Lender);
        assert_eq!(
            lent.map(|notice: &Notice| notice.after).sum::<u128>(),
            loans.iter().map(|loan| loan.2).sum()
        );
        Outcome { cleared: settlement.cleared(), transfers, loans }
    }
}

fn rows(file: &Path) -> Vec<Vec<String>> {
    let text = fs::read_to_string(file).unwrap_or_default();
    text.lines().skip(1).map(|line| line.split(',').map(str::to_owned).collect()).collect()
}

fn scenario(folder: &Path) -> Case {
    let mut case = Case::default();
    let number = |text: &str| text.trim_end_matches('%').parse::<Decimal>().ok();
    let cents = |text: &str| number(text).map(|value| Step::CENT.amount(value).unwrap());
    for row in rows(&folder.join("invoices.csv")) {
        let (debtor, creditor) = (case.party(&row[1]), case.party(&row[2]));
        case.debts.push(Obligation {
            debtor,
            creditor,
            amount: cents(&row[3]).unwrap(),
            due: None,
        });
    }
    for row in rows(&folder.join("liquidity.csv")) {
        let party = case.party(&row[1]);
        let with = if row[2].is_empty() { party } else { case.party(&row[2]) };
        let (price, due) = (number(&row[4]), row[6].parse::<Date>().ok());
        let rate = number(&row[5]).map(|percent| Rate::from_percent(percent).unwrap());
        let intent = match row[0].as_str() {
            "asset" => {
                case.liquidity
                    .assets
                    .push(Asset::new(party, price.unwrap_or(Decimal::ONE), 8, Step::CENT).unwrap());
                continue;
            }
            "tender" => {
                let limit =
                    number(&row[3]).map(|quantity| case.asset(with).units(quantity).unwrap());
                Intent::Tender { party, asset: with, limit, min_price: price }
            }
            "accept" => {
                Intent::Accept { party, asset: with, limit: cents(&row[3]), max_price: price }
            }
            "draw" => Intent::Draw {
                party,
                lender: with,
                limit: cents(&row[3]),
                max_rate: rate,
                earliest_due: due,
            },
            "credit" => Intent::Credit {
                party,
                borrower: with,
                limit: cents(&row[3]),
                rate: rate.unwrap(),
                due,
            },
            "exchange" => Intent::Exchange { party, limit: cents(&row[3]) },
            kind => panic!("{kind} is not a kind of liquidity"),
        };
        case.liquidity.intents.push(intent);
    }
    case
}

#[test]
fn every_scenario_of_the_paper_has_its_outcome() {
    let folders =
        fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../cli/tests/data/scenarios"))
            .unwrap();
    let folders: Vec<_> =
        folders.map(|entry| entry.unwrap().path()).filter(|path| path.is_dir()).collect();
    assert!(folders.len() >= 15);
    for folder in folders {
        let (case, mut world) = (scenario(&folder), World::new());
        world.proves_batches = true;
        let outcome = case.settle(world);
        let money = |cents: u128| Decimal::new(cents as i128, 2).unwrap().trimmed(0).to_string();
        let transfers = outcome.transfers.iter().map(|(&(holder, asset), &units)| {
            let change = Decimal::new(units, 8).unwrap().trimmed(0).to_string();
            json!({"party": case.names[holder], "asset": case.names[asset], "change": change})
                .to_string()
        });
        let loans = outcome.loans.iter().map(|&(debtor, creditor, cents)| {
            json!({"debtor": case.names[debtor], "creditor": case.names[creditor], "amount": money(cents)}).to_string()
        });
        let expected: Value =
            serde_json::from_slice(&fs::read(folder.join("expected.json")).unwrap()).unwrap();
        let listed = |key: &str| -> BTreeSet<_> {
            let by_key = |row: &Value| {
                row.as_object().unwrap().clone().into_iter().collect::<BTreeMap<_, _>>()
            };
            expected[key]
                .as_array()
                .unwrap()
                .iter()
                .map(|row| format!("{:?}", by_key(row)))
                .collect()
        };
        let alike = |row: String| {
            format!("{:?}", serde_json::from_str::<BTreeMap<String, Value>>(&row).unwrap())
        };
        assert_eq!(money(outcome.cleared.steps().into()), expected["cleared"], "{folder:?}");
        assert_eq!(
            transfers.map(alike).collect::<BTreeSet<_>>(),
            listed("transfers"),
            "{folder:?}"
        );
        assert_eq!(loans.map(alike).collect::<BTreeSet<_>>(), listed("loans"), "{folder:?}");
    }
}

/// Two assets at awkward prices and a few firms, with amounts of up to `2^bits` cents.
fn random_case(rng: &mut StdRng, bits: u32) -> Case {
    let mut case = Case::default();
    for (name, digits, places, decimals) in
        [("X", rng.random_range(1..1_000_000), 4, 6), ("Y", 7, 0, 8)]
    {
        let (party, price) = (case.party(name), Decimal::new(digits, places).unwrap());
        case.liquidity.assets.push(Asset::new(party, price, decimals, Step::CENT).unwrap());
    }
    let parties = rng.random_range(5..12);
    (2..parties).for_each(|firm| _ = case.party(&format!("Firm {firm}")));
    let amount = |rng: &mut StdRng| Amount::new(rng.random_range(1..1 << bits)).unwrap();
    let date = |rng: &mut StdRng| Date::from_ymd(2027, rng.random_range(1..16), 1);
    let rate = |rng: &mut StdRng| Rate::from_parts(rng.random_range(0..20_000_000)).unwrap();
    let mut pairs = BTreeMap::new();
    for _ in 0..rng.random_range(10..40) {
        let (party, other) =
            (PartyId(rng.random_range(2..parties)), PartyId(rng.random_range(0..parties)));
        let asset = case.liquidity.assets[rng.random_range(0..2)];
        let limit = rng.random_bool(0.7).then(|| amount(rng));
        let price = rng.random_bool(0.2).then(|| Decimal::new(rng.random_range(1..20), 0).unwrap());
        if party != other {
            case.debts.push(Obligation {
                debtor: party,
                creditor: other,
                amount: amount(rng),
                due: date(rng),
            });
        }
        let offers = &mut case.liquidity.intents;
        match rng.random_range(0..8) {
            0 | 1 => {
                let (units, steps) = asset.units_per_steps();
                let limit = limit
                    .map(|limit| Units(u128::from(limit.steps()) * units.0 / u128::from(steps)));
                offers.push(Intent::Tender {
                    party,
                    asset: asset.party(),
                    limit,
                    min_price: price,
                });
            }
            2..5 => {
                offers.push(Intent::Accept { party, asset: asset.party(), limit, max_price: price })
            }
            5 => offers.push(Intent::Exchange { party, limit }),
            _ if party != other && pairs.insert((party, other), ()).is_none() => {
                let (lines, draws) = if rng.random() { (2, 1) } else { (1, 2) };
                for _ in 0..lines {
                    offers.push(Intent::Credit {
                        party: other,
                        borrower: party,
                        limit,
                        rate: rate(rng),
                        due: date(rng),
                    });
                }
                for _ in 0..draws {
                    let (max_rate, earliest_due) = (
                        Some(rate(rng)).filter(|_| rng.random()),
                        date(rng).filter(|_| rng.random()),
                    );
                    offers.push(Intent::Draw {
                        party,
                        lender: other,
                        limit: Some(amount(rng)),
                        max_rate,
                        earliest_due,
                    });
                }
            }
            _ => {}
        }
    }
    case
}

#[test]
fn random_epochs_settle_as_the_model_does() {
    let (mut transfers, mut loans) = (0, 0);
    for seed in 0..24 {
        println!("seed {seed}");
        let case = random_case(&mut StdRng::seed_from_u64(seed), [8, 25, 50][seed as usize % 3]);
        let outcome = case.settle(World::new());
        (transfers, loans) = (transfers + outcome.transfers.len(), loans + outcome.loans.len());
    }
    assert!(
        transfers > 40 && loans > 10,
        "the cases use too little liquidity: {transfers}, {loans}"
    );
}
