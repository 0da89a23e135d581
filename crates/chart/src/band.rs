//! Where an axis's slots lie on the screen, and the labels beside them.

use pocketcube_cube::{Grid, Key, TimePart};

use crate::axis::Axis;
use crate::format;
use crate::modulus::Modulus;
use crate::scale::{Linear, time_ticks};
use crate::scene::{Align, Extent, Frame, SMALL_PX, Scene};

/// The room for a slot that stands apart, along `[x, y]`. Its label must fit.
const APART_PX: [f64; 2] = [42.0, 18.0];
/// The usual distance between ticks, along `[x, y]`.
const TICK_PX: [f64; 2] = [56.0, 40.0];
/// The room for the name of a weekday or a month.
const NAME_PX: f64 = 28.0;

#[derive(Clone, Default)]
pub(crate) struct Band {
    /// Each slot from its start to its end, which on a rising y axis is the smaller number.
    pub(crate) slots: Vec<Extent>,
    run: Extent,
    /// 0 along x, 1 along y.
    direction: usize,
    /// 1 if slots follow the screen's direction, or else −1.
    pub(crate) sign: f64,
    modulus: Modulus,
}

impl Band {
    pub(crate) fn new(axis: &Axis, [start, end]: Extent, direction: usize) -> Self {
        let (count, length, sign) = (axis.keys.len(), (end - start).abs(), (end - start).signum());
        let apart = (count - axis.run.len()) as f64;
        let room = if axis.run.is_empty() { length / apart } else { APART_PX[direction].min(length / 6.0) };
        let step = (length - room * apart) / axis.run.len().max(1) as f64;
        let lone = step.max(10.0).min(room * 0.6);
        let mut at = 0.0;
        let place = |slot: usize| {
            let (taken, width) = if axis.run.contains(&slot) { (step, step) } else { (room, lone) };
            at += taken;
            [-width, width].map(|side| start + sign * (at - (taken - side) / 2.0))
        };
        let slots: Vec<Extent> = (0..count).map(place).collect();
        let run = &slots[axis.run.clone()];
        let run = run.first().zip(run.last()).map_or([start; 2], |(first, last)| [first[0], last[1]]);
        Self { slots, run, direction, sign, modulus: Modulus::EVEN }
    }

    /// Lays the ordinary bins of numbers out along a transformed scale.
    pub(crate) fn warped(mut self, axis: &Axis, modulus: Modulus) -> Self {
        if let (Grid::Number(grid), Some([from, to]), true) =
            (axis.grid, axis.bins(), modulus != Modulus::EVEN)
        {
            let edge = |bin: i64| grid.edge(bin).map_or(0.0, |edge| edge.to_f64());
            let scale = modulus.scale([from, to].map(edge), self.run);
            for (slot, bin) in self.slots[axis.run.clone()].iter_mut().zip(from..) {
                *slot = [bin, bin + 1].map(|bin| scale(edge(bin)));
            }
            self.modulus = modulus;
        }
        self
    }

    /// The nearest slot. The band must have one.
    pub(crate) fn slot_at(&self, position: f64) -> usize {
        let passed = |pair: &&[Extent]| (position - (pair[0][1] + pair[1][0]) / 2.0) * self.sign >= 0.0;
        self.slots.windows(2).take_while(passed).count()
    }

    pub(crate) fn middle(&self, slot: usize) -> f64 {
        (self.slots[slot][0] + self.slots[slot][1]) / 2.0
    }

    /// From the start of one slot to the end of another.
    pub(crate) fn across(&self, [first, last]: [usize; 2]) -> Extent {
        [self.slots[first][0], self.slots[last][1]]
    }

    /// A slot less the gap that parts it from the next, if it is wide enough for one.
    pub(crate) fn mark(&self, slot: usize, gap_share: f64) -> Extent {
        let [start, end] = self.slots[slot];
        let width = (end - start).abs();
        let gap = if width < 4.0 { 0.0 } else { (width * gap_share).floor().max(1.0) };
        [start + self.sign * gap / 2.0, end - self.sign * gap / 2.0]
    }

