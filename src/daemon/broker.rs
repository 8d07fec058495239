//! The embedded broker, for a first try and for a site with no other.

use mqtt5::broker::config::{StorageBackend, StorageConfig};
use mqtt5::broker::{BrokerConfig, MqttBroker};
use tokio::task::JoinSet;

use super::DaemonError;
use crate::config::Mqtt;
use crate::wire::MAX_MESSAGE_BYTES;

/// Above the message limit, so that an oversized message gets its `rejected` event.
const MAX_PACKET_BYTES: usize = 8 * MAX_MESSAGE_BYTES;

/// Gives the settings back with the address that the broker really listens on.
pub(super) async fn start_if_embedded(mqtt: Mqtt, tasks: &mut JoinSet<()>) -> Result<Mqtt, DaemonError> {
    let Some(address) = mqtt.embedded else { return Ok(mqtt) };
    let config = BrokerConfig::new()
        .with_bind_addresses(vec![address])
        .with_max_packet_size(MAX_PACKET_BYTES)
        .with_sys_topics_enabled(false)
        .with_storage(StorageConfig::new().with_backend(StorageBackend::Memory));
    let mut broker = MqttBroker::with_config(config).await.map_err(|error| DaemonError::Listen {
        what: "the embedded broker",
        address,
        cause: error.to_string(),
    })?;
    let address = broker.local_addr().unwrap_or(address);
    tasks.spawn(async move {
        if let Err(error) = broker.run().await {
            tracing::error!(%error, "the embedded broker failed");
        }
    });
    tracing::info!(%address, "serving the embedded broker");
    Ok(Mqtt { port: address.port(), embedded: Some(address), ..mqtt })
}
