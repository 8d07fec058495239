//! Rectangle subtraction, for both of the crate's ways to store a rectangle.

/// One axis of a rectangle. It holds both the high end and the length, as either would be rounded
/// if it were computed from the other.
#[derive(Clone, Copy)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
    pub length: f64,
}

impl Interval {
    #[inline(always)]
    pub fn between(low: f64, high: f64) -> Self {
        Self {
            low,
            high,
            length: high - low,
        }
    }

    #[inline(always)]
    pub fn starting_at(low: f64, length: f64) -> Self {
        Self {
            low,
            high: low + length,
            length,
        }
    }
}

/// The four pieces of `outer` around `hole`: the slabs before and after it along the first axis,
/// and then the two ends of the strip between them. `strip` is the part of the hole's first
/// interval that lies in `outer`. Where nothing is left, a piece has a length of 0 or less.
#[inline(always)]
pub(crate) fn subtract(
    outer: [Interval; 2],
    hole: [Interval; 2],
    strip: Interval,
) -> [[Interval; 2]; 4] {
    [
        [Interval::between(outer[0].low, hole[0].low), outer[1]],
        [Interval::between(hole[0].high, outer[0].high), outer[1]],
        [strip, Interval::between(outer[1].low, hole[1].low)],
        [strip, Interval::between(hole[1].high, outer[1].high)],
    ]
}
