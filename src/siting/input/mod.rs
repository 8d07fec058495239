//! Gathers a problem's parts from JSON, GeoJSON and CSV files, onto one plane.

pub(crate) mod settings;

use std::path::{Path, PathBuf};

use settings::{Settings, coordinate, not_negative, positive};

use super::line::Sensor;
use super::points::Centres;
use super::region::check_polygon;
use crate::cli::failure::Failure;
use crate::cli::files;
use crate::cli::site::CommonArguments;
use crate::geometry::{LatLon, LocalPlane, Point, Polygon};
use crate::text;
use crate::text::{
    Document, Fault, Feature, Fields, InputError, Object, Result, Shape, Table, Value, excerpt,
};

const MAX_POINTS: usize = 200_000;
const MAX_SITES: usize = 20_000;
const MAX_SENSORS: usize = 100_000;
const MAX_CORNERS: usize = 20_000;

/// What a place in the input is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// A sensor may stand there.
    Site,
    /// It must be covered.
    Point,
}

pub(crate) struct CandidateSite {
    pub position: Point,
    pub radius: Option<f64>,
    pub height: Option<f64>,
    pub id: Option<String>,
}

#[derive(Default)]
pub(crate) struct SitingInput {
    pub polygons: Vec<Polygon<Point>>,
    pub paths: Vec<Vec<Point>>,
    pub points: Vec<Point>,
    pub sites: Vec<CandidateSite>,
    pub sensors: Vec<(Sensor, Option<String>)>,
    pub settings: Settings,
    /// Given, or else the first latitude and longitude.
    pub origin: Option<LatLon>,
    is_origin_given: bool,
    has_plane_coordinates: bool,
    corner_count: usize,
}

impl SitingInput {
    /// `role` is for places that name none.
    pub(crate) fn of(
        common: &CommonArguments,
        role: Role,
        site_file: Option<&Path>,
    ) -> std::result::Result<Self, Failure> {
        let mut input = Self {
            origin: common.origin,
            is_origin_given: common.origin.is_some(),
            ..Self::default()
        };
        let paths = common
            .files
            .iter()
            .map(PathBuf::as_path)
            .map(Some)
            .chain(common.files.is_empty().then_some(None));
        for (path, role) in paths
            .map(|path| (path, role))
            .chain(site_file.map(|path| (Some(path), Role::Site)))
        {
            let name = path.map_or(String::new(), |path| format!("{}: ", path.display()));
            input
                .read(&files::read_text(path)?, role)
                .map_err(|error| Failure::input(format!("{name}{error}")))?;
        }
        if input.has_plane_coordinates && input.origin.is_some() && !input.is_origin_given {
            return Err(Failure::input(
                "the input mixes x and y with latitude and longitude: add --origin LAT,LON",
            ));
        }
        Ok(input)
    }

    /// Everything that must be covered: a point is a ring of one corner, and a path's leg one of two.
    pub(crate) fn targets(&self) -> Vec<Polygon<Point>> {
        let thin = self
            .paths
            .iter()
            .flat_map(|path| path.windows(2))
            .chain(self.points.chunks(1));
        self.polygons
            .iter()
            .cloned()
            .chain(thin.map(|ring| vec![ring.to_vec()]))
            .collect()
    }

    fn read(&mut self, text: &str, role: Role) -> Result<()> {
        match text.trim_start().chars().next() {
            None => Err(InputError::invalid(
                "the input is empty: give a problem in JSON, GeoJSON or CSV",
            )),
            Some('{' | '[') => self.read_json(Document::parse(text)?.root(), role),
            Some(_)
                if Table::has_columns(text, &["fixed"])
                    || Table::has_columns(text, &["variable"]) =>
            {
                let table = Table::parse(text, &["fixed", "variable"], &["fixed", "variable"])?;
                table
                    .rows(MAX_SENSORS, |row| self.add_sensors(row))
                    .map(drop)
            }
            Some(_) => {
                let columns = if Table::has_columns(text, &["lat"]) {
                    ["lat", "lon"]
                } else {
                    ["x", "y"]
                };
                let table = Table::parse(
                    text,
                    &columns,
                    &[columns[0], columns[1], "radius", "height"],
                )?;
                table
                    .rows(MAX_POINTS, |row| {
                        self.read_position(row)
                            .and_then(|position| self.add_place(position, row, role))
                    })
                    .map(drop)
            }
        }
    }

