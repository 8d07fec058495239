//! An ONVIF camera. It uses prefixes of its own, says IDLE always, and is strict about tokens.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use chrono::DateTime;
use ring::digest::{SHA1_FOR_LEGACY_USE_ONLY, digest};
use roxmltree::{Document, Node};

use super::http::{self, PASSWORD, Request, Response, USERNAME};
use super::{Camera, Head, Quirk};

const ONVIF: &str = "http://www.onvif.org";
/// Holds what must be escaped when it is sent back.
const PROFILE: &str = "main&amp;&lt;1&gt;";

impl Camera {
    pub fn onvif(quirks: &[Quirk]) -> Self {
        Self::start("onvif", quirks, |head| http::serve(head, handle))
    }
}

fn handle(head: &mut Head, request: &Request) -> Response {
    if request.target == "/still?size=full&n=1" {
        return if http::is_authorised(head, request) {
            http::snapshot(head)
        } else {
            http::refuse(head)
        };
    }
    head.received.push(request.body.clone().into());
    let document = Document::parse(&request.body).unwrap();
    let call = element(document.root(), "Body")
        .unwrap()
        .first_element_child()
        .unwrap();
    let operation = call.tag_name().name();
    let namespace = call.tag_name().namespace().unwrap();
    let token = element(document.root(), "UsernameToken");
    let is_open = operation == "GetSystemDateAndTime" && !head.has(Quirk::HidesClock);
    if http::challenge(head).is_some() {
        if !is_open && (token.is_some() || !http::is_authorised(head, request)) {
            return http::refuse(head);
        }
    } else if !is_open && !token.is_some_and(|token| is_valid_token(head, token)) {
        head.refusals += 1;
        return fault("NotAuthorized");
    }
    let service = namespace.rsplit('/').nth(1).unwrap();
    if request.target != format!("/onvif/{service}_service") {
        return (404, Vec::new());
    }
    let base = head
        .named_address
        .clone()
        .unwrap_or_else(|| format!("http://{}", request.headers["Host"]));
    match respond(head, call, &base) {
        Some(inner) => (
            200,
            envelope(
                head,
                &format!("<{operation}Response xmlns='{namespace}'>{inner}</{operation}Response>"),
            ),
        ),
        None => fault("ActionNotSupported"),
    }
}

fn respond(head: &mut Head, call: Node, base: &str) -> Option<String> {
    let is_old = head.has(Quirk::OnlyCapabilities);
    let is_new = head.has(Quirk::OnlyMedia2);
    let (pan_units, tilt_units) = if head.has(Quirk::Degrees) {
        (1.0, 1.0)
    } else {
        (180.0, 90.0)
    };
    if let Some(token) = element(call, "ProfileToken") {
        assert_eq!(token.text(), Some("main&<1>"));
    }
    Some(match call.tag_name().name() {
        "GetSystemDateAndTime" => http::clock(head).format(
            "<SystemDateAndTime><x:UTCDateTime><x:Time><x:Hour>%H</x:Hour><x:Minute>%M</x:Minute><x:Second>%S</x:Second></x:Time>\
             <x:Date><x:Year>%Y</x:Year><x:Month>%m</x:Month><x:Day>%d</x:Day></x:Date></x:UTCDateTime></SystemDateAndTime>",
        ).to_string(),
        "GetDeviceInformation" => "<Manufacturer>Simulated</Manufacturer><Model>Dome\u{9b}2J</Model>".into(),
        "GetServices" if !is_old => [("ver20", "ptz"), (if is_new { "ver20" } else { "ver10" }, "media")]
            .map(|(version, name)| {
                format!("<Service><Namespace>{ONVIF}/{version}/{name}/wsdl</Namespace><XAddr>{base}/onvif/{name}_service</XAddr></Service>")
            })
            .concat(),
        "GetCapabilities" => format!(
            "<Capabilities><x:Media><x:XAddr>{base}/onvif/media_service</x:XAddr></x:Media>\
             <x:PTZ><x:XAddr>{base}/onvif/ptz_service</x:XAddr></x:PTZ></Capabilities>"
        ),
        "GetProfiles" => {
            let ptz = if is_new { "<Configurations><PTZ token='c'/></Configurations>" } else { "<x:PTZConfiguration token='c'/>" };
            format!("<Profiles token='audio'/><Profiles token='{PROFILE}'>{ptz}</Profiles>")
        }
        "GetConfigurationOptions" if !is_old => format!("<PTZConfigurationOptions>{}</PTZConfigurationOptions>", spaces(head)),
        "GetNodes" => format!("<PTZNode token='n'>{}</PTZNode>", spaces(head)),
        "GetSnapshotUri" if is_new => format!("<Uri>{base}/still?size=full&amp;n=1</Uri>"),
        "GetSnapshotUri" => format!("<MediaUri><x:Uri>{base}/still?size=full&amp;n=1</x:Uri></MediaUri>"),
        "GetStatus" => {
let at = head.read();
let status = if head.has(Quirk::AlwaysMoving) { "MOVING" } else { "IDLE" };
            let (x, y) = (at.pan / pan_units, at.tilt / tilt_units);
            let position = format!("<x:Position><x:PanTilt x='{x}' y='{y}'/><x:Zoom x='{}'/></x:Position>", at.zoom);
            let position = if head.has(Quirk::NoPosition) { "" } else { &position };
            format!("<PTZStatus>{position}<x:MoveStatus><x:PanTilt>{status}</x:PanTilt></x:MoveStatus></PTZStatus>")
        }
        "AbsoluteMove" => {
            let absent = head.has(Quirk::PansOnZoomAlone).then_some(0.0);
let x = number(call, "PanTilt", "x").or(absent);
let y = number(call, "PanTilt", "y").or(absent);
            head.move_to(x.map(|x| x * pan_units), y.map(|y| y * tilt_units), number(call, "Zoom", "x"));
            String::new()
        }
        _ => return None,
    })
}

