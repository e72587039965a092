//! All that the program prints. Results go to standard output, and the rest to standard error.

use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use anyhow::Context;
use cycles_round::grouped;
use cycles_tables::text::printable;

const MAX_WARNINGS: usize = 10;

/// Keeps the line ends, and escapes all else that a terminal would obey.
pub fn harmless(text: impl Display) -> String {
    text.to_string().split('\n').map(printable).collect::<Vec<_>>().join("\n")
}

/// Prints text for people, and ends its last line.
pub fn print(text: impl Display) -> anyhow::Result<()> {
    print_bytes(format!("{}\n", harmless(text).trim_end_matches('\n')).as_bytes())
}

/// Prints data as it is. A reader that has seen enough, such as `head`, is no error.
pub fn print_bytes(bytes: &[u8]) -> anyhow::Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(bytes).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output"),
    }
}

/// If standard error is closed, there is nobody left to tell.
fn tell(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

/// Says what has been done so far.
pub fn progress(text: impl Display) {
    tell(&format!("{}\n", harmless(text)));
}

/// Prints a warning.
pub fn warn(text: impl Display) {
    tell(&format!("warning: {}\n", harmless(text)));
}

/// Prints the first few warnings, and counts the rest.
pub fn warn_all(warnings: impl IntoIterator<Item = impl Display>) {
    let mut warnings = warnings.into_iter();
    warnings.by_ref().take(MAX_WARNINGS).for_each(warn);
    match warnings.count() {
        0 => {}
        more => warn(format_args!("and {} more.", grouped(more))),
    }
}

/// Prints an error.
pub fn fail(text: impl Display) {
    tell(&format!("error: {}\n", harmless(text)));
}

/// Does some work and times it. On a terminal, long work shows what it is and that it goes on.
pub fn working<T>(activity: &str, work: impl FnOnce() -> T) -> (T, Duration) {
    const TICK: Duration = Duration::from_millis(200);
    const ERASE_LINE: &str = "\r\x1b[K";
    let start = Instant::now();
    let timed = || (work(), start.elapsed());
    if !io::stderr().is_terminal() || std::env::var_os("TERM").is_some_and(|term| term == "dumb") {
        return timed();
    }
    std::thread::scope(|scope| {
        let (_working, done) = channel::<()>();
        scope.spawn(move || {
            let mut shown = false;
            while done.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                tell(&format!("{ERASE_LINE}{activity}... {:.1} s", start.elapsed().as_secs_f64()));
                shown = true;
            }
            if shown {
                tell(ERASE_LINE);
            }
        });
        timed()
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_terminal_is_given_nothing_to_obey() {
        assert_eq!(super::harmless("a\x1b[2J\u{202e}b\r\nč"), "a\\u{1b}[2J\\u{202e}b\\r\nč");
    }
}
