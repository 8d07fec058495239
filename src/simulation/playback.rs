//! Recorded tracks, played to a detector that knows only the past.

use glam::DVec3;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::Value;

use super::threat::Threat;
use super::tracks::{Track, Tracks};
use super::trial::REPORT_PERIOD;
use super::world::World;
use crate::geometry::{Rect, RectExt};

/// A velocity is the mean over this much of the past.
const VELOCITY_SECONDS: f64 = 1.0;
/// Over less time than this, noise would swamp a velocity.
const LEAST_VELOCITY_SECONDS: f64 = 0.2;
/// Under what the daemon takes, so that a jump in a track does not get its report rejected.
const MAX_SPEED: f64 = 2500.0;

pub(crate) struct Playback<'a> {
    tracks: &'a [Track],
    wrap: Option<f64>,
    /// How far a report may be from the truth, as a share of the threat's size.
    noise: f64,
    random: Pcg64,
    seconds: f64,
    /// How many of the tracks have started.
    started: usize,
    present: Vec<(&'a Track, Threat)>,
    /// The ends that the next report tells of.
    cancellations: Vec<Value>,
}

impl<'a> Playback<'a> {
    /// The seed decides the noise, and when in the detector's period the tracks begin.
    pub(crate) fn new(tracks: &'a Tracks, wrap: Option<f64>, noise: f64, seed: u64) -> Self {
        let mut random = Pcg64::seed_from_u64(seed);
        let phase = random.random_range(0.0..REPORT_PERIOD.as_secs_f64());
        let mut playback = Self {
            tracks: &tracks.tracks,
            wrap,
            noise,
            random,
            seconds: 0.0,
            started: 0,
            present: Vec::new(),
            cancellations: Vec::new(),
        };
        playback.step(phase);
        playback
    }

    /// Where the detector saw a track at that time.
    fn detect(&mut self, track: &Track, seconds: f64) -> Threat {
        let threat = locate(track, seconds, self.wrap);
        let [x, y] = [threat.rect.width, threat.rect.height]
            .map(|side| side * self.noise * self.random.random_range(-1.0..=1.0));
        threat.moved(DVec3::new(x, y, 0.0))
    }
}

impl World for Playback<'_> {
    fn area(&self) -> Rect {
        let fixes = self.tracks.iter().flat_map(|track| &track.0);
        Rect::enclosing(fixes.flat_map(|fix| fix.threat.rect.corners())).expect("there is a track")
    }

    fn threats(&self) -> Vec<&Threat> {
        self.present.iter().map(|(_, threat)| threat).collect()
    }

    fn step(&mut self, seconds: f64) {
        self.seconds += seconds;
        let now = self.seconds;
        while let Some(track) = self.tracks.get(self.started)
            && track.start() <= now
        {
            self.present.push((track, track.0[0].threat.clone()));
            self.started += 1;
        }
        let ended = self.present.extract_if(.., |(track, _)| track.end() < now);
        self.cancellations
            .extend(ended.map(|(_, threat)| threat.cancellation()));
        for (track, threat) in &mut self.present {
            *threat = locate(track, now, self.wrap);
        }
    }

    fn report(&mut self) -> Value {
        let mut entries = std::mem::take(&mut self.cancellations);
        for index in 0..self.present.len() {
            let track = self.present[index].0;
            let seen = self.detect(track, self.seconds);
            let known = (self.seconds - track.start()).min(VELOCITY_SECONDS);
            let earlier = self.detect(track, self.seconds - known);
            let velocity = (known >= LEAST_VELOCITY_SECONDS)
                .then(|| (offset(&earlier, &seen, self.wrap) / known).clamp_length_max(MAX_SPEED));
            entries.push(seen.entry(velocity));
        }
        entries.into()
    }
}

/// A threat goes straight from one fix to the next, and keeps the size and value of the earlier.
fn locate(track: &Track, seconds: f64, wrap: Option<f64>) -> Threat {
    let fixes = &track.0;
    let next = fixes.partition_point(|fix| fix.seconds <= seconds);
    let next = next.clamp(1, fixes.len() - 1);
    let from = &fixes[next - 1];
    let to = &fixes[next];
    let share = (seconds - from.seconds) / (to.seconds - from.seconds);
    from.threat
        .moved(share * offset(&from.threat, &to.threat, wrap))
}

fn offset(from: &Threat, to: &Threat, wrap: Option<f64>) -> DVec3 {
    let (x, y) = from.rect.offset_to(&to.rect, wrap);
    DVec3::new(x, y, to.altitude - from.altitude)
}
