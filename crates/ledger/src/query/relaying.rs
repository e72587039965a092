//! What a relayer asks a Cosmos SDK chain before it sends anything: its versions, its unbonding
//! period, and what a transaction costs.

use ibc_proto::cosmos::base::abci::v1beta1::{self as abci, GasInfo};
use ibc_proto::cosmos::base::node::v1beta1::ConfigResponse;
use ibc_proto::cosmos::base::tendermint::v1beta1::{GetNodeInfoResponse, Module, VersionInfo};
use ibc_proto::cosmos::staking::v1beta1::{Params, QueryParamsResponse};
use ibc_proto::cosmos::tx::v1beta1::{SimulateRequest, SimulateResponse};
use ibc_proto::google::protobuf::Duration;
use tendermint_proto::abci::{Event, EventAttribute};
use tendermint_proto::p2p::DefaultNodeInfo;

use super::serve::serve_proto;
use crate::error::Stop;
use crate::ibc::UNBONDING_SECONDS;
use crate::state::State;
use crate::tx::signed::Signed;
use crate::{Ledger, Pending, keys};

/// The releases whose wire formats this chain speaks. Hermes reads them from a list of Go modules,
/// so that is where they are given, marked as this program's.
const DIALECTS: [(&str, &str); 3] = [
    ("github.com/cometbft/cometbft", "v0.38.0+cycles"),
    ("github.com/cosmos/cosmos-sdk", "v0.50.0+cycles"),
    ("github.com/cosmos/ibc-go/v8", "v8.0.0+cycles"),
];

pub(super) fn answer(state: &State, path: &str, data: &[u8]) -> Option<Result<Vec<u8>, Stop>> {
    Some(match path {
        "/cosmos.base.tendermint.v1beta1.Service/GetNodeInfo" => {
            serve_proto(data, |()| info(state))
        }
        "/cosmos.base.node.v1beta1.Service/Config" => serve_proto(data, |()| {
            let minimum_gas_price = format!("1{}", state.require(&keys::parameters())?.fees.denom);
            Ok(ConfigResponse { minimum_gas_price, ..Default::default() })
        }),
        "/cosmos.staking.v1beta1.Query/Params" => serve_proto(data, |()| {
            let params = Params {
                unbonding_time: Some(Duration {
                    seconds: UNBONDING_SECONDS.cast_signed(),
                    nanos: 0,
                }),
                // No handshake here looks up this chain's own header, so none is ever too old.
                historical_entries: u32::MAX,
                ..Default::default()
            };
            Ok(QueryParamsResponse { params: Some(params) })
        }),
        "/cosmos.tx.v1beta1.Service/Simulate" => {
            serve_proto(data, |request: SimulateRequest| simulate(state, &request.tx_bytes))
        }
        _ => return None,
    })
}

fn info(state: &State) -> Result<GetNodeInfoResponse, Stop> {
    let module = |(path, version): (&str, &str)| Module {
        path: path.to_owned(),
        version: version.to_owned(),
        sum: String::new(),
    };
    let network = state.require(&keys::chain())?.id;
    Ok(GetNodeInfoResponse {
        default_node_info: Some(DefaultNodeInfo { network, ..Default::default() }),
        application_version: Some(VersionInfo {
            name: "cycles".to_owned(),
            app_name: "cyclesd".to_owned(),
            version: env!("CARGO_PKG_VERSION").to_owned(),
            build_deps: DIALECTS.map(module).into(),
            ..Default::default()
        }),
    })
}

/// Tries a transaction as an empty mempool would. Clients pay gas times its price, and a fee here
/// is no multiple of anything, so the gas that it reports is the least fee and the price is 1.
fn simulate(state: &State, bytes: &[u8]) -> Result<SimulateResponse, Stop> {
    let tx = Signed::open(bytes, &state.require(&keys::chain())?.id)?;
    let outcomes =
        Ledger::new().check(state, &mut Pending::default(), state.clock.time, &[bytes])?;
    let mut events = Vec::new();
    for outcome in outcomes {
        outcome.rejection.map_or(Ok(()), Err)?;
        events.extend(outcome.events.into_iter().map(event));
    }
    let open = state.require(&keys::epochs())?.open;
    let fee = state.require(&keys::parameters())?.fee(&tx.messages, tx.body_bytes, open);
    let gas = fee.try_into().unwrap_or(u64::MAX);
    Ok(SimulateResponse {
        gas_info: Some(GasInfo { gas_wanted: gas, gas_used: gas }),
        result: Some(abci::Result { events, ..Default::default() }),
    })
}

fn event(crate::Event { kind, attributes }: crate::Event) -> Event {
    let attributes = attributes.into_iter();
    let attributes =
        attributes.map(|(key, value)| EventAttribute { key: key.into(), value, index: true });
    Event { r#type: kind.into(), attributes: attributes.collect() }
}
