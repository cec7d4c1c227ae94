//! Writing events to their topics.

use std::sync::{Mutex, PoisonError};

use rdkafka::ClientConfig;
use rdkafka::producer::{FutureProducer, FutureRecord, Producer};

use crate::v1::Event;
use crate::{Broker, Error, Topics};

/// Writes events to their topics, keyed by service.
pub struct Publisher {
    config: ClientConfig,
    producer: Mutex<FutureProducer>,
    topics: Topics,
}

impl Publisher {
    /// It connects by itself, and again after an outage.
    pub fn new(broker: &Broker, topics: Topics) -> Result<Self, Error> {
        let config = broker.client(&[
            ("enable.idempotence", "true"),
            ("message.timeout.ms", "15000"),
            // The Java client's, so that other producers agree on a key's place.
            ("partitioner", "murmur2_random"),
            // A topic that is missing is soon refused without a wait, and soon found once it is made.
            ("topic.metadata.propagation.max.ms", "3000"),
            ("topic.metadata.refresh.interval.ms", "10000"),
        ]);
        Ok(Self { producer: Mutex::new(config.create()?), config, topics })
    }

    /// Where it writes.
    pub fn topics(&self) -> &Topics {
        &self.topics
    }

    /// Sends the events in order, and says for each whether the broker has it.
    pub async fn publish(&self, events: &[Event]) -> Vec<Result<(), Error>> {
        let producer = match self.producer() {
            Ok(producer) => producer,
            Err(error) => return vec![Err(error); events.len()],
        };
        let enqueue = |event: &Event| {
            let (topic, payload) = (self.topics.of(event), self.topics.format.encode(event));
            let payload = payload.map_err(Error)?;
            let record = FutureRecord::to(&topic).key(&event.service_id).payload(&payload);
            producer.send_result(record).map_err(|(error, _)| Error::from(error))
        };
        let mut answers = Vec::new();
        for (event, delivery) in events.iter().zip(events.iter().map(enqueue).collect::<Vec<_>>()) {
            let answer = async {
                let answer = delivery?.await.map_err(|_| Error("the client closed".to_owned()))?;
                answer.map(drop).map_err(|(error, _)| Error::from(error))
            };
            let blame = |Error(cause)| Error(format!("topic {}: {cause}", self.topics.of(event)));
            answers.push(answer.await.map_err(blame));
        }
        answers
    }

    /// After a fatal error a producer refuses everything, so it is replaced.
    fn producer(&self) -> Result<FutureProducer, Error> {
        let mut producer = self.producer.lock().unwrap_or_else(PoisonError::into_inner);
        if producer.client().fatal_error().is_some() {
            *producer = self.config.create()?;
        }
        Ok(producer.clone())
    }
}

#[cfg(test)]
mod tests {
    use rdkafka::mocking::MockCluster;
    use rdkafka::types::{RDKafkaApiKey, RDKafkaRespErr};

    use super::*;

    #[tokio::test]
    async fn it_publishes_again_after_a_fatal_error() {
        let cluster = MockCluster::new(1).unwrap();
        cluster.create_topic("tideline.health", 1, 1).unwrap();
        let publisher =
            Publisher::new(&Broker::at(&cluster.bootstrap_servers()), Topics::default()).unwrap();
        let publish = async || publisher.publish(&[Event::default()]).await.remove(0);
        publish().await.unwrap();
        let fatal = RDKafkaRespErr::RD_KAFKA_RESP_ERR_OUT_OF_ORDER_SEQUENCE_NUMBER;
        cluster.request_errors(RDKafkaApiKey::Produce, &[fatal]);
        assert!(publish().await.is_err());
        assert!(publisher.producer.lock().unwrap().client().fatal_error().is_some());
        publish().await.unwrap();
    }
}
