//! The motors of a simulated camera, and its record of what it was told.

use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Position {
    pub pan: f64,
    pub tilt: f64,
    /// From 0 to 1.
    pub zoom: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quirk {
    // Quirks of any camera.
    StaysPut,
    Silent,
    SendsGarbage,
    Floods,
    /// Past 100 degrees either way.
    LosesPositionAtEndStop,
    // Quirks of web cameras.
    Tls,
    Digest,
    DigestSha256,
    Basic,
    // Quirks of ONVIF cameras.
    AlwaysMoving,
    NoPosition,
    OnlyCapabilities,
    OnlyMedia2,
    Degrees,
    AdvertisesHalfRange,
    HidesClock,
    SendsEntities,
    PansOnZoomAlone,
    // Quirks of VAPIX, VISCA and Pelco-D cameras.
    SaysError,
    FewSequenceNumbers,
    RepliesFromA0,
    Reads360AsZero,
}

pub struct Head {
    pub quirks: Vec<Quirk>,
    pub degrees_per_second: f64,
    pub clock_offset_seconds: i64,
    /// The base of the addresses that it names; otherwise its true one.
    pub named_address: Option<String>,
    pub certificate_pem: String,
    /// Every target, and how many came while it was still moving.
    pub targets: Vec<Position>,
    pub interruptions: usize,
    pub readings: usize,
    pub refusals: usize,
    pub has_lost_position: bool,
    pub received: Vec<Vec<u8>>,
    /// Where it was at each snapshot.
    pub snapshots: Vec<Position>,
    from: Position,
    to: Position,
    since: Instant,
}

impl Head {
    pub fn new(quirks: &[Quirk]) -> Self {
        Self {
            quirks: quirks.into(),
            degrees_per_second: 300.0,
            clock_offset_seconds: 0,
            named_address: None,
            certificate_pem: String::new(),
            targets: Vec::new(),
            interruptions: 0,
            readings: 0,
            refusals: 0,
            has_lost_position: false,
            received: Vec::new(),
            snapshots: Vec::new(),
            from: Position::default(),
            to: Position::default(),
            since: Instant::now(),
        }
    }

    pub fn has(&self, quirk: Quirk) -> bool {
        self.quirks.contains(&quirk)
    }

    pub fn position(&self) -> Position {
        let share = self.progress();
        let (from, to) = (self.from, self.to);
        Position {
            pan: from.pan + share * (to.pan - from.pan),
            tilt: from.tilt + share * (to.tilt - from.tilt),
            zoom: from.zoom + share * (to.zoom - from.zoom),
        }
    }

    pub fn is_moving(&self) -> bool {
        self.progress() < 1.0
    }

    /// Moves at once, as by someone's joystick.
    pub fn push_to(&mut self, pan: f64, tilt: f64) {
        self.to = Position {
            pan,
            tilt,
            ..self.to
        };
        self.from = self.to;
    }

    pub(super) fn read(&mut self) -> Position {
        self.readings += 1;
        self.position()
    }

    /// A command for pan, tilt or zoom. Only one that holds pan begins a move.
    pub(super) fn move_to(&mut self, pan: Option<f64>, tilt: Option<f64>, zoom: Option<f64>) {
        let to = self.to;
        let target = Position {
            pan: pan.unwrap_or(to.pan),
            tilt: tilt.unwrap_or(to.tilt),
            zoom: zoom.unwrap_or(to.zoom),
        };
        if pan.is_some() {
            self.interruptions += usize::from(self.is_moving());
            self.targets.push(target);
        }
        self.has_lost_position |=
            self.has(Quirk::LosesPositionAtEndStop) && target.pan.abs() > 100.0;
        if !self.has(Quirk::StaysPut) {
            self.from = self.position();
            self.to = target;
            self.since = Instant::now();
        }
    }

    fn progress(&self) -> f64 {
        let (from, to) = (self.from, self.to);
        let degrees = (to.pan - from.pan)
            .abs()
            .max((to.tilt - from.tilt).abs())
            .max(30.0 * (to.zoom - from.zoom).abs());
        let travel = Duration::from_secs_f64(degrees / self.degrees_per_second);
        if travel.is_zero() {
            1.0
        } else {
            self.since.elapsed().div_duration_f64(travel).min(1.0)
        }
    }
}
