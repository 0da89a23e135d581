//! The selection's mean against that of the pinned selection, or of the rest: Welch's t and Cohen's d.

use pocketcube_cube::{Clause, Filter, Json, Query};
use pocketcube_stats::Comparison;

use super::groups::Estimate;
use super::significance::{MEAN_COLUMNS, mean};
use super::sketch::{Sketch, padded, tooltip};
use super::{CONFIDENCE, Outcome, Table, facts, moments, no_result};
use crate::colour::fade;
use crate::feed::Delivery;
use crate::format;
use crate::metric::State;
use crate::scene::Align;
use crate::views::Remarks;

const TEST_COLUMNS: [&str; 7] = ["Difference", "95% from", "95% to", "t", "df", "p", "Cohen’s d"];

pub(super) struct Compared {
    measure: String,
    samples: [(&'static str, Estimate); 2],
    test: Comparison,
    may_overlap: bool,
}

/// Whether some row could pass both filters, as a selection spells them.
fn may_overlap(a: &Filter, b: &Filter) -> bool {
    let is_before = |a: &Json, b: &Json| a.as_decimal() < b.as_decimal() || a.as_str() < b.as_str();
    let meet = |a: &Clause, b: &Clause| match (a, b) {
        (
            Clause::Range { from: Some(from), to: Some(to) },
            Clause::Range { from: Some(start), to: Some(end) },
        ) => is_before(from, end) && is_before(start, to),
        (Clause::In(a), Clause::In(b)) => a.iter().any(|key| b.contains(key)),
        (Clause::Box(a), Clause::Box(b)) => (0..2).all(|way| a[way] < b[way + 2] && b[way] < a[way + 2]),
        // A selection lists only keys that no range takes in, but a box may hold a listed tile.
        (Clause::In(keys), _) | (_, Clause::In(keys)) => keys.iter().any(|key| matches!(key, Json::List(_))),
        _ => true,
    };
    a.0.iter().all(|(name, ours)| {
        let mut theirs = b.0.iter().filter(|(other, _)| other == name);
        theirs.all(|(_, theirs)| ours.iter().any(|a| theirs.iter().any(|b| meet(a, b))))
    })
}

impl Compared {
    /// Of the selection, of all rows, and of the pinned selection if there is one.
    pub(super) fn queries(measure: &[String], state: &State) -> Vec<Query> {
        let filters = [state.selection.filter(&[]), Filter::default()].into_iter();
        let filters = filters.chain(state.pinned.as_ref().map(|pinned| pinned.filter(&[])));
        filters.map(|filter| moments(&filter, &[], measure)).collect()
    }

    pub(super) fn has_pin(delivery: &Delivery) -> bool {
        delivery.queries.len() > 2
    }

    pub(super) fn new(measure: String, delivery: &Delivery, with_pinned: bool) -> Outcome<Self> {
        let [(ours, filter), (theirs, other_filter)] = [0, 1 + usize::from(with_pinned)]
            .map(|place| (&delivery.answers[place].moments[0].groups[0], &delivery.queries[place].filter));
        if filter == other_filter {
            let pinned = "Pinned. Now change the selection, to compare it with these rows.";
            return Err(if with_pinned {
                pinned
            } else {
                "Select some rows, to compare them with the rest."
            }
            .to_owned());
        }
        let (name, theirs) =
            if with_pinned { ("Pinned", theirs.clone()) } else { ("The rest", theirs.without(ours)) };
        let test = Comparison::of(ours, &theirs, 0, CONFIDENCE);
        let test = test.map_err(|unfit| no_result("test", &unfit.reason(&[&measure])))?;
        let (first, second) = mean(ours).zip(mean(&theirs)).ok_or_else(String::new)?;
        let may_overlap = with_pinned && may_overlap(filter, other_filter);
        Ok(Self { measure, samples: [("Selection", first), (name, second)], test, may_overlap })
    }

    fn test_row(&self) -> Vec<String> {
        let Comparison { difference, interval: [from, to], t, df, p, cohens_d } = self.test;
        let numbers = [difference, from, to, t, df].map(format::number);
        [&["Welch".to_owned()], &numbers[..], &[format::p_value(p), format::number(cohens_d)]].concat()
    }

    pub(super) fn tables(&self) -> Vec<Table> {
        let means = self.samples.iter().map(|(name, estimate)| estimate.row((*name).to_owned())).collect();
        vec![
            Table::new(&["Means of ", &self.measure].concat(), "Sample", &MEAN_COLUMNS, means),
            Table::new("Their difference", "Test", &TEST_COLUMNS, vec![self.test_row()]),
        ]
    }

    pub(super) fn remarks(compared: Option<&Self>) -> Remarks {
        let figures = compared.map(|Self { test, .. }| {
            let short = |value| format::short(value, 4);
            [
                short(test.difference),
                short(test.t),
                short(test.df),
                format::p_value(test.p),
                short(test.cohens_d),
            ]
        });
        let note = if compared.is_some_and(|compared| compared.may_overlap) {
            "These two selections can share rows. The test assumes that they do not, so its p and interval are too large."
        } else {
            "Welch’s test does not assume equal variances. Cohen’s d is the difference in pooled standard deviations."
        };
        Remarks {
            facts: facts(["Difference", "Welch’s t", "df", "p", "Cohen’s d"], figures),
            note: note.to_owned(),
        }
    }

    /// The two means on one axis, and under them their difference against zero.
    pub(super) fn draw(&self, sketch: &mut Sketch) {
        let ([[_, right], [_, bottom]], theme) = (sketch.whole(), sketch.frame.theme);
        let (cut, across) = ((bottom * 0.6).round(), [84.0, right - 6.0]);
        let ends = [self.samples[0].1.interval, self.samples[1].1.interval].concat();
        let [low, high] = padded(&ends);
        let widened = [low - (high - low) * 0.2, high + (high - low) * 0.2];
        sketch.title([[0.0, right], [0.0, cut]], "Means, with their 95% intervals");
        let x = sketch.x_axis([across, [20.0, cut - 38.0]], widened, &self.measure);
        let step = (cut - 58.0) / 2.0;
        let row =
            |sketch: &mut Sketch, name: &str, y: f64, [from, middle, to]: [f64; 3], text: &str, colour| {
                sketch.scene.label(name, [0.0, y], Align::Left, theme.text);
                sketch.scene.rule(across, y - 0.5, theme.grid);
                sketch.scene.rect([from, to], [y - 2.0, y + 2.0], fade(colour, 0.5));
                sketch.dot([middle, y], 4.5, [0.0; 2], colour);
                sketch.scene.label(text, [middle, y - 14.0], Align::Centre, theme.text);
            };
        for (place, (name, estimate)) in self.samples.iter().enumerate() {
            let (y, [from, to]) = (20.0 + step * (place as f64 + 0.5), estimate.interval);
            let positions = [from, estimate.value, to].map(|value| x.at(value));
            row(
                sketch,
                name,
                y,
                positions,
                &format::number(estimate.value),
                [theme.accent, theme.muted][place],
            );
            sketch.note(&[&format::compact(estimate.rows), " rows"].concat(), [0.0, y + 14.0], Align::Left);
            let area = [[0.0, right], [y - step / 2.0, y + step / 2.0]];
            sketch.mark(area, &|| tooltip(&MEAN_COLUMNS, estimate.row((*name).to_owned())));
        }
        let (Comparison { difference, interval: [from, to], .. }, down) =
            (self.test, [cut + 12.0, bottom - 38.0]);
        let reach = 1.3 * to.max(-from);
        let x = sketch.x_axis(
            [across, down],
            [-reach, reach],
            &["selection − ", &self.samples[1].0.to_ascii_lowercase()].concat(),
        );
        sketch.scene.rect([x.at(0.0) - 0.5, x.at(0.0) + 0.5], down, fade(theme.muted, 0.6));
        let positions = [from, difference, to].map(|value| x.at(value));
        row(
            sketch,
            "Difference",
            (down[0] + down[1]) / 2.0,
            positions,
            &format::number(difference),
            theme.text,
        );
        sketch.mark([[0.0, right], down], &|| tooltip(&TEST_COLUMNS, self.test_row()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn selections_overlap_unless_one_dimension_parts_them() {
        let filter = |text| Filter::from_json(&Json::parse(text, "").unwrap()).unwrap();
        let ours = filter(
            r#"{"a": {"from": 2, "to": 10}, "b": {"in": ["x"]}, "t": {"from": "2001-01", "to": "2001-03"}}"#,
        );
        for (theirs, expected) in [
            (r#"{}"#, true),
            (r#"{"a": {"from": 9.5, "to": 20}, "c": {"in": [1]}}"#, true),
            (r#"{"a": [{"from": 10, "to": 20}, {"in": [null]}]}"#, false),
            (r#"{"b": {"in": ["y", "x"]}, "t": {"from": "2001-02", "to": "2002-01"}}"#, true),
            (r#"{"b": {"in": ["y"]}}"#, false),
            (r#"{"t": {"from": "2000-02", "to": "2001-01"}}"#, false),
        ] {
            assert_eq!(may_overlap(&ours, &filter(theirs)), expected, "{theirs}");
        }
    }
}
