//! Text to lines of glyphs: cut by direction, script and font, shaped, and wrapped.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use krilla::text::{Font, GlyphId, KrillaGlyph};
use rustybuzz::{Direction, ShapePlan, UnicodeBuffer};
use unicode_bidi::{Level, ParagraphBidiInfo};
use unicode_script::{Script, UnicodeScript};

use super::fonts::{Fonts, Typeface};

/// Glyphs of one font, from left to right.
#[derive(Clone)]
pub(super) struct Run {
    pub(super) font: Font,
    pub(super) text: String,
    pub(super) glyphs: Vec<KrillaGlyph>,
    /// Where `text` starts in the line's text.
    offset: usize,
}

/// Runs from left to right.
#[derive(Clone, Default)]
pub(super) struct Line(pub(super) Vec<Run>);

impl Run {
    pub(super) fn width_em(&self) -> f32 {
        self.glyphs.iter().map(|glyph| glyph.x_advance).sum()
    }
}

impl Line {
    pub(super) fn width_em(&self) -> f32 {
        self.0.iter().map(Run::width_em).sum()
    }
}

struct Shaper<'a> {
    face: rustybuzz::Face<'a>,
    plans: HashMap<(Direction, rustybuzz::Script), ShapePlan>,
}

/// Shapes the texts of one document.
pub(super) struct Typesetter<'a> {
    fonts: &'a Fonts,
    shapers: HashMap<*const Typeface, Shaper<'a>>,
    /// The characters that no font has.
    pub(super) missing: BTreeSet<char>,
}

impl<'a> Typesetter<'a> {
    pub(super) fn new(fonts: &'a Fonts) -> Self {
        Self { fonts, shapers: HashMap::new(), missing: BTreeSet::new() }
    }

    /// At least one line, and none wider than `width_em` unless a single letter is.
    pub(super) fn lines(&mut self, text: &str, bold: bool, width_em: f32) -> Vec<Line> {
        let text = self.printable(&crate::text::line(text), bold);
        let level = ParagraphBidiInfo::new(&text, None).paragraph_level;
        let whole = self.line(&text, bold, level);
        if whole.width_em() <= width_em {
            return vec![whole];
        }
        let ranges = breaks(&text, &whole, width_em);
        ranges.into_iter().map(|range| self.line(text[range].trim(), bold, level)).collect()
    }

    /// A character that no font has is spelt as its code, which a box would not identify.
    fn printable(&mut self, text: &str, bold: bool) -> String {
        let mut printable = String::new();
        for c in text.chars() {
            if c.is_ascii() || self.fonts.covering(c.encode_utf8(&mut [0; 4]), bold).is_some() {
                printable.push(c);
            } else {
                self.missing.insert(c);
                printable += &format!("[U+{:04X}]", u32::from(c));
            }
        }
        printable
    }

    fn line(&mut self, text: &str, bold: bool, level: Level) -> Line {
        if text.is_empty() {
            return Line::default();
        }
        let (levels, ranges) = ParagraphBidiInfo::new(text, Some(level)).visual_runs(0..text.len());
        let mut runs = Vec::new();
        for range in ranges {
            let right_to_left = levels[range.start].is_rtl();
            let mut pieces = self.by_font(text, range, bold);
            if right_to_left {
                pieces.reverse();
            }
            for (range, typeface) in pieces {
                runs.push(self.run(&text[range.clone()], range.start, typeface, right_to_left));
            }
        }
        Line(runs)
    }

    /// One font for each stretch of one script if possible, since shaping cannot cross fonts.
    fn by_font(
        &self,
        text: &str,
        range: Range<usize>,
        bold: bool,
    ) -> Vec<(Range<usize>, &'a Typeface)> {
        let fonts = self.fonts;
        let mut pieces = Vec::new();
        for stretch in by_script(text, range) {
            if let Some(typeface) = fonts.covering(&text[stretch.clone()], bold) {
                pieces.push((stretch, typeface));
                continue;
            }
            let letters: String = text[stretch.clone()].chars().filter(has_script).collect();
            let main = fonts.covering(&letters, bold);
            let first = pieces.len();
            for (at, c) in text[stretch.clone()].char_indices() {
                let range = stretch.start + at..stretch.start + at + c.len_utf8();
                let typeface = main
                    .filter(|main| main.has(&text[range.clone()]))
                    .or_else(|| fonts.covering(&text[range.clone()], bold))
                    .unwrap_or(fonts.own(bold));
                match pieces[first..].last_mut() {
                    Some((last, same)) if std::ptr::eq(*same, typeface) => last.end = range.end,
                    _ => pieces.push((range, typeface)),
                }
            }
        }
        pieces
    }

