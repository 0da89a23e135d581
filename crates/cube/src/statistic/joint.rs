//! The moments of several measures over the rows where all of them are present.

use pocketcube_stats::{Double, Encoding, Sum};

use super::Needs;
use crate::engine::groups::Groups;
use crate::moment::Moment;

/// Where those moments are among a request's totals. Measures are given by their place in the list.
pub(super) struct Joint {
    pub(super) request: usize,
    measures: Vec<usize>,
    rows: usize,
    sums: Vec<(usize, Encoding)>,
    /// Each pair of places whose products were asked for, and their lane.
    products: Vec<((usize, usize), usize)>,
}

impl Joint {
    /// Asks for the count alone.
    pub(super) fn count(needs: &mut Needs, request: usize, measures: &[usize]) -> Self {
        let rows = needs.lane(request, Moment::Count, measures);
        Self { request, measures: measures.to_vec(), rows, sums: Vec::new(), products: Vec::new() }
    }

    /// Asks for the count, the sums, and the sums of products of some pairs.
    pub(super) fn new(
        needs: &mut Needs,
        request: usize,
        measures: &[usize],
        pairs: &[(usize, usize)],
    ) -> Self {
        let mut joint = Self::count(needs, request, measures);
        for &measure in measures {
            joint.sums.push((
                needs.lane(request, Moment::Sum(measure), measures),
                needs.schema.measures[measure].encoding,
            ));
        }
        for &(a, b) in pairs {
            let (x, y) = (joint.measures[a], joint.measures[b]);
            joint.products.push(((a, b), needs.lane(request, Moment::Product(x.min(y), x.max(y)), measures)));
        }
        joint
    }

    pub(super) fn rows(&self, groups: &Groups, group: usize) -> i64 {
        groups.lanes[self.rows].word(group)
    }

    pub(super) fn sum(&self, groups: &Groups, group: usize, place: usize) -> Sum {
        let (lane, encoding) = self.sums[place];
        Sum { rows: self.rows(groups, group), total: groups.lanes[lane].total(group), encoding }
    }

    /// Σ(x − x̄)(y − ȳ) for one of the pairs, by its place among them.
    pub(super) fn comoment(&self, groups: &Groups, group: usize, pair: usize) -> Double {
        let ((a, b), lane) = self.products[pair];
        self.sum(groups, group, a).comoment(self.sum(groups, group, b), groups.lanes[lane].total(group))
    }
}
