//! The planner, which shares a file's bytes between exact cuboids and the learned model.

use pocketcube_learn::{Architecture, Options, Score, TrainError, least_bytes, train};
use rayon::prelude::*;

use super::lattice::{self, is_first_screen};
use super::levels::Pyramid;
use super::sections::{Encoded, Layout};
use super::table::Table;
use super::{Plan, Watch, offers, training};
use crate::cuboid::{Axis, Cuboid, Detail};
use crate::error::{Error, Result};
use crate::format::section::of_one_block;
use crate::learned::Learned;

/// Of the bytes that the first screen leaves, the model gets at least this share.
const MODEL_SHARE: f64 = 0.76;
/// Of the bytes past the least that would do, finer levels for the model may take this share.
const LEVELS_SHARE: f64 = 0.4;
/// A prediction visits every bin of the dimensions that it uses.
const MOST_MODEL_BINS: usize = 1 << 16;
/// Room for the score in the head, and for the framing of the model's section; and more for each measure's error.
const MARGIN_BYTES: usize = 80;
const MARGIN_BYTES_PER_MEASURE: usize = 12;

/// The size of a model beside an exact cube, and the size past which one gains next to nothing.
fn usual_and_most_bytes(architecture: Architecture) -> [usize; 2] {
    match architecture {
        Architecture::Product => [100_000, 150_000],
        Architecture::NeuralCubes => [1_000_000, 1_200_000],
    }
}

/// The size of a model for which there is ample room.
fn full_model_bytes(lesson: &Lesson, architecture: Architecture, is_also_exact: bool) -> usize {
    let [usual, most] = usual_and_most_bytes(architecture);
    if is_also_exact { usual } else { most }.max(2 * lesson.least_bytes)
}

pub(super) struct Planner<'a> {
    pub(super) base: &'a Table,
    pub(super) pyramids: &'a [Pyramid],
    pub(super) layout: Layout,
    pub(super) plan: Plan,
    pub(super) watch: Watch<'a>,
}

/// The cells at some levels, as a model would learn them.
struct Lesson {
    levels: Vec<usize>,
    table: pocketcube_learn::Table,
    least_bytes: usize,
}

