//! Who may read and change scenes over HTTP.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::net::IpAddr;
use std::path::Path;

use axum::http::uri::Authority;
use axum::http::{HeaderMap, StatusCode};
use base64::Engine;
use ring::digest::{SHA256, digest};
use ring::rand::{SecureRandom, SystemRandom};

use super::refusal::Refusal;
use crate::config::MIN_TOKEN_BYTES;
use crate::secret::Secret;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Permission {
    Read,
    Change,
}

/// What a request may do. `is_local` says that the daemon listens on loopback alone.
pub(super) fn permission(
    headers: &HeaderMap,
    token: &Secret,
    is_local: bool,
) -> Result<Permission, Refusal> {
    let header = |name: &str| {
        headers
            .get(name)
            .map(|value| value.to_str().unwrap_or_default())
    };
    // Browsers send the first only to HTTPS and loopback. It survives a proxy that rewrites the host.
    let is_foreign = match (header("sec-fetch-site"), header("origin")) {
        (Some(relation), _) => !matches!(relation, "same-origin" | "none"),
        (None, Some(origin)) => origin
            .split_once("://")
            .is_none_or(|(_, host)| Some(host) != header("host")),
        (None, None) => false,
    };
    if is_foreign {
        return Err(Refusal::new(
            StatusCode::FORBIDDEN,
            "other sites' pages cannot use this API",
        ));
    }
    // Another name for loopback is a proxy's, or that of a site which has pointed its DNS here.
    let is_direct = header("host").is_none_or(names_loopback)
        && ["forwarded", "x-forwarded-for", "x-real-ip"]
            .iter()
            .all(|name| header(name).is_none());

    let bearer = header("authorization").and_then(|value| value.split_once(' '));
    match bearer.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")) {
        Some((_, given)) if is_token(given.trim(), token) => Ok(Permission::Change),
        Some(_) => Err(Refusal::new(StatusCode::UNAUTHORIZED, "the token is wrong")),
        None if is_local && is_direct => Ok(Permission::Read),
        None => Err(Refusal::new(
            StatusCode::UNAUTHORIZED,
            "off loopback, reading needs the token",
        )),
    }
}

/// Digests are compared, so that the time taken says nothing of the token.
fn is_token(given: &str, token: &Secret) -> bool {
    digest(&SHA256, given.as_bytes()).as_ref()
        == digest(&SHA256, token.expose().as_bytes()).as_ref()
}

fn names_loopback(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        name.eq_ignore_ascii_case("localhost")
            || name
                .parse::<IpAddr>()
                .is_ok_and(|address| address.is_loopback())
    })
}

/// The token for a daemon that is given none. It is kept in the storage directory, if there is one.
pub(super) fn own_token(directory: Option<&Path>) -> io::Result<Secret> {
    let path = directory.map(|directory| directory.join("token"));
    let stored = path.as_ref().and_then(|path| fs::read_to_string(path).ok());
    if let Some(text) = stored
        .as_deref()
        .map(str::trim)
        .filter(|text| text.len() >= MIN_TOKEN_BYTES)
    {
        return Ok(Secret::new(text.into()));
    }
    let mut bytes = [0; 18];
    SystemRandom::new()
        .fill(&mut bytes)
        .map_err(|_| io::Error::other("the system gives no random numbers"))?;
    let token = base64::prelude::BASE64_URL_SAFE_NO_PAD.encode(bytes);
    if let Some(path) = path {
        match save(&path, &token) {
            Ok(()) => tracing::info!(file = %path.display(), "made a token for the live page"),
            Err(error) => {
                tracing::warn!(file = %path.display(), %error, "cannot save the live page's token")
            }
        }
    }
    Ok(Secret::new(token))
}

fn save(path: &Path, token: &str) -> io::Result<()> {
    // An unusable file that is there already may be readable by others.
    fs::remove_file(path).ok();
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    writeln!(options.write(true).create_new(true).open(path)?, "{token}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_daemon_that_listens_beyond_loopback_shows_nothing_without_the_token() {
        let token = Secret::new("sesame".into());
        let mut headers = HeaderMap::new();
        headers.insert("host", "[::1]:9477".parse().unwrap());
        assert_eq!(
            [true, false].map(|is_local| permission(&headers, &token, is_local).ok()),
            [Some(Permission::Read), None]
        );
        headers.insert("authorization", "bearer sesame".parse().unwrap());
        assert_eq!(
            permission(&headers, &token, false).ok(),
            Some(Permission::Change)
        );
    }

    #[test]
    fn a_token_of_its_own_lasts_through_restarts_and_differs_between_sites() {
        let [here, there] = [(); 2].map(|()| tempfile::tempdir().unwrap());
        let [first, again, other] =
            [&here, &here, &there].map(|folder| own_token(Some(folder.path())).unwrap());
        assert!(first == again && first != other);
    }
}