fn spaces(head: &Head) -> String {
    let (name, pan, tilt) = match () {
        () if head.has(Quirk::Degrees) => ("SphericalPositionSpaceDegrees", (-180, 180), (-90, 90)),
        () if head.has(Quirk::AdvertisesHalfRange) => ("PositionGenericSpace", (0, 1), (-1, 1)),
        () => ("PositionGenericSpace", (-1, 1), (-1, 1)),
    };
    let pan = range('X', pan);
    let tilt = range('Y', tilt);
    let zoom = range('X', (0, 1));
    format!(
        "<x:AbsolutePanTiltPositionSpace><x:URI>{ONVIF}/ver10/tptz/PanTiltSpaces/{name}</x:URI>{pan}{tilt}\
         </x:AbsolutePanTiltPositionSpace><x:AbsoluteZoomPositionSpace>\
         <x:URI>{ONVIF}/ver10/tptz/ZoomSpaces/PositionGenericSpace</x:URI>{zoom}</x:AbsoluteZoomPositionSpace>"
    )
}

fn range(axis: char, (low, high): (i32, i32)) -> String {
    format!("<x:{axis}Range><x:Min>{low}</x:Min><x:Max>{high}</x:Max></x:{axis}Range>")
}

/// It takes no nonce over 16 bytes, no fraction of a second, and no time a minute from its own.
fn is_valid_token(head: &Head, token: Node) -> bool {
    let [username, password, nonce, created] = ["Username", "Password", "Nonce", "Created"]
        .map(|name| element(token, name).unwrap().text().unwrap());
    let nonce = BASE64_STANDARD.decode(nonce).unwrap();
    let expected = digest(
        &SHA1_FOR_LEGACY_USE_ONLY,
        &[&nonce, created.as_bytes(), PASSWORD.as_bytes()].concat(),
    );
    let age = http::clock(head) - DateTime::parse_from_rfc3339(created).unwrap().to_utc();
    (username, password) == (USERNAME, &BASE64_STANDARD.encode(expected))
        && nonce.len() <= 16
        && created.len() <= "2010-09-16T07:50:45Z".len()
        && age.num_seconds().abs() < 60
}

fn element<'a>(within: Node<'a, 'a>, name: &str) -> Option<Node<'a, 'a>> {
    within
        .descendants()
        .find(|node| node.tag_name().name() == name)
}

fn number(call: Node, name: &str, axis: &str) -> Option<f64> {
    Some(
        element(call, name)?
            .attribute(axis)?
            .parse::<f64>()
            .unwrap(),
    )
}

fn envelope(head: &Head, body: &str) -> Vec<u8> {
    let entities = if head.has(Quirk::SendsEntities) {
        "<!DOCTYPE e [<!ENTITY a 'aaaa'><!ENTITY b '&a;&a;'>]>"
    } else {
        ""
    };
    format!("{entities}<e:Envelope xmlns:e='http://www.w3.org/2003/05/soap-envelope' xmlns:x='{ONVIF}/ver10/schema'><e:Body>{body}</e:Body></e:Envelope>").into()
}

fn fault(code: &str) -> Response {
    let code = format!(
        "<e:Code><e:Value>e:Sender</e:Value><e:Subcode><e:Value>ter:{code}</e:Value></e:Subcode></e:Code>"
    );
    (
        400,
        envelope(
            &Head::new(&[]),
            &format!("<e:Fault>{code}<e:Reason><e:Text>No</e:Text></e:Reason></e:Fault>"),
        ),
    )
}
