//! Requests on the globe, from a message or a file.

use std::sync::Arc;

use super::filter;
use crate::geometry::{LatLon, Rect, RectExt};
use crate::orbit::dynamics::{Region, Target, ViewingLimits};
use crate::orbit::input::{Input, OrbitSubject};
use crate::scene::incoming::Form;
use crate::scene::{Key, Stream, Submission, incoming};
use crate::text;
use crate::text::check::{within, within_limit};
use crate::text::{
    Document, Fault, Feature, Fields, InputError, Result, Shape, Table, Time, excerpt,
};

const MAX_VALUE: f64 = 1e15;
const MAX_FILE_REQUESTS: usize = 20_000;
const LATITUDES: [&str; 2] = ["lat", "latitude"];
const LONGITUDES: [&str; 4] = ["lon", "longitude", "lng", "long"];
const RECTANGLE: [&str; 4] = ["x", "y", "width", "height"];

/// How to read requests.
#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    /// The side of the square that a point stands for, in metres.
    pub point_size: f64,
    /// The field that holds the value, or `None` if each is worth 1.
    pub value_field: Option<&'a str>,
}

impl Reader<'_> {
    pub(super) fn form(self, key: Key, form: Form) -> Result<Input> {
        // A STAPI order has a geometry without being a Feature.
        let feature = match form {
            Form::Plain(object) => Feature::of(object)?,
            Form::GeoJson(feature) => feature,
        };
        let has_shape = matches!(form, Form::GeoJson(_))
            || form.holder_of("geometry").get("geometry")?.is_some();
        let region = || match has_shape.then(|| feature.shape()).transpose()? {
            Some(Shape::Point(centre)) => Ok(Region::Square {
                centre,
                side: self.point_size,
            }),
            Some(Shape::Polygons(polygons)) => Ok(Region::Polygons(polygons)),
            None => self.region(&feature),
        };
        self.request(key, &feature, region, || {
            feature.holder_of("filter").read("filter", filter::filter)
        })
    }

    /// A JSON array, GeoJSON or CSV. A request without an id is named by its number.
    pub(crate) fn file(self, text: &str) -> Result<Vec<Input>> {
        let mut numbers = 1_usize..;
        let mut key = |id: Option<Arc<str>>| {
            let number = numbers.next().unwrap_or_default();
            Key {
                stream: Stream::Imaging,
                source: "".into(),
                id: id.unwrap_or_else(|| number.to_string().into()),
            }
        };
        if !text.trim_start().starts_with(['[', '{']) {
            return self.table(text)?.rows(MAX_FILE_REQUESTS, |row| {
                self.request(
                    key(incoming::optional_id(row)?),
                    row,
                    || self.region(row),
                    || row.parsed("filter", filter::text),
                )
            });
        }
        let document = Document::parse(text)?;
        let forms = incoming::forms(document.root());
        within_limit("", forms.len(), MAX_FILE_REQUESTS, "requests")?;
        let mut inputs = Vec::new();
        for (index, form) in forms.into_iter().enumerate() {
            let input = form.and_then(|form| {
                self.form(key(incoming::optional_id(&form.holder_of("id"))?), form)
            });
            inputs.push(input.map_err(|error| error.within(format_args!("requests[{index}]")))?);
        }
        Ok(inputs)
    }

    fn table(self, text: &str) -> Result<Table<'_>> {
        let numeric: Vec<&str> = [
            &LATITUDES[..],
            &LONGITUDES,
            &RECTANGLE,
            &["coverage"],
            self.value_field.as_slice(),
        ]
        .concat();
        let points = LATITUDES
            .iter()
            .flat_map(|&lat| LONGITUDES.map(|lon| vec![lat, lon]));
        let header = points
            .chain([RECTANGLE.to_vec()])
            .find(|columns| Table::has_columns(text, columns));
        let unknown = "expected a JSON array, GeoJSON, or CSV with the columns lat and lon, or x, y, width and height";
        Table::parse(
            text,
            &header.ok_or_else(|| InputError::new(Fault::Malformed, "", unknown))?,
            &numeric,
        )
    }

    fn request(
        self,
        key: Key,
        fields: &impl Fields,
        region: impl FnOnce() -> Result<Region>,
        filter: impl FnOnce() -> Result<Option<ViewingLimits>>,
    ) -> Result<Input> {
        incoming::read_request(key, fields, |mut terms| {
            if let Some(interval) = fields.parsed("datetime", interval)? {
                narrow(&mut terms, interval)?;
            }
            let target = Target::try_from((
                region()?,
                self.value(fields)?,
                filter()?.unwrap_or_default(),
            ));
            let target =
                target.map_err(|error| InputError::invalid(format!("the request {error}")))?;
            Ok(terms.with_subject(OrbitSubject::new(target)))
        })
    }

    fn value(self, fields: &impl Fields) -> Result<f64> {
        let Some(name) = self.value_field else {
            return Ok(1.0);
        };
        match fields.number(name)? {
            Some(value) => within(name, value, 0.0..=MAX_VALUE),
            None if fields.text("rate")?.is_some() => Err(InputError::invalid(format!(
                "means nothing on the globe: give {name}"
            ))
            .within("rate")),
            None => Err(InputError::missing(name)),
        }
    }

    /// A rectangle in degrees, or else a point.
    fn region(self, fields: &impl Fields) -> Result<Region> {
        let lat = first_number(fields, &LATITUDES)?;
        let lon = first_number(fields, &LONGITUDES)?;
        if fields.number("width")?.is_none() && lat.or(lon).is_some() {
            let lat = lat.ok_or_else(|| InputError::missing("lat"))?;
            let lon = lon.ok_or_else(|| InputError::missing("lon"))?;
            let centre = LatLon {
                lat: latitude("lat", lat, "lat and lon may be swapped")?,
                lon: within("lon", lon, -360.0..=360.0)?,
            };
            return Ok(Region::Square {
                centre,
                side: self.point_size,
            });
        }
        let [x, y, width, height] = RECTANGLE.map(|name| fields.required_number(name));
        let rect = Rect::new(
            within("x", x?, -360.0..=360.0)?,
            y?,
            within("width", width?, 0.0..=360.0)?,
            within("height", height?, 0.0..=180.0)?,
        );
        let hint = "longitude comes first, as x, and y is latitude";
        latitude("y", rect.y, hint)?;
        latitude("y + height", (rect.top() * 1e9).round() / 1e9, hint)?;
        Ok(Region::Rect(rect))
    }
}