    /// Positions and their labels. Those of the slots that stand apart come first, and so win a collision.
    pub(crate) fn ticks(&self, axis: &Axis) -> Vec<(f64, String)> {
        let named = |slot: usize| (self.middle(slot), axis.describe(slot));
        let mut found: Vec<_> =
            (0..axis.keys.len()).filter(|slot| !axis.run.contains(slot)).map(named).collect();
        let count = (self.run[1] - self.run[0]).abs() / TICK_PX[self.direction];
        let bins = axis.bins().unwrap_or_default();
        let by_bin = Linear { domain: bins.map(|bin| bin as f64), range: self.run };
        match axis.grid {
            _ if axis.run.is_empty() => {}
            Grid::Number(grid) => {
                let domain = bins.map(|bin| grid.edge(bin).map_or(0.0, |edge| edge.to_f64()));
                let values = self.modulus.ticks(domain, count.min(axis.run.len() as f64).max(2.0));
                let scale = self.modulus.scale(domain, self.run);
                let labels = format::tick_labels(&values).into_iter();
                let is_year = format::are_years(domain, grid.width);
                let labels = labels.map(|label| if is_year { label.replace(',', "") } else { label });
                found.extend(values.iter().map(|value| scale(*value)).zip(labels));
            }
            Grid::Time(unit) => {
                for (minute, label) in
                    time_ticks(bins.map(|bin| unit.start(bin)), unit, count.clamp(4.0, 10.0))
                {
                    let bin = unit.bin(minute);
                    let within =
                        (minute - unit.start(bin)) as f64 / (unit.start(bin + 1) - unit.start(bin)) as f64;
                    found.push((by_bin.at(bin as f64 + within), label));
                }
            }
            Grid::Part(TimePart::Hour) => {
                let hours = (0..=24).step_by(if count > 3.5 { 3 } else { 6 });
                found.extend(hours.map(|hour: i32| (by_bin.at(hour.into()), hour.to_string())));
            }
            Grid::Part(_) => {
                let is_crowded = self.direction == 0 && count * TICK_PX[0] < NAME_PX * axis.run.len() as f64;
                found.extend(axis.run.clone().step_by(1 + usize::from(is_crowded)).map(named));
            }
            Grid::Category { .. } | Grid::Place { .. } => found.extend(axis.run.clone().map(named)),
        }
        found
    }

    /// Draws the ticks that fit, under the level `edge` or to the left of it. Labels may be `room_px` long.
    pub(crate) fn draw(
        &self,
        scene: &mut Scene,
        frame: &Frame,
        axis: &Axis,
        edge: f64,
        room_px: Option<f64>,
    ) {
        let (colour, mut taken) = (frame.theme.muted, Vec::<Extent>::new());
        let at_edges = matches!(axis.grid, Grid::Number(_) | Grid::Time(_) | Grid::Part(TimePart::Hour));
        let gap = if at_edges { 9.0 } else { 4.0 };
        let apart = axis.keys.iter().filter(|key| !matches!(key, Key::Bin(_))).count();
        for (index, (position, text)) in self.ticks(axis).into_iter().enumerate() {
            let half =
                if room_px.is_some() { SMALL_PX } else { (frame.measure)(&text, SMALL_PX) + gap } / 2.0;
            let middle =
                if room_px.is_some() { position } else { position.max(half).min(frame.width_px - half) };
            if taken.iter().any(|[from, to]| *from < middle + half && middle - half < *to) {
                continue;
            }
            taken.push([middle - half, middle + half]);
            let text = room_px.map_or(text.clone(), |room| frame.fit(&text, SMALL_PX, room));
            let tick = at_edges && index >= apart;
            let line = [position - 0.5, position + 0.5];
            if self.direction == 0 {
                let (drop, align) =
                    if room_px.is_some() { (6.0, Align::Hanging) } else { (13.0, Align::Centre) };
                scene.label(&text, [middle, edge + drop], align, colour);
                tick.then(|| scene.rect(line, [edge, edge + 4.0], colour));
            } else {
                scene.label(&text, [edge - 7.0, middle], Align::Right, colour);
                tick.then(|| scene.rect([edge - 4.0, edge], line, colour));
            }
        }
    }
}
