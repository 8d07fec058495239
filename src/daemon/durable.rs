//! A scene's state machine with what makes it last: its changes are stored, and its inputs recorded.

use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use serde_json::Value;

use super::Shared;
use super::clock::StepWatch;
use super::mqtt::Received;
use super::outbox::{Delivery, Message};
use super::record::{Pace, Step};
use super::store::{Batch, Changes, Note};
use crate::scene::{
    Action, Change, Channel, Event, Input, Machine, State, StoredScene, Stream, Time, Topic,
};
use crate::tower::messages::outgoing;

pub(super) struct Durable<M> {
    machine: M,
    scene: String,
    shared: Arc<Shared>,
    steps: StepWatch,
    stored: Option<State>,
    /// Until the broker's backlog has been heard, or has shown that the last run was cut short.
    is_resuming: bool,
    batch: Batch,
    /// These do not wait for the disk.
    urgent: Vec<Message>,
}

impl<M> Deref for Durable<M> {
    type Target = M;

    fn deref(&self) -> &M {
        &self.machine
    }
}

impl<M: Machine> Durable<M> {
    /// It starts out disconnected, so that nothing is decided before the broker's backlog has been heard.
    pub(super) fn new(
        mut machine: M,
        scene: &str,
        memory: StoredScene,
        shared: &Arc<Shared>,
        actions: &mut Vec<Action>,
    ) -> Self {
        let (steps, now, stored) = (
            StepWatch::new(shared.clock),
            shared.clock.now(),
            memory.state.clone(),
        );
        shared.recorder.note(scene, || Step::Restore {
            now,
            memory: memory.clone(),
        });
        machine.restore(memory, now, actions);
        let (batch, urgent) = Default::default();
        let mut durable = Self {
            machine,
            scene: scene.into(),
            shared: shared.clone(),
            steps,
            stored,
            is_resuming: true,
            batch,
            urgent,
        };
        durable.handle(Input::Disconnected, now, actions);
        durable
    }

    /// Reads the clock, and first tells the machine if it has been set since.
    pub(super) fn now(&mut self, actions: &mut Vec<Action>) -> Time {
        let (now, step) = self.steps.read();
        if let Some(step) = step {
            tracing::warn!(
                scene = self.scene,
                seconds = step.as_seconds_f64(),
                "the clock was set"
            );
            self.handle(
                Input::ClockStepped {
                    milliseconds: step.num_milliseconds(),
                },
                now,
                actions,
            );
        }
        now
    }

    /// Has the message acknowledged once this round is on disk.
    pub(super) fn sign_for(&mut self, message: &Received) {
        self.batch.receipts.extend(message.receipt.clone());
    }

    /// The same for a message to this scene alone. Says whether it is news, rather than one that was handled before
    /// and whose acknowledgement got lost.
    pub(super) fn admit(
        &mut self,
        message: &Received,
        now: Time,
        actions: &mut Vec<Action>,
    ) -> bool {
        self.sign_for(message);
        let Some(receipt) = &message.receipt else {
            return true;
        };
        self.batch.digests.insert(receipt.packet_id, receipt.digest);
        let is_old = self
            .shared
            .store
            .has_handled(receipt.packet_id, receipt.digest)
            && receipt.is_repeat;
        self.shared.metrics.redelivered.inc_by(is_old.into());
        if receipt.is_repeat && !is_old && std::mem::take(&mut self.is_resuming) {
            self.handle(Input::Interrupted, now, actions);
        }
        !is_old
    }

    pub(super) fn handle(&mut self, input: Input, now: Time, actions: &mut Vec<Action>) {
        if matches!(input, Input::Connected { .. }) {
            self.is_resuming = false;
            // The machine now knows of the lost commands, and what it makes of that is stored in this round.
            let prefix = format!("{}/{}/", self.shared.root, self.scene);
            self.shared
                .outbox
                .take_lost_notes(&prefix)
                .into_iter()
                .for_each(|note| self.batch.forget_note(note));
        }
        self.shared
            .recorder
            .note(&self.scene, || Step::Handle { now, input: &input });
        self.machine.handle(input, now, actions);
    }

