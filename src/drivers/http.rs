//! HTTP to one camera. It only ever connects to the configured host: no proxy, and no redirect.

use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, Utc};
use http_auth::{PasswordClient, PasswordParams};
use http_body_util::{BodyExt, Full, LengthLimitError, Limited};
use hyper::body::Bytes;
use hyper::client::conn::http1::{self, SendRequest};
use hyper::{HeaderMap, Method, StatusCode, header};
use hyper_util::rt::TokioIo;
use rustls::pki_types::ServerName;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::task::JoinSet;
use tokio_rustls::TlsConnector;
use url::Position;

use super::error::{Cause, DriverError, Result};
use super::settings::HttpSettings;

const MAX_REPLY_BYTES: usize = 512 << 10;
const MAX_PICTURE_BYTES: usize = 16 << 20;
/// A picture gets this many timeouts, as the camera must first encode it.
const PICTURE_TIMEOUTS: u32 = 5;

pub(super) struct Request<'a> {
    /// The path and query, already escaped.
    pub target: &'a str,
    /// The content type and text of a POST.
    pub body: Option<(&'a str, &'a str)>,
    /// Whether to answer the camera's challenge.
    pub authenticate: bool,
    pub is_picture: bool,
}

pub(super) struct Response {
    pub status: StatusCode,
    /// The camera's clock.
    pub date: Option<DateTime<Utc>>,
    pub body: Vec<u8>,
}

struct Connection {
    sender: SendRequest<Full<Bytes>>,
    /// Dropping it closes the socket.
    _task: JoinSet<hyper::Result<()>>,
}

pub(super) struct Client {
    pub web: HttpSettings,
    timeout: Duration,
    connection: Option<Connection>,
    tls: Option<TlsConnector>,
    challenge: Option<PasswordClient>,
}

impl Client {
    pub(super) fn new(web: &HttpSettings, timeout: Duration) -> Self {
        Self {
            web: web.clone(),
            timeout,
            connection: None,
            tls: None,
            challenge: None,
        }
    }

    /// The configured URL's path, or this one if it has none.
    pub(super) fn path_or(&self, usual: &str) -> String {
        Some(self.web.url.path())
            .filter(|&path| path != "/")
            .unwrap_or(usual)
            .into()
    }

    /// The body of a successful answer.
    pub(super) async fn get(&mut self, target: &str, is_picture: bool) -> Result<Vec<u8>> {
        let response = self
            .send(&Request {
                target,
                body: None,
                authenticate: true,
                is_picture,
            })
            .await?;
        self.check(response.status).map(|()| response.body)
    }

    pub(super) async fn send(&mut self, request: &Request<'_>) -> Result<Response> {
        let response = self.exchange(request).await?;
        // The first challenge, or a fresh nonce for a stale one.
        if response.status == StatusCode::UNAUTHORIZED
            && request.authenticate
            && self.can_answer_challenge()
        {
            return self.exchange(request).await;
        }
        Ok(response)
    }

    pub(super) fn can_answer_challenge(&self) -> bool {
        self.web.credentials.is_some() && self.challenge.is_some() && !self.wants_bare_password()
    }

    /// Explains a status other than success. The page that comes with it is of no use.
    pub(super) fn check(&self, status: StatusCode) -> Result<()> {
        match status {
            _ if status.is_success() => Ok(()),
            StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => {
                Err(self.unauthorised(&format!("HTTP {status}")))
            }
            _ if status.is_redirection() => Err(DriverError::new(
                Cause::Refused,
                format!("HTTP {status} is not followed; it may want https"),
            )),
            _ => Err(DriverError::new(Cause::Refused, format!("HTTP {status}"))),
        }
    }

    pub(super) fn unauthorised(&self, said: &str) -> DriverError {
        let advice = match self.web.credentials {
            None => "it needs a username and a password",
            Some(_) if self.wants_bare_password() => {
                "it may want the password unencrypted; use https, or set driver.allow_basic = true"
            }
            Some(_) => "check the username, the password, and that this user may steer the camera",
        };
        DriverError::new(Cause::Unauthorised, format!("{said}: {advice}"))
    }

    fn wants_bare_password(&self) -> bool {
        matches!(self.challenge, Some(PasswordClient::Basic(_))) && !self.web.allow_basic
    }

    fn authority(&self) -> &str {
        &self.web.url[Position::BeforeHost..Position::AfterPort]
    }

    async fn exchange(&mut self, request: &Request<'_>) -> Result<Response> {
        let limit = self.timeout
            * if request.is_picture {
                PICTURE_TIMEOUTS
            } else {
                1
            };
        let attempts = async {
            // A camera may close a connection between requests at any time. All ours are safe to repeat.
            if let Some(connection) = self.connection.take() {
                match self.exchange_on(connection, request).await {
                    Err(error) if error.cause == Cause::Unreachable => {}
                    result => return result,
                }
            }
            let connection = self
                .connect()
                .await
                .map_err(|error| DriverError::unreachable(self.authority(), error))?;
            self.exchange_on(connection, request).await
        };
        tokio::time::timeout(limit, attempts)
            .await
            .map_err(|_| DriverError::timeout(self.authority(), limit))?
    }

