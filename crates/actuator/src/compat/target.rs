//! The interface that came before [`crate::Driver`].

use async_trait::async_trait;
use jiff::Timestamp;

use crate::plan::Protection;
use crate::{Attempt, Error, Inspection, Roster, State};

/// The tiers of one service, in one stack, network function or set of servers.
#[deprecated = "implement Driver"]
#[async_trait]
pub trait Target: Send + Sync {
    /// Asks the cloud how things stand, and how far that is from `goal`.
    async fn look(&self, goal: &[u32], now: Timestamp) -> Result<State, Error>;

    /// As [`Self::look`], with the members and what stands in the way of a change.
    async fn view(&self, question: &Question<'_>) -> Result<View, Error> {
        Ok(View::plain(self.look(question.order, question.now).await?, question))
    }

    /// Whether a new order may replace one that is stuck. If not, that is followed to its end.
    fn can_be_overtaken(&self) -> bool {
        true
    }

    /// Sends one request that brings the tiers nearer to `goal`, which a [`crate::Change`] orders.
    async fn step(&self, goal: &[u32]) -> Result<(), Error>;

    /// The only sizes that a target which scales by flavor can take now, ascending.
    async fn ladder(&self) -> Result<Option<Vec<u32>>, Error> {
        Ok(None)
    }
}

/// What a look is for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[deprecated = "use Query"]
pub struct Question<'a> {
    /// The order that is in flight or about to be sent, or an empty one.
    pub order: &'a [u32],
    /// Our changes since the last that succeeded. Any other failure is someone else's.
    pub attempts: &'a [Attempt],
    /// Whether to find out what a change would do, which takes more requests.
    pub inspect: bool,
    /// The time.
    pub now: Timestamp,
}

impl<'a> Question<'a> {
    /// A look without an inspection, by one who has attempted nothing.
    pub fn new(order: &'a [u32], now: Timestamp) -> Self {
        Self { order, attempts: &[], inspect: false, now }
    }
}

/// What a look showed.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[deprecated = "use Snapshot"]
pub struct View {
    /// Its sizes, and whether it can take a change.
    pub state: State,
    /// One for each tier.
    pub rosters: Vec<Roster>,
    /// Each member that does not serve, and why.
    pub faults: Vec<String>,
    /// Present if it was asked for.
    pub inspection: Option<Inspection>,
    pub(super) protections: Vec<Protection>,
}

impl View {
    /// The view of a target whose members all serve, and in which an inspection finds nothing.
    pub fn plain(state: State, question: &Question<'_>) -> Self {
        let rosters = state.sizes.iter().copied().map(Roster::serving).collect();
        let inspection = question.inspect.then(Inspection::default);
        Self { state, rosters, faults: Vec::new(), inspection, protections: Vec::new() }
    }
}
