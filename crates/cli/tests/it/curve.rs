use crate::support::{Desk, THREE_CYCLE, assert_says, cells};

#[test]
fn the_corners_run_from_nothing_to_the_net_internal_debt() {
    let desk = Desk::with(&[("in.csv", THREE_CYCLE)]);
    let csv = desk.ok("curve in.csv");
    assert!(csv.starts_with("liquidity,cleared,average_share,share,multiplier\n"));
    let rows = cells(&csv);
    let exact: Vec<_> = rows.iter().map(|row| [&row[0], &row[1], &row[3], &row[4]]).collect();
    assert_eq!(
        exact,
        [
            ["0", "60", "0.631579", "2"],
            ["10", "80", "0.842105", "1"],
            ["25", "95", "1.000000", "0"]
        ]
    );
    let average: f64 = rows[0][2].parse().unwrap();
    assert!((average - (1.0 + 20.0 / 30.0 + 20.0 / 45.0) / 3.0).abs() < 1e-4);
}

#[test]
fn the_plot_tells_the_same_story_and_overwrites_nothing() {
    let desk = Desk::with(&[("in.csv", THREE_CYCLE)]);
    desk.refused("curve in.csv --plot in.csv", &["exists", "--force"]);
    assert_eq!(desk.ok("curve in.csv --plot curve.svg"), desk.ok("curve in.csv"));
    let svg = desk.read("curve.svg");
    assert_says(&svg, &["<svg xmlns", "alone clears 63.2%", "With 25 injected, all 95"]);
    assert_eq!(svg.matches("<circle").count(), 3);
    desk.ok("curve in.csv --plot curve.svg --force");
}
