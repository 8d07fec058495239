//! MQTT 3.1.1.

use rumqttc::{
    AsyncClient, Event, EventLoop, LastWill, MqttOptions, Packet, Publish, QoS, SubscribeFilter,
    SubscribeReasonCode,
};

use super::acks::Receipt;
use super::event::Received;
use super::link::Link;
use super::protocol::{self, Connection, Incoming, LinkError, Request, Result, broken};
use crate::scene::{Delivery, outgoing};

/// This version cannot tell the broker of a lower limit, and a packet that was refused would come again for ever.
const PROTOCOL_LIMIT_BYTES: usize = 256 << 20;

pub(super) async fn open(link: &Link) -> Result<Connection<AsyncClient, EventLoop>> {
    let mut options = MqttOptions::new(&link.client_id, &link.broker.host, link.broker.port);
    options
        .set_transport(protocol::transport(link))
        .set_keep_alive(protocol::KEEP_ALIVE)
        .set_max_packet_size(PROTOCOL_LIMIT_BYTES, PROTOCOL_LIMIT_BYTES)
        .set_inflight(protocol::MAX_UNCONFIRMED)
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
    let (client, mut events) = AsyncClient::new(options, protocol::CLIENT_QUEUE);
    events.set_network_options(protocol::network());
    let Event::Incoming(Packet::ConnAck(ack)) = events.poll().await.map_err(broken)? else {
        return Err(broken("the broker did not answer the connection"));
    };
    Ok(Connection {
        sender: client,
        receiver: events,
        is_resumed: ack.session_present,
        max_packet_bytes: protocol::MAX_PACKET_BYTES,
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

pub(super) async fn poll(events: &mut EventLoop) -> Result<Incoming> {
    let Event::Incoming(packet) = events.poll().await.map_err(broken)? else {
        return Ok(Incoming::Other);
    };
    events.state.await_pingresp = false;
    Ok(match packet {
        Packet::Publish(publish) => {
            let topic = publish.topic;
            let receipt = (publish.qos != QoS::AtMostOnce)
                .then(|| Receipt::new(publish.pkid, publish.dup, &topic, &publish.payload));
            Incoming::Message(Received {
                is_retained: publish.retain,
                receipt,
                ..Received::new(topic, publish.payload.into())
            })
        }
        Packet::PubAck(_) => Incoming::Confirmed { refusal: None },
        Packet::SubAck(ack) if ack.return_codes.contains(&SubscribeReasonCode::Failure) => {
            return Err(LinkError::Refused("Failure".into()));
        }
        Packet::SubAck(_) => Incoming::Subscribed,
        _ => Incoming::Other,
    })
}