    fn run(
        &mut self,
        text: &str,
        offset: usize,
        typeface: &'a Typeface,
        right_to_left: bool,
    ) -> Run {
        let Shaper { face, plans } = self
            .shapers
            .entry(typeface)
            .or_insert_with(|| Shaper { face: typeface.shaper(), plans: HashMap::new() });
        let direction = if right_to_left { Direction::RightToLeft } else { Direction::LeftToRight };
        let mut buffer = UnicodeBuffer::new();
        buffer.push_str(text);
        buffer.set_direction(direction);
        buffer.guess_segment_properties();
        let script = buffer.script();
        buffer.set_script(script);
        let plan = plans.entry((direction, script)).or_insert_with(|| {
            // Latin ligatures would hide "fi" from a search for a name or number.
            let plain = (script == rustybuzz::script::LATIN).then(|| "-liga".parse().ok());
            ShapePlan::new(face, direction, Some(script), None, plain.flatten().as_slice())
        });
        let shaped = rustybuzz::shape_with_plan(face, plan, buffer);
        let mut starts: Vec<_> =
            shaped.glyph_infos().iter().map(|it| it.cluster as usize).collect();
        starts.push(text.len());
        starts.sort_unstable();
        let em = |units: i32| units as f32 / face.units_per_em() as f32;
        let glyphs = shaped.glyph_infos().iter().zip(shaped.glyph_positions()).map(|(info, at)| {
            let start = info.cluster as usize;
            let end = starts[starts.partition_point(|other| *other <= start)];
            let (id, advance) = (GlyphId::new(info.glyph_id), em(at.x_advance));
            KrillaGlyph::new(id, advance, em(at.x_offset), em(at.y_offset), 0.0, start..end, None)
        });
        Run { font: typeface.font.clone(), text: text.to_owned(), glyphs: glyphs.collect(), offset }
    }
}

fn has_script(c: &char) -> bool {
    !matches!(c.script(), Script::Common | Script::Inherited | Script::Unknown)
}

/// Spaces, digits and marks stay with the letters before them.
fn by_script(text: &str, range: Range<usize>) -> Vec<Range<usize>> {
    let (mut stretches, mut start, mut current) = (Vec::new(), range.start, None);
    for (at, c) in text[range.clone()].char_indices().filter(|(_, c)| has_script(c)) {
        if current.replace(c.script()).is_some_and(|script| script != c.script()) {
            stretches.push(start..range.start + at);
            start = range.start + at;
        }
    }
    stretches.push(start..range.end);
    stretches
}

/// Breaks after the last space that fits, or failing that between two clusters of glyphs.
fn breaks(text: &str, shaped: &Line, width_em: f32) -> Vec<Range<usize>> {
    let mut advances = std::collections::BTreeMap::<usize, f32>::new();
    for run in &shaped.0 {
        for glyph in &run.glyphs {
            *advances.entry(run.offset + glyph.text_range.start).or_default() += glyph.x_advance;
        }
    }
    let (mut lines, mut x) = (Vec::new(), 0.0);
    // Places in the text, each with the width of all that comes before it.
    let (mut start, mut word) = ((0, 0.0), None);
    for (at, advance) in advances {
        if text[at..].starts_with(' ') {
            word = Some((at + 1, x + advance));
        } else if x + advance - start.1 > width_em && at > start.0 {
            let next = word.take().unwrap_or((at, x));
            lines.push(start.0..next.0);
            start = next;
        }
        x += advance;
    }
    lines.push(start.0..text.len());
    lines
}
