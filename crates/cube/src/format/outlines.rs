//! The section with the borders that a map draws under a place.

use super::from_postcard;

/// Points as `[lon, lat]`.
type Path = Vec<[f64; 2]>;

/// One feature of the outlines, such as a state or a river.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Shape {
    /// Empty if it has none.
    pub name: String,
    /// Each polygon's outer ring and then its holes. A ring of `[lon, lat]` ends with its first point.
    pub polygons: Vec<Vec<Path>>,
    pub lines: Vec<Path>,
}

impl Shape {
    /// Reads the contents of a section of outlines, unless they make no sense.
    pub fn decode(bytes: &[u8]) -> Option<Vec<Self>> {
        read(bytes)
    }
}

/// The most decimals of a degree that are kept: about a centimetre.
const MAX_DECIMALS: u8 = 7;

struct Reader {
    numbers: std::vec::IntoIter<i64>,
    units_per_degree: f64,
    at: [i64; 2],
}

impl Reader {
    /// A length, and then so many items.
    fn list<T>(&mut self, item: fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut items = Vec::new();
        for _ in 0..self.numbers.next()? {
            items.push(item(self)?);
        }
        Some(items)
    }

    fn point(&mut self) -> Option<[f64; 2]> {
        for at in &mut self.at {
            *at = at.checked_add(self.numbers.next()?)?;
        }
        Some(self.at.map(|at| at as f64 / self.units_per_degree))
    }

    fn paths(&mut self) -> Option<Vec<Path>> {
        self.list(|reader| reader.list(Self::point))
    }
}

pub(crate) fn read(bytes: &[u8]) -> Option<Vec<Shape>> {
    let (decimals, names, numbers): (u8, Vec<&str>, Vec<i64>) = from_postcard(bytes)?;
    let units_per_degree = (decimals <= MAX_DECIMALS).then(|| f64::from(10u32.pow(decimals.into())))?;
    let mut reader = Reader { numbers: numbers.into_iter(), units_per_degree, at: [0; 2] };
    let mut shapes = Vec::new();
    for name in names {
        shapes.push(Shape {
            name: name.to_owned(),
            polygons: reader.list(Reader::paths)?,
            lines: reader.paths()?,
        });
    }
    reader.numbers.next().is_none().then_some(shapes)
}

/// Enough decimals that rounding moves a point by under a twentieth of the shorter segments.
#[cfg(feature = "write")]
fn decimals(shapes: &[Shape]) -> u8 {
    const MIN_DECIMALS: u8 = 3;
    let paths = shapes.iter().flat_map(|shape| shape.polygons.iter().flatten().chain(&shape.lines));
    let length = |pair: &[[f64; 2]]| (pair[0][0] - pair[1][0]).abs().max((pair[0][1] - pair[1][1]).abs());
    let mut lengths: Vec<f64> =
        paths.flat_map(|path| path.windows(2).map(length)).filter(|length| *length > 0.0).collect();
    lengths.sort_unstable_by(f64::total_cmp);
    let short = lengths.get(lengths.len() / 4).copied().unwrap_or(1.0);
    let enough = |decimals: &u8| short * 10f64.powi((*decimals).into()) >= 10.0;
    (MIN_DECIMALS..MAX_DECIMALS).find(enough).unwrap_or(MAX_DECIMALS)
}

#[cfg(feature = "write")]
pub(crate) fn write(shapes: &[Shape]) -> Vec<u8> {
    let decimals = decimals(shapes);
    let (mut numbers, mut at) = (Vec::new(), [0; 2]);
    for shape in shapes {
        numbers.push(shape.polygons.len() as i64);
        for paths in shape.polygons.iter().chain([&shape.lines]) {
            numbers.push(paths.len() as i64);
            for path in paths {
                numbers.push(path.len() as i64);
                for point in path {
                    let next = point.map(|degrees| (degrees * 10f64.powi(decimals.into())).round() as i64);
                    numbers.extend([next[0] - at[0], next[1] - at[1]]);
                    at = next;
                }
            }
        }
    }
    let names: Vec<&str> = shapes.iter().map(|shape| shape.name.as_str()).collect();
    super::to_postcard(&(decimals, names, numbers))
}
