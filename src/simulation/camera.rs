//! A camera that takes time to turn, and sees nothing until it has settled.

use oapd_solver::Frame;

use crate::geometry::angle;
use crate::scene::after;
use crate::text::Time;
use crate::tower::optics::Pose;
use crate::tower::settings::CameraSettings;

pub(super) struct SimulatedCamera<'a> {
    pub settings: &'a CameraSettings,
    last_move: Option<Move>,
}

struct Move {
    frame: Frame,
    from: Option<Pose>,
    to: Pose,
    started: Time,
    settled: Time,
}

impl<'a> SimulatedCamera<'a> {
    pub(super) fn new(settings: &'a CameraSettings) -> Self {
        Self {
            settings,
            last_move: None,
        }
    }

    /// The frame that it was last sent to.
    pub(super) fn target(&self) -> Option<&Frame> {
        self.last_move.as_ref().map(|last| &last.frame)
    }

    pub(super) fn last_moved(&self) -> Option<Time> {
        self.last_move.as_ref().map(|last| last.started)
    }

    /// The frame that the camera shows, once it has settled.
    pub(super) fn view(&self, now: Time) -> Option<&Frame> {
        self.last_move
            .as_ref()
            .filter(|last| last.settled <= now)
            .map(|last| &last.frame)
    }

    /// When it could be still on this pose, if it were sent now.
    pub(super) fn arrival(&self, to: &Pose, now: Time) -> Time {
        after(now, self.settings.travel_time(self.pose(now).as_ref(), to))
    }

    /// A command that comes during a slew turns it from wherever it has got to.
    pub(super) fn send(&mut self, frame: Frame, now: Time) {
        let to = self.settings.model.aim(&frame.rect);
        self.last_move = Some(Move {
            frame,
            from: self.pose(now),
            to,
            started: now,
            settled: self.arrival(&to, now),
        });
    }

    fn pose(&self, now: Time) -> Option<Pose> {
        let last = self.last_move.as_ref()?;
        let Some(from) = last.from.filter(|_| now < last.settled) else {
            return Some(last.to);
        };
        let turned = self.settings.degrees_per_second * (now - last.started).as_seconds_f64();
        let pan_turn = self.settings.model.pan_turn(&from, &last.to);
        Some(Pose {
            pan: angle::normalise(from.pan + pan_turn.clamp(-turned, turned)),
            tilt: from.tilt + (last.to.tilt - from.tilt).clamp(-turned, turned),
            ..last.to
        })
    }
}
