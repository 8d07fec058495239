//! The solver's types from fields.

use std::borrow::Cow;

use oapd_solver::internal::{
    MAX_CAMERAS, MAX_FRAME_SIZES, MAX_MASKS, MAX_REACH_RECTANGLES, MAX_REQUESTS, RequestExt,
};
use oapd_solver::{Camera, FrameSize, Problem, Request, Worth};

use crate::geometry::Rect;
use crate::text::{Fault, Fields, InputError, Result, Table, Value};

const RECT_COLUMNS: [&str; 4] = ["x", "y", "width", "height"];

/// A valid request for a plane of this period. The caller may read further fields from the same source.
pub(crate) fn request(fields: &impl Fields, wrap: Option<f64>) -> Result<Request> {
    let mut request = Request::new(
        rect(fields)?,
        worth(fields.number("rate")?, fields.number("value")?)?,
    );
    request.id = fields.text("id")?.map(Cow::into_owned);
    request.resolution = fields.number("resolution")?;
    request.validate(wrap)?;
    Ok(request)
}

/// The requests of a CSV file, one a row.
pub(crate) fn request_table(text: &str) -> Result<Vec<Request>> {
    let numeric = [RECT_COLUMNS.as_slice(), &["rate", "value", "resolution"]].concat();
    Table::parse(text, &RECT_COLUMNS, &numeric)?.rows(MAX_REQUESTS, |row| request(row, None))
}

/// Whether this is meant as a table of requests, however faulty its rows.
pub(crate) fn is_request_table(text: &str) -> bool {
    Table::has_columns(text, &RECT_COLUMNS)
}

/// Four finite numbers; their signs are for the caller to judge.
fn rect(fields: &impl Fields) -> Result<Rect> {
    let (x, y) = (fields.required_number("x")?, fields.required_number("y")?);
    Ok(Rect::new(
        x,
        y,
        fields.required_number("width")?,
        fields.required_number("height")?,
    ))
}

/// Exactly one of the two.
pub(crate) fn worth(rate: Option<f64>, value: Option<f64>) -> Result<Worth> {
    match (rate, value) {
        (Some(rate), None) => Ok(Worth::Rate(rate)),
        (None, Some(value)) => Ok(Worth::Value(value)),
        (None, None) => Err(InputError::new(
            Fault::Missing,
            "rate",
            "give either rate or value; both are missing",
        )),
        (Some(_), Some(_)) => Err(InputError::new(
            Fault::Invalid,
            "rate",
            "give either rate or value, not both",
        )),
    }
}

/// A whole problem. What involves more than one request or field is left to [`Problem::validate`].
pub(crate) fn problem(value: Value) -> Result<Problem> {
    let object = value
        .object()
        .map_err(|error| error.within("the problem"))?;
    let requests = object.require("requests", |list| {
        list.list(MAX_REQUESTS, |entry| request(&entry.object()?, None))
    })?;
    let mut cameras = object.require("cameras", |list| list.list(MAX_CAMERAS, camera))?;
    for (index, camera) in cameras
        .iter_mut()
        .enumerate()
        .filter(|(_, camera)| camera.id.is_empty())
    {
        camera.id = format!("camera-{}", index + 1);
    }
    let mut problem = Problem::new(requests, cameras);
    problem.masks = object
        .read("masks", |list| rects(list, MAX_MASKS))?
        .unwrap_or_default();
    problem.wrap = object.number("wrap")?;
    problem.discount = object.number("discount")?.unwrap_or(problem.discount);
    Ok(problem)
}

fn camera(value: Value) -> Result<Camera> {
    let object = value.object()?;
    let frames = object.require("frames", |list| list.list(MAX_FRAME_SIZES, frame_size))?;
    let mut camera = Camera::new(object.text("id")?.unwrap_or_default(), frames);
    camera.count = object.read("count", count)?.unwrap_or(camera.count);
    camera.reach = object.read("reach", |list| rects(list, MAX_REACH_RECTANGLES))?;
    Ok(camera)
}

fn count(value: Value) -> Result<usize> {
    let count = value.number()?;
    if count.fract() == 0.0 && (1.0..=MAX_CAMERAS as f64).contains(&count) {
        return Ok(count as usize);
    }
    Err(InputError::invalid(format!(
        "must be a whole number from 1 to {MAX_CAMERAS}, not {count}"
    )))
}

fn frame_size(value: Value) -> Result<FrameSize> {
    let object = value.object()?;
    let mut size = FrameSize::new(
        object.required_number("width")?,
        object.required_number("height")?,
    );
    size.resolution = object.number("resolution")?;
    size.reach = object.read("reach", |list| rects(list, MAX_REACH_RECTANGLES))?;
    Ok(size)
}

fn rects(list: Value, limit: usize) -> Result<Vec<Rect>> {
    list.list(limit, |entry| rect(&entry.object()?))
}
