use cycles_seal::{Address, EnclaveKey, Phrase, SealError, ViewingKey};

const WORDS: &str =
    "abandon abandon abandon abandon abandon abandon abandon abandon abandon abandon abandon about";

#[test]
fn a_phrase_gives_the_same_keys_for_ever() {
    let key = WORDS.parse::<Phrase>().unwrap().key(0);
    assert_eq!(
        key.address().to_string(),
        "cyc1738r6xhdupssyxrutu8mt4wyzxak3t3u3t4jjdzz02rkfg8mtfws622la2"
    );
    assert_eq!(
        *key.viewing().expose(),
        "cycview1738r6xhdupssyxrutu8mt4wyzxak3t3u3t4jjdzz02rkfg8mtfw5n6hcnw08v2f2hp3t8nxfkvx6jr5h5fakjcgkdj8qskz85c03s7sgwpeg7"
    );
}

#[test]
fn a_new_phrase_restores_its_keys_and_accounts_differ() {
    let phrase = Phrase::generate();
    let untidy = format!("  {}\n", phrase.expose().to_uppercase().replace(' ', "   "));
    assert_eq!(untidy.parse::<Phrase>().unwrap().key(3).address(), phrase.key(3).address());
    assert_ne!(phrase.key(0).address(), phrase.key(1).address());
    assert_ne!(phrase.key(0).address(), Phrase::generate().key(0).address());
}

#[test]
fn a_wrong_phrase_is_refused_with_its_fault() {
    let fault = |words: &str| words.parse::<Phrase>().unwrap_err();
    assert_eq!(fault("abandon about"), SealError::PhraseLength(2));
    assert_eq!(fault(&WORDS.replace("about", "abuot")), SealError::PhraseWord(12));
    assert_eq!(fault(&WORDS.replace("about", "above")), SealError::PhraseChecksum);
}

#[test]
fn any_mistyped_character_of_an_address_is_caught() {
    let address = Phrase::generate().key(0).address();
    let text = address.to_string();
    assert_eq!(text.parse(), Ok(address));
    assert_eq!(text.to_uppercase().parse(), Ok(address));
    for place in 0..text.len() {
        for typo in ('a'..='z').chain('0'..='9').chain(['é']) {
            let mistyped = format!("{}{typo}{}", &text[..place], &text[place + 1..]);
            assert_eq!(mistyped.parse::<Address>().is_ok(), mistyped == text, "{mistyped}");
        }
        assert!(text[..place].parse::<Address>().is_err());
    }
}

#[test]
fn a_viewing_key_and_an_address_are_not_taken_for_each_other() {
    let key = Phrase::generate().key(0);
    let text = key.viewing().expose();
    assert_eq!(text.parse::<ViewingKey>().unwrap().address(), key.address());
    assert!(matches!(text.parse::<Address>(), Err(SealError::WrongType(_))));
    assert!(matches!(
        key.address().to_string().parse::<ViewingKey>(),
        Err(SealError::WrongType(_))
    ));
}

#[test]
fn secrets_are_not_printed() {
    let phrase: Phrase = WORDS.parse().unwrap();
    let key = phrase.key(0);
    let address = key.address();
    assert_eq!(
        format!("{phrase:?} {key:?} {:?}", EnclaveKey::generate()),
        format!(
            "Phrase(<secret>) SpendingKey {{ secret: <secret>, viewing: ViewingKey({address}, <secret>) }} \
             EnclaveKey(<secret>)"
        )
    );
}
