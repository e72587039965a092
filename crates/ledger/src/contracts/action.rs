//! Uploads, calls, repayments, prepayments and consents.

use std::collections::BTreeSet;

use cycles_abi::Bounds;
use cycles_model::Units;
use cycles_vm::{Entry, MAX_CODE_BYTES, compile_fuel};

use super::call::Run;
use super::contract::{account_of, count_key, label_key};
use super::storage::Usage;
use super::{
    Consent, Contract, Execute, Fact, Instantiate, Prepay, Repay, Tie, Upload, code, host, keys,
    round,
};
use crate::app::{Action, Claim, Context};
use crate::error::{Stop, ensure};
use crate::state::State;
use crate::{AccountId, Code, Coin, Fault, Parameters, Rejection, assets, bank, epoch, text};

const MAX_MSG_BYTES: usize = 256 << 10;

/// Takes a message's fuel from the block's. What a call leaves over is given back.
pub(crate) fn reserve(state: &mut State, fuel: u64) -> Result<(), Stop> {
    let most = state.require(&crate::keys::parameters())?.contracts.block_fuel;
    state.fuel.spent = state.fuel.spent.saturating_add(fuel.min(most));
    Ok(())
}

/// Whether the block has room for the fuel that a transaction's messages have reserved.
pub(crate) fn has_room(state: &State, reserved: u64) -> Result<bool, Stop> {
    if reserved == 0 {
        return Ok(true);
    }
    let most = state.require(&crate::keys::parameters())?.contracts.block_fuel;
    ensure!(reserved <= most, AboveLimit, "a transaction's calls have at most {most} fuel in all");
    Ok(state.fuel.is_mempool || state.fuel.spent <= most)
}

/// What a mempool refuses pays nothing, so it tries only a block's worth of fuel between blocks.
/// It takes the rest untried, and that pays in a block whether it succeeds or not.
pub(crate) fn is_left_untried(state: &State, context: &Context) -> bool {
    state.fuel.is_mempool && state.fuel.spent > context.parameters.contracts.block_fuel
}

fn check_call(msg: &[u8], funds: &[Coin]) -> Result<(), Rejection> {
    ensure!(msg.len() <= MAX_MSG_BYTES, Malformed, "a call has at most {MAX_MSG_BYTES} bytes");
    bank::check_coins(funds)
}

fn check_fuel(state: &State, fuel: u64) -> Result<(), Stop> {
    let most = state.require(&crate::keys::parameters())?.contracts.call_fuel;
    ensure!(fuel <= most, AboveLimit, "a call has at most {most} fuel on this chain");
    Ok(())
}

fn enter(
    state: &mut State,
    context: &Context,
    contract: &Contract,
    (entry, msg, funds): (Entry, &[u8], &[Coin]),
    fuel: u64,
) -> Result<Vec<u8>, Stop> {
    let compiling = state.require(&keys::code(contract.code))?.compile_fuel();
    // The fee is for the stated fuel, so that has to cover what compiling takes from the block.
    let least = compiling.min(context.parameters.contracts.call_fuel);
    ensure!(fuel >= least, OutOfFuel, "a call of this contract states at least {least} fuel");
    state.fuel.compile(contract.code, compiling);
    let mut run = Run::new(contract.code, fuel);
    let result = run.enter(state, (context.signer, contract.account), entry, msg, funds);
    state.fuel.spent = state.fuel.spent.saturating_sub(run.fuel);
    let data = result?.unwrap_or_default().0;
    let (used, shown) = (fuel - run.fuel, hex::encode(&data));
    state.emit("called", [("contract", &contract.account), ("fuel", &used), ("data", &shown)]);
    epoch::clock::stir(state)?;
    Ok(data)
}

impl Action for Upload {
    fn check_stateless(&self) -> Result<(), Rejection> {
        let bytes = self.wasm.len();
        ensure!(
            bytes <= MAX_CODE_BYTES,
            BadCode,
            "the code has {bytes} bytes, and may have {MAX_CODE_BYTES}; build it for size"
        );
        Ok(())
    }

    fn reserve(&self, state: &mut State, _: AccountId) -> Result<(), Stop> {
        reserve(state, compile_fuel(self.wasm.len()))
    }

    fn surcharge(&self, parameters: &Parameters) -> u128 {
        parameters.contracts.price_of(compile_fuel(self.wasm.len()))
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        if !is_left_untried(state, context) {
            let number = code::add(state, &self.wasm)?;
            state.emit("uploaded", [("code", &number)]);
        }
        Ok(())
    }
}

impl Action for Instantiate {
    fn check_stateless(&self) -> Result<(), Rejection> {
        let is_printable = |byte: u8| byte == b' ' || byte.is_ascii_graphic();
        ensure!(
            (1..=64).contains(&self.label.len()) && self.label.bytes().all(is_printable),
            Malformed,
            "a contract's label has from 1 to 64 characters of printable ASCII"
        );
        check_call(&self.msg, &self.funds)
    }

    fn reserve(&self, state: &mut State, _: AccountId) -> Result<(), Stop> {
        check_fuel(state, self.fuel).and_then(|()| reserve(state, self.fuel))
    }

