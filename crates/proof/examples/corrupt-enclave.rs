//! Proves an honest epoch, then tries every cheat of the dishonest prover on the real verifier.

use std::process::ExitCode;

use cycles_proof::audit::{Attempt, client_cheats, enclave_cheats, honest_attempts};

fn main() -> ExitCode {
    println!(
        "Fifteen firms and a bank settle one epoch: a cycle, payments, a swap and two loans.\n\
         The prover below fills its tables as it likes and checks nothing. Only the verifier decides."
    );
    let wrong = show("First it is honest.", honest_attempts())
        + show("Then it is a corrupt enclave, which knows every intent.", enclave_cheats())
        + show("Then it is a dishonest firm.", client_cheats());
    if wrong > 0 {
        eprintln!("\n{wrong} attempts did not end as they must.");
        return ExitCode::FAILURE;
    }
    println!("\nEvery honest proof was accepted, and every cheat refused.");
    ExitCode::SUCCESS
}

/// The number of attempts that end otherwise than expected.
fn show(heading: &str, attempts: Vec<Attempt>) -> usize {
    println!("\n{heading}");
    let is_wrong = |attempt: &&Attempt| {
        let (name, verdict) = (attempt.name, attempt.run());
        match verdict.outcome {
            Ok(()) => println!("  accepted  {name}"),
            Err(refusal) if verdict.broken.is_empty() => {
                println!("  refused   {name:<58} {refusal}")
            }
            Err(_) => println!("  refused   {name:<58} it breaks {}", verdict.broken.join(", ")),
        }
        verdict != attempt.expected
    };
    attempts.iter().filter(is_wrong).count()
}
