//! The multiplier curve as a picture. Floats place the ink, and no figure is read back from them.

use cycles_model::Decimal;

use crate::{Curve, Point, grouped};

const LEFT: f64 = 64.0;
const RIGHT: f64 = 728.0;
const TOP: f64 = 84.0;
const BOTTOM: f64 = 392.0;
const BLUE: &str = "#1764ab";
const RED: &str = "#c8491c";
const GREY: &str = "#59636e";
/// More corners than this would hide the line under their dots.
const MAX_DOTS: usize = 40;

fn float(value: Decimal) -> f64 {
    value.digits() as f64 / 10f64.powi(value.places().into())
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// The least of 1, 2 or 5 times a power of ten that cuts `span` into at most seven parts.
fn tick_gap(span: f64) -> f64 {
    let power = 10f64.powf((span / 7.0).log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|n| n * power)
        .find(|gap| span / gap <= 7.0)
        .unwrap_or(10.0 * power)
}

fn tick_label(value: f64, gap: f64) -> String {
    let scales = [(1e12, " tn"), (1e9, " bn"), (1e6, " m")];
    let fitting = scales.into_iter().find(|&(scale, _)| gap * 10.0 >= scale && value > 0.0);
    let (scale, suffix) = fitting.unwrap_or((1.0, ""));
    let places =
        if value > 0.0 { (-(gap / scale).log10() - 1e-9).ceil().max(0.0) as usize } else { 0 };
    grouped(format!("{:.places$}", value / scale)) + suffix
}

fn text(x: f64, y: f64, anchor: &str, style: &str, words: &str) -> String {
    format!(
        "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\"{style}>{}</text>\n",
        escaped(words)
    )
}

fn height(share: f64) -> f64 {
    BOTTOM - share * (BOTTOM - TOP)
}

/// Leaves out the points that lie within a pixel of the last one drawn.
fn line(points: impl ExactSizeIterator<Item = (f64, f64)>, style: &str) -> String {
    let (last, mut drawn, mut path) = (points.len().saturating_sub(1), (f64::MIN, 0.0), Vec::new());
    for (index, (x, y)) in points.enumerate() {
        if index == last || (x - drawn.0).abs().max((y - drawn.1).abs()) >= 1.0 {
            drawn = (x, y);
            path.push(format!("{x:.1},{y:.1}"));
        }
    }
    format!("<polyline points=\"{}\" fill=\"none\" {style}/>\n", path.join(" "))
}

impl Curve {
    /// A picture of a few kilobytes, however many corners there are. It can be a file of its own or
    /// stand inside an HTML page: it has no script, ids or style sheet.
    pub fn svg(&self) -> String {
        let ends = self.points.first().zip(self.points.last());
        let (needed, total) =
            ends.map_or((0.0, 0.0), |(_, last)| (float(last.liquidity), float(last.cleared)));
        let share = |point: &Point| if total > 0.0 { float(point.cleared) / total } else { 0.0 };
        let span = if needed > 0.0 { needed * 1.04 } else { total.max(1.0) };
        let across = |money: f64| LEFT + money / span * (RIGHT - LEFT);
        let code = self.currency.as_ref().map_or(String::new(), |code| format!(" {code}"));
        let story = match ends {
            Some(_) if total == 0.0 => "There is no debt to clear.".to_owned(),
            Some((first, last)) if needed > 0.0 => format!(
                "Set-off alone clears {:.1}%. With {}{code} injected, all {}{code} is cleared.",
                share(first) * 100.0,
                grouped(last.liquidity),
                grouped(last.cleared),
            ),
            _ => "Set-off alone clears all the debt.".to_owned(),
        };

        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 760 452\" role=\"img\" \
             font-family=\"system-ui, sans-serif\" font-size=\"13\" fill=\"{GREY}\">\n\
             <title>{}</title>\n<rect width=\"760\" height=\"452\" fill=\"#fff\"/>\n",
            escaped(&story)
        );
        let heading = " font-size=\"18\" font-weight=\"600\" fill=\"#1f2328\"";
        svg += &text(LEFT, 34.0, "start", heading, "Debt cleared against money injected");
        svg += &text(LEFT, 57.0, "start", "", &story);
        svg += &axes(span, &code);

        let strokes = [
            (format!("stroke=\"{BLUE}\" stroke-width=\"2.5\""), "Share of all debt cleared"),
            (
                format!("stroke=\"{RED}\" stroke-width=\"2\""),
                "Average firm's share of payables cleared",
            ),
            (format!("stroke=\"{GREY}\" stroke-dasharray=\"4 4\""), "If the money paid only once"),
        ];
        let at = |point: &Point, share: f64| (across(float(point.liquidity)), height(share));
        if let Some((first, last)) = ends.filter(|_| total > 0.0) {
            let once = [at(first, share(first)), at(last, share(first) + needed / total)];
            svg += &line(once.into_iter(), &strokes[2].0);
        }
        svg += &line(self.points.iter().map(|p| at(p, float(p.average_share))), &strokes[1].0);
        svg += &line(self.points.iter().map(|p| at(p, share(p))), &strokes[0].0);
        for point in self.points.iter().filter(|_| self.points.len() <= MAX_DOTS) {
            let (x, y) = at(point, share(point));
            svg += &format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3\" fill=\"{BLUE}\"/>\n");
        }
        svg + &legend(&strokes) + "</svg>\n"
    }
}

fn axes(span: f64, code: &str) -> String {
    let mut svg = String::new();
    for percent in (0..=100).step_by(20) {
        let y = height(f64::from(percent) / 100.0);
        let colour = if percent == 0 { GREY } else { "#e3e7eb" };
        svg += &line([(LEFT, y), (RIGHT, y)].into_iter(), &format!("stroke=\"{colour}\""));
        svg += &text(LEFT - 8.0, y + 4.0, "end", "", &format!("{percent}%"));
    }
    let gap = tick_gap(span);
    for value in (0..8).map(|tick| f64::from(tick) * gap).take_while(|&value| value <= span) {
        let x = LEFT + value / span * (RIGHT - LEFT);
        svg += &line([(x, BOTTOM), (x, BOTTOM + 5.0)].into_iter(), &format!("stroke=\"{GREY}\""));
        svg += &text(x, BOTTOM + 20.0, "middle", "", &tick_label(value, gap));
    }
    let unit = if code.is_empty() { String::new() } else { format!(",{code}") };
    svg + &text((LEFT + RIGHT) / 2.0, BOTTOM + 44.0, "middle", "", &format!("Money injected{unit}"))
}

/// In the lower right corner, which a rising, concave curve leaves free.
fn legend(strokes: &[(String, &str)]) -> String {
    let (x, top) = (RIGHT - 310.0, BOTTOM - 56.0);
    let mut svg = String::new();
    for (row, (stroke, words)) in (0..).zip(strokes) {
        let y = top + 5.0 + 18.0 * f64::from(row);
        svg += &line([(x, y), (x + 26.0, y)].into_iter(), stroke);
        svg += &text(x + 34.0, y + 4.5, "start", "", words);
    }
    svg
}
