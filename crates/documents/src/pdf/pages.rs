//! Rows of cells flowing down A4 pages. Lengths are in points, from the top left corner.

use krilla::color::rgb;
use krilla::geom::{PathBuilder, Point, Rect};
use krilla::page::PageSettings;
use krilla::paint::Fill;
use krilla::surface::Surface;

use super::shape::{Line, Typesetter};

const PAGE_WIDTH: f32 = 595.28;
const PAGE_HEIGHT: f32 = 841.89;
const MARGIN: f32 = 52.0;
const BOTTOM: f32 = PAGE_HEIGHT - 66.0;
const WIDTH: f32 = PAGE_WIDTH - 2.0 * MARGIN;
const GUTTER: f32 = 9.0;
const PADDING: f32 = 4.0;
const LEADING: f32 = 1.38;

pub(super) type Colour = [u8; 3];

#[derive(Clone, Copy)]
pub(super) struct Style {
    pub(super) size: f32,
    pub(super) bold: bool,
    pub(super) colour: Colour,
}

/// A column, with its share of the page's width.
#[derive(Clone, Copy)]
pub(super) enum Column {
    /// Set left, and wrapped.
    Text(f32),
    /// Set right, and made smaller if it does not fit: a number is never broken.
    Number(f32),
}

/// Paragraphs, one below the other.
pub(super) type Cell<'t> = Vec<(&'t str, Style)>;

#[derive(Clone)]
struct Placed {
    line: Line,
    style: Style,
    x: f32,
    /// Of the line's box, from the top of its row or page.
    top: f32,
}

impl Placed {
    fn fit_right(&mut self, width: f32) {
        let size = self.style.size.min(width / self.line.width_em());
        self.x += width - size * self.line.width_em();
        self.top += self.style.size - size;
        self.style.size = size;
    }

    fn bottom(&self) -> f32 {
        self.top + self.style.size * LEADING
    }
}

/// Cells side by side, shaped but not yet on a page.
#[derive(Clone, Default)]
pub(super) struct Row {
    lines: Vec<Placed>,
    height: f32,
    rule: Option<(f32, Colour)>,
}

impl Row {
    /// With a line of that thickness below it.
    pub(super) fn ruled(self, thickness: f32, colour: Colour) -> Self {
        Self { rule: Some((thickness, colour)), ..self }
    }
}

#[derive(Default)]
struct Page {
    lines: Vec<Placed>,
    rules: Vec<(f32, f32, Colour)>,
}

pub(super) struct Pages<'a> {
    pub(super) typesetter: Typesetter<'a>,
    full: Vec<Page>,
    page: Page,
    y: f32,
    /// What a new page starts with: the heading of the table that is under way.
    repeated: Vec<Row>,
}

impl<'a> Pages<'a> {
    pub(super) fn new(typesetter: Typesetter<'a>) -> Self {
        Self {
            typesetter,
            full: Vec::new(),
            page: Page::default(),
            y: MARGIN,
            repeated: Vec::new(),
        }
    }

    pub(super) fn row(&mut self, columns: &[Column], cells: &[Cell]) -> Row {
        let (mut row, mut left) = (Row::default(), MARGIN);
        for (column, cell) in columns.iter().zip(cells) {
            let (Column::Text(share) | Column::Number(share)) = *column;
            let width = share * (WIDTH + GUTTER) - GUTTER;
            let mut top = PADDING;
            for &(text, style) in cell.iter().filter(|(text, _)| !text.is_empty()) {
                let is_number = matches!(column, Column::Number(_));
                let limit = if is_number { f32::INFINITY } else { width / style.size };
                for line in self.typesetter.lines(text, style.bold, limit) {
                    let mut placed = Placed { line, style, x: left, top };
                    if is_number {
                        placed.fit_right(width);
                    }
                    row.lines.push(placed);
                    top += style.size * LEADING;
                }
            }
            row.height = row.height.max(top + PADDING);
            left += width + GUTTER;
        }
        row.lines.sort_by(|a, b| a.top.total_cmp(&b.top));
        row
    }

