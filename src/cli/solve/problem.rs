//! A problem from a JSON document, or its requests from a table.

use oapd_solver::internal::{
    MAX_CAMERAS, MAX_FRAME_SIZES, MAX_MASKS, MAX_REACH_RECTANGLES, MAX_REQUESTS,
};
use oapd_solver::{Camera, FrameSize, Problem, Request};

use crate::geometry::Rect;
use crate::scene::{read_rect, read_rectangle_request};
use crate::text::check::require;
use crate::text::{Fields, Result, Table, Value};

const RECT_COLUMNS: [&str; 4] = ["x", "y", "width", "height"];

/// The requests of a CSV file, one a row.
pub(crate) fn request_table(text: &str) -> Result<Vec<Request>> {
    let numeric = [RECT_COLUMNS.as_slice(), &["rate", "value", "resolution"]].concat();
    Table::parse(text, &RECT_COLUMNS, &numeric)?
        .rows(MAX_REQUESTS, |row| read_rectangle_request(row, None))
}

/// Whether this is meant as a table of requests, however faulty its rows.
pub(crate) fn is_request_table(text: &str) -> bool {
    Table::has_columns(text, &RECT_COLUMNS)
}

/// A whole problem. What involves more than one request or field is left to [`Problem::validate`].
pub(crate) fn problem(value: Value) -> Result<Problem> {
    let object = value
        .object()
        .map_err(|error| error.within("the problem"))?;
    let requests = object.require("requests", |list| {
        list.list(MAX_REQUESTS, |entry| {
            read_rectangle_request(&entry.object()?, None)
        })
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
    let is_valid = count.fract() == 0.0 && (1.0..=MAX_CAMERAS as f64).contains(&count);
    require(is_valid, "", || {
        format!("must be a whole number from 1 to {MAX_CAMERAS}, not {count}")
    })?;
    Ok(count as usize)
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
    list.list(limit, |entry| read_rect(&entry.object()?))
}
