//! A chart's table: its columns, rows and layers, and the records that fall in each pane. One query serves all the
//! panes that have the same fields.

use std::rc::Rc;

use pocketcube_cube::{Error, Filter, Grid, Json, Key, Shape};
use rustc_hash::FxHashMap;

use super::answers::Halting;
use super::chart::{Channel, Chart, Layer};
use super::facts::{Facts, MOST_MARKS};
use super::field::Field;
use super::inquiry::{Domain, Inquiry, distinct, too_many};
use super::marks::Mark;
use super::normal::{Entry, Records, normalise, signatures};

/// The most entries of all layers together.
const MOST_STRATA: usize = 100;

/// One entry of a layer's `layers`.
pub(super) struct Stratum {
    pub(super) layer: usize,
    pub(super) entry: Entry,
}

/// A row of some facts, in a pane.
#[derive(Clone, Copy)]
pub(super) struct Record {
    pub(super) facts: u32,
    pub(super) row: u32,
    pub(super) stratum: u32,
    /// Where its bar starts, on those under it.
    pub(super) base: f64,
    /// Its place among those that stand side by side, and their number.
    pub(super) slot: [u32; 2],
}

pub(super) struct Table {
    pub(super) chart: Rc<Chart>,
    /// By field.
    pub(super) domains: Vec<Domain>,
    /// For each ordinal field on a colour shelf, its domain without the dashboard's selection, which must not move colours.
    pub(super) hues: Vec<Domain>,
    /// The columns, and the rows.
    pub(super) axes: [Vec<Entry>; 2],
    pub(super) strata: Vec<Stratum>,
    pub(super) facts: Vec<Facts>,
    /// Row by row. Each has its records from the back to the front.
    pub(super) panes: Vec<Vec<Record>>,
    /// For each layer of polygons, the category whose outlines it draws, and those.
    pub(super) outlines: Vec<Option<(usize, Rc<[Shape]>)>>,
}

/// The quantities that a stratum has along x and y, in a pane that has these.
fn substitute([x, y]: [Option<usize>; 2], own: Option<usize>) -> [Option<usize>; 2] {
    if y.is_some() { [x, own.or(y)] } else { [x.map(|x| own.unwrap_or(x)), y] }
}

/// The entries that have some fields and a quantity that `suits`, by their values of those that a cube has.
struct Index {
    fields: Vec<usize>,
    entries: FxHashMap<Vec<u32>, Vec<usize>>,
}

impl Index {
    fn new(entries: &[Entry], fields: &[usize], suits: &dyn Fn(&Entry) -> bool, layer: &Layer) -> Self {
        let has = |place: &usize| layer.fields[fields[*place]].is_some();
        let mut index = Self {
            fields: (0..fields.len()).filter(has).map(|place| fields[place]).collect(),
            entries: FxHashMap::default(),
        };
        for (place, entry) in
            entries.iter().enumerate().filter(|(_, entry)| entry.fields == fields && suits(entry))
        {
            index
                .entries
                .entry((0..fields.len()).filter(has).map(|at| entry.values[at]).collect())
                .or_default()
                .push(place);
        }
        index
    }

    /// `values` is room to work in.
    fn find(&self, facts: &Facts, row: usize, values: &mut Vec<u32>) -> &[usize] {
        values.clear();
        values.extend(
            self.fields
                .iter()
                .map(|field| facts.number(*field, row))
                .map(|it| if it.is_nan() { u32::MAX } else { it as u32 }),
        );
        self.entries.get(values).map_or(&[], Vec::as_slice)
    }
}

/// The entries of an axis that share a query: those with the same ordinal fields, and the same bins along it if any.
fn kinds<'a>(entries: &'a [Entry], fields: &[Field]) -> Vec<(&'a [usize], Option<usize>)> {
    let mut found = Vec::new();
    for signature in signatures(entries) {
        for entry in entries.iter().filter(|entry| entry.fields == signature) {
            let kind = (signature, binned(entry, fields));
            if !found.contains(&kind) {
                found.push(kind);
            }
        }
    }
    found
}

fn binned(entry: &Entry, fields: &[Field]) -> Option<usize> {
    entry.quantity.filter(|field| !fields[*field].is_statistic())
}

