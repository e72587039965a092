//! What a chain starts from.

use cycles_attest::{Anchor, Policy};
use cycles_model::Step;
use serde::{Deserialize, Serialize};

use crate::error::{Stop, ensure};
use crate::history::Head;
use crate::state::State;
use crate::{
    AccountId, Asset, Coin, Parameters, Pricing, Rejection, Validator, assets, bank, enclaves,
    epoch, governance, keys, sealed,
};

/// The `app_state` of a CometBFT genesis file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Genesis {
    /// The format, now 1.
    pub version: u32,
    /// The name of the unit of account, such as `EUR`.
    pub unit: String,
    /// The decimal places of the step in which debts are counted.
    pub step_places: u8,
    /// The first parameters.
    pub parameters: Parameters,
    /// The first assets, with that of the fees among them.
    pub assets: Vec<Asset>,
    /// The first public balances.
    pub balances: Vec<Allocation>,
    /// Who votes. Their consensus keys are the engine's affair.
    pub validators: Vec<Validator>,
    /// Who may enrol enclaves.
    pub operators: Vec<AccountId>,
    /// Who may have an epoch freeze before its time.
    pub closer: Option<AccountId>,
    /// Whose quotes count, for ever. The default is Intel's alone.
    #[serde(default)]
    pub anchor: Anchor,
    /// The first approved measurements.
    #[serde(default)]
    pub attestation: Policy,
}

/// What an account holds at genesis.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Allocation {
    /// The account.
    pub account: AccountId,
    /// Its coins.
    pub coins: Vec<Coin>,
}

/// What genesis fixes for ever.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Chain {
    /// The chain's id.
    pub id: String,
    /// The name of the unit of account.
    pub unit: String,
    step_places: u8,
    /// Whether it approves enclaves that Intel's hardware does not vouch for.
    pub simulated: bool,
}

impl Chain {
    /// The step in which debts are counted.
    pub fn step(&self) -> Step {
        Step::new(self.step_places).unwrap_or(Step::CENT)
    }
}

impl Genesis {
    const VERSION: u32 = 1;

    /// A chain that counts in hundredths of `unit`, with the default parameters, and with no asset
    /// but that of its fees. It still needs balances, an operator and an approved measurement.
    pub fn new(unit: &str, validators: Vec<Validator>) -> Self {
        let parameters = Parameters::default();
        Self {
            version: Self::VERSION,
            unit: unit.to_owned(),
            step_places: Step::CENT.places(),
            assets: vec![Asset::new(&parameters.fees.denom, 6, Pricing::None)],
            parameters,
            balances: Vec::new(),
            validators,
            operators: Vec::new(),
            closer: None,
            anchor: Anchor::default(),
            attestation: Policy::default(),
        }
    }

    /// A chain on which one account is validator, operator and closer, with
    /// [`Parameters::development`] and simulated enclaves.
    pub fn development(unit: &str, admin: AccountId) -> Self {
        Self {
            parameters: Parameters::development(),
            operators: vec![admin],
            closer: Some(admin),
            anchor: Anchor::simulated(),
            attestation: Policy::simulated(),
            ..Self::new(unit, vec![Validator { account: admin, power: 1 }])
        }
    }

    /// Reads the JSON form. [`Ledger::init`](crate::Ledger::init) checks what it says.
    pub fn from_json(json: &[u8]) -> Result<Self, Rejection> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }

        let unreadable = |error| Rejection::malformed(format_args!("the genesis state: {error}"));
        Self::check_version(
            serde_json::from_slice::<Versioned>(json).map_err(unreadable)?.version,
        )?;
        serde_json::from_slice(json).map_err(unreadable)
    }

    /// The JSON form.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("every map's keys are text")
    }

    fn check_version(version: u32) -> Result<(), Rejection> {
        ensure!(
            version == Self::VERSION,
            Unsupported,
            "the genesis state is in format {version}, and this program reads format 1"
        );
        Ok(())
    }

    pub(crate) fn write(&self, chain: &str, state: &mut State) -> Result<(), Stop> {
        let is_name =
            |text: &str, most| (1..=most).contains(&text.len()) && !text.contains(char::is_control);
        Self::check_version(self.version)?;
        ensure!(is_name(chain, 50), Malformed, "a chain's id has 1 to 50 bytes");
        ensure!(is_name(&self.unit, 32), Malformed, "the unit of account's name has 1 to 32 bytes");
        ensure!(Step::new(self.step_places).is_some(), Malformed, "a step has at most 18 places");
        let (id, unit) = (chain.to_owned(), self.unit.clone());
        let simulated = !self.anchor.is_intel_only();
        state.put(&keys::chain(), &Chain { id, unit, step_places: self.step_places, simulated });
        state.put(&keys::history(), &Head::default());

        assets::state::init(state, &self.assets)?;
        for Allocation { account, coins } in &self.balances {
            for coin in coins {
                assets::state::mint(state, coin)?;
                bank::state::credit(state, *account, coin)?;
            }
        }
        enclaves::state::init(state, &self.anchor);
        governance::action::init(state, self)?;
        sealed::set::init(state);
        epoch::clock::init(state);
        Ok(())
    }
}
