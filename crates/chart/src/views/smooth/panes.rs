//! Small multiples: where each pane lies, its axes, and its brush. All panes set the same selection.

use pocketcube_cube::Json;

use super::line::Lines;
use super::picture::Picture;
use super::settings::Settings;
use super::surface::Tiles;
use crate::band::Band;
use crate::brush::Brush;
use crate::colour::fade;
use crate::control::texts;
use crate::input::{Action, Input};
use crate::scene::{Align, Extent, Frame, SMALL_PX, Scene, Tooltip};
use crate::selection::Selection;

const LEAST_WIDTH_PX: f64 = 270.0;
/// The room for the labels left of a plot and under it, and for the title of x under all.
const MARGINS_PX: [f64; 3] = [48.0, 26.0, 14.0];
/// For a line and for a surface: the room above all panes, and the height of one alone and of one among several.
const HEADS_PX: [f64; 2] = [26.0, 52.0];
const HEIGHTS_PX: [[f64; 2]; 2] = [[260.0, 170.0], [440.0, 250.0]];
const TITLE_PX: f64 = 18.0;

/// Where one pane's marks go.
pub(super) struct Plot {
    pub(super) area: [Extent; 2],
    pub(super) bands: Vec<Band>,
}

#[derive(Default)]
pub(super) struct Panes {
    /// Where each was last drawn, and its brush.
    brushes: Vec<([Extent; 2], Brush)>,
    /// The one that has the pointer or the keyboard.
    active: usize,
}

fn columns(panes: usize, width_px: f64) -> usize {
    panes.div_ceil(panes.div_ceil(((width_px / LEAST_WIDTH_PX) as usize).max(1)))
}

/// The height that a picture would like at some width.
pub(super) fn height_px(picture: &Picture, width_px: f64) -> f64 {
    let (panes, kind) = (picture.data.panes.len(), picture.data.axes.len() - 1);
    let each = HEIGHTS_PX[kind][usize::from(panes > 1)].min(width_px.max(200.0));
    HEADS_PX[kind] + each * panes.div_ceil(columns(panes, width_px)) as f64 + MARGINS_PX[2]
}

fn names(picture: &Picture, cell: usize) -> Vec<String> {
    let width = picture.data.size()[0];
    picture
        .data
        .axes
        .iter()
        .zip([cell % width, cell / width])
        .map(|(axis, slot)| axis.describe(slot))
        .collect()
}

/// The first `limit` of a picture's bins that hold any rows.
pub(super) fn table(picture: Option<&Picture>, settings: &Settings, limit: usize) -> Json {
    let split =
        settings.split.iter().filter(|_| picture.is_some_and(|it| !it.data.panes[0].title.is_empty()));
    let mut columns: Vec<String> =
        split.chain(&settings.dimensions).map(|dimension| dimension.name.clone()).collect();
    let (keys, mut rows, mut more) = (columns.len(), Vec::new(), false);
    for (picture, (place, pane)) in
        picture.iter().flat_map(|it| it.data.panes.iter().enumerate().map(move |pane| (it, pane)))
    {
        for cell in (0..pane.rows.len()).filter(|cell| pane.rows[*cell] > 0.0) {
            more = rows.len() == limit;
            if more {
                break;
            }
            let (headings, figures): (Vec<_>, Vec<_>) =
                picture.figures(place, cell).into_iter().map(|[a, b]| (a, b)).unzip();
            columns.splice(keys.., headings);
            let title = Vec::from_iter((keys > settings.dimensions.len()).then(|| pane.title.clone()));
            rows.push(texts(&[title, names(picture, cell), figures].concat()));
        }
    }
    Json::object([
        ("keys", (keys as u64).into()),
        ("columns", texts(&columns)),
        ("rows", Json::List(rows)),
        ("more", Json::Bool(more)),
    ])
}

