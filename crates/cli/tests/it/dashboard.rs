//! How `cycles dashboard` starts. Its API is tested in its own crate.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use crate::support::Desk;

const START: &str = "dashboard --wallet w --until-end-of-input";

#[test]
fn a_lasting_token_is_made_once_kept_private_and_never_printed() {
    let desk = Desk::with(&[]);
    let (command, path) = (format!("{START} --token-file token"), desk.path("token"));
    let (printed, token) = (desk.ok(&command), fs::read_to_string(&path).unwrap());
    assert!(printed.contains("http://127.0.0.1:") && !printed.contains(token.trim()), "{printed}");
    desk.ok(&command);
    assert_eq!(fs::read_to_string(&path).unwrap(), token);
    fs::write(&path, "guessable\n").unwrap();
    desk.refused(&command, &["at least 32"]);
    fs::set_permissions(&path, Permissions::from_mode(0o644)).unwrap();
    desk.refused(&command, &["chmod 600"]);
}

#[test]
fn a_wrong_passphrase_or_a_taken_port_stops_it() {
    let desk = Desk::with(&[("secret", "correct horse"), ("wrong", "incorrect horse")]);
    desk.ok("wallet --wallet w --passphrase-file secret create Acme");
    desk.refused(&format!("{START} --passphrase-file wrong"), &["passphrase is wrong"]);
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    desk.refused(
        &format!("{START} --port {}", taken.local_addr().unwrap().port()),
        &["choose another"],
    );
}
