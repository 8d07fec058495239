//! What an ONVIF camera's answers mean.

use chrono::{DateTime, NaiveDate, Utc};
use roxmltree::Node;
use url::{Position, Url};

use crate::drivers::driver::{Axes, Range};
use crate::drivers::error::{Cause, DriverError, Result, printable};
use crate::text;
use crate::text::{InputError, xml};

pub(super) const ENVELOPE: &str = "http://www.w3.org/2003/05/soap-envelope";
pub(super) const SCHEMA: &str = "http://www.onvif.org/ver10/schema";
pub(super) const DEVICE: &str = "http://www.onvif.org/ver10/device/wsdl";
pub(crate) const PTZ: &str = "http://www.onvif.org/ver20/ptz/wsdl";
pub(crate) const MEDIA: &str = "http://www.onvif.org/ver10/media/wsdl";
pub(crate) const MEDIA_2: &str = "http://www.onvif.org/ver20/media/wsdl";
const GENERIC: &str = "PositionGenericSpace";
/// The generic space does not say how far -1 and 1 are. Calibration corrects this guess.
const GENERIC_DEGREES: (f64, f64) = (180.0, 90.0);

/// Reads an operation's response, or gives its fault.
pub(crate) fn open<T>(
    bytes: &[u8],
    namespace: &str,
    operation: &str,
    read: impl Fn(Node) -> Result<T>,
) -> Result<T> {
    let text = text::decode(bytes)?;
    let text = xml::declare_missing(&text, namespace);
    let document = xml::parse(&text)?;
    if let Some(fault) = xml::find(document.root(), ENVELOPE, "Fault") {
        let code = xml::all(fault, ENVELOPE, "Value")
            .filter_map(|value| value.text())
            .last()
            .unwrap_or_default()
            .trim();
        let reason = xml::text(fault, ENVELOPE, "Text").unwrap_or_default();
        let said = format!("{code} {reason}");
        let squeezed = said.to_lowercase().replace(' ', "");
        let is_login =
            squeezed.contains("notauthorized") || squeezed.contains("failedauthentication");
        return Err(DriverError::new(
            if is_login {
                Cause::Unauthorised
            } else {
                Cause::Refused
            },
            said,
        ));
    }
    let name = format!("{operation}Response");
    read(xml::find(document.root(), namespace, &name).ok_or_else(|| InputError::missing(&name))?)
}

pub(crate) fn time(reply: Node) -> Option<DateTime<Utc>> {
    let utc = xml::find(reply, SCHEMA, "UTCDateTime")?;
    let [year, month, day, hour, minute, second] =
        ["Year", "Month", "Day", "Hour", "Minute", "Second"]
            .map(|name| xml::text(utc, SCHEMA, name)?.parse::<u32>().ok());
    let year = year.filter(|&year| year <= 9999)?;
    let date = NaiveDate::from_ymd_opt(year as i32, month?, day?)?;
    Some(date.and_hms_opt(hour?, minute?, second?)?.and_utc())
}

pub(crate) fn identity(reply: Node) -> String {
    let parts =
        ["Manufacturer", "Model", "FirmwareVersion"].map(|name| xml::text(reply, DEVICE, name));
    printable(&parts.into_iter().flatten().collect::<Vec<_>>().join(" "))
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::drivers) struct Service {
    pub namespace: &'static str,
    pub path: String,
}

/// Reads the answer to GetServices.
pub(crate) fn services(reply: Node) -> Vec<Service> {
    xml::all(reply, DEVICE, "Service")
        .filter_map(known_service)
        .collect()
}

fn known_service(service: Node) -> Option<Service> {
    let named = xml::text(service, DEVICE, "Namespace")?;
    let namespace = [PTZ, MEDIA, MEDIA_2]
        .into_iter()
        .find(|&namespace| namespace == named)?;
    Some(Service {
        namespace,
        path: path(xml::text(service, DEVICE, "XAddr")?)?,
    })
}

/// Reads the answer to GetCapabilities, which older cameras have instead.
pub(crate) fn capabilities(reply: Node) -> Vec<Service> {
    [("PTZ", PTZ), ("Media", MEDIA)]
        .into_iter()
        .filter_map(|(name, namespace)| capability(reply, name, namespace))
        .collect()
}

fn capability(reply: Node, name: &'static str, namespace: &'static str) -> Option<Service> {
    let address =
        xml::all(reply, SCHEMA, name).find_map(|section| xml::text(section, SCHEMA, "XAddr"))?;
    Some(Service {
        namespace,
        path: path(address)?,
    })
}

pub(crate) fn snapshot_path(reply: Node) -> Option<String> {
    path(xml::text(reply, SCHEMA, "Uri").or_else(|| xml::text(reply, MEDIA_2, "Uri"))?)
}

/// The escaped path and query of an address. Behind NAT its host is wrong, and anyway not for the camera to choose.
fn path(address: &str) -> Option<String> {
    let url = Url::parse("http://camera.invalid")
        .ok()?
        .join(address.split_whitespace().next()?)
        .ok()?;
    Some(url[Position::BeforePath..Position::AfterQuery].to_string())
        .filter(|path| path.starts_with('/'))
}

/// A media profile that can be steered.
#[derive(Clone, Debug)]
pub(in crate::drivers) struct Profile {
    pub token: String,
    pub name: String,
    pub configuration: String,
    pub node: String,
    /// The URI of the space in which it reports its position.
    pub default_space: String,
}

