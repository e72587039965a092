//! The set-off notice as a PDF: fonts, then shaped lines, then pages, then the notice's wording.

mod fonts;
mod notice;
mod pages;
mod shape;

pub use fonts::Fonts;
pub use notice::{Pdf, notice_pdf};
