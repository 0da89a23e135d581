//! The moments of several measures over the rows where all of them are present.

use pocketcube_stats::{Double, Encoding, Moments, Sum, Total};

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

    /// Asks for all that [`Self::moments`] needs.
    pub(super) fn complete(needs: &mut Needs, request: usize, measures: &[usize]) -> Self {
        let mut pairs = Vec::new();
        (0..measures.len()).for_each(|b| pairs.extend((0..=b).map(|a| (a, b))));
        Self::new(needs, request, measures, &pairs)
    }

    /// The moments of one group of this joint's request.
    pub(super) fn moments(&self, groups: &Groups, group: usize) -> Moments {
        let sums: Vec<Sum> = (0..self.sums.len()).map(|place| self.sum(groups, group, place)).collect();
        let products = |a: usize, b: usize| self.product(groups, group, b * (b + 1) / 2 + a);
        Moments::of_totals(self.rows(groups, group), &sums, &products)
    }

    #[inline(always)]
    pub(super) fn rows(&self, groups: &Groups, group: usize) -> i64 {
        groups.lanes[self.rows].word(group)
    }

    #[inline(always)]
    pub(super) fn sum(&self, groups: &Groups, group: usize, place: usize) -> Sum {
        let (lane, encoding) = self.sums[place];
        Sum { rows: self.rows(groups, group), total: groups.lanes[lane].total(group), encoding }
    }

    /// The sum of one of the pairs' stored products, by its place among them.
    #[inline(always)]
    pub(super) fn product(&self, groups: &Groups, group: usize, pair: usize) -> Total {
        groups.lanes[self.products[pair].1].total(group)
    }

    /// Σ(x − x̄)(y − ȳ) for one of the pairs.
    pub(super) fn comoment(&self, groups: &Groups, group: usize, pair: usize) -> Double {
        let ((a, b), lane) = self.products[pair];
        self.sum(groups, group, a).comoment(self.sum(groups, group, b), groups.lanes[lane].total(group))
    }
}
