//! Where a request is: a rectangle in the scene's units, or a GeoJSON geometry.

use oapd_solver::internal::RequestExt;
use oapd_solver::{Request, Worth};

use crate::geometry::{LocalPlane, Patch, Point, Rect, RectExt, patches};
use crate::scene;
use crate::text::{Feature, Fields, InputError, Object, Result, Shape, Value};
use crate::tower::input::MAX_PARTS;
use crate::tower::plane::Plane;

/// Scene units a second.
const MAX_SPEED: f64 = 10_000.0;

pub(crate) fn rectangle(object: Object, plane: &Plane) -> Result<Vec<Request>> {
    let request = scene::read_rectangle_request(&object, plane.wrap())?;
    plane.check(&request.rect)?;
    Ok(vec![request.part(request.rect, request.worth)])
}

/// Rectangles that cover the feature, each worth its share of the area.
pub(crate) fn feature(feature: &Feature, plane: &Plane) -> Result<Vec<Request>> {
    let Plane::Ground {
        origin: Some(origin),
        point_size,
    } = plane
    else {
        return Err(InputError::invalid(
            "GeoJSON needs a scene with kind = \"ground\" and an origin",
        ));
    };

    let patches = match feature.shape()? {
        Shape::Point(place) => {
            let width = feature.number("width")?;
            let height = feature.number("height")?;
            let side = width.or(height).unwrap_or(*point_size);
            let rect = Rect::centred(
                origin.point(place).ok_or_else(too_far)?,
                side,
                height.unwrap_or(side),
            );
            vec![Patch {
                rect,
                area: rect.area(),
            }]
        }
        Shape::Polygons(polygons) => {
            let flat: Option<Vec<_>> = polygons
                .iter()
                .map(|polygon| origin.polygon(polygon))
                .collect();
            patches(&flat.ok_or_else(too_far)?, MAX_PARTS)
        }
    };
    let first = patches
        .first()
        .ok_or_else(|| InputError::invalid("encloses no area").within("geometry"))?;
    let worth = scene::worth(feature.number("rate")?, feature.number("value")?)?;
    let mut whole = Request::new(first.rect, worth);
    whole.resolution = feature.number("resolution")?;
    whole.validate(None)?;
    let area: f64 = patches.iter().map(|patch| patch.area).sum();
    let mut parts = Vec::with_capacity(patches.len());
    for patch in &patches {
        let worth = match worth {
            Worth::Rate(rate) => Worth::Rate(rate * (patch.area / patch.rect.area())),
            _ => Worth::Value(whole.value() * (patch.area / area)),
        };
        let part = whole.part(patch.rect, worth);
        part.validate(None)?;
        plane.check(&part.rect)?;
        parts.push(part);
    }
    Ok(parts)
}

/// `{"x", "y"}` or `[x, y]`.
pub(crate) fn velocity(value: Value) -> Result<Point> {
    let (x, y) = if value.is_list() {
        let [x, y] = value.list(2, Value::number)?[..] else {
            return Err(InputError::invalid("needs both x and y"));
        };
        (x, y)
    } else {
        let object = value.object()?;
        (object.required_number("x")?, object.required_number("y")?)
    };
    if x.hypot(y) > MAX_SPEED {
        return Err(InputError::invalid(format!(
            "is past the limit of {MAX_SPEED} units a second"
        )));
    }
    Ok((x, y))
}

/// Whether a request in a ground scene gives its place by `lat` and `lon` rather than by `x` and `y`.
pub(crate) fn is_geographic(object: Object, plane: &Plane) -> Result<bool> {
    let has_rectangle = object.get("x")?.is_some() || object.get("y")?.is_some();
    Ok(*plane != Plane::Panorama
        && !has_rectangle
        && (object.get("lat")?.is_some() || object.get("lon")?.is_some()))
}

/// The rectangle round a place given by `lat` and `lon`.
pub(crate) fn point(object: Object, plane: &Plane) -> Result<Vec<Request>> {
    let lat = object.required_number("lat")?;
    let lon = object.required_number("lon")?;
    let centre = plane.locate([None, None, Some(lat), Some(lon)])?;
    let Plane::Ground { point_size, .. } = plane else {
        return Err(InputError::invalid("lat and lon need a ground scene"));
    };
    let worth = scene::worth(object.number("rate")?, object.number("value")?)?;
    let mut request = Request::new(round_point(centre, &object, *point_size)?, worth);
    request.resolution = object.number("resolution")?;
    request.validate(None)?;
    plane.check(&request.rect)?;
    Ok(vec![request])
}

/// As wide and high as the fields say. One of them alone gives a square, and neither one of `point_size`.
fn round_point(centre: Point, fields: &impl Fields, point_size: f64) -> Result<Rect> {
    let width = fields.number("width")?;
    let height = fields.number("height")?;
    let side = width.or(height).unwrap_or(point_size);
    Ok(Rect::centred(centre, side, height.unwrap_or(side)))
}

fn too_far() -> InputError {
    InputError::invalid(LocalPlane::too_far() + "; longitude comes first").within("geometry")
}
