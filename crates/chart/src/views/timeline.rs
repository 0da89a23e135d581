//! A line through the bins of a time unit.

use pocketcube_cube::{Grid, Json, Schema};

use super::strip::{Marks, Strip};
use super::{Kind, Size, View, histogram, subject, suited};
use crate::Result;
use crate::colour::fade;
use crate::scene::{Point, Scene, Shape};

pub(super) const KIND: Kind = Kind { name: "timeline", suggest: |schema| suited(schema, is_time), read };

/// Fewer bins than this read better as bars.
const FEWEST_POINTS: usize = 32;

fn is_time(grid: &Grid) -> bool {
    matches!(grid, Grid::Time(_))
}

fn read(entry: &Json, schema: &Schema) -> Result<Box<dyn View>> {
    entry.only(KIND.name, [KIND.name, "title", "unit"])?;
    Strip::read(
        entry,
        subject(entry, schema, KIND.name, is_time, "a dimension with a time unit")?,
        Size::Wide,
        line,
    )
}

fn line(scene: &mut Scene, marks: &Marks) {
    let Marks { axis, band, y, values, colour, .. } = marks;
    if axis.run.len() < FEWEST_POINTS {
        return histogram::bars(scene, marks);
    }
    (0..values.len()).filter(|slot| !axis.run.contains(slot)).for_each(|slot| marks.bar(scene, slot));
    let slots: Vec<usize> = axis.run.clone().collect();
    // The line breaks where there is no value. Each piece spans its bins, so that a lone one still shows.
    for piece in slots.split(|slot| values[*slot].is_nan()) {
        let (Some(first), Some(last)) = (piece.first(), piece.last()) else { continue };
        let [start, end] = band.across([*first, *last]);
        let mut points: Vec<Point> = vec![[start, y.at(values[*first])]];
        points.extend(piece.iter().map(|slot| [band.middle(*slot), y.at(values[*slot])]));
        points.push([end, y.at(values[*last])]);
        if !marks.is_mean && !marks.is_estimate {
            let area = [&points[..], &[[end, y.at(0.0)], [start, y.at(0.0)]]].concat();
            scene.shapes.push(Shape::Polygon(area, fade(*colour, if marks.is_total { 0.7 } else { 0.3 })));
        }
        if marks.is_estimate {
            scene.shapes.extend(points.chunks(2).map(|dash| Shape::Line(dash.to_vec(), *colour)));
        }
        scene.shapes.push(Shape::Line(points, fade(*colour, if marks.is_estimate { 0.3 } else { 1.0 })));
    }
}
