//! What a tenant may ask to have scaled.

use tideline_actuator::heat;
use tideline_service::declaration::Place;

pub(super) enum Target {
    /// A stack, as Heat lists it now.
    Stack(heat::Listed),
    Pool(Place),
}

impl Target {
    pub(super) fn place(&self) -> Place {
        match self {
            Self::Stack(stack) => Place::of_stack(stack),
            Self::Pool(place) => place.clone(),
        }
    }

    /// The name of a service that is given none.
    pub(super) fn name(&self) -> &str {
        match self {
            Self::Stack(stack) => &stack.name,
            Self::Pool(place) => place.tag().unwrap_or_default(),
        }
    }

    /// A pool has none, since no template can change its properties.
    pub(super) fn revision(&self) -> String {
        match self {
            Self::Stack(stack) => stack.revision(),
            Self::Pool(_) => String::new(),
        }
    }
}
