//! The status, and first use: making or unlocking the wallet, and joining a network.

use std::time::Duration;

use cycles_client::{Http, Node, Trust};
use cycles_seal::Phrase;
use cycles_wallet::{Connection, Contacts, Wallet};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use super::Nothing;
use super::partners::contact;
use crate::desk::{Activity, NodeStatus, View};
use crate::http::{Call, Route};
use crate::problem::{Code, Problem, Result};
use crate::text::{Account, Address, Time};

const SHORTEST_PASSPHRASE: usize = 8;
const LONGEST_GENESIS_BYTES: usize = 64 << 20;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(20);
/// The memo of a wallet that was made here, until its owner has written the phrase down.
const UNSAVED_PHRASE: &str = "dashboard/unsaved-phrase";
/// How `cyclesd dev --demo` starts a chain's id.
const DEMO: &str = "cycles-demo-";

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            "GET /status",
            "getStatus",
            status,
            "The wallet, its node and the next clearing",
        ),
        Route::new("POST /wallet", "createWallet", create, "Create a wallet, or restore one"),
        Route::new("POST /wallet/unlock", "unlockWallet", unlock, "Open the wallet"),
        Route::new("POST /wallet/lock", "lockWallet", lock, "Forget the keys until it is unlocked"),
        Route::new(
            "POST /wallet/phrase",
            "showPhrase",
            show_phrase,
            "Show the recovery phrase in the dashboard's terminal. No answer ever holds it",
        ),
        Route::new(
            "POST /wallet/backed-up",
            "noteBackup",
            backed_up,
            "Say that it is written down",
        ),
        Route::new("PUT /network", "connect", connect, "Join a network, or change its node")
            .taking(LONGEST_GENESIS_BYTES),
        Route::new("POST /sync", "sync", sync, "Bring the books up to date now"),
    ]
}

