//! A caching service (PCCS) on loopback, which serves one machine's collateral.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};

use cycles_attest::Collateral;
use serde_json::Value;

/// Serves `collateral` until the process ends, and gives the URL. All else is not found.
pub fn serve(collateral: &Collateral, authority: &str) -> String {
    let replies = replies(collateral, authority);
    let listener = TcpListener::bind("127.0.0.1:0").expect("a port");
    let url = format!("http://{}", listener.local_addr().expect("an address"));
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            // A client that hangs up has its own error to show.
            let _ = answer(&stream, &replies);
        }
    });
    url
}

struct Reply {
    path: String,
    header: String,
    body: Vec<u8>,
}

fn replies(collateral: &Collateral, authority: &str) -> [Reply; 4] {
    let tcb: Value = serde_json::from_str(&collateral.tcb_info).expect("JSON");
    let kind = tcb["id"].as_str().expect("an id").to_lowercase();
    let fmspc = tcb["fmspc"].as_str().expect("a family");
    let header = |name: &str, chain: &str| {
        let escape = |byte: u8| match byte {
            b'-' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => char::from(byte).to_string(),
            _ => format!("%{byte:02X}"),
        };
        format!("{name}: {}\r\n", chain.bytes().map(escape).collect::<String>())
    };
    let signed = |name: &str, statement: &str, signature: &[u8]| {
        format!(r#"{{"{name}":{statement},"signature":"{}"}}"#, hex::encode(signature)).into_bytes()
    };
    [
        Reply {
            path: format!("/sgx/certification/v4/pckcrl?ca={authority}&encoding=der"),
            header: header("SGX-PCK-CRL-Issuer-Chain", &collateral.pck_crl_issuer_chain),
            body: collateral.pck_crl.clone(),
        },
        Reply {
            path: format!("/{kind}/certification/v4/tcb?fmspc={fmspc}"),
            header: header("TCB-Info-Issuer-Chain", &collateral.tcb_info_issuer_chain),
            body: signed("tcbInfo", &collateral.tcb_info, &collateral.tcb_info_signature),
        },
        Reply {
            path: format!("/{kind}/certification/v4/qe/identity"),
            header: header(
                "SGX-Enclave-Identity-Issuer-Chain",
                &collateral.qe_identity_issuer_chain,
            ),
            body: signed(
                "enclaveIdentity",
                &collateral.qe_identity,
                &collateral.qe_identity_signature,
            ),
        },
        Reply {
            path: "/sgx/certification/v4/rootcacrl".into(),
            header: String::new(),
            body: hex::encode(&collateral.root_ca_crl).into_bytes(),
        },
    ]
}

fn answer(mut stream: &TcpStream, replies: &[Reply]) -> io::Result<()> {
    let lines = BufReader::new(stream).lines().map_while(Result::ok);
    let request: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
    let path = request.first().and_then(|line| line.split(' ').nth(1));
    let (status, header, body) = match replies.iter().find(|reply| Some(&*reply.path) == path) {
        Some(reply) => ("200 OK", &*reply.header, &*reply.body),
        None => ("404 Not Found", "", &[][..]),
    };
    let length = body.len();
    write!(
        stream,
        "HTTP/1.1 {status}\r\n{header}Content-Length: {length}\r\nConnection: close\r\n\r\n"
    )?;
    stream.write_all(body)
}
