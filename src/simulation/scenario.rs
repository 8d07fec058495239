//! The built-in scenarios: a scene, and what goes on in it.

use std::ops::RangeInclusive;

use crate::geometry::Rect;

pub(crate) struct Scenario {
    pub name: &'static str,
    /// A configuration file with one scene.
    pub config: &'static str,
    /// Threats appear in it, and end when they leave it.
    pub area: Rect,
    /// How many groups there are at any time.
    pub(super) groups: usize,
    pub(super) kinds: &'static [GroupKind],
    pub(super) course: Course,
    /// How far a report may be from the truth, as a share of the threat's size and of its speed.
    pub(super) error: f64,
    pub(super) reports_velocity: bool,
}

/// A kind of group: threats that appear, travel and end together.
pub(super) struct GroupKind {
    pub name: &'static str,
    pub members: RangeInclusive<usize>,
    /// How far from the group's middle a member may be, on each axis.
    pub spread: f64,
    pub size: (f64, f64),
    /// How tall it is, if not the scene's `target_height`.
    pub target_height: Option<f64>,
    /// The part of the scenario's area that it keeps to, if not all of it.
    pub area: Option<Rect>,
    pub flight: Option<Flight>,
    /// Each member's value is from half to one and a half times this.
    pub value: f64,
    pub resolution: Option<f64>,
    /// Scene units a second.
    pub speed: RangeInclusive<f64>,
    pub life_seconds: RangeInclusive<f64>,
}

pub(super) struct Flight {
    /// In metres, when it appears.
    pub altitude: RangeInclusive<f64>,
    /// In metres a second.
    pub climb: RangeInclusive<f64>,
}

pub(super) enum Course {
    /// From one side to the other.
    Across,
    /// From anywhere, with a heading that drifts by up to this many radians in a second.
    Wandering(f64),
}

pub(crate) const SCENARIOS: [&Scenario; 7] = [
    &HARBOUR, &BORDER, &WILDFIRE, &AIRFIELD, &SQUARE, &NIGHT, &MARINA,
];

/// One threat that stays until it leaves the area.
const fn lone(
    name: &'static str,
    size: (f64, f64),
    value: f64,
    speed: RangeInclusive<f64>,
) -> GroupKind {
    GroupKind {
        name,
        members: 1..=1,
        spread: 0.0,
        size,
        target_height: None,
        area: None,
        flight: None,
        value,
        resolution: None,
        speed,
        life_seconds: 1e6..=1e6,
    }
}

pub(crate) const HARBOUR: Scenario = Scenario {
    name: "harbour",
    config: include_str!("../../config/demo.toml"),
    area: Rect::new(20.0, -18.0, 100.0, 15.0),
    groups: 12,
    kinds: &[
        lone("ferry", (6.0, 2.2), 20.0, 0.5..=0.9),
        lone("trawler", (3.5, 1.7), 30.0, 0.3..=0.7),
        GroupKind {
            members: 1..=3,
            spread: 3.0,
            ..lone("yacht", (2.5, 1.5), 15.0, 0.4..=1.0)
        },
        lone("speedboat", (1.5, 1.3), 90.0, 1.5..=2.5),
    ],
    course: Course::Across,
    error: 0.05,
    reports_velocity: true,
};

const BORDER: Scenario = Scenario {
    name: "border",
    config: include_str!("sites/border.toml"),
    area: Rect::new(-1200.0, 100.0, 2400.0, 500.0),
    groups: 8,
    kinds: &[
        GroupKind {
            members: 2..=6,
            spread: 40.0,
            resolution: Some(0.05),
            life_seconds: 60.0..=240.0,
            ..lone("walker", (3.0, 3.0), 20.0, 0.8..=2.0)
        },
        GroupKind {
            resolution: Some(0.1),
            ..lone("vehicle", (8.0, 8.0), 60.0, 6.0..=15.0)
        },
    ],
    course: Course::Wandering(0.15),
    error: 0.1,
    reports_velocity: true,
};

