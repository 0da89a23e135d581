//! The outlines of a category, as in a choropleth; or else a shape with a corner at each record.

use pocketcube_cube::{Key, Shape as Outline, Tile};
use rustc_hash::FxHashMap;

use super::{Easel, Placed, line, middle, text};
use crate::colour::fade;
use crate::scale::Linear;
use crate::scene::{Extent, Point, Shape};
use crate::shelves::chart::Channel;
use crate::shelves::field::Along;

/// A point this near the last is left out.
const DETAIL_PX: f64 = 1.2;

fn bounds(points: impl Iterator<Item = Point>) -> [Extent; 2] {
    let widen = |[low, high]: Extent, at: f64| [low.min(at), high.max(at)];
    points.fold([[f64::INFINITY, f64::NEG_INFINITY]; 2], |[x, y], at| [widen(x, at[0]), widen(y, at[1])])
}

/// East and north, from 0 to 1. What lies east of `cut` is moved a whole turn west.
fn project([lon, lat]: Point, cut: f64) -> Point {
    let [x, y] = Tile::project(0.0, lat);
    [x + (if lon > cut { lon - 360.0 } else { lon }) / 360.0, 1.0 - y]
}

/// The cut that leaves some outlines narrowest, and their bounds.
fn frame(outlines: &[&Outline]) -> (f64, [Extent; 2]) {
    let points = || outlines.iter().flat_map(|outline| outline.polygons.iter().flatten().flatten().copied());
    let of = |cut: f64| {
        let [[west, east], [south, north]] =
            bounds(points().map(|[lon, lat]| [if lon > cut { lon - 360.0 } else { lon }, lat]));
        let [low, high] = [[west, south], [east, north]].map(|corner| project(corner, f64::MAX));
        (cut, [[low[0], high[0]], [low[1], high[1]]])
    };
    let (whole, turned) = (of(f64::MAX), of(0.0));
    if turned.1[0][1] - turned.1[0][0] < 0.5 * (whole.1[0][1] - whole.1[0][0]) { turned } else { whole }
}

/// Scales that hold two extents in an area, alike both ways.
pub(in crate::shelves) fn fit(domains: [Extent; 2], ranges: [Extent; 2]) -> [Linear; 2] {
    let per_px =
        [0, 1].map(|way| (domains[way][1] - domains[way][0]) / (ranges[way][1] - ranges[way][0]).abs());
    [0, 1].map(|way| {
        let half = per_px[0].max(per_px[1]).max(1e-12) * (ranges[way][1] - ranges[way][0]).abs() / 2.0;
        Linear { domain: [middle(domains[way]) - half, middle(domains[way]) + half], range: ranges[way] }
    })
}

pub(super) fn draw(easel: &mut Easel, all: &[Placed]) {
    let table = easel.encoder.table;
    let Some((field, outlines)) =
        all.first().and_then(|it| table.outlines[table.strata[it.record.stratum as usize].layer].as_ref())
    else {
        return draw_paths(easel, all);
    };
    let named: FxHashMap<&str, &Outline> =
        outlines.iter().map(|outline| (outline.name.as_str(), outline)).collect();
    let find = |key: &Key| if let Key::Text(name) = key { named.get(&**name).copied() } else { None };
    let (cut, domains) = frame(&Vec::from_iter(table.domains[*field].keys.iter().filter_map(find)));
    for placed in all {
        let (facts, row) = table.facts_of(&placed.record);
        let Some(outline) = facts.key(*field, row).and_then(|(_, key)| find(key)) else { continue };
        let ([left, right], [top, bottom]) = (placed.area[0], placed.area[1]);
        let (cut, scales) = match placed
            .along
            .map(|it| it.map(|(field, scale)| (table.chart.fields[field].along(), scale)))
        {
            [Some((Some(Along::East), x)), Some((Some(Along::North), y))] => (f64::MAX, [x, y]),
            _ => (cut, fit(domains, [[left + 4.0, right - 4.0], [bottom - 4.0, top + 4.0]])),
        };
        let on_screen = |at: &Point| {
            let at = project(*at, cut);
            [scales[0].at(at[0]).clamp(left, right), scales[1].at(at[1]).clamp(top, bottom)]
        };
        // An outline that says nothing by its colour is a ground for other layers.
        let is_ground =
            table.layer(placed.record.stratum).on(Channel::Colour).is_none() && table.strata.len() > 1;
        let colour = if is_ground { easel.frame.theme.grid } else { easel.colour(placed) };
        let (colour, mut largest) =
            (fade(colour, if easel.is_estimate(placed) { 0.5 } else { 1.0 }), [[0.0; 2]; 2]);
        for polygon in &outline.polygons {
            let mut rings: Vec<Vec<Point>> =
                polygon.iter().map(|ring| ring.iter().map(on_screen).collect()).collect();
            rings
                .iter_mut()
                .for_each(|ring| ring.dedup_by(|a, b| (a[0] - b[0]).abs() + (a[1] - b[1]).abs() < DETAIL_PX));
            let Some(outer) = rings.first().filter(|ring| ring.len() > 2) else { continue };
            let (area, size) =
                (bounds(outer.iter().copied()), |[x, y]: [Extent; 2]| (x[1] - x[0]) * (y[1] - y[0]));
            largest = if size(area) > size(largest) { area } else { largest };
            // A hole is reached from the outer ring's start and left the same way.
            let whole = rings
                .iter()
                .flat_map(|ring| ring.iter().chain(&ring[..1]).chain(&outer[..1]))
                .copied()
                .collect();
            easel.scene.shapes.push(Shape::Polygon(whole, colour));
            let border = fade(easel.frame.theme.muted, 0.55);
            easel.scene.shapes.extend(
                rings.iter().map(|ring| Shape::Stroke([&ring[..], &ring[..1]].concat(), 0.6, border)),
            );
        }
        if !is_ground
            && easel.hit(placed, largest)
            && table.layer(placed.record.stratum).on(Channel::Text).is_some()
        {
            text::label(easel, placed, largest.map(middle), largest[0][1] - largest[0][0], Some(colour));
        }
    }
}

fn draw_paths(easel: &mut Easel, all: &[Placed]) {
    for path in line::series(easel.encoder.table, all) {
        let corners: Vec<(&Placed, Point)> =
            path.into_iter().filter_map(|placed| Some((placed, easel.point(placed)?))).collect();
        corners.iter().for_each(|(placed, at)| _ = easel.hit_around(placed, *at, [3.0; 2]));
        if let Some((first, start)) = corners.first() {
            let (colour, points) =
                (easel.colour(first), Vec::from_iter(corners.iter().map(|(_, at)| *at).chain([*start])));
            easel.scene.shapes.push(Shape::Polygon(points.clone(), fade(colour, 0.35)));
            easel.scene.shapes.push(Shape::Stroke(points, 1.4, colour));
        }
    }
}
