mod arrival;
mod calibration;
mod vectors;

use super::*;
use crate::tower::optics::Lens;

const TRUE: Axis = Axis {
    offset: 0.0,
    scale: 1.0,
    range: None,
};

fn plain() -> Calibration {
    Calibration {
        pan: TRUE,
        tilt: TRUE,
        zoom: ZoomCurve::linear(&Lens::default()),
    }
}
