//! MQTT 3.1.1.

use rumqttc::{
    AsyncClient, Event, EventLoop, LastWill, MqttOptions, Packet, Publish, QoS, SubscribeFilter,
    SubscribeReasonCode,
};

use super::session::{Heard, LinkError, Receiver, Request, Result, Sender, Session, broken};
use super::{Link, session};
use crate::daemon::outbox::Delivery;
use crate::tower::messages::outgoing;

/// This version cannot tell the broker of a lower limit, and a packet that was refused would come again for ever.
const PROTOCOL_LIMIT_BYTES: usize = 256 << 20;

pub(super) async fn open(link: &Link) -> Result<Session> {
    let mut options = MqttOptions::new(&link.client_id, &link.broker.host, link.broker.port);
    options
        .set_transport(session::transport(link))
        .set_keep_alive(session::KEEP_ALIVE)
        .set_max_packet_size(PROTOCOL_LIMIT_BYTES, PROTOCOL_LIMIT_BYTES)
        .set_inflight(session::MAX_UNCONFIRMED)
        .set_clean_session(!link.is_durable)
        .set_manual_acks(link.is_durable);
    if let Some(topic) = &link.status_topic {
        options.set_last_will(LastWill::new(
            topic,
            outgoing::status(false).to_string(),
            QoS::AtLeastOnce,
            true,
        ));
    }
    if let Some((username, password)) = link.broker.login() {
        options.set_credentials(username, password);
    }
    let (client, mut events) = AsyncClient::new(options, session::CLIENT_QUEUE);
    events.set_network_options(session::network());
    let Event::Incoming(Packet::ConnAck(ack)) = events.poll().await.map_err(broken)? else {
        return Err(broken("the broker did not answer the connection"));
    };
    Ok(Session {
        sender: Sender::V3(client),
        receiver: Receiver::V3(Box::new(events)),
        is_resumed: ack.session_present,
        max_packet_bytes: session::MAX_PACKET_BYTES,
    })
}

pub(super) async fn send(client: &AsyncClient, request: Request<'_>) -> Result<()> {
    let qos = QoS::AtLeastOnce;
    match request {
        Request::Subscribe(filters) => {
            let filters = filters
                .iter()
                .map(|filter| SubscribeFilter::new(filter.clone(), qos));
            client.subscribe_many(filters.collect::<Vec<_>>()).await
        }
        Request::Publish(message) => {
            client
                .publish(
                    &message.topic,
                    qos,
                    message.delivery == Delivery::State,
                    message.payload.clone(),
                )
                .await
        }
        Request::Acknowledge(pkid) => {
            client
                .ack(&Publish {
                    pkid,
                    ..Publish::new("", qos, [])
                })
                .await
        }
    }
    .map_err(broken)
}

pub(super) async fn hear(events: &mut EventLoop) -> Result<Heard> {
    let Event::Incoming(packet) = events.poll().await.map_err(broken)? else {
        return Ok(Heard::Other);
    };
    events.state.await_pingresp = false;
    Ok(match packet {
        Packet::Publish(publish) => Heard::Publish {
            topic: publish.topic,
            payload: publish.payload.into(),
            packet_id: (publish.qos != QoS::AtMostOnce).then_some(publish.pkid),
            is_repeat: publish.dup,
            is_retained: publish.retain,
        },
        Packet::PubAck(_) => Heard::Confirmed { refusal: None },
        Packet::SubAck(ack) if ack.return_codes.contains(&SubscribeReasonCode::Failure) => {
            return Err(LinkError::Refused("Failure".into()));
        }
        Packet::SubAck(_) => Heard::Subscribed,
        _ => Heard::Other,
    })
}