impl Panes {
    /// Draws within `size` from the top left.
    pub(super) fn draw(
        &mut self,
        frame: &Frame,
        [width, height]: [f64; 2],
        picture: &Picture,
        settings: &Settings,
        selection: &Selection,
    ) -> Scene {
        let (mut scene, data, theme) = (Scene::default(), &picture.data, frame.theme);
        let (count, is_line, right) = (data.panes.len(), data.axes.len() == 1, width - 6.0);
        let lines = is_line.then(|| Lines::new(picture, settings.moduli[0]));
        let tiles = if is_line { None } else { Tiles::new(picture, settings, frame) };
        lines.iter().for_each(|lines| lines.head(&mut scene, frame, right));
        tiles.iter().for_each(|tiles| tiles.head(&mut scene, frame, width));
        let (head, title) = (HEADS_PX[data.axes.len() - 1], |way: usize| {
            frame.fit(&data.axes[way].title(), SMALL_PX, right - 16.0)
        });
        if !is_line {
            scene.label(&["↑ ", &title(1)].concat(), [0.0, head - 14.0], Align::Left, theme.muted);
        }
        scene.label(&(title(0) + " →"), [right, height - 8.0], Align::Right, theme.muted);

        let columns = columns(count, width);
        let each = [width / columns as f64, (height - head - MARGINS_PX[2]) / count.div_ceil(columns) as f64];
        self.brushes.resize_with(count, Default::default);
        self.active = self.active.min(count - 1);
        for (place, (area, brush)) in self.brushes.iter_mut().enumerate() {
            let [left, top] = [each[0] * (place % columns) as f64, head + each[1] * (place / columns) as f64];
            let (name, across) = (&data.panes[place].title, [left + MARGINS_PX[0], left + each[0] - 6.0]);
            scene.label(
                &frame.fit(name, SMALL_PX, across[1] - across[0]),
                [across[0], top + 6.0],
                Align::Left,
                theme.text,
            );
            let [top, bottom] =
                [top + if name.is_empty() { 0.0 } else { TITLE_PX }, top + each[1] - MARGINS_PX[1]];
            *area = [across, [top, bottom]];
            let band = |way: usize| {
                Band::new(&data.axes[way], [across, [bottom, top]][way], way)
                    .warped(&data.axes[way], settings.moduli[1])
            };
            let plot = Plot { area: *area, bands: (0..data.axes.len()).map(band).collect() };
            lines.iter().for_each(|lines| lines.draw(&mut scene, frame, place, &plot));
            tiles.iter().for_each(|tiles| tiles.draw(&mut scene, frame, place, &plot));
            for (way, band) in plot.bands.iter().enumerate() {
                band.draw(
                    &mut scene,
                    frame,
                    &data.axes[way],
                    [bottom, across[0]][way],
                    (way == 1).then_some(MARGINS_PX[0] - 8.0),
                );
            }
            let pointer = scene.pointer;
            brush.place(plot.bands.clone(), *area);
            brush.draw(&mut scene, frame, &data.axes, selection);
            scene.pointer = if place == self.active { scene.pointer } else { pointer };
            if let Some(slots) = brush.cursor() {
                point_at(&mut scene, frame, picture, place, &plot, slots);
            }
        }
        scene
    }

    /// The pointer acts on the nearest pane, and Page Up and Page Down take the keyboard from one to the next.
    pub(super) fn input(&mut self, input: &Input, picture: &Picture, selection: &mut Selection) {
        let (axes, count) = (&picture.data.axes, self.brushes.len());
        let Some((_, brush)) = self.brushes.get(self.active) else { return };
        let distance = |place: &usize| {
            let [x, y] = [0, 1].map(|way| {
                let [from, to] = self.brushes[*place].0[way];
                (from - input.at[way]).max(input.at[way] - to).max(0.0)
            });
            (x + y) as u64
        };
        let (next, action) = match input.action {
            Action::Press | Action::Move if !brush.is_held() => {
                ((0..count).min_by_key(distance).unwrap_or(0), input.action)
            }
            Action::Step([0, down]) if count > 1 && down.abs() > 1 => {
                (self.active.saturating_add_signed(down.signum()).min(count - 1), Action::Step([0, 0]))
            }
            action => (self.active, action),
        };
        if next != self.active {
            self.brushes[self.active].1.input(&Input { action: Action::Leave, ..*input }, axes, selection);
        }
        self.active = next;
        self.brushes[next].1.input(&Input { action, ..*input }, axes, selection);
    }
}

/// Marks the slots under the cursor, and gives their tooltip.
fn point_at(
    scene: &mut Scene,
    frame: &Frame,
    picture: &Picture,
    place: usize,
    plot: &Plot,
    [column, row]: [usize; 2],
) {
    let (data, across) = (&picture.data, plot.bands[0].slots[column]);
    let cell = row * data.size()[0] + column;
    let mut title = names(picture, cell);
    let at = match plot.bands.get(1).map(|band| band.slots[row]) {
        Some([bottom, top]) => {
            scene.outline(
                [across[0] - 1.0, across[1] + 1.0],
                [top - 1.0, bottom + 1.0],
                1.5,
                frame.theme.text,
            );
            title
                .iter_mut()
                .zip(&data.axes)
                .for_each(|(name, axis)| *name = format!("{}: {name}", axis.name));
            [across[1], bottom]
        }
        None => {
            scene.rect(across, plot.area[1], fade(frame.theme.text, 0.12));
            [across[1], plot.area[1][0]]
        }
    };
    let pane = &data.panes[place].title;
    title.splice(..0, (!pane.is_empty()).then(|| pane.clone()));
    scene.tooltip = Some(Tooltip { at, title: title.join("\n"), lines: picture.figures(place, cell) });
}
