//! Which views a dashboard has: those that the spec's `[dashboard]` lists, or else some that suit the schema.

use pocketcube_cube::{Error, Json, Schema};

use crate::learned::is_budgeted;
use crate::metric::Metric;
use crate::views::{FULL_KINDS, KINDS, Kind, LATENT, View};
use crate::{Result, shelves};

/// The most views on one page.
pub(crate) const MOST_VIEWS: usize = 64;

/// So many views are in sight when a page opens, on most screens.
const FIRST_SCREEN_VIEWS: usize = 4;

/// The setting that swaps a view for a line or a surface: `true`, `false`, or that one's entry.
pub(crate) const SMOOTHED: &str = "smoothed";

/// A view with its place on the page.
pub(crate) struct Placed {
    pub(crate) view: Box<dyn View>,
    pub(crate) kind: &'static Kind,
    pub(crate) title: Option<String>,
    /// The view itself, while a line or a surface stands in for it.
    plain: Option<Box<dyn View>>,
}

pub(crate) struct Layout {
    pub(crate) views: Vec<Placed>,
    pub(crate) metric: Metric,
    /// Why a dimension has no view, where the page chose them.
    pub(crate) notice: Option<String>,
}

/// Says what is wrong with a schema's `[dashboard]` table, so that a build fails and not its page.
pub fn check_dashboard(schema: &Schema) -> std::result::Result<(), Error> {
    shelves::companion_cubes(schema).and(Layout::new(schema).map(drop))
}

/// Whether a cube's page opens with a view that the lean engine lacks.
pub fn needs_full_engine(schema: &Schema) -> bool {
    let needs = |(place, placed): (usize, &Placed)| {
        FULL_KINDS.contains(&placed.kind.name)
            || placed.view.needs_full_engine()
            || placed.is_model() && place < FIRST_SCREEN_VIEWS
    };
    schema.learned.is_some()
        || Layout::new(schema).is_ok_and(|layout| layout.views.iter().enumerate().any(needs))
}

impl Layout {
    pub(crate) fn new(schema: &Schema) -> Result<Self> {
        let json = Json::parse(schema.dashboard.as_deref().unwrap_or("{}"), "the dashboard")?;
        json.check_names("dashboard", &[&["views", "show"][..], &shelves::KEYS].concat())?;
        let [views, show] = ["views", "show"].map(|key| json.get(key));
        let metric = show.map_or(Ok(Metric::Count), |show| Metric::read(show, schema, "dashboard.show"))?;
        let mut layout = Self { views: Vec::new(), metric, notice: None };
        let Some(views) = views else {
            layout.choose(schema)?;
            return Ok(layout);
        };
        let entries = views.items("dashboard.views")?;
        if !(1..=MOST_VIEWS).contains(&entries.len()) {
            return Err(views.expected("dashboard.views", "1 to 64 views"));
        }
        for (index, entry) in entries.iter().enumerate() {
            let placed = Placed::read(entry, schema);
            let at = |error| match error {
                Error::Lean => error,
                _ => Error::Query(format!("dashboard.views, entry {}: {error}", index + 1)),
            };
            layout.views.push(placed.map_err(at)?);
        }
        Ok(layout)
    }

    /// Tall views follow the short ones, and so share rows with each other. Models go last, off the first screen,
    /// unless a budget has left out the cells that they would need under a brush.
    fn choose(&mut self, schema: &Schema) -> Result<()> {
        let (mut tall, mut models) = (Vec::new(), Vec::new());
        for kind in KINDS {
            for subject in (kind.suggest)(schema) {
                match Placed::read(&Json::object([(kind.name, subject)]), schema) {
                    Ok(placed) if placed.is_model() && is_budgeted(schema) => {}
                    Ok(placed) if placed.is_model() || kind.name == LATENT => models.push(placed),
                    Ok(placed) if placed.view.size().is_tall() => tall.push(placed),
                    Ok(placed) => self.views.push(placed),
                    Err(Error::Lean) => return Err(Error::Lean),
                    Err(error) => self.notice = Some(format!("A chart is left out: {error}")),
                }
            }
        }
        self.views.append(&mut tall);
        self.views.append(&mut models);
        Ok(())
    }
}

impl Placed {
    /// Whether it only follows the selection, and sets none of it.
    pub(crate) fn is_model(&self) -> bool {
        self.view.dimensions().is_empty()
    }

    /// Whether a line or a surface stands in for it. Nothing, if none could.
    pub(crate) fn is_smoothed(&self) -> Option<bool> {
        (!FULL_KINDS.contains(&self.kind.name) && self.view.smoothed().is_some())
            .then_some(self.plain.is_some())
    }

    /// Acts on the setting [`SMOOTHED`].
    pub(crate) fn smooth(&mut self, given: &Json, schema: &Schema) -> Result<()> {
        let own =
            self.plain.as_ref().unwrap_or(&self.view).smoothed().filter(|_| self.is_smoothed().is_some());
        let stand_in = match (given, own) {
            (Json::Bool(false), _) => None,
            (Json::Bool(true), Some(own)) => Some(Self::read(&own, schema)?.view),
            (Json::Object(_), Some(_)) => {
                Some(Self::read(given, schema)?).filter(|it| it.is_smoothed().is_none()).map(|it| it.view)
            }
            _ => return Err(given.expected(SMOOTHED, "true or false, on a chart of numbers or times")),
        };
        if stand_in.as_ref().map_or(matches!(given, Json::Object(_)), |view| view.smoothed().is_none()) {
            return Err(given.expected(SMOOTHED, "a line or a surface"));
        }
        if let Some(plain) = self.plain.take() {
            self.view = plain;
        }
        self.plain = stand_in.map(|view| std::mem::replace(&mut self.view, view));
        Ok(())
    }

    /// Those of the view itself, and last that of any stand-in.
    pub(crate) fn settings(&self) -> Vec<(String, Json)> {
        let mut settings = self.plain.as_ref().unwrap_or(&self.view).settings();
        settings
            .extend(self.plain.as_ref().and(self.view.smoothed()).map(|entry| (SMOOTHED.to_owned(), entry)));
        settings
    }

    /// Reads a dimension's name, or a table such as `{ histogram = "delay", width = 20 }`.
    pub(crate) fn read(entry: &Json, schema: &Schema) -> Result<Self> {
        if let Some(name) = entry.as_str() {
            schema.dimension(name)?;
            let kind = KINDS.iter().find(|kind| (kind.suggest)(schema).contains(entry));
            return Self::read(&Json::object([(kind.unwrap_or(&KINDS[0]).name, entry.clone())]), schema);
        }
        let Some(kind) = KINDS.iter().find(|kind| entry.get(kind.name).is_some()) else {
            let names: Vec<&str> = KINDS.iter().map(|kind| kind.name).collect();
            return Err(entry.expected("view", &format!("a dimension's name or one of {}", names.join(", "))));
        };
        let title = entry.get("title").map(|title| title.name("title")).transpose()?;
        Ok(Self { view: (kind.read)(entry, schema)?, kind, title, plain: None })
    }
}
