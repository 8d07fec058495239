//! MQTT 5.

use rumqttc::v5::mqttbytes::QoS;
use rumqttc::v5::mqttbytes::v5::{
    ConnectReturnCode, Filter, LastWill, Packet, PubAckReason, Publish, SubscribeReasonCode,
};
use rumqttc::v5::{AsyncClient, ConnectionError, Event, EventLoop, MqttOptions};

use super::acks::Receipt;
use super::event::Received;
use super::link::Link;
use super::protocol::{self, Connection, Incoming, LinkError, Request, Result, broken};
use crate::scene::{Delivery, outgoing};

/// How long the broker keeps collecting for a daemon that is away.
const SESSION_SECONDS: u32 = 30 * 86_400;

pub(super) async fn open(link: &Link) -> Result<Connection<AsyncClient, EventLoop>> {
    let mut options = MqttOptions::new(&link.client_id, &link.broker.host, link.broker.port);
    options
        .set_network_options(protocol::network())
        .set_transport(protocol::transport(link))
        .set_keep_alive(protocol::KEEP_ALIVE)
        .set_max_packet_size(Some(protocol::MAX_PACKET_BYTES))
        .set_receive_maximum(Some(u16::MAX))
        .set_outgoing_inflight_upper_limit(protocol::MAX_UNCONFIRMED)
        .set_clean_start(!link.is_durable)
        .set_session_expiry_interval(link.is_durable.then_some(SESSION_SECONDS))
        .set_manual_acks(link.is_durable);
    if let Some(topic) = &link.status_topic {
        options.set_last_will(LastWill::new(
            topic,
            outgoing::status(false).to_string(),
            QoS::AtLeastOnce,
            true,
            None,
        ));
    }
    if let Some((username, password)) = link.broker.login() {
        options.set_credentials(username, password);
    }
    let (client, mut events) = AsyncClient::new(options, protocol::CLIENT_QUEUE);
    let ack = match events.poll().await {
        Ok(Event::Incoming(Packet::ConnAck(ack))) => ack,
        Ok(_) => return Err(broken("the broker did not answer the connection")),
        Err(
            error @ (ConnectionError::MqttState(_)
            | ConnectionError::ConnectionRefused(
                ConnectReturnCode::RefusedProtocolVersion
                | ConnectReturnCode::UnsupportedProtocolVersion,
            )),
        ) => return Err(LinkError::NotUnderstood(error.to_string())),
        Err(error) => return Err(broken(error)),
    };
    Ok(Connection {
        sender: client,
        receiver: events,
        is_resumed: ack.session_present,
        max_packet_bytes: ack
            .properties
            .and_then(|properties| properties.max_packet_size)
            .unwrap_or(u32::MAX),
    })
}

pub(super) async fn send(client: &AsyncClient, request: Request<'_>) -> Result<()> {
    let qos = QoS::AtLeastOnce;
    match request {
        Request::Subscribe(filters) => {
            client
                .subscribe_many(
                    filters
                        .iter()
                        .map(|filter| Filter::new(filter, qos))
                        .collect::<Vec<_>>(),
                )
                .await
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
                    qos,
                    ..Publish::default()
                })
                .await
        }
    }
    .map_err(broken)
}

pub(super) async fn poll(events: &mut EventLoop) -> Result<Incoming> {
    let Event::Incoming(packet) = events.poll().await.map_err(broken)? else {
        return Ok(Incoming::Other);
    };
    // In a flood the answer to a ping is far back in the queue, and the link is plainly alive.
    events.state.await_pingresp = false;
    Ok(match packet {
        Packet::Publish(publish) => {
            let topic = String::from_utf8_lossy(&publish.topic).into_owned();
            let receipt = (publish.qos != QoS::AtMostOnce)
                .then(|| Receipt::new(publish.pkid, publish.dup, &topic, &publish.payload));
            Incoming::Message(Received {
                is_retained: publish.retain,
                receipt,
                ..Received::new(topic, publish.payload.into())
            })
        }
        Packet::PubAck(ack) => {
            let is_taken = matches!(
                ack.reason,
                PubAckReason::Success | PubAckReason::NoMatchingSubscribers
            );
            Incoming::Confirmed {
                refusal: (!is_taken).then(|| format!("{:?}", ack.reason)),
            }
        }
        Packet::SubAck(ack) => {
            match ack
                .return_codes
                .iter()
                .find(|code| !matches!(code, SubscribeReasonCode::Success(_)))
            {
                Some(code) => return Err(LinkError::Refused(format!("{code:?}"))),
                None => Incoming::Subscribed,
            }
        }
        _ => Incoming::Other,
    })
}
