//! The way into the parsers of cameras' replies.

use super::onvif::replies;
use super::onvif::replies::PTZ;
use super::pelco::frame;
use super::vapix::Parameters;
use super::visca::message;
use super::visca::message::{Reply, ViscaModel};

/// Gives the bytes to every protocol, and says whether any made sense of them.
pub(crate) fn reply(bytes: &[u8]) -> bool {
    let visca: Vec<_> = [false, true]
        .into_iter()
        .flat_map(|has_header| message::replies(bytes, has_header))
        .collect();
    for reply in &visca {
        if let Reply::Data(data) = reply {
            for model in ViscaModel::ALL
                .iter()
                .filter(|model| data.len() == model.nibbles.0 + model.nibbles.1)
            {
                _ = model.angles(data);
            }
        }
    }
    let onvif = replies::open(bytes, PTZ, "GetStatus", |reply| {
        let _ = (
            replies::time(reply),
            replies::identity(reply),
            replies::snapshot_path(reply),
        );
        let _ = (replies::services(reply), replies::capabilities(reply));
        let _ = [replies::MEDIA, replies::MEDIA_2].map(|media| replies::profiles(reply, media));
        replies::spaces(reply, "", "")
            .map(|spaces| replies::position(reply, &spaces))
            .transpose()
    });
    let _ = frame::is_damaged(bytes, 1, frame::QUERY_PAN);
    let pelco = frame::answer(bytes, 1, frame::QUERY_PAN).is_some();
    !visca.is_empty()
        | onvif.is_ok()
        | pelco
        | Parameters::parse(bytes)
            .and_then(|answer| answer.position())
            .is_ok()
}
