//! ONVIF's device, media and PTZ services.

pub(crate) mod replies;
pub(crate) mod soap;

use async_trait::async_trait;
use replies::{MEDIA, MEDIA_2, PTZ, Profile, Service, Spaces};
use roxmltree::Node;
use soap::Soap;

use super::driver::{Axes, Description, Driver};
use super::error::{Cause, DriverError, Result};
use super::http::Client;
use crate::text::excerpt;
use crate::text::xml::escape;

pub(super) struct Onvif {
    soap: Soap,
    /// The token or name of the profile to use; otherwise the first that can be steered.
    wanted_profile: Option<String>,
    session: Option<Session>,
}

/// What connecting finds out.
struct Session {
    ptz: Service,
    media: Service,
    /// The first argument of most calls.
    profile: String,
    spaces: Spaces,
    /// Once it has answered GetStatus, a fault there is a failure and not a missing feature.
    has_status: bool,
}

impl Onvif {
    pub(super) fn new(client: Client, wanted_profile: Option<String>) -> Self {
        Self {
            soap: Soap::new(client),
            wanted_profile,
            session: None,
        }
    }

    /// A call that a camera may not know, or may answer with something else, and for which there is another way.
    async fn optional<T>(
        &mut self,
        service: &Service,
        operation: &str,
        arguments: &str,
        read: impl Fn(Node) -> Option<T>,
    ) -> Result<Option<T>> {
        match self
            .soap
            .call(service, operation, arguments, |reply| Ok(read(reply)))
            .await
        {
            Err(error) if matches!(error.cause, Cause::Refused | Cause::Garbled) => Ok(None),
            result => result,
        }
    }

    /// The camera's PTZ and media services.
    async fn services(&mut self) -> Result<(Service, Service)> {
        let device = self.soap.device.clone();
        let arguments = "<o:IncludeCapability>false</o:IncludeCapability>";
        if let Some(found) = self
            .optional(&device, "GetServices", arguments, |reply| {
                ptz_and_media(&replies::services(reply))
            })
            .await?
        {
            return Ok(found);
        }
        self.soap
            .call(
                &device,
                "GetCapabilities",
                "<o:Category>All</o:Category>",
                |reply: Node| {
                    ptz_and_media(&replies::capabilities(reply))
                        .ok_or_else(|| unsupported("it has no PTZ service"))
                },
            )
            .await
    }

    async fn profile(&mut self, media: &Service) -> Result<Profile> {
        let arguments = if media.namespace == MEDIA_2 {
            "<o:Type>PTZ</o:Type>"
        } else {
            ""
        };
        let profiles = self
            .soap
            .call(media, "GetProfiles", arguments, |reply: Node| {
                Ok(replies::profiles(reply, media.namespace))
            })
            .await?;
        let wanted = self.wanted_profile.as_ref();
        let found = profiles
            .iter()
            .find(|one| wanted.is_none_or(|wanted| [&one.token, &one.name].contains(&wanted)));
        found.cloned().ok_or_else(|| {
            let tokens: Vec<String> = profiles
                .iter()
                .map(|profile| excerpt(&profile.token))
                .collect();
            unsupported(&format!(
                "no such media profile can be steered; those that can are [{}]",
                tokens.join(", ")
            ))
        })
    }

    async fn spaces(&mut self, ptz: &Service, profile: &Profile) -> Result<Spaces> {
        let read = |reply: Node| replies::spaces(reply, &profile.node, &profile.default_space);
        let token = format!(
            "<o:ConfigurationToken>{}</o:ConfigurationToken>",
            escape(&profile.configuration)
        );
        let spaces = match self
            .optional(ptz, "GetConfigurationOptions", &token, read)
            .await?
        {
            None => {
                self.soap
                    .call(ptz, "GetNodes", "", |reply| Ok(read(reply)))
                    .await?
            }
            spaces => spaces,
        };
        spaces.ok_or_else(|| {
            unsupported("it offers no absolute pan and tilt, so it cannot be sent to a place")
        })
    }

    fn parts(&mut self) -> Result<(&mut Soap, &mut Session)> {
        Ok((
            &mut self.soap,
            self.session
                .as_mut()
                .ok_or_else(|| unsupported("it is not connected"))?,
        ))
    }
}

#[async_trait]
impl Driver for Onvif {
    async fn connect(&mut self) -> Result<Description> {
        self.soap.measure_clock().await?;
        let (ptz, media) = self.services().await?;
        let profile = self.profile(&media).await?;
        let spaces = self.spaces(&ptz, &profile).await?;
        let device = self.soap.device.clone();
        let identity = self
            .soap
            .call(&device, "GetDeviceInformation", "", |reply| {
                Ok(replies::identity(reply))
            })
            .await;
        let identity = identity.unwrap_or_else(|_| "an ONVIF camera".into());
        let identity = format!("{identity}, profile {}", excerpt(&profile.token));
        let description = Description {
            identity,
            pan: spaces.pan,
            tilt: spaces.tilt,
        };
        let profile = format!(
            "<o:ProfileToken>{}</o:ProfileToken>",
            escape(&profile.token)
        );
        self.session = Some(Session {
            ptz,
            media,
            profile,
            spaces,
            has_status: false,
        });
        Ok(description)
    }

    async fn move_to(&mut self, target: Axes) -> Result<()> {
        let (
            soap,
            Session {
                ptz,
                profile,
                spaces,
                ..
            },
        ) = self.parts()?;
        let x = target.pan / spaces.degrees.0;
        let y = target.tilt / spaces.degrees.1;
        let uri = escape(&spaces.uri);
        let zoom = target.zoom.zip(spaces.zoom.as_ref()).map_or_else(
            String::new,
            |(zoom, (uri, (low, high)))| {
                format!(
                    "<tt:Zoom x=\"{:.6}\" space=\"{}\"/>",
                    low + zoom * (high - low),
                    escape(uri)
                )
            },
        );
        let arguments = format!(
            "{profile}<o:Position><tt:PanTilt x=\"{x:.6}\" y=\"{y:.6}\" space=\"{uri}\"/>{zoom}</o:Position>"
        );
        soap.call(ptz, "AbsoluteMove", &arguments, |_| Ok(())).await
    }

    async fn position(&mut self) -> Result<Option<Axes>> {
        let (
            soap,
            Session {
                ptz,
                profile,
                spaces,
                has_status,
                ..
            },
        ) = self.parts()?;
        match soap
            .call(ptz, "GetStatus", profile, |reply| {
                replies::position(reply, spaces)
            })
            .await
        {
            Err(error) if error.cause == Cause::Refused && !*has_status => Ok(None),
            result => result.inspect(|_| *has_status = true),
        }
    }

    async fn snapshot(&mut self) -> Result<Vec<u8>> {
        let (soap, Session { media, profile, .. }) = self.parts()?;
        // Asked for each time, as the address may be good for only one picture.

        let path = soap
            .call(media, "GetSnapshotUri", profile, |reply| {
                replies::snapshot_path(reply).ok_or_else(|| unsupported("it names no address"))
            })
            .await?;
        soap.client.get(&path, true).await
    }
}

fn unsupported(detail: &str) -> DriverError {
    DriverError::new(Cause::Unsupported, detail)
}

/// The PTZ service with the first media service, or else the second.
fn ptz_and_media(services: &[Service]) -> Option<(Service, Service)> {
    let [ptz, media, media_2] = [PTZ, MEDIA, MEDIA_2].map(|namespace| {
        services
            .iter()
            .find(|service| service.namespace == namespace)
    });
    Some((ptz?.clone(), media.or(media_2)?.clone()))
}