impl Planner<'_> {
    pub(super) fn write(mut self) -> Result<Vec<u8>> {
        let (schema, learn) = (&self.layout.schema, self.plan.learn);
        let can_learn = schema.rows > 0 && !schema.dimensions.is_empty();
        if learn && !can_learn {
            return Err(Error::File(TrainError::NothingToLearn.to_string()));
        }
        let budget_bytes = self.plan.budget_bytes.unwrap_or(usize::MAX);
        let base = Encoded::new(self.base, schema);
        let derived = if base.bytes() < budget_bytes { self.usual_cuboids() } else { Vec::new() };
        let usual: Vec<&Encoded> = [&base].into_iter().chain(&derived).collect();
        if !learn && self.layout.len(&usual) <= budget_bytes {
            return self.layout.write(&usual);
        }

        let singles = self.first_screen();
        let screen: Vec<&Encoded> = singles.iter().collect();
        let mut exact = self.beside(&screen, &base);
        let exact_bytes = self.layout.len(&exact);
        if !learn && exact_bytes <= budget_bytes {
            let offers = self.offers(&vec![0; singles.len()], budget_bytes - exact_bytes);
            offers::buy(&mut exact, &offers, &self.layout, budget_bytes);
            return self.layout.write(&exact);
        }
        if !can_learn {
            return Err(self.too_small(exact_bytes));
        }

        let coarsest = self.lesson(singles.iter().map(|single| single.cuboid.axes[0].level).collect());
        let least_bytes = self.len(&screen, &coarsest) + coarsest.least_bytes;
        if budget_bytes < least_bytes {
            return Err(self.too_small(if learn { least_bytes } else { least_bytes.min(exact_bytes) }));
        }
        // The base answers everything of its kind, so the richest form of it that fits comes before all else.
        let room = budget_bytes - coarsest.least_bytes;
        let is_also_exact = self.len(&exact, &coarsest) <= room;
        // Nothing can be added to a cube that lacks its base.
        self.layout.recipe.take_if(|_| !is_also_exact);
        let lesser = if is_also_exact { Vec::new() } else { self.lesser_bases() };
        let mut choices: Vec<_> = lesser.iter().map(|base| self.beside(&screen, base)).collect();
        choices.insert(0, exact);
        let kept = choices.into_iter().find(|kept| self.len(kept, &coarsest) <= room).unwrap_or(screen);
        let lesson = self.finest_lesson(&kept, coarsest, budget_bytes);
        let full_bytes = full_model_bytes(&lesson, self.plan.architecture, is_also_exact);
        if is_also_exact && self.len(&usual, &lesson) + full_bytes <= budget_bytes {
            self.train(&lesson, full_bytes, true)?;
            return self.layout.write(&usual);
        }
        self.share(kept, &lesson, budget_bytes, is_also_exact)
    }

    /// Buys cuboids beside those `kept`, trains a model in what is left, and buys more with what that leaves.
    fn share(
        &mut self,
        kept: Vec<&Encoded>,
        lesson: &Lesson,
        budget_bytes: usize,
        is_also_exact: bool,
    ) -> Result<Vec<u8>> {
        let left = budget_bytes - self.len(&kept, lesson);
        let full_bytes = full_model_bytes(lesson, self.plan.architecture, is_also_exact);
        let reserved = ((MODEL_SHARE * left as f64) as usize).clamp(lesson.least_bytes, full_bytes);
        let offers = self.offers(&lesson.levels, left - lesson.least_bytes);
        let mut kept = kept;
        offers::buy(&mut kept, &offers, &self.layout, budget_bytes - reserved - self.margin_bytes());
        let left = budget_bytes - self.len(&kept, lesson);
        self.train(lesson, left.min(full_bytes), is_also_exact)?;
        offers::buy(&mut kept, &offers, &self.layout, budget_bytes);
        let file = self.layout.write(&kept)?;
        if file.len() <= budget_bytes { Ok(file) } else { Err(self.too_small(file.len())) }
    }

    /// Gives the layout a model.
    fn train(&mut self, lesson: &Lesson, budget_bytes: usize, is_also_exact: bool) -> Result<()> {
        let Plan { architecture, seed, effort, .. } = self.plan;
        self.announce(lesson, Score::default(), is_also_exact);
        (self.watch.check)(&self.layout.schema)?;
        let options = Options { architecture, budget_bytes, seed, effort };
        let trained = train(&lesson.table, options, self.watch.progress).map_err(|error| {
            Error::File(format!("{error}, so nothing was written; try another --seed or a larger --budget"))
        })?;
        self.announce(lesson, trained.score, is_also_exact);
        self.layout.model = of_one_block(&trained.bytes);
        Ok(())
    }

    fn announce(&mut self, lesson: &Lesson, score: Score, is_also_exact: bool) {
        let (architecture, levels) = (self.plan.architecture, lesson.levels.clone());
        self.layout.schema.learned = Some(Learned { architecture, score, levels, is_also_exact });
    }

    fn margin_bytes(&self) -> usize {
        // Bytes that do not compress gain five for each 64 KB.
        let framing_bytes = usual_and_most_bytes(self.plan.architecture)[1] / 5000;
        MARGIN_BYTES + framing_bytes + MARGIN_BYTES_PER_MEASURE * self.layout.schema.measures.len()
    }

    /// The length of a file with these cuboids and all that a model of this lesson needs, but for the model itself.
    fn len(&mut self, cuboids: &[&Encoded], lesson: &Lesson) -> usize {
        self.announce(lesson, Score::default(), false);
        self.layout.len(cuboids) + self.margin_bytes()
    }

    fn too_small(&self, least_bytes: usize) -> Error {
        let outlines = match self.layout.outline_bytes() {
            0 => String::new(),
            bytes => format!(", of which the outlines take {bytes}"),
        };
        Error::File(format!(
            "a budget of {} bytes is too small for the first screen and the smallest model; the least that would do is {least_bytes} bytes{outlines}",
            self.plan.budget_bytes.unwrap_or_default()
        ))
    }

    fn encode(&self, axes: Vec<Axis>, detail: Detail) -> Encoded {
        let schema = &self.layout.schema;
        Encoded::new(&self.base.derive(&Cuboid { axes, cells: 0, detail }, schema, self.pyramids), schema)
    }

    fn usual_cuboids(&self) -> Vec<Encoded> {
        let schema = &self.layout.schema;
        lattice::derive(self.base, schema, self.pyramids)
            .into_par_iter()
            .map(|table| Encoded::new(&table, schema))
            .collect()
    }

    fn offers(&self, levels: &[usize], room_bytes: usize) -> Vec<Encoded> {
        offers::list(self.base, &self.layout.schema, self.pyramids, levels, room_bytes)
    }

    /// The counts of each dimension at its coarsest level.
    fn first_screen(&self) -> Vec<Encoded> {
        let coarsest =
            |dimension: usize| Axis { dimension, level: self.pyramids[dimension].domains.len() - 1 };
        (0..self.pyramids.len())
            .map(|dimension| self.encode(vec![coarsest(dimension)], Detail::Counts))
            .collect()
    }

    /// A base with the first screen, unless it is that itself.
    fn beside<'a>(&self, screen: &[&'a Encoded], base: &'a Encoded) -> Vec<&'a Encoded> {
        let screen = if is_first_screen(&base.cuboid, &self.layout.schema) { &[] } else { screen };
        screen.iter().copied().chain([base]).collect()
    }

    /// The base with only its sums, and with only its counts.
    fn lesser_bases(&self) -> Vec<Encoded> {
        let details =
            [Detail::Sums, Detail::Counts].into_iter().filter(|_| !self.layout.schema.measures.is_empty());
        details.map(|detail| self.encode(self.base.cuboid.axes.clone(), detail)).collect()
    }

    fn lesson(&self, levels: Vec<usize>) -> Lesson {
        let schema = &self.layout.schema;
        let axes = self.base.cuboid.axes.iter().map(|axis| Axis { level: levels[axis.dimension], ..*axis });
        let cuboid = Cuboid { axes: axes.collect(), cells: 0, detail: Detail::Sums };
        let Table { cuboid, mut keys, moments } = self.base.derive(&cuboid, schema, self.pyramids);
        let mut table = pocketcube_learn::Table::default();
        for (dimension, (pyramid, &level)) in self.pyramids.iter().zip(&levels).enumerate() {
            let codes =
                std::mem::take(&mut keys[cuboid.position(dimension).expect("the base has every dimension")]);
            table.dimensions.push(training::dimension(
                pyramid.dimension.levels[level].grid,
                &pyramid.domains[level],
                codes,
            ));
        }
        let lacks = |cell: usize| keys.get(levels.len()).map_or(0, |lacks| lacks[cell]);
        training::add_cells(&mut table, schema, cuboid.cells as usize, &Vec::from_iter(&moments), &lacks);
        Lesson { least_bytes: least_bytes(&table, self.plan.architecture), table, levels }
    }

    /// The lesson at the finest levels whose bins and names do not cost too much beside the `kept` cuboids.
    fn finest_lesson(&mut self, kept: &[&Encoded], coarsest: Lesson, budget_bytes: usize) -> Lesson {
        let room = budget_bytes - self.len(kept, &coarsest) - coarsest.least_bytes;
        let (layout, schema) = (&self.layout, &self.layout.schema);
        // The model keeps about a byte for each bin's share of the rows, and one for its effect on each measure.
        let cost = |axis: Axis| match axis.bins(schema) {
            _ if axis.level == coarsest.levels[axis.dimension] => 0,
            bins if bins > MOST_MODEL_BINS => usize::MAX / 64,
            bins if kept.iter().any(|one| one.cuboid.axes.contains(&axis)) => {
                bins * (1 + schema.measures.len())
            }
            bins => bins * (1 + schema.measures.len()) + layout.bins_bytes(axis),
        };
        let allowance = ((LEVELS_SHARE * room as f64) as usize).min(usize::MAX / 128);
        let mut axes: Vec<Axis> =
            (0..self.pyramids.len()).map(|dimension| Axis { dimension, level: 0 }).collect();
        while axes.iter().map(|axis| cost(*axis)).sum::<usize>() > allowance
            && let Some(dearest) = axes.iter_mut().max_by_key(|axis| cost(**axis))
        {
            dearest.level += 1;
        }
        let levels: Vec<usize> = axes.iter().map(|axis| axis.level).collect();
        if levels == coarsest.levels {
            return coarsest;
        }
        let lesson = self.lesson(levels);
        if self.len(kept, &lesson) + lesson.least_bytes <= budget_bytes { lesson } else { coarsest }
    }
}
