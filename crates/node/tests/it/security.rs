//! docs/security.md backs its claims with tests, which have to exist.

use std::fs;
use std::path::Path;

/// The faults of a page whose citations look like [`a_test`](../crates/some/file.rs).
fn faults(docs: &Path, page: &str) -> Vec<String> {
    let mut faults = Vec::new();
    for citation in page.split("[`").skip(1) {
        let parts = citation
            .split_once("`](")
            .and_then(|(name, rest)| Some((name, rest.split_once(')')?.0)));
        let Some((name, file)) = parts.filter(|(_, file)| file.ends_with(".rs")) else { continue };
        let source = fs::read_to_string(docs.join(file)).unwrap_or_default();
        let source = source.split_whitespace().collect::<Vec<_>>().join(" ");
        if !source.contains(&format!("#[test] fn {name}()")) {
            faults.push(format!("{file} has no test {name}"));
        }
    }
    let rows = page.lines().skip_while(|line| !line.ends_with("| test |"));
    for row in rows.filter(|line| line.starts_with("| ") && !line.ends_with("| test |")) {
        if !row.contains(".rs)") {
            faults.push(format!("no test backs {row}"));
        }
    }
    faults
}

#[test]
fn every_claim_of_security_cites_a_test_that_exists() {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    let page = fs::read_to_string(docs.join("security.md")).unwrap();
    for actor in ["An observer", "A counterparty", "A validator", "A host", "A broken enclave"] {
        assert!(page.contains(&format!("\n## {actor}\n")), "{actor}");
    }
    assert_eq!(faults(&docs, &page), [""; 0]);

    let false_page =
        "| claim | test |\n| a | [`faults`](../crates/node/tests/it/security.rs) |\n| b | |";
    assert_eq!(faults(&docs, false_page).len(), 2);
}
