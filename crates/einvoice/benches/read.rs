//! Times the reading of 10,000 e-invoices on one thread.
//!
//! `cargo bench -p cycles-einvoice -- FILE...` goes round the given files. With none it uses the
//! tests' samples, which are far smaller than real invoices.

use std::error::Error;
use std::time::Instant;

const INVOICES: usize = 10_000;

fn main() -> Result<(), Box<dyn Error>> {
    let mut paths: Vec<String> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    if paths.is_empty() {
        let samples = ["ubl.xml", "cii.xml", "fatturapa.xml", "ber.p7m"];
        paths = samples.map(|name| format!("tests/samples/{name}")).into();
    }
    let (start, mut bytes, mut documents) = (Instant::now(), 0, 0);
    for path in paths.iter().cycle().take(INVOICES) {
        let file = std::fs::read(path)?;
        bytes += file.len();
        documents += cycles_einvoice::read(&file)?.len();
    }
    let (megabytes, seconds) = (bytes / 1_000_000, start.elapsed().as_secs_f64());
    println!("{INVOICES} files, {megabytes} MB, {documents} documents: {seconds:.2} s");
    Ok(())
}