    pub(super) fn paragraphs(&mut self, cell: Cell) -> Row {
        self.row(&[Column::Text(1.0)], &[cell])
    }

    pub(super) fn skip(&mut self, height: f32) {
        self.y += height;
    }

    /// Places rows that belong together, on a new page unless they fit on this one.
    pub(super) fn keep(&mut self, rows: impl IntoIterator<Item = Row>) {
        let rows: Vec<_> = rows.into_iter().collect();
        let height: f32 = rows.iter().map(|row| row.height).sum();
        if self.y + height > BOTTOM && self.y > PAGE_HEIGHT / 3.0 {
            self.turn();
        }
        rows.into_iter().for_each(|row| self.place(row));
    }

    /// A heading never ends a page, and the closing row never starts one.
    pub(super) fn table(
        &mut self,
        head: Vec<Row>,
        continued: Vec<Row>,
        body: Vec<Row>,
        total: Option<Row>,
    ) {
        let (mut group, last) = (head, body.len().saturating_sub(1));
        let (mut continued, mut total) = (Some(continued), total);
        for (index, row) in body.into_iter().enumerate() {
            group.push(row);
            group.extend(total.take_if(|_| index == last));
            self.keep(std::mem::take(&mut group));
            if let Some(rows) = continued.take() {
                self.repeated = rows;
            }
        }
        self.repeated.clear();
    }

    /// A row that is taller than the room left goes on line by line.
    fn place(&mut self, row: Row) {
        let mut origin = self.y;
        for mut placed in row.lines {
            if origin + placed.bottom() > BOTTOM {
                self.turn();
                origin = self.y + PADDING - placed.top;
            }
            placed.top += origin;
            self.page.lines.push(placed);
        }
        self.y = origin + row.height;
        self.page.rules.extend(row.rule.map(|(thickness, colour)| (self.y, thickness, colour)));
    }

    fn turn(&mut self) {
        self.full.push(std::mem::take(&mut self.page));
        self.y = MARGIN;
        self.repeated.clone().into_iter().for_each(|row| self.place(row));
    }

    /// Draws every page, each with `footer` and its number.
    pub(super) fn draw(&mut self, document: &mut krilla::Document, footer: &str, style: Style) {
        let mut pages = std::mem::take(&mut self.full);
        pages.push(std::mem::take(&mut self.page));
        let count = pages.len();
        for (index, mut content) in pages.into_iter().enumerate() {
            let number = format!("Page {} of {count}", index + 1);
            let cells = [vec![(footer, style)], vec![(number.as_str(), style)]];
            let foot = self.row(&[Column::Text(0.85), Column::Number(0.15)], &cells);
            let lower = |placed: Placed| Placed { top: placed.top + BOTTOM + 16.0, ..placed };
            content.lines.extend(foot.lines.into_iter().map(lower));
            let a4 = PageSettings::from_wh(PAGE_WIDTH, PAGE_HEIGHT).expect("A4 has an area");
            let mut page = document.start_page_with(a4);
            draw_page(&mut page.surface(), content);
        }
    }
}

fn draw_page(surface: &mut Surface, page: Page) {
    let fill = |[red, green, blue]: Colour| {
        Some(Fill { paint: rgb::Color::new(red, green, blue).into(), ..Fill::default() })
    };
    for (y, thickness, colour) in page.rules {
        let mut path = PathBuilder::new();
        Rect::from_xywh(MARGIN, y - thickness, WIDTH, thickness)
            .into_iter()
            .for_each(|rect| path.push_rect(rect));
        surface.set_fill(fill(colour));
        path.finish().iter().for_each(|path| surface.draw_path(path));
    }
    for Placed { line, style, mut x, top } in page.lines {
        surface.set_fill(fill(style.colour));
        for run in line.0 {
            let baseline = Point::from_xy(x, top + style.size);
            x += run.width_em() * style.size;
            surface.draw_glyphs(baseline, &run.glyphs, run.font, &run.text, style.size, false);
        }
    }
}
