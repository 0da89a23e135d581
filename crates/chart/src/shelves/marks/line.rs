//! A line through the records that differ only along its path. Along an ordinal axis it runs from pane to pane.

use rustc_hash::FxHashMap;

use super::{Easel, Placed};
use crate::colour::fade;
use crate::raster::clip;
use crate::scale::order;
use crate::scene::{Point, Shape};
use crate::shelves::chart::Channel;
use crate::shelves::table::Table;

/// The field that a line or a polygon follows within a pane, where its axes have none.
fn path_field(table: &Table, placed: &Placed) -> Option<usize> {
    let (layer, fields) = (table.layer(placed.record.stratum), &table.chart.fields);
    let binned =
        placed.along.iter().flatten().map(|(field, _)| *field).find(|field| !fields[*field].is_statistic());
    let last_group = layer.group.last().copied().filter(|_| placed.along.iter().all(Option::is_some));
    layer.on(Channel::Order).or(binned).or(last_group)
}

/// The records of each line, in order along it.
pub(super) fn series<'a>(table: &Table, all: &'a [Placed]) -> Vec<Vec<&'a Placed>> {
    let (mut places, mut series) = (FxHashMap::<Vec<u32>, usize>::default(), Vec::<Vec<&Placed>>::new());
    let mut name = Vec::new();
    for placed in all {
        let (entries, path) = (table.entries(placed.pane), path_field(table, placed));
        let runs_along =
            placed.along.iter().position(Option::is_none).filter(|way| !entries[*way].fields.is_empty());
        name.clear();
        for (way, entry) in entries.into_iter().enumerate() {
            let outer = entry.values.len() - usize::from(runs_along == Some(way));
            name.extend(
                entry.fields.iter().chain(&entry.quantity).map(|field| *field as u32).chain([u32::MAX]),
            );
            name.extend(&entry.values[..outer]);
        }
        let is_inner = |field: usize| {
            Some(field) == path || runs_along.is_some_and(|way| entries[way].fields.last() == Some(&field))
        };
        let parting = table
            .layer(placed.record.stratum)
            .shelved()
            .filter(|it| table.chart.fields[*it].is_ordinal() && !is_inner(*it));
        name.extend(parting.map(|field| table.number(&placed.record, field) as u32));
        let place = places.get(&name).copied().unwrap_or_else(|| {
            places.insert(name.clone(), series.len());
            series.push(Vec::new());
            series.len() - 1
        });
        series[place].push(placed);
    }
    for line in &mut series {
        let rank = |placed: &Placed| {
            path_field(table, placed).map_or(0.0, |field| table.number(&placed.record, field))
        };
        let ranks: Vec<f64> = line.iter().map(|placed| rank(placed)).collect();
        let compare =
            |a: usize, b: usize| line[a].pane.cmp(&line[b].pane).then(ranks[a].total_cmp(&ranks[b]));
        *line = order(line.len(), &compare).into_iter().map(|place| line[place]).collect();
    }
    series
}

pub(super) fn draw(easel: &mut Easel, all: &[Placed]) {
    let size = [easel.frame.width_px, easel.frame.height_px];
    for line in series(easel.encoder.table, all) {
        // Each stretch has the look of the record that it ends at. Those that look alike are one stroke.
        let (mut last, mut is_open): (Option<Point>, bool) = (None, false);
        for (place, &placed) in line.iter().enumerate() {
            let Some(at) = easel.point(placed) else {
                (last, is_open) = (None, false);
                continue;
            };
            let width_px = easel.size(placed).map_or(2.0, |size| 1.0 + 6.0 * size);
            let colour = fade(easel.colour(placed), if easel.is_estimate(placed) { 0.45 } else { 1.0 });
            let stretch = last.replace(at).map(|from| clip([from, at], size));
            match (stretch, easel.scene.shapes.last_mut()) {
                (Some(Some([from, to])), Some(Shape::Stroke(points, width, ink)))
                    if is_open && (*width, *ink) == (width_px, colour) =>
                {
                    points.extend([from, to].into_iter().skip(usize::from(points.last() == Some(&from))));
                }
                (Some(Some(ends)), _) => {
                    easel.scene.shapes.push(Shape::Stroke(ends.into(), width_px, colour))
                }
                _ => {}
            }
            is_open = stretch.flatten().is_some();
            let is_alone =
                stretch.is_none() && line.get(place + 1).is_none_or(|next| easel.point(next).is_none());
            if easel.hit_around(placed, at, [3.0; 2])
                && (is_alone
                    || easel.is_lit(placed) == Some(true)
                        && line.iter().any(|it| easel.is_lit(it) == Some(false)))
            {
                easel.scene.shapes.push(Shape::Disc(at, width_px + 1.0, colour));
            }
        }
    }
}