fn latitude(field: &str, degrees: f64, hint: &str) -> Result<f64> {
    if degrees.abs() > 90.0 {
        return Err(
            InputError::invalid(format!("latitude {degrees} is past 90: {hint}")).within(field),
        );
    }
    Ok(degrees)
}

/// `start/end`, where an open end is empty or `..`.
fn interval(text: &str) -> Result<[Option<Time>; 2]> {
    let (start, end) = text.split_once('/').ok_or_else(|| {
        InputError::invalid(format!(
            "must be start/end, with .. for an open end, not {}",
            excerpt(text)
        ))
    })?;

    Ok([interval_end(start)?, interval_end(end)?])
}

fn interval_end(text: &str) -> Result<Option<Time>> {
    if matches!(text.trim(), "" | "..") {
        return Ok(None);
    }
    text::time(text).map(Some)
}

fn narrow(submission: &mut Submission<()>, [start, end]: [Option<Time>; 2]) -> Result<()> {
    submission.not_before = submission.not_before.max(start);
    submission.expires = submission.expires.into_iter().chain(end).min();
    match submission.not_before.zip(submission.expires) {
        Some((start, end)) if end <= start => {
            Err(InputError::invalid("must end after it starts").within("datetime"))
        }
        _ => Ok(()),
    }
}

/// The number in the first of these fields that is given.
fn first_number(fields: &impl Fields, names: &[&str]) -> Result<Option<f64>> {
    names
        .iter()
        .find_map(|name| fields.number(name).transpose())
        .transpose()
}
