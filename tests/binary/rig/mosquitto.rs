//! A Mosquitto of the test's own.

use std::fs::{self, File};
use std::net::TcpListener;
use std::path::Path;
use std::process::Command;

use super::{Process, wait};

pub struct Mosquitto {
    pub port: u16,
    process: Process,
}

impl Mosquitto {
    pub fn start() -> Self {
        // Another test may take the port between finding it free and using it.
        wait("a Mosquitto on a free port", || {
            let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
            Some(Self { port, process: launch(port)? })
        })
    }

    pub fn kill(&mut self) {
        self.process.kill();
    }

    /// On the same port, remembering nothing.
    pub fn restart(&mut self) {
        self.kill();
        self.process = wait("Mosquitto to restart", || launch(self.port));
    }
}

fn launch(port: u16) -> Option<Process> {
    let folder = tempfile::tempdir().unwrap();
    let (config, log) = (folder.path().join("mosquitto.conf"), folder.path().join("log"));
    let settings = "allow_anonymous true\nset_tcp_nodelay true\nmax_queued_messages 100000\n";
    fs::write(&config, format!("listener {port} 127.0.0.1\n{settings}")).unwrap();
    // Package managers put it in sbin, which is often not on a user's path.
    let places = ["/usr/sbin/mosquitto", "/usr/local/sbin/mosquitto", "/opt/homebrew/sbin/mosquitto"];
    let program = places.into_iter().find(|place| Path::new(place).exists()).unwrap_or("mosquitto");
    let child = Command::new(program).arg("-c").arg(&config).stderr(File::create(&log).unwrap()).spawn();
    let mut process = Process(child.expect("Mosquitto is needed; tests/run installs it"));
    let running = wait("Mosquitto to start or fail", || match process.0.try_wait().unwrap() {
        Some(_) => Some(false),
        None => fs::read_to_string(&log).unwrap().contains(" running").then_some(true),
    });
    running.then_some(process)
}
