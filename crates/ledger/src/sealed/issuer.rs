//! Records in an asset's name, which the ledger ascertains on its issuer's signature.

use cycles_seal::{Draft, Kind, Live, Secrecy, Terms};

use super::rules;
use super::set::Set;
use crate::app::{Action, Context};
use crate::error::{Stop, ensure};
use crate::history::Fact;
use crate::state::State;
use crate::{AccountId, Amend, Ascertain, AssetIntent, Rejection, asset_address, assets, keys};

fn authorize_issuer(state: &State, denom: &str, signer: AccountId) -> Result<(), Stop> {
    let issuer = assets::state::by_denom(state, denom)?.asset.issuer;
    ensure!(issuer == Some(signer), Unauthorized, "{signer} is not the issuer of {denom}");
    Ok(())
}

impl Ascertain {
    fn drafts(&self) -> Result<Vec<Draft>, Rejection> {
        let drafts = self.intents.iter().map(AssetIntent::draft).collect::<Option<_>>();
        drafts.ok_or_else(|| Rejection::malformed("an amount, a rate or a date is out of range"))
    }
}

impl Action for Ascertain {
    fn check_stateless(&self) -> Result<(), Rejection> {
        rules::check_count(self.intents.len())?;
        self.drafts().map(drop)
    }

    fn authorize(&self, state: &State, signer: AccountId) -> Result<(), Stop> {
        authorize_issuer(state, &self.denom, signer)
    }

    fn tenancy(&self) -> Option<(usize, u32)> {
        Some((self.intents.len(), self.expiry))
    }

    fn check_stateful(&self, state: &State, context: &Context) -> Result<(), Stop> {
        rules::check_expiry(state, context, self.expiry)?;
        for draft in self.drafts()? {
            if let Terms::Obligation { amount, .. } = draft.terms {
                rules::check_ceiling(context, amount.steps())?;
            }
        }
        Ok(Set::load(state)?.check_room(self.intents.len(), context.parameters.max_records)?)
    }

    fn execute(&self, state: &mut State, _: &Context) -> Result<(), Stop> {
        let (owner, entry) = (asset_address(&self.denom), state.require(&keys::history())?.length);
        let chain = state.require(&keys::chain())?.id;
        let ascertain = |(index, draft): (usize, &Draft)| {
            let unique = cycles_proof::encode(&(&chain, entry, index));
            let record =
                draft.ascertain(owner, self.expiry, &unique).map_err(Rejection::malformed)?;
            Ok(Live::in_clear(&record, Secrecy::Public))
        };
        let records: Vec<_> =
            self.drafts()?.iter().enumerate().map(ascertain).collect::<Result<_, Rejection>>()?;
        Ok(rules::admit(state, &records, Fact::Ascertained(records.clone()))?)
    }
}

impl Action for Amend {
    /// Checks in clear what a change's proof would show.
    fn check_stateless(&self) -> Result<(), Rejection> {
        let Self { record, change, .. } = self;
        ensure!(record.commitment() == change.old, Malformed, "the change is of another record");
        ensure!(
            record.authority() == asset_address(&self.denom),
            Unauthorized,
            "the record is neither the asset's own nor a loan owed to it"
        );
        ensure!(
            record.head().kind != Kind::Balance && change.withdrawal.is_none(),
            Malformed,
            "an asset has no balance to withdraw"
        );
        ensure!(
            change.successor.is_none()
                || change.follow(record).is_some_and(|new| new.amount() <= record.amount()),
            Malformed,
            "the successor is not the same record with no greater amount"
        );
        Ok(())
    }

    fn authorize(&self, state: &State, signer: AccountId) -> Result<(), Stop> {
        authorize_issuer(state, &self.denom, signer)
    }

    fn tenancy(&self) -> Option<(usize, u32)> {
        rules::tenancy(&self.change)
    }

    fn check_stateful(&self, state: &State, context: &Context) -> Result<(), Stop> {
        rules::check_change(state, context, &self.change, self.place, self.enclave)
    }

    fn execute(&self, state: &mut State, _: &Context) -> Result<(), Stop> {
        Ok(rules::change(state, &self.change, self.place, self.enclave)?)
    }
}
