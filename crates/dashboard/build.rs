//! Lists the files of `pages/`, so that the program holds them.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

include!("src/http/media.rs");

fn list(folder: &Path, route: &str, table: &mut String) -> io::Result<()> {
    let entries = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths: Vec<PathBuf> = entries.collect::<io::Result<_>>()?;
    paths.sort_unstable();
    for path in paths {
        let route = format!("{route}/{}", path.file_name().unwrap_or_default().display());
        if path.is_dir() {
            list(&path, &route, table)?;
        } else if media_type(&route).is_some() {
            _ = writeln!(table, "({route:?}, include_bytes!({path:?})),");
        }
    }
    Ok(())
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=pages");
    let mut table = String::new();
    list(&env::current_dir()?.join("pages"), "", &mut table)?;
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?);
    fs::write(out.join("pages.rs"), format!("&[{table}]"))
}