    /// For the outcome of a job, which a replay works out again from its pace.
    pub(super) fn finish_job(
        &mut self,
        outcome: Input,
        run: (Pace, Duration),
        now: Time,
        actions: &mut Vec<Action>,
    ) {
        self.shared.recorder.note(&self.scene, || Step::Solve {
            now,
            pace: run.0,
            taken: run.1,
        });
        self.machine.handle(outcome, now, actions);
    }

    pub(super) fn advance(&mut self, now: Time, actions: &mut Vec<Action>) -> Option<Time> {
        self.shared
            .recorder
            .note(&self.scene, || Step::Advance { now });
        self.machine.advance(now, actions)
    }

    /// A camera's command or a tower's plan, which goes out at the end of this round.
    pub(super) fn publish_now(&mut self, channel: Channel, payload: &Value, delivery: Delivery) {
        let message = self.decision(channel, payload, delivery, delivery == Delivery::Command);
        self.urgent.push(message);
    }

    /// A satellite's command or plan, which must not be forgotten once it is out.
    pub(super) fn publish_when_stored(
        &mut self,
        channel: Channel,
        payload: &Value,
        delivery: Delivery,
    ) {
        let message = self.decision(channel, payload, delivery, delivery == Delivery::Sequence);
        self.batch.hold(message);
    }

    pub(super) fn publish_packet(&mut self, channel: Channel, packet: Vec<u8>) {
        let message = self.message(channel, packet, Delivery::Sequence, true);
        self.batch.hold(message);
    }

    /// What an event says stays true through a crash, and the end of an imaging request is told even after one.
    pub(super) fn publish_event(&mut self, event: &Event) {
        let is_noted = match event.change {
            Change::Completed { .. } | Change::Imaged { .. } => true,
            Change::Expired { .. } | Change::Cancelled => event.key.stream == Stream::Imaging,
            _ => false,
        };
        let message = self.decision(
            Channel::Events,
            &outgoing::event(event),
            Delivery::Event,
            is_noted,
        );
        self.batch.hold(message);
    }

    pub(super) fn publish_rejection(&mut self, payload: &Value) {
        let message = self.message(
            Channel::Events,
            payload.to_string().into_bytes(),
            Delivery::Event,
            false,
        );
        self.batch.hold(message);
    }

    /// Ends a round: hands its changes to the store, without waiting.
    pub(super) fn commit(&mut self, now: Time) {
        let (edits, state) = (self.machine.take_edits(), Some(self.machine.state()));
        let state = state.filter(|state| self.stored.as_ref() != Some(state));
        if state.is_some() {
            self.stored.clone_from(&state);
        }
        if state.is_some() || !edits.is_empty() {
            self.batch.scenes.insert(
                self.scene.clone(),
                Changes {
                    saved: now,
                    state,
                    edits,
                },
            );
        }
        if !self.batch.is_empty() {
            self.shared.store.submit(std::mem::take(&mut self.batch));
        }
        self.urgent
            .drain(..)
            .for_each(|message| self.shared.outbox.add(message));
    }

    fn decision(
        &mut self,
        channel: Channel,
        payload: &Value,
        delivery: Delivery,
        is_noted: bool,
    ) -> Message {
        let message = self.message(
            channel,
            payload.to_string().into_bytes(),
            delivery,
            is_noted,
        );
        self.shared.recorder.note(&self.scene, || Step::Say {
            topic: message.topic.clone(),
            payload: payload.clone(),
        });
        message
    }

    /// One that `is_noted` is in the store until the broker has it.
    fn message(
        &mut self,
        channel: Channel,
        payload: Vec<u8>,
        delivery: Delivery,
        is_noted: bool,
    ) -> Message {
        let topic = Topic {
            root: &self.shared.root,
            scene: &self.scene,
            channel,
        }
        .to_string();
        let note = is_noted.then(|| self.shared.store.number_note());
        if let Some(number) = note {
            let payload = (delivery == Delivery::Event).then(|| payload.clone());
            self.batch.notes.insert(
                number,
                Some(Note {
                    scene: self.scene.clone(),
                    topic: topic.clone(),
                    payload,
                }),
            );
        }
        Message {
            topic,
            payload,
            delivery,
            note,
        }
    }
}