    fn surcharge(&self, parameters: &Parameters) -> u128 {
        parameters.contracts.price_of(self.fuel)
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        if is_left_untried(state, context) {
            return Ok(());
        }
        let (Self { code, label, msg, funds, fuel }, creator) = (self, context.signer);
        let absent = || Rejection::new(Code::NotFound, format!("no code {code} was uploaded"));
        let takes_turns = state.get(&keys::code(*code))?.ok_or_else(absent)?.takes_turns;
        ensure!(
            state.get(&label_key(creator, label))?.is_none(),
            Malformed,
            "{creator} has made a contract called {}; choose another label",
            text::excerpt(label)
        );
        let number = state.get(&count_key())?.unwrap_or(0);
        let (account, code, label) = (account_of(number), *code, label.clone());
        state.put(&count_key(), &(number + 1));
        state.put(&label_key(creator, &label), &account);
        Fact::Instantiated { contract: account, code, creator, label: label.clone() }
            .record(state)?;
        let contract = Contract {
            account,
            number,
            code,
            creator,
            label,
            failures: 0,
            last_failure: None,
            usage: Usage::default(),
            play: None,
        };
        contract.save(state);
        if takes_turns {
            round::ready().push(state, &account)?;
        }
        state.emit("instantiated", [("contract", &account), ("code", &code)]);
        enter(state, context, &contract, (Entry::Instantiate, msg, funds), *fuel).map(drop)
    }
}

impl Action for Execute {
    fn check_stateless(&self) -> Result<(), Rejection> {
        check_call(&self.msg, &self.funds)
    }

    fn reserve(&self, state: &mut State, _: AccountId) -> Result<(), Stop> {
        check_fuel(state, self.fuel).and_then(|()| reserve(state, self.fuel))
    }

    fn surcharge(&self, parameters: &Parameters) -> u128 {
        parameters.contracts.price_of(self.fuel)
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        self.run(state, context).map(drop)
    }
}

impl Execute {
    /// Makes the call with the fuel that was reserved for it, and gives the response's data.
    pub(crate) fn run(&self, state: &mut State, context: &Context) -> Result<Vec<u8>, Stop> {
        if is_left_untried(state, context) {
            return Ok(Vec::new());
        }
        let contract = Contract::load(state, self.contract)?;
        enter(state, context, &contract, (Entry::Execute, &self.msg, &self.funds), self.fuel)
    }
}

impl Action for Repay {
    fn check_stateless(&self) -> Result<(), Rejection> {
        ensure!(self.call.funds.len() == 1, Malformed, "a repayment is made in one coin");
        self.call.check_stateless()
    }

    fn reserve(&self, state: &mut State, signer: AccountId) -> Result<(), Stop> {
        self.call.reserve(state, signer)
    }

    fn surcharge(&self, parameters: &Parameters) -> u128 {
        self.call.surcharge(parameters)
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        if is_left_untried(state, context) {
            return Ok(());
        }
        let (contract, Coin { denom, .. }) = (self.call.contract, &self.call.funds[0]);
        ensure!(
            !Contract::load(state, contract)?.in_play(),
            ContractFailed,
            "{contract} is in play, and may be collecting this debt; repay once it has its results"
        );
        let stale = || Rejection::new(Code::StalePrice, format!("{denom} has no price just now"));
        let asset = host::priced(state, denom)?.ok_or_else(stale)?;
        let standing = |state: &State| {
            let owed = Tie::load(state, contract, self.debtor)?.debt.at(state.clock.time);
            Ok::<_, Fault>((owed, bank::state::account(state, context.signer)?.balance(denom)))
        };
        let (owed, held) = standing(state)?;
        self.call.execute(state, context)?;
        let (still_owed, still_held) = standing(state)?;
        let paid = asset.value(Units(held.saturating_sub(still_held))).steps();
        // The contract and the ledger each round the interest.
        ensure!(
            still_owed <= owed.saturating_sub(paid.saturating_sub(1)),
            ContractFailed,
            "{contract} kept coins worth {paid} steps, and did not write the debt down by as much"
        );
        Ok(())
    }
}

impl Action for Prepay {
    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        let contract = Contract::load(state, self.contract)?;
        if self.amount > 0 {
            let coin = Coin::new(self.amount, &context.parameters.fees.denom);
            bank::state::transfer(state, context.signer, contract.purse(), &[coin])?;
        }
        round::wake(state, contract)?;
        Ok(epoch::clock::stir(state)?)
    }
}

impl Action for Consent {
    fn check_stateless(&self) -> Result<(), Rejection> {
        let listed = &self.bounds.assets;
        let denoms: BTreeSet<_> = listed.iter().map(|asset| &asset.denom).collect();
        ensure!(
            denoms.len() == listed.len() && listed.len() <= Bounds::MAX_ASSETS,
            Malformed,
            "a consent names at most {} assets, each once",
            Bounds::MAX_ASSETS
        );
        denoms.into_iter().try_for_each(|denom| assets::check_denom(denom))?;
        self.endorsement.claim().map(drop)
    }

    fn check_stateful(&self, state: &State, _: &Context) -> Result<(), Stop> {
        Contract::load(state, self.contract).map(drop)
    }

    fn claim(&self, _: &State, _: &Context) -> Result<Option<Claim<'_>>, Stop> {
        Ok(Some(self.endorsement.claim()?))
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        let (contract, account, bounds) = (self.contract, context.signer, self.bounds.clone());
        let reason = "the party did not endorse these bounds for this contract and signer";
        let party = self.party(account).ok_or_else(|| Rejection::new(Code::BadProof, reason))?;
        Tie::update(state, contract, party, |tie| tie.consent = Some((account, bounds.clone())))?;
        Fact::Consented { contract, party, account, bounds }.record(state)?;
        state.emit("consent", [("contract", &contract), ("party", &party)]);
        Ok(epoch::clock::stir(state)?)
    }
}
