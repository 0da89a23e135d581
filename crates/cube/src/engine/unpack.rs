//! A cube's cells again, as its writer was given them.

use super::{ByteSource, Cube, Outlines};
use crate::cuboid::{Axis, Cuboid, Detail};
use crate::error::{Error, Result};
use crate::format::head::SectionId;
use crate::format::moments::Cells as _;
use crate::moment::{Column, Moment};
use crate::write::{CellDimension, Cells};

impl Cube {
    /// Reads the whole file, which must have its base cuboid.
    pub fn into_cells(mut self, source: &mut impl ByteSource) -> Result<Cells> {
        let schema = self.schema().clone();
        let is_base = |cuboid: &Cuboid| {
            cuboid.detail == Detail::All
                && cuboid.axes.iter().filter(|axis| axis.level == 0).count() == schema.dimensions.len()
        };
        let base = self.store.head.cuboids.iter().position(is_base).ok_or_else(|| {
            Error::File("it was built within a budget, and lacks its exact cells; add cubes that were built without one".to_owned())
        })?;
        self.fetch(self.store.head.sections.iter().map(|(_, range)| range.clone()).collect(), source)?;
        let (layout, mut dimensions) = (self.store.head.cuboids[base].clone(), Vec::new());
        for (dimension, given) in schema.dimensions.iter().enumerate() {
            let axis = Axis { dimension, level: 0 };
            self.store.load_domain(axis)?;
            let outlines =
                if let Outlines::Done(shapes) = self.outlines(dimension)? { shapes } else { Vec::new() };
            let (name, zone, keys) =
                (given.name.clone(), given.zone.clone(), self.store.domain(axis).keys.clone());
            dimensions.push(CellDimension {
                name,
                grid: given.grid(),
                zone,
                outlines,
                keys,
                codes: Vec::new(),
            });
        }
        let kinds: Vec<Moment> = Moment::all(schema.measures.len()).collect();
        let (mut lacks, mut moments) = (Vec::new(), vec![Column::Narrow(Vec::new()); kinds.len()]);
        for index in 0..layout.blocks() {
            self.store.load_keys(base, index)?;
            for moment in &kinds {
                while self.store.load_moment(base, index, *moment)? {}
            }
            let block = self.store.block(base, index);
            for (position, axis) in layout.axes.iter().enumerate() {
                dimensions[axis.dimension].codes.extend(block.codes(position).unwrap_or_default());
            }
            lacks.extend((0..block.len()).map(|cell| block.lacks(cell)));
            moments.iter_mut().zip(&kinds).for_each(|(all, moment)| all.append(block.column(*moment)));
        }
        Ok(Cells {
            recipe: self.store.text(SectionId::RECIPE)?,
            measures: schema.measures.into_iter().map(|measure| (measure.name, measure.encoding)).collect(),
            title: schema.title,
            dashboard: schema.dashboard,
            dimensions,
            lacks,
            moments,
        })
    }
}
