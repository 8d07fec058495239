//! `oapd run`, watched through its logs and its HTTP port.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::{Command, ExitStatus};

use serde_json::Value;
use tempfile::TempDir;

use super::{Process, oapd, wait};

pub struct Daemon {
    process: Process,
    folder: TempDir,
}

impl Daemon {
    /// With the instance name `tower`, for the broker on this port.
    pub fn start(broker_port: u16, scenes: &str) -> Self {
        Self::start_with(broker_port, scenes, &[])
    }

    pub fn start_with(broker_port: u16, scenes: &str, variables: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let config = folder.path().join("oapd.toml");
        fs::write(&config, format!("instance = 'tower'\nmqtt.url = 'mqtt://127.0.0.1:{broker_port}'\n{scenes}"))
            .unwrap();
        Self::launch(oapd().arg("run").arg("--config").arg(config).envs(variables.iter().copied()), folder)
    }

    pub fn launch(command: &mut Command, folder: TempDir) -> Self {
        command
            .current_dir(folder.path())
            .env("OAPD__HTTP__LISTEN", "127.0.0.1:0")
            .env("OAPD__LOG__FORMAT", "json")
            .env("OAPD__STORAGE__DIRECTORY", folder.path().join("state"))
            .stderr(File::create(folder.path().join("log")).unwrap());
        Self { process: Process(command.spawn().unwrap()), folder }
    }

    /// Waits for a line of the log that starts so.
    pub fn logged(&self, message: &str) -> Value {
        wait(message, || {
            let log = self.log();
            let mut lines = log.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
            lines.find(|line| line["message"].as_str().is_some_and(|text| text.starts_with(message)))
        })
    }

    /// The status code and the body.
    pub fn get(&self, path: &str) -> (u16, String) {
        let mut stream = TcpStream::connect(self.logged("started")["http"].as_str().unwrap()).unwrap();
        write!(stream, "GET {path} HTTP/1.0\r\n\r\n").unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        let (head, body) = response.split_once("\r\n\r\n").unwrap();
        (head.split(' ').nth(1).unwrap().parse().unwrap(), body.into())
    }

    pub fn wait_until_ready(&self) {
        wait("the daemon to be ready", || (self.get("/readyz").0 == 200).then_some(()));
    }

    /// The value of a series, named with its labels as Prometheus writes them.
    #[track_caller]
    pub fn metric(&self, series: &str) -> f64 {
        let (_, page) = self.get("/metrics");
        let value = page.lines().find_map(|line| line.strip_prefix(series)?.strip_prefix(' '));
        value.unwrap_or_else(|| panic!("no {series} in\n{page}")).parse().unwrap()
    }

    /// Sends a signal such as `TERM`, and waits for the exit.
    pub fn stop(&mut self, signal: &str) -> ExitStatus {
        let kill = format!("kill -{signal} {}", self.process.0.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        wait("the daemon to exit", || self.process.0.try_wait().unwrap())
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.folder.path().join("log")).unwrap_or_default()
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("the daemon's log:\n{}", self.log());
        }
    }
}
