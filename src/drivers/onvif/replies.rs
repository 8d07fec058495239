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
    let part = |name| xml::text(utc, SCHEMA, name)?.parse::<u32>().ok();
    let date = NaiveDate::from_ymd_opt(
        part("Year").filter(|&year| year <= 9999)? as i32,
        part("Month")?,
        part("Day")?,
    );
    Some(
        date?
            .and_hms_opt(part("Hour")?, part("Minute")?, part("Second")?)?
            .and_utc(),
    )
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

/// From GetServices.
pub(crate) fn services(reply: Node) -> Vec<Service> {
    let known = |service| {
        let named = xml::text(service, DEVICE, "Namespace")?;
        let namespace = [PTZ, MEDIA, MEDIA_2]
            .into_iter()
            .find(|&namespace| namespace == named)?;
        Some(Service {
            namespace,
            path: path(xml::text(service, DEVICE, "XAddr")?)?,
        })
    };
    xml::all(reply, DEVICE, "Service")
        .filter_map(known)
        .collect()
}

/// From GetCapabilities, which older cameras have instead.
pub(crate) fn capabilities(reply: Node) -> Vec<Service> {
    let service = |(name, namespace)| {
        let address = xml::all(reply, SCHEMA, name)
            .find_map(|section| xml::text(section, SCHEMA, "XAddr"))?;
        Some(Service {
            namespace,
            path: path(address)?,
        })
    };
    [("PTZ", PTZ), ("Media", MEDIA)]
        .into_iter()
        .filter_map(service)
        .collect()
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
    let steerable = |profile| {
        let ptz = xml::find(profile, SCHEMA, "PTZConfiguration")
            .or_else(|| xml::find(profile, MEDIA_2, "PTZ"))?;
        let name =
            xml::text(profile, MEDIA_2, "Name").or_else(|| xml::text(profile, SCHEMA, "Name"));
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
    };
    xml::all(reply, media, "Profiles")
        .filter_map(steerable)
        .collect()
}

/// The coordinates in which a camera takes absolute moves.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Spaces {
    pub uri: String,
    /// The nominal degrees in one unit of pan and of tilt.
    pub degrees: (f64, f64),
    /// In degrees.
    pub pan: Range,
    pub tilt: Range,
    /// The URI and range of its zoom, if it has one.
    pub zoom: Option<(String, Range)>,
}

/// From GetConfigurationOptions or GetNodes. The profile's own space is best, as positions come back in it.
pub(crate) fn spaces(reply: Node, node_token: &str, default_space: &str) -> Option<Spaces> {
    let node =
        xml::all(reply, PTZ, "PTZNode").find(|node| node.attribute("token") == Some(node_token));
    let listed = |name| {
        let spaces = xml::all(node.unwrap_or(reply), SCHEMA, name);
        spaces.filter_map(|space| Some((xml::text(space, SCHEMA, "URI")?, space)))
    };
    let usable = listed("AbsolutePanTiltPositionSpace")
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
    let zoom = listed("AbsoluteZoomPositionSpace").min_by_key(|(uri, _)| !uri.ends_with(GENERIC));
    Some(Spaces {
        uri: uri.into(),
        degrees,
        pan: (x.0 * degrees.0, x.1 * degrees.0),
        tilt: (y.0 * degrees.1, y.1 * degrees.1),
        zoom: zoom.map(|(uri, space)| (uri.into(), range(space, "XRange").unwrap_or((0.0, 1.0)))),
    })
}

/// From GetStatus, where the position is optional.
pub(crate) fn position(reply: Node, spaces: &Spaces) -> Result<Option<Axes>> {
    let part = |name| xml::find(xml::find(reply, SCHEMA, "Position")?, SCHEMA, name);
    let number = |node: Node, name| {
        let text = node
            .attribute(name)
            .ok_or_else(|| InputError::missing(name))?;
        text::number(text).map_err(|error| error.within(name))
    };
    let in_other_space = |angles: &Node| {
        angles
            .attribute("space")
            .is_some_and(|uri| is_degrees(uri) != is_degrees(&spaces.uri))
    };
    let Some(angles) = part("PanTilt").filter(|angles| !in_other_space(angles)) else {
        return Ok(None);
    };
    let zoom = part("Zoom").zip(spaces.zoom.as_ref());
    let zoom = zoom
        .map(|(zoom, (_, (low, high)))| number(zoom, "x").map(|x| (x - low) / (high - low)))
        .transpose()?;
    let pan = number(angles, "x")? * spaces.degrees.0;
    let tilt = number(angles, "y")? * spaces.degrees.1;
    Ok(Some(Axes { pan, tilt, zoom }))
}

fn is_degrees(uri: &str) -> bool {
    uri.contains("SphericalPositionSpace")
}

fn range(space: Node, name: &'static str) -> Option<Range> {
    let end = |end| text::number(xml::text(xml::find(space, SCHEMA, name)?, SCHEMA, end)?).ok();
    end("Min")
        .zip(end("Max"))
        .filter(|(low, high)| low < high && high - low <= 1e6)
}
