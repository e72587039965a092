//! Stands before a node, and never tells a program that its transaction was taken.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, Ordering};
use std::thread;

use crate::support::post;

/// How many more transactions the program may see through. It is below 0 once the wire is tripped.
pub(crate) type Allowance = Arc<AtomicIsize>;

/// Passes calls on to a node, and gives the address to use in its place.
pub(crate) fn before(node: &str, allowance: &Allowance) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let (node, allowance) = (node.to_owned(), Arc::clone(allowance));
    thread::spawn(move || {
        for caller in listener.incoming().flatten() {
            let (node, allowance) = (node.clone(), Arc::clone(&allowance));
            thread::spawn(move || serve(caller, &node, &allowance));
        }
    });
    url
}

/// Ends when the caller does.
fn serve(mut caller: TcpStream, node: &str, allowance: &AtomicIsize) -> Option<()> {
    let mut reader = BufReader::new(caller.try_clone().ok()?);
    loop {
        let head =
            reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
        let lengths = head
            .filter_map(|line| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok());
        let mut body = vec![0; lengths.last()?];
        reader.read_exact(&mut body).ok()?;
        let body = String::from_utf8(body).ok()?;
        let reply = post(node, &body);
        let is_taken = body.contains("broadcast_tx") && reply["result"]["code"] == 0;
        if !is_taken || allowance.fetch_sub(1, Ordering::SeqCst) > 0 {
            let reply = reply.to_string();
            let whole =
                format!("HTTP/1.1 200 OK\r\ncontent-length: {}\r\n\r\n{reply}", reply.len());
            caller.write_all(whole.as_bytes()).ok()?;
        }
    }
}
