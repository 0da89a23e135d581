//! The parts of a file that have been supplied, and what has been decoded from them.

use std::ops::Range;
use std::rc::Rc;

use pocketcube_learn::Model;

use super::Outlines;
use super::block::Block;
use crate::cuboid::Axis;
use crate::domain::Domain;
use crate::error::{Error, Result, damaged};
use crate::format::head::{Head, SectionId};
use crate::format::section::Section;
use crate::format::{bins, moments, outlines};
use crate::info::section_name;
use crate::moment::Moment;

/// Two ranges this close are fetched as one: a request costs more than the bytes between.
const JOIN_GAP_BYTES: u64 = 4096;

pub(super) struct Store {
    pub(super) head: Head,
    /// In the order of the head's.
    sections: Vec<Option<Section>>,
    /// By dimension and level.
    domains: Vec<Vec<Option<Domain>>>,
    /// By cuboid. Scans go from the first block on, so the decoded ones are always the first.
    blocks: Vec<Vec<Block>>,
    model: Option<Rc<Model>>,
}

impl Store {
    pub(super) fn new(head: Head) -> Self {
        Self {
            sections: head.sections.iter().map(|_| None).collect(),
            domains: head
                .schema
                .dimensions
                .iter()
                .map(|dimension| vec![None; dimension.levels.len()])
                .collect(),
            blocks: head.cuboids.iter().map(|_| Vec::new()).collect(),
            model: None,
            head,
        }
    }

    pub(super) fn supply(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        let end = offset.saturating_add(bytes.len() as u64);
        for (number, (_, range)) in self.head.sections.iter().enumerate() {
            if offset <= range.start && range.end <= end && self.sections[number].is_none() {
                let bytes = &bytes[(range.start - offset) as usize..(range.end - offset) as usize];
                self.sections[number] = Some(self.check(number, bytes)?);
            }
        }
        Ok(())
    }

    pub(super) fn check(&self, number: usize, bytes: &[u8]) -> Result<Section> {
        Section::read(bytes, self.head.file_id, number + 1).ok_or_else(|| {
            let name = section_name(&self.head, self.head.sections[number].0);
            Error::File(format!(
                "the cube is damaged, or was replaced while open: \"{name}\" fails its checksum"
            ))
        })
    }

    fn number(&self, id: SectionId) -> Result<usize> {
        let number = self.head.sections.iter().position(|(other, _)| *other == id);
        number.ok_or_else(|| damaged(&format!("it lacks \"{}\"", section_name(&self.head, id))))
    }

    /// The ranges to fetch so as to have all of these sections.
    pub(super) fn absent(&self, ids: &[SectionId]) -> Result<Vec<Range<u64>>> {
        let numbers = ids.iter().map(|id| self.number(*id)).collect::<Result<Vec<_>>>()?;
        let mut ranges: Vec<Range<u64>> = Vec::new();
        for (number, (_, range)) in self.head.sections.iter().enumerate() {
            if self.sections[number].is_none() && numbers.contains(&number) {
                match ranges.last_mut() {
                    Some(last) if range.start - last.end <= JOIN_GAP_BYTES => last.end = range.end,
                    _ => ranges.push(range.clone()),
                }
            }
        }
        Ok(ranges)
    }

    fn decode<T>(&self, id: SectionId, block: usize, read: impl FnOnce(&[u8]) -> Option<T>) -> Result<T> {
        let bytes = self.sections[self.number(id)?].as_ref().and_then(|section| section.inflate(block));
        bytes
            .and_then(|bytes| read(&bytes))
            .ok_or_else(|| damaged(&format!("\"{}\" makes no sense", section_name(&self.head, id))))
    }

    pub(super) fn outlines(&self, dimension: usize) -> Result<Outlines> {
        let id = SectionId::outlines(dimension);
        Ok(match self.absent(&[id]) {
            Err(_) => Outlines::Done(Vec::new()),
            Ok(absent) if absent.is_empty() => Outlines::Done(self.decode(id, 0, outlines::read)?),
            Ok(absent) => Outlines::Need(absent),
        })
    }

    /// A section of text that has been supplied, if the file has it.
    #[cfg(feature = "write")]
    pub(super) fn text(&self, id: SectionId) -> Result<Option<String>> {
        self.number(id)
            .ok()
            .map(|_| self.decode(id, 0, |bytes| String::from_utf8(bytes.to_vec()).ok()))
            .transpose()
    }

    /// The learned model, whose section has been supplied. It is decoded once.
    pub(super) fn model(&mut self) -> Result<Rc<Model>> {
        if let Some(model) = &self.model {
            return Ok(Rc::clone(model));
        }
        let schema = &self.head.schema;
        let read = |bytes: &[u8]| {
            let bins: Vec<usize> = schema.learned.as_ref()?.axes().map(|axis| axis.bins(schema)).collect();
            Model::read(bytes, &bins, schema.measures.len())
        };
        let model = Rc::new(self.decode(SectionId::MODEL, 0, read)?);
        Ok(Rc::clone(self.model.insert(model)))
    }

    /// Decodes a level's bins if their section is here, and says whether it is.
    pub(super) fn load_domain(&mut self, axis: Axis) -> Result<bool> {
        let id = SectionId::bins(axis);
        if self.domains[axis.dimension][axis.level].is_none() {
            if self.sections[self.number(id)?].is_none() {
                return Ok(false);
            }
            let level = &self.head.schema.dimensions[axis.dimension].levels[axis.level];
            self.domains[axis.dimension][axis.level] =
                Some(self.decode(id, 0, |bytes| bins::read(bytes, level))?);
        }
        Ok(true)
    }

    /// The bins of a level that has been loaded.
    pub(super) fn domain(&self, axis: Axis) -> &Domain {
        static UNLOADED: Domain = Domain { keys: Vec::new(), ranks: Vec::new() };
        self.domains[axis.dimension][axis.level].as_ref().unwrap_or(&UNLOADED)
    }

    /// Decodes the keys of a block that follows the decoded ones, and says whether there was work to do.
    pub(super) fn load_keys(&mut self, cuboid: usize, block: usize) -> Result<bool> {
        if block < self.blocks[cuboid].len() {
            return Ok(false);
        }
        let read = |bytes: &[u8]| Block::read(bytes, &self.head.cuboids[cuboid], block, &self.head.schema);
        let block = self.decode(SectionId::keys(cuboid), block, read)?;
        self.blocks[cuboid].push(block);
        Ok(true)
    }

    /// Decodes one column on the way to a block's `moment`, and says whether there was one left.
    pub(super) fn load_moment(&mut self, cuboid: usize, block: usize, moment: Moment) -> Result<bool> {
        let cells = self.block(cuboid, block);
        let Some(next) = moments::prerequisites(moment).chain([moment]).find(|moment| !cells.has(*moment))
        else {
            return Ok(false);
        };
        let read = |bytes: &[u8]| moments::read(bytes, next, cells, &self.head.schema);
        let column = self.decode(SectionId::moment(cuboid, next), block, read)?;
        self.blocks[cuboid][block].insert(next, column);
        Ok(true)
    }

    pub(super) fn block(&self, cuboid: usize, block: usize) -> &Block {
        &self.blocks[cuboid][block]
    }
}