#[derive(Serialize, JsonSchema)]
struct Status {
    wallet: WalletState,
    /// Changes whenever another answer may have. It starts anew with each run.
    revision: u64,
    firm: Option<Firm>,
    network: Option<Network>,
    node: Option<NodeStatus>,
    clearing: Option<NextClearing>,
    activity: Option<Activity>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum WalletState {
    None,
    Locked,
    Open,
}

#[derive(Serialize, JsonSchema)]
struct Firm {
    name: String,
    vat_id: Option<String>,
    /// What partners need, to owe this firm.
    address: Address,
    /// What pays fees and funds deposits, in public.
    account: Account,
    /// False from when the API makes a wallet until it is told that the phrase is written down.
    backed_up: bool,
}

#[derive(Serialize, JsonSchema)]
struct Network {
    url: String,
    chain: String,
    /// The validators' fingerprint, to compare with another member's.
    validators: String,
    /// Whether its firms and debts are made up.
    demo: bool,
    currency: Option<String>,
    decimals: Option<u8>,
    /// If false, whoever runs the network's enclave can read every invoice.
    enclave_attested: Option<bool>,
    /// The assets from other chains that have a name for people.
    asset_names: Vec<AssetName>,
}

#[derive(Serialize, JsonSchema)]
struct AssetName {
    asset: String,
    /// Such as `ATOM from cosmoshub-4`.
    name: String,
}

#[derive(Serialize, JsonSchema)]
struct NextClearing {
    number: u32,
    /// If this has passed, it closes as soon as it has something to clear.
    closes_at: Time,
    /// The number of one that has closed and not yet settled.
    under_way: Option<u32>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(transparent)]
struct Secret(String);

impl Drop for Secret {
    fn drop(&mut self) {
        drop(Zeroizing::new(std::mem::take(&mut self.0)));
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewWallet {
    /// The firm's name.
    name: String,
    vat_id: Option<String>,
    /// At least 8 characters, which protect the wallet on this computer.
    passphrase: Secret,
    /// The 24 words of a wallet to restore.
    recovery_phrase: Option<Secret>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Passphrase {
    passphrase: Secret,
}

#[derive(Serialize, JsonSchema)]
struct PhraseShown {
    /// False if the dashboard runs in no terminal.
    shown: bool,
    /// What shows the phrase in any terminal.
    command: String,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewConnection {
    /// A node's address.
    url: String,
    /// The text of the network's genesis.json. Without it, the first node is taken at its word.
    genesis: Option<String>,
}

fn status(call: &Call, _: Nothing) -> Result<Status> {
    // Read first, so that a caller never takes older figures for this revision's.
    let revision = call.app.revision();
    let (firm, network, node, clearing, activity) = Default::default();
    let closed = |wallet| Status { wallet, revision, firm, network, node, clearing, activity };
    let desk = match call.desk() {
        Ok(desk) => desk,
        Err(problem) if problem.code == Code::Locked => return Ok(closed(WalletState::Locked)),
        Err(_) => return Ok(closed(WalletState::None)),
    };
    let view = desk.view();
    let network = network_of(&view);
    Ok(Status {
        wallet: WalletState::Open,
        revision,
        firm: Some(firm_of(&view.wallet)),
        node: network.as_ref().map(|_| desk.node_status(&view)),
        network,
        clearing: view.wallet.network().map(|network| NextClearing {
            number: network.status.epochs.open,
            closes_at: Time(network.status.freezes_at()),
            under_way: network.status.epochs.frozen.as_ref().map(|frozen| frozen.epoch),
        }),
        activity: desk.activity(),
    })
}

fn firm_of(wallet: &Wallet) -> Firm {
    let own = wallet.contacts().at(wallet.address());
    Firm {
        name: own.map_or_else(|| wallet.address().to_string(), |own| own.name.clone()),
        vat_id: own.and_then(|own| own.vat_id.clone()),
        address: Address(wallet.address()),
        account: Account(wallet.account()),
        backed_up: wallet.memo(UNSAVED_PHRASE).is_none_or(<[u8]>::is_empty),
    }
}

fn network_of(view: &View) -> Option<Network> {
    let (Connection { url, trust }, known) = (view.wallet.connection()?, view.wallet.network());
    Some(Network {
        url,
        validators: hex::encode_upper(trust.validators),
        demo: trust.chain.starts_with(DEMO),
        chain: trust.chain,
        currency: known.map(|network| network.unit().into()),
        decimals: known.map(|network| network.status.chain.step().places()),
        enclave_attested: known.map(|network| network.status.enclave_is_attested()),
        asset_names: known.map(asset_names).unwrap_or_default(),
    })
}

fn asset_names(network: &cycles_wallet::Network) -> Vec<AssetName> {
    let named = |asset: String| AssetName { name: network.asset_name(&asset), asset };
    network.tokens().map(|token| named(token.denom)).filter(|it| it.name != it.asset).collect()
}

fn create(call: &Call, new: NewWallet) -> Result<Status> {
    let _turn = call.app.passphrase_turn();
    if Wallet::exists(&call.app.folder) {
        return Err(Code::Conflict.because("there is a wallet already"));
    }
    if new.passphrase.0.chars().count() < SHORTEST_PASSPHRASE {
        let rule = format_args!("a passphrase has at least {SHORTEST_PASSPHRASE} characters");
        return Err(Problem::invalid("passphrase", rule));
    }
    let restored = new.recovery_phrase.as_ref().map(|words| words.0.parse::<Phrase>());
    let restored = restored.transpose().map_err(|it| Problem::invalid("recovery_phrase", it))?;
    let phrase = restored.unwrap_or_else(Phrase::generate);
    let firm = contact(&new.name, new.vat_id, Vec::new(), phrase.key(0).address())?;
    Contacts::default().set(firm.clone())?;
    let mut wallet = Wallet::create(&call.app.folder, phrase, &new.passphrase.0)?;
    if new.recovery_phrase.is_none() {
        wallet.set_memo(UNSAVED_PHRASE, &[1])?;
    }
    wallet.set_contacts([firm])?;
    call.app.open(wallet)?;
    status(call, Nothing {})
}

fn open(call: &Call, Passphrase { passphrase }: Passphrase) -> Result<Wallet> {
    let _turn = call.app.passphrase_turn();
    Wallet::open(&call.app.folder, &passphrase.0).map_err(|error| match Problem::from(error) {
        problem if problem.code == Code::WrongPassphrase => problem.at("passphrase"),
        problem => problem,
    })
}

fn unlock(call: &Call, passphrase: Passphrase) -> Result<Status> {
    call.app.open(open(call, passphrase)?)?;
    status(call, Nothing {})
}

fn lock(call: &Call, _: Nothing) -> Result<Status> {
    call.app.close();
    status(call, Nothing {})
}

fn show_phrase(call: &Call, passphrase: Passphrase) -> Result<PhraseShown> {
    let wallet = open(call, passphrase)?;
    let shown = wallet.phrase().is_some_and(|phrase| (call.app.show_phrase)(&phrase.expose()));
    let folder = std::path::absolute(&call.app.folder).unwrap_or_else(|_| call.app.folder.clone());
    let folder = folder.display().to_string().replace('\'', r"'\''");
    Ok(PhraseShown { shown, command: format!("cycles wallet phrase --wallet '{folder}'") })
}

fn backed_up(call: &Call, _: Nothing) -> Result<Status> {
    call.desk()?.edit(|wallet| Ok(wallet.set_memo(UNSAVED_PHRASE, &[])?))?;
    status(call, Nothing {})
}

fn connect(call: &Call, NewConnection { url, genesis }: NewConnection) -> Result<Status> {
    let (desk, url) = (call.desk()?, url.trim().to_owned());
    let node = Http::new(&url).map_err(Problem::of("url"))?.with_timeout(CONNECT_TIMEOUT);
    let given = genesis.map(|text| {
        Trust::from_genesis(text.trim_start_matches('\u{feff}').as_bytes()).ok_or_else(|| {
            let mend = "this is no genesis file. Ask the network's operators for its genesis.json";
            Problem::invalid("genesis", mend)
        })
    });
    let (given, found) = (given.transpose()?, node.status().map_err(Problem::of("url"))?.chain);
    if let Some(Trust { chain, .. }) = given.as_ref().filter(|given| given.chain != found) {
        let cause = format!("it is of the network {chain:?}, but that node follows {found:?}");
        return Err(Problem::invalid("genesis", cause));
    }
    let known = given.or_else(|| Some(desk.view().wallet.connection()?.trust));
    let trust = known.map_or_else(|| Trust::on_first_use(&node), Ok)?;
    desk.edit(|wallet| Ok(wallet.connect(&node, Connection { url, trust })?))?;
    // The wallet has joined either way, and the status tells how its sync went.
    _ = desk.sync_now();
    status(call, Nothing {})
}

fn sync(call: &Call, _: Nothing) -> Result<Status> {
    call.desk()?.sync_now()?;
    status(call, Nothing {})
}
