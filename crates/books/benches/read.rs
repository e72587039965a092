//! Times the reading of input, from files on disk to a matched book.
//!
//! `cargo bench -p cycles-books -- PATH...` reads those files and folders. With `--einvoices`
//! first, it reads a folder of 10,000 e-invoices, made by giving the files new numbers.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::time::Instant;

const INVOICES: usize = 10_000;
const RUNS: usize = 5;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = std::env::args_os().skip(1).filter(|argument| argument != "--bench");
    let mut paths: Vec<PathBuf> = arguments.map(Into::into).collect();
    let folder = tempfile::tempdir()?;
    match paths.split_first() {
        None => return Err("name the files to read, as absolute paths".into()),
        Some((flag, samples)) if flag == Path::new("--einvoices") => {
            multiply(samples, folder.path())?;
            paths = vec![folder.path().into()];
        }
        Some(_) => {}
    }
    let (mut seconds, mut count) = (Vec::new(), 0);
    for _ in 0..RUNS {
        let start = Instant::now();
        let book = cycles_books::read(&paths, &Default::default())?;
        seconds.push(start.elapsed().as_secs_f64());
        count = book.obligations().len();
    }
    seconds.sort_by(f64::total_cmp);
    println!("{count} obligations: median {:.3} s, best {:.3} s", seconds[RUNS / 2], seconds[0]);
    Ok(())
}

/// A PDF or a signed file cannot be renumbered, so its copies are read and then count once.
fn multiply(samples: &[PathBuf], folder: &Path) -> Result<(), Box<dyn Error>> {
    for (first, sample) in samples.iter().enumerate() {
        let bytes = std::fs::read(sample)?;
        let number = format!(">{}<", cycles_einvoice::read(&bytes)?[0].number);
        for at in (first..INVOICES).step_by(samples.len()) {
            let text = str::from_utf8(&bytes).ok().filter(|text| !text.starts_with("%PDF"));
            let renumbered = text.map(|text| text.replacen(&number, &format!(">N{at}<"), 1));
            let content = renumbered.as_ref().map_or(&*bytes, String::as_bytes);
            std::fs::write(folder.join(at.to_string()), content)?;
        }
    }
    Ok(())
}
