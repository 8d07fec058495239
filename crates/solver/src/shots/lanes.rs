//! One number for each instant of the horizon, so that a target's items fill one vector register.
//!
//! Nothing here fuses or reorders arithmetic, so every processor gives the same bits.

use std::array::from_fn;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Not, Sub};

/// How many instants a plan is scored at.
pub const INSTANTS: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(32))]
pub(super) struct Lanes(pub [f32; INSTANTS]);

/// All ones in the lanes where a comparison holds.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub(super) struct Flags([u32; INSTANTS]);

/// Evaluates an expression once for each lane. Unrolled here, so that it needs no inlining.
macro_rules! each {
    ($lane:ident => $value:expr) => {
        each!($lane => $value; 0 1 2 3 4 5 6 7)
    };
    ($lane:ident => $value:expr; $($index:literal)*) => {
        [$({ let $lane = $index; $value }),*]
    };
}

macro_rules! arithmetic {
    ($($name:ident $method:ident $sign:tt),*) => {$(
        impl<T: Into<Lanes>> $name<T> for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: T) -> Self {
                let other = other.into();
                Self(each!(lane => self.0[lane] $sign other.0[lane]))
            }
        }
    )*};
}
arithmetic!(Add add +, Sub sub -, Mul mul *, Div div /);

impl From<f32> for Lanes {
    #[inline(always)]
    fn from(value: f32) -> Self {
        Self([value; INSTANTS])
    }
}

impl Lanes {
    pub const ZERO: Self = Self([0.0; INSTANTS]);

    pub fn from_fn(mut value: impl FnMut(usize) -> f64) -> Self {
        Self(from_fn(|lane| value(lane) as f32))
    }

    #[inline(always)]
    pub fn at_most(self, other: impl Into<Self>) -> Flags {
        let other = other.into();
        Flags(each!(lane => u32::from(self.0[lane] <= other.0[lane]).wrapping_neg()))
    }

    #[inline(always)]
    pub fn at_least(self, other: impl Into<Self>) -> Flags {
        other.into().at_most(self)
    }

    #[inline(always)]
    pub fn above(self, other: impl Into<Self>) -> Flags {
        let other = other.into();
        Flags(each!(lane => u32::from(self.0[lane] > other.0[lane]).wrapping_neg()))
    }

    #[inline(always)]
    pub fn min(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        Self(each!(lane => lesser(self.0[lane], other.0[lane])))
    }

    #[inline(always)]
    pub fn max(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        Self(each!(lane => greater(self.0[lane], other.0[lane])))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(each!(lane => self.0[lane].abs()))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(each!(lane => self.0[lane].sqrt()))
    }

    #[inline(always)]
    pub fn hypot(self, other: Self) -> Self {
        (self * self + other * other).sqrt()
    }

    /// Zero in the other lanes.
    #[inline(always)]
    pub fn only(self, flags: Flags) -> Self {
        Self(each!(lane => f32::from_bits(self.0[lane].to_bits() & flags.0[lane])))
    }

    // The reductions stay out of line: inlined, they make the optimiser split the loops before
    // them into pairs of lanes.
    #[inline(never)]
    pub fn sum(&self) -> f32 {
        let [a, b, c, d, e, f, g, h] = self.0;
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }

    #[inline(never)]
    pub fn least(&self) -> f32 {
        let half: [f32; 4] = from_fn(|lane| lesser(self.0[lane], self.0[lane + 4]));
        lesser(lesser(half[0], half[2]), lesser(half[1], half[3]))
    }

    #[inline(never)]
    pub fn greatest(&self) -> f32 {
        let half: [f32; 4] = from_fn(|lane| greater(self.0[lane], self.0[lane + 4]));
        greater(greater(half[0], half[2]), greater(half[1], half[3]))
    }

    /// The same angles, from -180 to 180 degrees.
    #[inline(always)]
    pub fn wrapped(self) -> Self {
        // Adding this leaves no bits for a fraction, which rounds without a library call.
        const ROUNDER: f32 = 12_582_912.0;
        let turns = (self * (1.0 / 360.0) + ROUNDER) - ROUNDER;
        self - turns * 360.0
    }

    /// In degrees, to the rounding of `f32` (Abramowitz and Stegun, 4.4.49).
    #[inline(always)]
    pub fn atan2(self, x: Self) -> Self {
        let rise = self.abs();
        let run = x.abs();
        let ratio = rise.min(run) / rise.max(run).max(f32::MIN_POSITIVE);
        let square = ratio * ratio;
        let series = square * 0.002_866_225_7 - 0.016_165_737;
        let series = series * square + 0.042_909_615;
        let series = series * square - 0.075_289_64;
        let series = series * square + 0.106_562_64;
        let series = series * square - 0.142_089;
        let series = series * square + 0.199_935_51;
        let series = series * square - 0.333_331_47;
        let angle = (series * square + 1.0) * ratio * 1f32.to_degrees();
        let angle = rise.above(run).select(Self::from(90.0) - angle, angle);
        let angle = x.at_least(0.0).select(angle, Self::from(180.0) - angle);
        self.at_least(0.0).select(angle, Self::ZERO - angle)
    }
}

impl Flags {
    #[inline(always)]
    pub fn any(self) -> bool {
        let [a, b, c, d, e, f, g, h] = self.0;
        (a | b | c | d | e | f | g | h) != 0
    }

    #[inline(always)]
    pub fn select(self, yes: impl Into<Lanes>, no: impl Into<Lanes>) -> Lanes {
        let yes = yes.into();
        let no = no.into();
        Lanes(each!(lane => f32::from_bits(
            (yes.0[lane].to_bits() & self.0[lane]) | (no.0[lane].to_bits() & !self.0[lane])
        )))
    }
}

impl BitAnd for Flags {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(each!(lane => self.0[lane] & other.0[lane]))
    }
}

impl BitOr for Flags {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(each!(lane => self.0[lane] | other.0[lane]))
    }
}

impl Not for Flags {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(each!(lane => !self.0[lane]))
    }
}

/// Unlike `f32::min`, one instruction.
#[inline(always)]
fn lesser(left: f32, right: f32) -> f32 {
    if left < right { left } else { right }
}

#[inline(always)]
fn greater(left: f32, right: f32) -> f32 {
    if left > right { left } else { right }
}
