//! A camera that takes time to turn and zoom, and sees nothing until it has settled.

use std::time::Duration;

use oapd_solver::Frame;
use oapd_solver::shots::{Motion, Shot, UNKNOWN_SLEW_DEGREES};

use crate::scene::after;
use crate::text::Time;
use crate::tower::optics::Pose;
use crate::tower::settings::{COMMAND_LIFETIME, CameraSettings, TowerSettings};

/// What a strategy tells a camera.
#[derive(Clone, Debug)]
pub(super) struct Command {
    /// The camera's index in the scene.
    pub camera: usize,
    pub shot: Shot,
    /// How long it follows the shot's rates.
    pub lifetime: Duration,
    /// What the shot stands for, to a strategy that thinks in frames.
    pub frame: Option<Frame>,
}

pub(super) struct SimulatedCamera<'a> {
    pub settings: &'a CameraSettings,
    scene: &'a TowerSettings,
    index: usize,
    last_move: Option<Move>,
    pub commands: u32,
    /// The commands that cost it its picture.
    pub slews: u32,
}

struct Move {
    command: Command,
    started: Time,
    /// As it stood at the start.
    motion: Motion,
}

impl<'a> SimulatedCamera<'a> {
    pub(super) fn all(scene: &'a TowerSettings) -> Vec<Self> {
        let cameras = scene.cameras.iter().enumerate();
        cameras
            .map(|(index, settings)| Self {
                settings,
                scene,
                index,
                last_move: None,
                commands: 0,
                slews: 0,
            })
            .collect()
    }

    pub(super) fn command(&self, shot: Shot) -> Command {
        Command {
            camera: self.index,
            shot,
            lifetime: COMMAND_LIFETIME,
            frame: None,
        }
    }

    /// `None` if the guard refuses it.
    pub(super) fn frame_command(&self, frame: Frame, now: Time) -> Option<Command> {
        let shot = self.settings.model.aim(&frame.rect).at_rates(0.0, 0.0);
        self.passes_guard(shot, now).then(|| Command {
            frame: Some(frame),
            ..self.command(shot)
        })
    }

    pub(super) fn passes_guard(&self, shot: Shot, now: Time) -> bool {
        self.scene.obey(self.index, self.motion(now), shot).is_ok()
    }

    /// The frame that it was last sent to.
    pub(super) fn target(&self) -> Option<&Frame> {
        self.last_move.as_ref()?.command.frame.as_ref()
    }

    pub(super) fn last_moved(&self) -> Option<Time> {
        self.last_move.as_ref().map(|last| last.started)
    }

    /// What it is doing. Before its first command it may be anywhere.
    pub(super) fn motion(&self, now: Time) -> Option<Motion> {
        let last = self.last_move.as_ref()?;
        let elapsed = (now - last.started).as_seconds_f64();
        let lifetime = last.command.lifetime.as_secs_f64();
        if elapsed < lifetime {
            return Some(last.motion.after(elapsed));
        }
        let mut expired = last.motion.after(lifetime);
        expired.shot.pan_rate = 0.0;
        expired.shot.tilt_rate = 0.0;
        Some(expired.after(elapsed - lifetime))
    }

    pub(super) fn pose(&self, now: Time) -> Option<Pose> {
        let [pan, tilt, fov] = self.motion(now)?.pose();
        Some(Pose { pan, tilt, fov })
    }

    /// Its pose, while its picture is sharp.
    pub(super) fn view(&self, now: Time) -> Option<Pose> {
        self.pose(now).filter(|_| {
            self.motion(now)
                .is_some_and(|motion| motion.sharp_in <= 0.0)
        })
    }

    /// What it would do if it were given the shot now.
    pub(super) fn response(&self, shot: Shot, now: Time) -> Motion {
        self.settings.head(self.index, self.motion(now)).obey(shot)
    }

    /// When it could be sharp on this pose, if it were sent now.
    pub(super) fn arrival(&self, to: &Pose, now: Time) -> Time {
        let motion = self.response(to.at_rates(0.0, 0.0), now);
        after(now, Duration::from_secs_f64(motion.sharp_in))
    }

    /// A command that comes during a slew turns it from wherever it has got to.
    pub(super) fn send(&mut self, command: Command, now: Time) {
        let shot = self.within_speed(command.shot);
        let head = self.settings.head(self.index, self.motion(now));
        let mut motion = head.obey(shot);
        // The planner knows only how long a first slew takes. A simulated head must start somewhere.
        if head.motion.is_none() {
            motion.error = [UNKNOWN_SLEW_DEGREES, 0.0, shot.fov - head.widest];
        }
        self.commands += 1;
        self.slews += u32::from(!head.corrects(shot));
        self.last_move = Some(Move {
            command,
            started: now,
            motion,
        });
    }

    /// The shot at the nearest rates that it can follow, which are none unless it tracks.
    pub(super) fn within_speed(&self, shot: Shot) -> Shot {
        let most = if self.settings.tracking {
            self.settings.degrees_per_second
        } else {
            0.0
        };
        Shot {
            pan_rate: shot.pan_rate.clamp(-most, most),
            tilt_rate: shot.tilt_rate.clamp(-most, most),
            ..shot
        }
    }
}