impl Table {
    pub(super) fn new(chart: &Rc<Chart>, mut inquiry: Inquiry, brushed: &Filter) -> Halting<Self> {
        let mut table = Self {
            chart: Rc::clone(chart),
            domains: Vec::new(),
            hues: Vec::new(),
            axes: [
                normalise(chart.axes[0].as_ref(), &mut inquiry)?,
                normalise(chart.axes[1].as_ref(), &mut inquiry)?,
            ],
            strata: Vec::new(),
            facts: Vec::new(),
            panes: Vec::new(),
            outlines: Vec::new(),
        };
        let panes = table.axes[0].len().saturating_mul(table.axes[1].len());
        inquiry.check(panes)?;
        let mut plans = Vec::new();
        for (index, layer) in chart.layers.iter().enumerate() {
            inquiry.layers = index..index + 1;
            let entries = normalise(layer.layers.as_ref(), &mut inquiry)?;
            if table.strata.len() + entries.len() > MOST_STRATA {
                return Err(too_many("layers", table.strata.len() + entries.len(), MOST_STRATA));
            }
            table.outlines.push(outlines(&mut inquiry, index)?);
            plans.extend(table.plan(&mut inquiry, index, &entries, brushed)?);
            for channel in Channel::ALL {
                if let Some(field) = layer.on(channel).filter(|field| chart.fields[*field].is_ordinal()) {
                    channel.check(&chart.fields[field], inquiry.domain(field)?.keys.len())?;
                }
            }
            table.strata.extend(entries.into_iter().map(|entry| Stratum { layer: index, entry }));
        }
        table.panes = vec![Vec::new(); panes];
        table.deal(&plans)?;
        let unknown = chart.fields.iter().map(|_| None).collect();
        table.domains = std::mem::replace(&mut inquiry.domains, unknown)
            .into_iter()
            .map(Option::unwrap_or_default)
            .collect();
        let mut unselected = Inquiry { selection: &Filter::default(), ..inquiry };
        for field in chart
            .layers
            .iter()
            .filter_map(|layer| layer.on(Channel::Colour))
            .filter(|it| chart.fields[*it].is_ordinal())
        {
            unselected.domain(field)?;
        }
        table.hues = unselected.domains.into_iter().map(Option::unwrap_or_default).collect();
        if chart.layers.iter().any(|layer| !layer.having.is_empty()) {
            table.drop_empty_entries();
        }
        Ok(table)
    }

    /// Asks for a layer's records, and says which columns, rows and strata each lot of them is for.
    fn plan(
        &mut self,
        inquiry: &mut Inquiry,
        index: usize,
        strata: &[Entry],
        brushed: &Filter,
    ) -> Halting<Vec<(usize, usize, [Index; 3])>> {
        let (chart, mut plans) = (inquiry.chart, Vec::new());
        let (layer, all) = (&chart.layers[index], [&self.axes[0][..], &self.axes[1], strata]);
        let statistics = all
            .iter()
            .flat_map(|entries| entries.iter().filter_map(|entry| entry.quantity))
            .filter(|it| chart.fields[*it].is_statistic());
        let mut own = distinct(&statistics.collect::<Vec<_>>());
        own.extend(layer.shelved().chain(layer.having.iter().map(|(field, _)| *field)).chain(chart.page));
        let [columns, rows, layers] = all.map(|entries| kinds(entries, &chart.fields));
        for kind in columns.iter().flat_map(|x| rows.iter().flat_map(|y| layers.iter().map(|z| [*x, *y, *z])))
        {
            // Outlines have their own places.
            let along =
                kind.iter().filter_map(|(_, binned)| *binned).filter(|_| self.outlines[index].is_none());
            let fields = kind.iter().flat_map(|(fields, _)| *fields).chain(&own).copied().chain(along);
            let fields = distinct(&Vec::from_iter(fields.filter(|field| layer.fields[*field].is_some())));
            let has_them = |facts: &Facts| {
                (0..chart.fields.len()).all(|it| facts.columns[it].is_some() == fields.contains(&it))
            };
            let facts = self
                .facts
                .iter()
                .position(|facts| facts.layer == index && has_them(facts))
                .unwrap_or(self.facts.len());
            if facts == self.facts.len() {
                self.facts.push(Facts::new(inquiry, index, &fields, brushed)?);
            }
            let indexes = [0, 1, 2].map(|way| {
                Index::new(all[way], kind[way].0, &|entry| binned(entry, &chart.fields) == kind[way].1, layer)
            });
            plans.push((facts, self.strata.len(), indexes));
        }
        Ok(plans)
    }

    fn deal(&mut self, plans: &[(usize, usize, [Index; 3])]) -> Halting<()> {
        let (mut count, mut values, chart) = (0, Vec::new(), Rc::clone(&self.chart));
        for (place, first_stratum, indexes) in plans {
            let (facts, layer) = (&self.facts[*place], &chart.layers[self.facts[*place].layer]);
            let passes = |row: &usize| {
                layer
                    .having
                    .iter()
                    .all(|(field, [from, to])| (*from..*to).contains(&facts.number(*field, *row)))
            };
            for row in (0..facts.answer.rows).filter(passes) {
                let [columns, rows, strata] = [0, 1, 2].map(|way| indexes[way].find(facts, row, &mut values));
                for (&x, &y, stratum) in columns.iter().flat_map(|x| {
                    rows.iter().flat_map(move |y| strata.iter().map(move |z| (x, y, first_stratum + z)))
                }) {
                    let along = substitute(
                        [self.axes[0][x].quantity, self.axes[1][y].quantity],
                        self.strata[stratum].entry.quantity,
                    );
                    if self.outlines[facts.layer].is_some()
                        || along.iter().flatten().all(|field| layer.fields[*field].is_some())
                    {
                        let record = Record {
                            facts: *place as u32,
                            row: row as u32,
                            stratum: stratum as u32,
                            base: 0.0,
                            slot: [0, 1],
                        };
                        self.panes[y * self.axes[0].len() + x].push(record);
                        count += 1;
                    }
                }
                if count > MOST_MARKS {
                    return Err(too_many("marks", count, MOST_MARKS));
                }
            }
        }
        Ok(())
    }