const WILDFIRE: Scenario = Scenario {
    name: "wildfire",
    config: include_str!("sites/wildfire.toml"),
    area: Rect::new(0.0, -6.0, 360.0, 12.0),
    groups: 7,
    kinds: &[
        GroupKind {
            life_seconds: 120.0..=400.0,
            ..lone("front", (20.0, 5.0), 80.0, 0.0..=0.02)
        },
        GroupKind {
            members: 1..=4,
            spread: 7.0,
            life_seconds: 30.0..=150.0,
            ..lone("smoke", (3.0, 4.0), 30.0, 0.0..=0.05)
        },
    ],
    course: Course::Wandering(0.05),
    error: 0.1,
    reports_velocity: false,
};

const AIRFIELD: Scenario = Scenario {
    name: "airfield",
    config: include_str!("sites/airfield.toml"),
    area: Rect::new(-80.0, 5.0, 160.0, 45.0),
    groups: 6,
    kinds: &[
        GroupKind {
            resolution: Some(0.008),
            life_seconds: 15.0..=60.0,
            ..lone("drone", (1.0, 1.0), 60.0, 2.0..=5.0)
        },
        GroupKind {
            members: 3..=7,
            spread: 6.0,
            resolution: Some(0.008),
            life_seconds: 15.0..=60.0,
            ..lone("bird", (1.0, 1.0), 12.0, 1.0..=3.0)
        },
    ],
    course: Course::Wandering(0.3),
    error: 0.1,
    reports_velocity: true,
};

const SQUARE: Scenario = Scenario {
    name: "square",
    config: include_str!("sites/square.toml"),
    area: Rect::new(-70.0, -45.0, 140.0, 90.0),
    groups: 24,
    kinds: &[
        GroupKind {
            members: 1..=4,
            spread: 2.0,
            ..lone("passer", (1.0, 1.0), 5.0, 0.8..=1.6)
        },
        GroupKind {
            members: 1..=5,
            spread: 3.0,
            life_seconds: 30.0..=120.0,
            ..lone("idler", (1.0, 1.0), 8.0, 0.0..=0.1)
        },
    ],
    course: Course::Wandering(0.2),
    error: 0.1,
    reports_velocity: false,
};

const NIGHT: Scenario = Scenario {
    name: "night",
    config: include_str!("sites/night.toml"),
    area: Rect::new(0.0, -20.0, 360.0, 18.0),
    groups: 4,
    kinds: &[
        GroupKind {
            life_seconds: 20.0..=90.0,
            ..lone("prowler", (1.0, 2.0), 40.0, 0.2..=1.0)
        },
        GroupKind {
            life_seconds: 20.0..=60.0,
            ..lone("car", (4.0, 2.0), 30.0, 1.0..=3.0)
        },
    ],
    course: Course::Wandering(0.2),
    error: 0.1,
    reports_velocity: true,
};

pub(crate) const MARINA: Scenario = Scenario {
    name: "marina",
    config: include_str!("../../config/demo-marina.toml"),
    area: Rect::new(-170.0, 0.0, 340.0, 200.0),
    groups: 12,
    kinds: &[
        GroupKind {
            members: 1..=4,
            spread: 5.0,
            area: Some(Rect::new(-130.0, 0.0, 260.0, 35.0)),
            resolution: Some(0.012),
            life_seconds: 30.0..=90.0,
            ..lone("walker", (0.8, 0.8), 10.0, 0.7..=1.7)
        },
        GroupKind {
            target_height: Some(3.0),
            area: Some(Rect::new(-170.0, 65.0, 310.0, 135.0)),
            resolution: Some(0.025),
            life_seconds: 30.0..=90.0,
            ..lone("boat", (7.0, 7.0), 25.0, 1.5..=4.0)
        },
        GroupKind {
            target_height: Some(0.5),
            flight: Some(Flight {
                altitude: 35.0..=70.0,
                climb: -0.4..=0.8,
            }),
            resolution: Some(0.012),
            life_seconds: 20.0..=60.0,
            ..lone("drone", (1.0, 1.0), 40.0, 4.0..=10.0)
        },
    ],
    course: Course::Wandering(0.2),
    error: 0.05,
    reports_velocity: true,
};
