//! Stands before a node, so that a test can change or withhold its answers.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;

use serde_json::Value;

/// Gives the address of a server that answers each call so. With `None` the caller is left waiting.
pub(crate) fn serve(answer: impl Fn(&str) -> Option<Value> + Clone + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    thread::spawn(move || {
        for caller in listener.incoming().flatten() {
            let answer = answer.clone();
            thread::spawn(move || converse(caller, answer));
        }
    });
    url
}

/// Ends when the caller does.
fn converse(mut caller: TcpStream, answer: impl Fn(&str) -> Option<Value>) -> Option<()> {
    let mut reader = BufReader::new(caller.try_clone().ok()?);
    let length = |line: String| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok();
    loop {
        let lines = reader.by_ref().lines().map_while(Result::ok);
        let mut body =
            vec![0; lines.take_while(|line| !line.is_empty()).filter_map(length).last()?];
        reader.read_exact(&mut body).ok()?;
        if let Some(reply) = answer(str::from_utf8(&body).ok()?).map(|reply| reply.to_string()) {
            let head = format!("HTTP/1.1 200 OK\r\ncontent-length: {}\r\n\r\n", reply.len());
            caller.write_all((head + &reply).as_bytes()).ok()?;
        }
    }
}