    /// A filter on statistics takes away the columns and the rows that it leaves empty.
    fn drop_empty_entries(&mut self) {
        let (width, mut is_used) =
            (self.axes[0].len(), self.axes.each_ref().map(|entries| vec![false; entries.len()]));
        for (pane, _) in self.panes.iter().enumerate().filter(|(_, records)| !records.is_empty()) {
            (is_used[0][pane % width], is_used[1][pane / width]) = (true, true);
        }
        let mut panes = 0..;
        self.panes.retain(|_| {
            panes.next().is_some_and(|pane| is_used[0][pane % width] && is_used[1][pane / width])
        });
        for (entries, is_used) in self.axes.iter_mut().zip(is_used) {
            let mut is_used = is_used.into_iter();
            entries.retain(|_| is_used.next() == Some(true));
        }
    }

    /// A pane's column and row.
    pub(super) fn entries(&self, pane: usize) -> [&Entry; 2] {
        [&self.axes[0][pane % self.axes[0].len()], &self.axes[1][pane / self.axes[0].len()]]
    }

    /// The quantities of a stratum's marks in a pane, along x and y.
    pub(super) fn along(&self, pane: usize, stratum: u32) -> [Option<usize>; 2] {
        substitute(
            self.entries(pane).map(|entry| entry.quantity),
            self.strata[stratum as usize].entry.quantity,
        )
    }

    pub(super) fn layer(&self, stratum: u32) -> &Layer {
        &self.chart.layers[self.strata[stratum as usize].layer]
    }

    pub(super) fn facts_of(&self, record: &Record) -> (&Facts, usize) {
        (&self.facts[record.facts as usize], record.row as usize)
    }

    #[inline]
    pub(super) fn number(&self, record: &Record, field: usize) -> f64 {
        self.facts[record.facts as usize].number(field, record.row as usize)
    }

    pub(super) fn key(&self, field: usize, value: u32) -> &Key {
        &self.domains[field].keys[value as usize]
    }

    pub(super) fn label(&self, field: usize, value: u32) -> String {
        self.chart.fields[field].bins().map_or(String::new(), |bins| bins.describe(self.key(field, value)))
    }

    pub(super) fn spell(&self, field: usize, value: u32) -> Json {
        self.chart.fields[field].bins().map_or(Json::Null, |bins| bins.spell(self.key(field, value)))
    }

    /// The fields of a record that its pane's headers do not give, each once.
    pub(super) fn own_fields(&self, pane: usize, record: &Record) -> Vec<usize> {
        let (stratum, layer, mut fields) =
            (&self.strata[record.stratum as usize], self.layer(record.stratum), Vec::new());
        let all =
            self.chart.page.into_iter().chain(stratum.entry.fields.iter().copied()).chain(layer.shelved());
        for field in all.chain(self.along(pane, record.stratum).into_iter().flatten()) {
            if !fields.contains(&field) && self.facts[record.facts as usize].columns[field].is_some() {
                fields.push(field);
            }
        }
        fields
    }

    pub(super) fn is_estimate(&self) -> bool {
        self.facts.iter().any(|facts| !facts.answer.exact)
    }
}

/// The first category on a layer's shelves that has outlines, if its marks are polygons.
fn outlines(inquiry: &mut Inquiry, index: usize) -> Halting<Option<(usize, Rc<[Shape]>)>> {
    let (chart, layer) = (inquiry.chart, &inquiry.chart.layers[index]);
    let Some(schema) =
        inquiry.setting.schema_of(layer.cube.as_deref()).filter(|_| layer.mark == Some(Mark::Polygon))
    else {
        return Ok(None);
    };
    let on_axes = Vec::from_iter(chart.axes.iter().flat_map(Chart::leaves));
    for field in layer.shelved().chain(on_axes.iter().copied()) {
        let bins = layer.fields[field].as_ref().and_then(Field::bins);
        if let Some(bins) =
            bins.filter(|it| matches!(it.grid, Grid::Category { .. }) && it.by.groups.is_empty())
        {
            let shapes = inquiry.answers.outlines(&layer.cube, schema.dimension(&bins.by.dimension)?)?;
            if !shapes.is_empty() {
                return Ok(Some((field, shapes)));
            }
        }
    }
    if chart
        .axes
        .iter()
        .all(|axis| Chart::leaves(axis).iter().any(|field| !chart.fields[*field].is_ordinal()))
    {
        return Ok(None);
    }
    Err(Error::Query(
        "mark: a polygon needs a category with `outlines` on the group shelf, or a quantity on both axes"
            .to_owned(),
    )
    .into())
}