pub(crate) fn profiles(reply: Node, media: &'static str) -> Vec<Profile> {
    xml::all(reply, media, "Profiles")
        .filter_map(steerable_profile)
        .collect()
}

fn steerable_profile(profile: Node) -> Option<Profile> {
    let ptz = xml::find(profile, SCHEMA, "PTZConfiguration")
        .or_else(|| xml::find(profile, MEDIA_2, "PTZ"))?;
    let name = xml::text(profile, MEDIA_2, "Name").or_else(|| xml::text(profile, SCHEMA, "Name"));
    Some(Profile {
        token: profile.attribute("token")?.into(),
        name: name.unwrap_or_default().into(),
        configuration: ptz.attribute("token").unwrap_or_default().into(),
        node: xml::text(ptz, SCHEMA, "NodeToken")
            .unwrap_or_default()
            .into(),
        // The misspelling is the standard's.
        default_space: xml::text(ptz, SCHEMA, "DefaultAbsolutePantTiltPositionSpace")
            .unwrap_or_default()
            .into(),
    })
}

/// The coordinates in which a camera takes absolute moves.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Spaces {
    pub uri: String,
    /// The nominal degrees in one unit of pan and of tilt.
    pub degrees: (f64, f64),
    /// The travel of pan and of tilt, in degrees.
    pub pan: Range,
    pub tilt: Range,
    /// The URI and range of its zoom, if it has one.
    pub zoom: Option<(String, Range)>,
}

/// Reads the answer to GetConfigurationOptions or GetNodes. The profile's own space is best, as positions come back in it.
pub(crate) fn spaces(reply: Node, node_token: &str, default_space: &str) -> Option<Spaces> {
    let node =
        xml::all(reply, PTZ, "PTZNode").find(|node| node.attribute("token") == Some(node_token));
    let usable = listed_spaces(node.unwrap_or(reply), "AbsolutePanTiltPositionSpace")
        .filter(|(uri, _)| is_degrees(uri) || uri.ends_with(GENERIC));
    let (uri, space) = usable.min_by_key(|&(uri, _)| (uri != default_space, is_degrees(uri)))?;
    let whole = if is_degrees(uri) {
        GENERIC_DEGREES
    } else {
        (1.0, 1.0)
    };
    let x = range(space, "XRange").unwrap_or((-whole.0, whole.0));
    let y = range(space, "YRange").unwrap_or((-whole.1, whole.1));
    // Some cameras count in degrees and call it generic.
    let degrees = if is_degrees(uri) || x.1 - x.0 > 10.0 {
        (1.0, 1.0)
    } else {
        GENERIC_DEGREES
    };
    let zoom = listed_spaces(node.unwrap_or(reply), "AbsoluteZoomPositionSpace")
        .min_by_key(|(uri, _)| !uri.ends_with(GENERIC));
    Some(Spaces {
        uri: uri.into(),
        degrees,
        pan: (x.0 * degrees.0, x.1 * degrees.0),
        tilt: (y.0 * degrees.1, y.1 * degrees.1),
        zoom: zoom.map(|(uri, space)| (uri.into(), range(space, "XRange").unwrap_or((0.0, 1.0)))),
    })
}

/// The spaces of one kind, each with its URI.
fn listed_spaces<'a>(
    within: Node<'a, 'a>,
    kind: &'static str,
) -> impl Iterator<Item = (&'a str, Node<'a, 'a>)> {
    xml::all(within, SCHEMA, kind)
        .filter_map(|space| Some((xml::text(space, SCHEMA, "URI")?, space)))
}

/// Reads the answer to GetStatus, where the position is optional.
pub(crate) fn position(reply: Node, spaces: &Spaces) -> Result<Option<Axes>> {
    let Some(position) = xml::find(reply, SCHEMA, "Position") else {
        return Ok(None);
    };
    let Some(angles) = xml::find(position, SCHEMA, "PanTilt") else {
        return Ok(None);
    };
    if let Some(uri) = angles.attribute("space")
        && is_degrees(uri) != is_degrees(&spaces.uri)
    {
        return Ok(None);
    }
    let zoom = match (xml::find(position, SCHEMA, "Zoom"), &spaces.zoom) {
        (Some(zoom), Some((_, (low, high)))) => {
            Some((number_attribute(zoom, "x")? - low) / (high - low))
        }
        _ => None,
    };
    Ok(Some(Axes {
        pan: number_attribute(angles, "x")? * spaces.degrees.0,
        tilt: number_attribute(angles, "y")? * spaces.degrees.1,
        zoom,
    }))
}

fn number_attribute(node: Node, name: &str) -> text::Result<f64> {
    let text = node
        .attribute(name)
        .ok_or_else(|| InputError::missing(name))?;
    text::number(text).map_err(|error| error.within(name))
}

fn is_degrees(uri: &str) -> bool {
    uri.contains("SphericalPositionSpace")
}

fn range(space: Node, name: &'static str) -> Option<Range> {
    let range = xml::find(space, SCHEMA, name)?;
    let low = text::number(xml::text(range, SCHEMA, "Min")?).ok()?;
    let high = text::number(xml::text(range, SCHEMA, "Max")?).ok()?;
    (low < high && high - low <= 1e6).then_some((low, high))
}
