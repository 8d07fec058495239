//! Running it for others: the HTTP API, systemd, several instances, and the files that describe a build.

mod api;
mod generate;
mod instances;
#[cfg(unix)]
mod systemd;
