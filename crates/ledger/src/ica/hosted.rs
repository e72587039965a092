//! What a hosted account may do, and the running of it.

use cycles_abi::Errand;
use ibc_proto::ibc::applications::transfer::v1::MsgTransferResponse;
use prost::Message as _;

use super::STEP_FUEL;
use super::packet::{
    self, EXECUTE_CONTRACT, MsgExecuteContract, MsgExecuteContractResponse, TxMsgData,
};
use crate::app::Context;
use crate::contracts::{self, DEFAULT_FUEL, Execute};
use crate::error::{Stop, ensure};
use crate::state::State;
use crate::tx::proto::{self, Any};
use crate::{AccountId, Coin, Message, Parameters, Rejection, ibc, text};

/// No duty is here, as it would be free, and nothing with a proof, as that binds a signer's sequence.
pub(super) const ALLOWED: &[&str] = &[
    "/cosmos.bank.v1beta1.MsgSend",
    "/ibc.applications.transfer.v1.MsgTransfer",
    EXECUTE_CONTRACT,
    "/cycles.v1.MsgExecute",
    "/cycles.ethereum.v1.MsgWithdraw",
];

/// A relayer has to be able to carry the acknowledgement, or the owner would never learn the outcome.
const MAX_RESPONSE_BYTES: usize = 64 << 10;

/// A packet's messages, each of which is allowed and well formed.
pub(super) struct Transaction(Vec<Step>);

struct Step {
    type_url: String,
    /// Whom CosmWasm's message names. The chain's own check their signers themselves.
    sender: Option<AccountId>,
    message: Message,
}

impl Transaction {
    pub(super) fn read(parameters: &Parameters, data: &[u8]) -> Result<Self, Rejection> {
        let (messages, most) = (packet::read(data)?, Errand::MAX_MESSAGES);
        let fits = (1..=most).contains(&messages.len());
        ensure!(fits, Malformed, "an interchain transaction has from 1 to {most} messages");
        let steps = messages.into_iter().map(|any| Step::read(parameters, any));
        let tx = Self(steps.collect::<Result<_, _>>()?);
        // The relayer's transaction has to fit a block, or the packet could never be answered.
        let most = parameters.contracts.block_fuel / 2;
        ensure!(tx.fuel() <= most, AboveLimit, "a packet takes at most {most} fuel in all");
        Ok(tx)
    }

    pub(super) fn fuel(&self) -> u64 {
        self.0.iter().map(Step::fuel).sum()
    }

    pub(super) fn surcharge(&self, parameters: &Parameters) -> u128 {
        let each = self.0.iter().map(|step| step.surcharge(parameters));
        each.fold(0, u128::saturating_add)
    }

    /// The caller undoes all of it if it fails.
    pub(super) fn run(
        &self,
        state: &mut State,
        signer: AccountId,
        parameters: Parameters,
    ) -> Result<TxMsgData, Stop> {
        let context = Context { signer, parameters, shard: None };
        let responses = self.0.iter().map(|step| step.run(state, &context));
        let msg_responses = responses.collect::<Result<_, _>>()?;
        let result = TxMsgData { data: Vec::new(), msg_responses };
        let fits = result.encoded_len() <= MAX_RESPONSE_BYTES;
        ensure!(fits, AboveLimit, "a packet's responses have at most {MAX_RESPONSE_BYTES} bytes");
        Ok(result)
    }
}

impl Step {
    fn read(parameters: &Parameters, any: Any) -> Result<Self, Rejection> {
        ensure!(
            ALLOWED.contains(&&*any.type_url),
            Unauthorized,
            "an interchain account cannot send {}",
            text::excerpt(&any.type_url)
        );
        let most = parameters.contracts.call_fuel;
        let (sender, message) = if any.type_url == EXECUTE_CONTRACT {
            let MsgExecuteContract { sender, contract, msg, funds } = proto::read(any.value)?;
            let funds = funds.iter().map(Coin::try_from).collect::<Result<_, _>>()?;
            let (contract, fuel) = (contract.parse()?, DEFAULT_FUEL.min(most));
            (Some(sender.parse()?), Execute { contract, msg, funds, fuel }.into())
        } else {
            (None, Message::unpack(&any)?)
        };
        message.action().check_stateless()?;
        let step = Self { type_url: any.type_url, sender, message };
        let fits = step.fuel() <= most;
        ensure!(fits, AboveLimit, "a call has at most {most} fuel on this chain");
        Ok(step)
    }

    fn fuel(&self) -> u64 {
        match &self.message {
            Message::Contracts(contracts::Message::Execute(call)) => call.fuel,
            _ => STEP_FUEL,
        }
    }

    /// A call's and a transfer's own surcharges have their fuel in them.
    fn surcharge(&self, parameters: &Parameters) -> u128 {
        let fuel = match self.message {
            Message::Contracts(_) | Message::Ibc(_) => 0,
            _ => parameters.contracts.price_of(STEP_FUEL),
        };
        self.message.action().surcharge(parameters).saturating_add(fuel)
    }

    fn run(&self, state: &mut State, context: &Context) -> Result<Any, Stop> {
        let (action, signer) = (self.message.action(), context.signer);
        let sender = self.sender.unwrap_or(signer);
        ensure!(sender == signer, Unauthorized, "{signer} cannot act for {sender}");
        action.authorize(state, signer)?;
        action.check_stateful(state, context)?;
        state.emit("message", [("action", &self.type_url), ("sender", &signer)]);
        let response = match &self.message {
            Message::Contracts(contracts::Message::Execute(call)) => {
                MsgExecuteContractResponse { data: call.run(state, context)? }.encode_to_vec()
            }
            Message::Ibc(ibc::Message::Transfer(transfer)) => {
                let sequence = ibc::transfer::send(state, transfer)?;
                MsgTransferResponse { sequence }.encode_to_vec()
            }
            _ => action.execute(state, context).map(|()| Vec::new())?,
        };
        Ok(Any { type_url: format!("{}Response", self.type_url), value: response.into() })
    }
}
