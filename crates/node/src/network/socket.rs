//! ABCI's socket protocol: protobuf messages after their lengths, answered in order.

use std::io::{self, BufReader, BufWriter, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::{Result, anyhow};
use prost::Message;
use tendermint_proto::v0_38::abci::{Request, Response, ResponseException, request, response};

use super::abci::Handler;

/// Above CometBFT's own limit on a block, which is 100 MiB.
const MAX_MESSAGE_BYTES: u64 = 128 << 20;
/// CometBFT opens four.
const MAX_CONNECTIONS: usize = 16;
/// How many requests are read ahead, and so how many proofs can be verified side by side.
const READ_AHEAD: usize = 64;
const POLL: Duration = Duration::from_millis(20);

pub(super) struct Server {
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<Result<()>>>,
}

impl Server {
    pub(super) fn start(listener: TcpListener, handler: Handler) -> Result<Self> {
        listener.set_nonblocking(true)?;
        let stop = Arc::new(AtomicBool::new(false));
        let stopped = Arc::clone(&stop);
        let thread = thread::Builder::new().name("abci".into()).spawn(move || {
            let failed = |error: &_| tracing::error!("cannot go on: {error:#}");
            accept(&listener, Arc::new(handler), &stopped).inspect_err(failed)
        })?;
        Ok(Self { stop, thread: Some(thread) })
    }

    pub(super) fn is_running(&self) -> bool {
        self.thread.as_ref().is_some_and(|thread| !thread.is_finished())
    }

    pub(super) fn halt(&mut self) -> Result<()> {
        self.stop.store(true, Ordering::Relaxed);
        self.thread.take().map_or(Ok(()), join)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // A failure has been logged.
        let _ = self.halt();
    }
}

fn join(thread: JoinHandle<Result<()>>) -> Result<()> {
    thread.join().map_err(|_| anyhow!("a thread of the ABCI server panicked"))?
}

/// Serves until it is told to stop or the application fails.
fn accept(listener: &TcpListener, handler: Arc<Handler>, stop: &AtomicBool) -> Result<()> {
    let mut connections: Vec<(TcpStream, JoinHandle<Result<()>>)> = Vec::new();
    let mut outcome = Ok(());
    while outcome.is_ok() && !stop.load(Ordering::Relaxed) {
        match listener.accept() {
            Ok((stream, _)) if connections.len() < MAX_CONNECTIONS => {
                match connect(stream, Arc::clone(&handler)) {
                    Ok(connection) => connections.push(connection),
                    Err(error) => tracing::warn!(%error, "cannot take an ABCI connection"),
                }
            }
            _ => thread::sleep(POLL),
        }
        for (_, thread) in connections.extract_if(.., |(_, thread)| thread.is_finished()) {
            outcome = outcome.and(join(thread));
        }
    }
    for (stream, thread) in connections {
        let _ = stream.shutdown(Shutdown::Both);
        outcome = outcome.and(join(thread));
    }
    outcome
}

fn connect(
    stream: TcpStream,
    handler: Arc<Handler>,
) -> io::Result<(TcpStream, JoinHandle<Result<()>>)> {
    stream.set_nonblocking(false)?;
    stream.set_nodelay(true)?;
    let (kept, mut input) = (stream.try_clone()?, BufReader::new(stream.try_clone()?));
    let (sender, requests) = sync_channel(READ_AHEAD);
    thread::Builder::new().name("abci-read".into()).spawn(move || {
        loop {
            match read_request(&mut input).map(|request| sender.send(request).is_ok()) {
                Ok(true) => {}
                Err(error) if error.kind() == io::ErrorKind::InvalidData => {
                    return tracing::warn!(%error, "closed a connection that does not speak ABCI");
                }
                _ => return,
            }
        }
    })?;
    let thread = thread::Builder::new().name("abci-serve".into()).spawn(move || {
        let outcome = serve(&requests, &stream, &handler);
        let _ = stream.shutdown(Shutdown::Both);
        outcome
    })?;
    Ok((kept, thread))
}

/// A connection that breaks is no failure: CometBFT may be restarted on its own.
fn serve(requests: &Receiver<request::Value>, stream: &TcpStream, handler: &Handler) -> Result<()> {
    let mut output = BufWriter::new(stream);
    let mut send = |responses: Vec<response::Value>| {
        for response in responses {
            let response = Response { value: Some(response) };
            output.write_all(&response.encode_length_delimited_to_vec())?;
        }
        output.flush()
    };
    while let Ok(first) = requests.recv() {
        let waiting = [first].into_iter().chain(requests.try_iter().take(READ_AHEAD)).collect();
        match handler.handle_all(waiting).map(&mut send) {
            Ok(Ok(())) => {}
            Ok(Err(_)) => break,
            Err(error) => {
                let exception = ResponseException { error: format!("{error:#}") };
                let _ = send(vec![response::Value::Exception(exception)]);
                return Err(error);
            }
        }
    }
    Ok(())
}

fn read_request(input: &mut impl Read) -> io::Result<request::Value> {
    let invalid = |reason: &str| io::Error::new(io::ErrorKind::InvalidData, reason);
    let mut length = 0;
    for shift in (0..).step_by(7) {
        let mut byte = [0];
        input.read_exact(&mut byte)?;
        length |= u64::from(byte[0] & 0x7f) << shift;
        if length > MAX_MESSAGE_BYTES || shift > 28 {
            return Err(invalid("a message is too long"));
        } else if byte[0] < 0x80 {
            break;
        }
    }
    let mut bytes = Vec::new();
    if (input.take(length).read_to_end(&mut bytes)? as u64) < length {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    let request = Request::decode(prost::bytes::Bytes::from(bytes)).ok();
    request.and_then(|request| request.value).ok_or_else(|| invalid("a message is no request"))
}
