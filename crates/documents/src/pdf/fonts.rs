//! Which font prints a character.

use std::sync::{Arc, OnceLock};

use krilla::text::Font;
use rustybuzz::ttf_parser;
use unicode_script::{Script, UnicodeScript};

use crate::Error;

type Data = Arc<dyn AsRef<[u8]> + Send + Sync>;

/// Noto's fonts for what belongs to no script, or to one that DejaVu has only in part.
const GENERAL: [&str; 5] =
    ["Noto Sans", "Noto Sans Symbols", "Noto Sans Symbols2", "Noto Sans Math", "Noto Emoji"];

/// The fonts for notices, shared between threads.
///
/// All are built in, so a notice is the same on every machine: DejaVu Sans, then Droid Sans
/// Fallback for Chinese, Japanese and Korean, and a Noto font for each other script. Those are
/// loaded only once a name needs them.
pub struct Fonts {
    own: [Typeface; 2],
    added: Vec<Typeface>,
    by_script: [OnceLock<Option<Typeface>>; 256],
    general: [OnceLock<Option<Typeface>>; GENERAL.len()],
}

/// A font that is ready to shape and to embed.
pub(super) struct Typeface {
    data: Data,
    characters: Vec<char>,
    pub(super) font: Font,
}

impl Default for Fonts {
    fn default() -> Self {
        let own = [dejavu::sans_condensed::regular(), dejavu::sans_condensed::bold()];
        Self {
            own: own.map(|data| Typeface::new(Arc::new(data)).expect("DejaVu is a sound font")),
            added: Vec::new(),
            by_script: std::array::from_fn(|_| OnceLock::new()),
            general: Default::default(),
        }
    }
}

impl Fonts {
    /// Adds a font file's content, to be tried first for whatever DejaVu Sans lacks.
    pub fn add(&mut self, data: Vec<u8>) -> Result<(), Error> {
        self.added.push(Typeface::new(Arc::new(data)).ok_or(Error::Font)?);
        Ok(())
    }

    pub(super) fn own(&self, bold: bool) -> &Typeface {
        &self.own[usize::from(bold)]
    }

    /// The first font with all of `text`.
    pub(super) fn covering(&self, text: &str, bold: bool) -> Option<&Typeface> {
        // A mark that several scripts share, such as the danda, is in the font of each.
        let extensions = text.chars().flat_map(|c| c.script_extension().iter());
        let scripts = text.chars().map(|c| c.script()).chain(extensions);
        let general = self.general.iter().zip(GENERAL).filter_map(|(slot, name)| {
            load(slot, || Some(mupdf_fonts_noto::find_by_name(name, false, false)?.data))
        });
        ([self.own(bold), self.own(false)].into_iter().chain(&self.added))
            .chain(scripts.filter_map(|script| self.of_script(script)))
            .chain(general)
            .chain([Script::Han].into_iter().filter_map(|script| self.of_script(script)))
            .find(|typeface| typeface.has(text))
    }

    fn of_script(&self, script: Script) -> Option<&Typeface> {
        use Script::{Arabic, Bopomofo, Han, Hangul, Hiragana, Katakana};
        let is_cjk = matches!(script, Bopomofo | Hangul | Hiragana | Katakana);
        let script = if is_cjk { Han } else { script };
        load(&self.by_script[usize::from(script as u8)], || {
            let noto = |name: &str| Some(mupdf_fonts_noto::find_by_name(name, false, false)?.data);
            match script {
                Han => Some(mupdf_fonts_droid::cjk_font(0, false)?.data),
                Arabic => noto("Noto Naskh Arabic"),
                _ => ["Sans", "Serif"]
                    .iter()
                    .find_map(|style| noto(&format!("Noto {style} {}", script.full_name()))),
            }
        })
    }
}

fn load(
    slot: &OnceLock<Option<Typeface>>,
    data: impl FnOnce() -> Option<&'static [u8]>,
) -> Option<&Typeface> {
    slot.get_or_init(|| Typeface::new(Arc::new(data()?))).as_ref()
}

impl Typeface {
    fn new(data: Data) -> Option<Self> {
        let characters = characters((*data).as_ref())?;
        Some(Self { font: Font::new(data.clone().into(), 0)?, data, characters })
    }

    pub(super) fn has(&self, text: &str) -> bool {
        text.chars().all(|c| is_unseen(c) || self.characters.binary_search(&c).is_ok())
    }

    pub(super) fn shaper(&self) -> rustybuzz::Face<'_> {
        rustybuzz::Face::from_slice((*self.data).as_ref(), 0)
            .expect("it was parsed when it was loaded")
    }
}

/// What a font has outlines for, in order.
fn characters(data: &[u8]) -> Option<Vec<char>> {
    let face = ttf_parser::Face::parse(data, 0).ok()?;
    let tables = face.tables();
    if tables.glyf.is_none() && tables.cff.is_none() && tables.cff2.is_none() {
        return None;
    }
    let mut found = Vec::new();
    for table in tables.cmap?.subtables.into_iter().filter(|table| table.is_unicode()) {
        table.codepoints(|code| {
            let drawn = table.glyph_index(code).is_some_and(|glyph| glyph.0 != 0);
            found.extend(char::from_u32(code).filter(|_| drawn));
        });
    }
    found.sort_unstable();
    found.dedup();
    found.shrink_to_fit();
    Some(found)
}

/// Joiners, direction marks and variation selectors steer shaping and need no glyph.
fn is_unseen(c: char) -> bool {
    matches!(c, '\u{200b}'..='\u{200f}' | '\u{fe00}'..='\u{fe0f}' | '\u{e0100}'..='\u{e01ef}')
}
