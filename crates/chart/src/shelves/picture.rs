//! A table, drawn. Only the panes in sight are looked at.

use super::arrange::Scales;
use super::encoding::Encoder;
use super::headers::{Framer, Header};
use super::layout::Layout;
use super::legend;
use super::marks::{Easel, Hit, Mark, Placed};
use super::setting::Setting;
use super::table::Table;
use crate::colour::CLEAR;
use crate::scene::{Align, Cells, Frame, Scene, Shape};

pub(super) struct Picture {
    pub(super) scene: Scene,
    pub(super) hits: Vec<Hit>,
    pub(super) headers: Vec<Header>,
    /// The room that it would take without scrolling.
    pub(super) size: [f64; 2],
}

/// `page` is the place in its domain of the page to draw, and `heading` goes above all.
pub(super) fn draw(
    table: &Table,
    scales: &Scales,
    setting: &Setting,
    frame: &Frame,
    page: usize,
    heading: &str,
) -> Picture {
    let (encoder, mut above) = (Encoder::new(table, scales, frame.theme), Scene::default());
    if !heading.is_empty() {
        let text = frame.fit(heading, 14.0, frame.width_px);
        above.shapes.push(Shape::Text {
            text,
            at: [0.0, 10.0],
            align: Align::Left,
            size_px: 14.0,
            colour: frame.theme.text,
        });
    }
    let top = legend::draw(&mut above, frame, &encoder, if heading.is_empty() { 0.0 } else { 24.0 });
    let layout = Layout::new(table, frame, top);
    let framer = Framer { table, scales, layout: &layout, frame };
    let mut easel = Easel {
        scene: Scene::default(),
        frame,
        encoder: &encoder,
        setting,
        body: layout.body,
        hits: Vec::new(),
    };
    framer.grid(&mut easel.scene);

    // A line comes in from the pane beyond the edge.
    let mut lots: Vec<[Vec<Placed>; Mark::ALL.len()]> =
        table.strata.iter().map(|_| Default::default()).collect();
    for (column, row) in
        layout.visible(1, 1).flat_map(|row| layout.visible(0, 1).map(move |column| (column, row)))
    {
        let pane = row * table.axes[0].len() + column;
        for records in table.panes[pane].chunk_by(|a, b| a.stratum == b.stratum) {
            let (stratum, (area, linear)) = (records[0].stratum, layout.pane(table, scales, [column, row]));
            let along = [0, 1].map(|way| table.along(pane, stratum)[way].zip(linear[way]));
            // A layer whose cube lacks the page's field is on every page.
            let is_shown = |record: &&_| {
                table
                    .chart
                    .page
                    .map(|field| table.number(record, field))
                    .is_none_or(|it| it.is_nan() || it == page as f64)
            };
            let placed = records.iter().filter(is_shown).map(|&record| Placed { record, pane, area, along });
            lots[stratum as usize][table.mark(pane, stratum) as usize].extend(placed);
        }
    }
    for (mark, placed) in lots.iter().flat_map(|lots| Mark::ALL.into_iter().zip(lots)) {
        mark.draw(&mut easel, placed);
    }

    let Easel { mut scene, hits, .. } = easel;
    let whole = [[0.0, frame.width_px], [0.0, frame.height_px]];
    for way in (0..2).filter(|way| layout.size[*way] > whole[*way][1] + 0.5) {
        for margin in [[0.0, layout.body[way][0]], [layout.body[way][1], whole[way][1]]] {
            let [columns, rows] =
                (if way == 0 { [margin, whole[1]] } else { [whole[0], margin] }).map(|extent| vec![extent]);
            scene.shapes.push(Shape::Cells(Cells { columns, rows, colours: vec![CLEAR] }));
        }
    }
    let headers = framer.surround(&mut scene);
    scene.shapes.append(&mut above.shapes);
    Picture { scene, hits, headers, size: layout.size }
}
