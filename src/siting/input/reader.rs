//! Reads the parts of a problem from JSON, GeoJSON and CSV text.

use glam::DVec2;

use super::parts::{CandidateSite, MAX_CORNERS, MAX_POINTS, Role, SitingInput, check_limit};
use super::settings;
use super::settings::{coordinate, not_negative, positive};
use crate::geometry::LatLon;
use crate::siting::line::Sensor;
use crate::siting::points::problem::Centres;
use crate::text;
use crate::text::{
    Document, Feature, Fields, InputError, Object, Result, Shape, Table, Value, excerpt,
};

const MAX_SITES: usize = 20_000;
const MAX_SENSORS: usize = 100_000;

impl SitingInput {
    /// Adds what one file holds. `role` is for places that name none.
    pub(crate) fn read(&mut self, text: &str, role: Role) -> Result<()> {
        match text.trim_start().chars().next() {
            None => Err(InputError::invalid(
                "the input is empty: give a problem in JSON, GeoJSON or CSV",
            )),
            Some('{' | '[') => self.read_json(Document::parse(text)?.root(), role),
            Some(_) => self.read_table(text, role),
        }
    }

    fn read_table(&mut self, text: &str, role: Role) -> Result<()> {
        if Table::has_columns(text, &["fixed"]) || Table::has_columns(text, &["variable"]) {
            let table = Table::parse(text, &["fixed", "variable"], &["fixed", "variable"])?;
            table.rows(MAX_SENSORS, |row| self.add_sensors(row))?;
            return Ok(());
        }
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
        table.rows(MAX_POINTS, |row| {
            let position = self.read_position(row)?;
            self.add_place(position, row, role)
        })?;
        Ok(())
    }

    fn read_json(&mut self, root: Value, role: Role) -> Result<()> {
        let object = root.object()?;
        if let Some(origin) = object.read("origin", read_origin)? {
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
        object.read("region", |region| self.read_region(region))?;
        object.read("regions", |list| {
            list.list(MAX_POINTS, |region| self.read_region(region))
        })?;
        object.read("candidates", |list| self.read_places(list, Role::Site))?;
        object.read("points", |list| self.read_places(list, Role::Point))?;
        // Only this key is looked for among a map's properties, which may use the other names for things of their own.
        root_feature.holder_of("sensors").read("sensors", |list| {
            list.list(MAX_SENSORS, |sensor| self.add_sensors(&sensor.object()?))
        })?;
        object.read("centres", |centres| self.read_centres(centres))?;
        Ok(())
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

    /// A point is `[x, y]`, or an object with `x` and `y` or `lat` and `lon`.
    fn read_point(&mut self, value: Value) -> Result<DVec2> {
        if let Ok(object) = value.object() {
            return self.read_position(&object);
        }
        let mut numbers = value.entries().map(|entry| coordinate(entry.number()?));
        self.has_plane_coordinates = true;
        match (numbers.next(), numbers.next(), numbers.next()) {
            (Some(x), Some(y), None) => Ok(DVec2::new(x?, y?)),
            _ => Err(InputError::invalid(
                "must be [x, y]; check how deep the brackets go",
            )),
        }
    }

    fn read_position(&mut self, fields: &impl Fields) -> Result<DVec2> {
        if let Some(lat) = fields.number("lat")? {
            return self.project(text::place(lat, fields.required_number("lon")?)?);
        }
        self.has_plane_coordinates = true;
        Ok(DVec2::new(
            required(fields, "x", coordinate)?,
            required(fields, "y", coordinate)?,
        ))
    }

    fn add_place(
        &mut self,
        position: DVec2,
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

fn read_origin(value: Value) -> Result<LatLon> {
    let object = value.object()?;
    text::place(
        object.required_number("lat")?,
        object.required_number("lon")?,
    )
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
