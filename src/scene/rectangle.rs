//! A weighted rectangle from the fields of a message, a file or a table's row.

use std::borrow::Cow;

use oapd_solver::internal::RequestExt;
use oapd_solver::{Request, Worth};

use crate::geometry::Rect;
use crate::text::{Fault, Fields, InputError, Result};

/// A valid request for a plane of this period. The caller may read further fields from the same source.
pub(crate) fn read_rectangle_request(fields: &impl Fields, wrap: Option<f64>) -> Result<Request> {
    let mut request = Request::new(
        read_rect(fields)?,
        worth(fields.number("rate")?, fields.number("value")?)?,
    );
    request.id = fields.text("id")?.map(Cow::into_owned);
    request.resolution = fields.number("resolution")?;
    request.validate(wrap)?;
    Ok(request)
}

/// Four finite numbers; their signs are for the caller to judge.
pub(crate) fn read_rect(fields: &impl Fields) -> Result<Rect> {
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