    async fn exchange_on(
        &mut self,
        mut connection: Connection,
        request: &Request<'_>,
    ) -> Result<Response> {
        let message = self.build(request)?;
        let sent = match connection.sender.ready().await {
            Ok(()) => connection.sender.send_request(message).await,
            Err(error) => Err(error),
        };
        let (head, body) = match sent {
            Ok(response) => response.into_parts(),
            Err(error) if error.is_parse() => {
                return Err(DriverError::garbled(format!(
                    "the reply is not HTTP: {error}"
                )));
            }
            Err(error) => return Err(DriverError::unreachable(self.authority(), error)),
        };
        let limit = if request.is_picture {
            MAX_PICTURE_BYTES
        } else {
            MAX_REPLY_BYTES
        };
        let body = Limited::new(body, limit).collect().await.map_err(|error| {
            if error.is::<LengthLimitError>() {
                DriverError::new(
                    Cause::Oversized,
                    format!("the reply is past the limit of {limit} bytes"),
                )
            } else {
                DriverError::garbled(format!("the reply was cut short: {error}"))
            }
        })?;
        if head.status == StatusCode::UNAUTHORIZED {
            self.challenge = challenge(&head.headers);
        }
        self.connection = Some(connection);
        let date = head
            .headers
            .get(header::DATE)
            .and_then(|date| DateTime::parse_from_rfc2822(date.to_str().ok()?).ok());
        Ok(Response {
            status: head.status,
            date: date.map(|date| date.to_utc()),
            body: body.to_bytes().into(),
        })
    }

    fn build(&mut self, request: &Request) -> Result<hyper::Request<Full<Bytes>>> {
        let method = if request.body.is_some() {
            Method::POST
        } else {
            Method::GET
        };
        let (content_type, body) = request.body.unzip();
        let body = body.unwrap_or_default().as_bytes();
        let mut builder = hyper::Request::builder()
            .uri(request.target)
            .header(header::HOST, self.authority());
        if let Some(content_type) = content_type {
            builder = builder.header(header::CONTENT_TYPE, content_type);
        }
        let answer = request.authenticate && self.can_answer_challenge();
        if let (true, Some(challenge), Some(user)) =
            (answer, &mut self.challenge, &self.web.credentials)
        {
            let username = user.username.as_str();
            let password = user.password.expose();
            let question = PasswordParams {
                username,
                password,
                uri: request.target,
                method: method.as_str(),
                body: Some(body),
            };
            builder = builder.header(
                header::AUTHORIZATION,
                challenge.respond(&question).map_err(|_| {
                    DriverError::new(Cause::Unauthorised, "its challenge cannot be answered")
                })?,
            );
        }
        builder
            .method(method)
            .body(Bytes::copy_from_slice(body).into())
            .map_err(DriverError::garbled)
    }

    async fn connect(
        &mut self,
    ) -> std::result::Result<Connection, Box<dyn std::error::Error + Send + Sync>> {
        let host = self
            .web
            .url
            .host_str()
            .unwrap_or_default()
            .trim_matches(['[', ']'])
            .to_string();
        let stream = TcpStream::connect((
            host.as_str(),
            self.web.url.port_or_known_default().unwrap_or(80),
        ))
        .await?;
        stream.set_nodelay(true)?;
        if self.web.url.scheme() == "http" {
            return Ok(handshake(stream).await?);
        }
        let tls = match &self.tls {
            Some(tls) => tls,
            None => self
                .tls
                .insert(Arc::new(self.web.trust.client_config()?).into()),
        };
        Ok(handshake(tls.connect(ServerName::try_from(host)?, stream).await?).await?)
    }
}

async fn handshake(
    stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
) -> hyper::Result<Connection> {
    // Small embedded servers match header names by case, and are careless with their own.
    let mut options = http1::Builder::new();
    options
        .title_case_headers(true)
        .ignore_invalid_headers_in_responses(true);
    let (sender, connection) = options.handshake(TokioIo::new(stream)).await?;
    let mut task = JoinSet::new();
    task.spawn(connection);
    Ok(Connection {
        sender,
        _task: task,
    })
}

/// The challenge to answer, which is Digest if that is on offer.
fn challenge(headers: &HeaderMap) -> Option<PasswordClient> {
    let offers = headers
        .get_all(header::WWW_AUTHENTICATE)
        .iter()
        .filter_map(|offer| offer.to_str().ok());
    offers
        .fold(PasswordClient::builder(), |builder, offer| {
            builder.challenges(offer)
        })
        .build()
        .ok()
}
