//! What a spec's `[dashboard]` gives to all charts, and the other cubes that their layers may read.

use pocketcube_cube::{Cube, Json, Schema};

use crate::Result;

pub(crate) const KEYS: [&str; 3] = ["hierarchies", "images", "cubes"];

pub(super) struct Setting {
    pub(super) schema: Schema,
    /// Dimensions from the coarsest to the finest.
    pub(super) hierarchies: Vec<Vec<String>>,
    /// How the address of an image may start.
    images: Vec<String>,
    /// The other cubes' names and files.
    pub(super) cubes: Vec<(String, String)>,
    /// Those that have been supplied, whole.
    pub(super) loaded: Vec<(String, Cube)>,
}

fn names(given: &Json, place: &str) -> Result<Vec<String>> {
    given.items(place)?.iter().map(|name| name.name(place)).collect()
}

impl Setting {
    pub(super) fn new(schema: &Schema) -> Result<Self> {
        let json = Json::parse(schema.dashboard.as_deref().unwrap_or("{}"), "the dashboard")?;
        let [hierarchies, images, cubes] = KEYS.map(|key| json.get(key));
        let mut setting = Self {
            schema: schema.clone(),
            hierarchies: Vec::new(),
            images: Vec::new(),
            cubes: Vec::new(),
            loaded: Vec::new(),
        };
        for levels in hierarchies.map_or(Ok(&[][..]), |all| all.items("dashboard.hierarchies"))? {
            let levels = names(levels, "dashboard.hierarchies")?;
            levels.iter().try_for_each(|name| schema.dimension(name).map(drop))?;
            setting.hierarchies.push(levels);
        }
        for start in images.map_or(Ok(Vec::new()), |all| names(all, "dashboard.images"))? {
            // Without its last slash, a host's name could be the start of another's.
            if !start.ends_with('/')
                || start.trim_end_matches('/').is_empty()
                || start.ends_with("//")
                || start.ends_with(":/")
            {
                return Err(Json::Text(start).expected(
                    "dashboard.images",
                    r#"a folder such as "https://example.org/flags/", or "data:image/""#,
                ));
            }
            setting.images.push(start);
        }
        for (name, file) in cubes.map_or(Ok(&[][..]), |all| all.fields("dashboard.cubes"))? {
            let is_beside = |file: &&str| file.ends_with(".pcube") && !file.contains(['/', '\\', ':']);
            let path = file.as_str().filter(is_beside).ok_or_else(|| {
                file.expected("dashboard.cubes", "the name of a .pcube file beside this one")
            })?;
            setting.cubes.push((name.clone(), path.to_owned()));
        }
        Ok(setting)
    }

    /// The schema of the page's own cube, or of another once it is here.
    pub(super) fn schema_of(&self, cube: Option<&str>) -> Option<&Schema> {
        let Some(cube) = cube else { return Some(&self.schema) };
        self.loaded.iter().find(|(name, _)| name == cube).map(|(_, cube)| cube.schema())
    }

    pub(super) fn has_images(&self) -> bool {
        !self.images.is_empty()
    }

    /// Whether an image may be loaded. Its address must not climb out of the folder that allows it.
    pub(super) fn allows(&self, address: &str) -> bool {
        let stays = |rest: &str| {
            let rest = rest.to_ascii_lowercase().replace("%2e", ".");
            !rest.contains("..") && !rest.contains(|letter: char| letter == '\\' || letter.is_control())
        };
        let allows = |start: &String| {
            address.strip_prefix(start).is_some_and(|rest| start.starts_with("data:") || stays(rest))
        };
        self.images.iter().any(allows)
    }
}

/// The names and the files of the other cubes that a cube's charts may read.
pub fn companion_cubes(
    schema: &Schema,
) -> std::result::Result<Vec<(String, String)>, pocketcube_cube::Error> {
    Ok(Setting::new(schema)?.cubes)
}