    fn read_json(&mut self, root: Value, role: Role) -> Result<()> {
        let object = root.object()?;
        let place = |value: Value| {
            value.object().and_then(|position| {
                text::place(
                    position.required_number("lat")?,
                    position.required_number("lon")?,
                )
            })
        };
        if let Some(origin) = object.read("origin", place)? {
            if *self.origin.get_or_insert(origin) != origin {
                return Err(
                    InputError::invalid("differs from the origin already in use").within("origin"),
                );
            }
            self.is_origin_given = true;
        }
        let root_feature = Feature::of(object)?;
        self.settings.read(&root_feature)?;
        if text::is_geojson(object) {
            self.read_geojson(root, role)?;
        }
        let mut part = |name: &str, read: &dyn Fn(&mut Self, Value) -> Result<()>| {
            // A map's properties may use the other names for things of their own.
            let holder = if name == "sensors" {
                root_feature.holder_of(name)
            } else {
                object
            };
            holder.read(name, |value| read(self, value)).map(drop)
        };
        part("region", &Self::read_region)?;
        part("regions", &|input, list| {
            list.list(MAX_POINTS, |region| input.read_region(region))
                .map(drop)
        })?;
        part("candidates", &|input, list| {
            input.read_places(list, Role::Site)
        })?;
        part("points", &|input, list| {
            input.read_places(list, Role::Point)
        })?;
        part("sensors", &|input, list| {
            list.list(MAX_SENSORS, |one| input.add_sensors(&one.object()?))
                .map(drop)
        })?;
        part("centres", &Self::read_centres)
    }

    fn read_geojson(&mut self, value: Value, role: Role) -> Result<()> {
        for (index, feature) in text::features(value)?.enumerate() {
            let added = feature.and_then(|feature| self.add_feature(&feature, role));
            added.map_err(|error| error.within(format_args!("features[{index}]")))?;
        }
        Ok(())
    }

    fn add_feature(&mut self, feature: &Feature, role: Role) -> Result<()> {
        if let Some(path) = feature.path()? {
            let mut path = self.project_all(&path)?;
            path.dedup();
            if path.len() < 2 {
                return Err(InputError::invalid(
                    "a LineString needs two different points",
                ));
            }
            self.count_corners(path.len())?;
            self.paths.push(path);
            return Ok(());
        }
        match feature.shape()? {
            Shape::Point(place) => self
                .project(place)
                .and_then(|position| self.add_place(position, feature, role)),
            Shape::Polygons(polygons) => polygons.iter().try_for_each(|polygon| {
                let rings = polygon
                    .iter()
                    .map(|ring| self.project_all(ring))
                    .collect::<Result<_>>()?;
                self.add_polygon(rings)
            }),
        }
    }

    fn read_region(&mut self, value: Value) -> Result<()> {
        if !value.is_list() {
            return self.read_geojson(value, Role::Point);
        }
        let rings = value.list(MAX_CORNERS, |ring| {
            ring.list(MAX_CORNERS, |corner| self.read_point(corner))
        })?;
        self.add_polygon(rings)
    }

    fn read_places(&mut self, list: Value, role: Role) -> Result<()> {
        if list.object().is_ok_and(text::is_geojson) {
            return self.read_geojson(list, role);
        }
        let bare = Document::parse("{}")?;
        let added = list.list(MAX_POINTS, |entry| {
            let position = self.read_point(entry)?;
            self.add_place(
                position,
                &if entry.is_list() { bare.root() } else { entry }.object()?,
                role,
            )
        });
        added.map(drop)
    }

    fn read_centres(&mut self, value: Value) -> Result<()> {
        let Ok(object): Result<Object> = value.object() else {
            self.settings.centres = Some(settings::best_line(&value.text()?)?);
            return Ok(());
        };
        let sites = object.read("sites", |list| self.read_places(list, Role::Site))?;
        let line = object.read("line", |ends| {
            settings::line(&ends.list(2, |end| self.read_point(end))?)
        })?;
        let tour = object
            .read("tour", |weight| positive(weight.number()?))?
            .map(Centres::Tour);
        if [sites.is_some(), line.is_some(), tour.is_some()]
            .into_iter()
            .filter(|&is_given| is_given)
            .count()
            != 1
        {
            return Err(InputError::invalid(
                "needs exactly one of sites, line and tour",
            ));
        }
        self.settings.centres = line.or(tour);
        Ok(())
    }

    /// `[x, y]`, or an object.
    fn read_point(&mut self, value: Value) -> Result<Point> {
        if let Ok(object) = value.object() {
            return self.read_position(&object);
        }
        let mut numbers = value.entries().map(|entry| coordinate(entry.number()?));
        self.has_plane_coordinates = true;
        match (numbers.next(), numbers.next(), numbers.next()) {
            (Some(x), Some(y), None) => Ok((x?, y?)),
            _ => Err(InputError::invalid(
                "must be [x, y]; check how deep the brackets go",
            )),
        }
    }

    fn read_position(&mut self, fields: &impl Fields) -> Result<Point> {
        if let Some(lat) = fields.number("lat")? {
            return self.project(text::place(lat, fields.required_number("lon")?)?);
        }
        self.has_plane_coordinates = true;
        Ok((
            required(fields, "x", coordinate)?,
            required(fields, "y", coordinate)?,
        ))
    }

    fn project(&mut self, place: LatLon) -> Result<Point> {
        let plane = LocalPlane::at(*self.origin.get_or_insert(place));
        plane
            .point(place)
            .ok_or_else(|| InputError::invalid(LocalPlane::too_far()))
    }

    fn project_all(&mut self, places: &[LatLon]) -> Result<Vec<Point>> {
        places.iter().map(|&place| self.project(place)).collect()
    }

    /// For messages: as the input gave it.
    pub(crate) fn describe(&self, (x, y): Point) -> String {
        match self
            .origin
            .and_then(|origin| LocalPlane::at(origin).place((x, y)))
        {
            Some(LatLon { lat, lon }) => format!("latitude {lat:.6}, longitude {lon:.6}"),
            None => format!("({}, {})", x as f32, y as f32),
        }
    }

    fn add_polygon(&mut self, mut rings: Polygon<Point>) -> Result<()> {
        for ring in &mut rings {
            ring.dedup();
            if ring.len() > 1 && ring.first() == ring.last() {
                ring.pop();
            }
        }
        if rings.is_empty() || rings.iter().any(Vec::is_empty) {
            return Err(InputError::invalid(
                "is empty: a region is a list of rings, and a ring a list of corners",
            ));
        } else if let [ring] = &rings[..]
            && let [point] = ring[..]
        {
            return self.add_point(point);
        }
        self.count_corners(rings.iter().map(Vec::len).sum())?;
        let flawed = |(flaw, position)| {
            InputError::invalid(format!("the polygon {flaw} at {}", self.describe(position)))
        };
        check_polygon(&rings).map_err(flawed)?;
        self.polygons.push(rings);
        Ok(())
    }

    fn count_corners(&mut self, more: usize) -> Result<()> {
        self.corner_count += more;
        check_limit(self.corner_count, MAX_CORNERS, "corners")
    }

    fn add_point(&mut self, point: Point) -> Result<()> {
        self.points.push(point);
        check_limit(self.points.len(), MAX_POINTS, "points")
    }

    fn add_place(
        &mut self,
        position: Point,
        fields: &impl Fields,
        default_role: Role,
    ) -> Result<()> {
        let role = fields.parsed("role", |text| {
            match text.trim().to_ascii_lowercase().as_str() {
                "site" => Ok(Role::Site),
                "point" => Ok(Role::Point),
                _ => Err(InputError::invalid(format!(
                    "must be site or point, not {}",
                    excerpt(text)
                ))),
            }
        })?;
        if role.unwrap_or(default_role) == Role::Point {
            return self.add_point(position);
        }
        let radius = optional(fields, "radius", positive)?;
        let height = optional(fields, "height", not_negative)?;
        self.sites.push(CandidateSite {
            position,
            radius,
            height,
            id: fields.text("id")?.map(Into::into),
        });
        check_limit(self.sites.len(), MAX_SITES, "sites")
    }

    fn add_sensors(&mut self, fields: &impl Fields) -> Result<()> {
        let sensor = Sensor {
            fixed: required(fields, "fixed", not_negative)?,
            variable: required(fields, "variable", positive)?,
        };
        let count =
            optional(fields, "count", |count| settings::whole(count, MAX_SENSORS))?.unwrap_or(1);
        let id = fields.text("id")?;
        check_limit(id.as_ref().map_or(0, |id| id.len()), 256, "bytes an id")?;
        self.sensors
            .extend(std::iter::repeat_n((sensor, id.map(Into::into)), count));
        check_limit(self.sensors.len(), MAX_SENSORS, "sensors")
    }
}

fn optional<T>(
    fields: &impl Fields,
    name: &str,
    check: impl Fn(f64) -> Result<T>,
) -> Result<Option<T>> {
    fields
        .number(name)?
        .map(check)
        .transpose()
        .map_err(|error| error.within(name))
}

fn required(fields: &impl Fields, name: &str, check: fn(f64) -> Result<f64>) -> Result<f64> {
    optional(fields, name, check)?.ok_or_else(|| InputError::missing(name))
}

fn check_limit(count: usize, most: usize, what: &str) -> Result<()> {
    if count <= most {
        Ok(())
    } else {
        Err(InputError::new(
            Fault::Limit,
            "",
            format!("past the limit of {most} {what}"),
        ))
    }
}

/// The refusal of a part that is absent or empty.
pub(crate) fn missing(part: &str, advice: &str) -> Failure {
    Failure::input(format!("{part}: is missing or empty: {advice}"))
}

/// Says so if the input holds something that this planner has no use for.
pub(crate) fn note_unused(count: usize, what: &str) {
    if count > 0 {
        files::notice(&format!(
            "the input's {what} ({count}) play no part in this plan"
        ));
    }
}
