//! A service's two ends in the cloud: where its readings come from, and what it scales.

use tideline_actuator::{Target, heat};
use tideline_collector::{Source, gnocchi};

use crate::daemon::Tenant;
use crate::declaration::{Feed, Part, Place, Signal, Spec};

pub(crate) struct Ends {
    pub(crate) source: Box<dyn Source>,
    pub(crate) target: Box<dyn Target>,
}

impl Ends {
    /// Both ends go through `tenant`, the service's own project.
    pub(crate) fn connect(spec: &Spec, tenant: &Tenant) -> Result<Self, String> {
        Ok(Self { source: source(&spec.demand, tenant), target: target(spec, tenant)? })
    }
}

fn source(signal: &Signal, tenant: &Tenant) -> Box<dyn Source> {
    let Signal { key, metric, track, .. } = signal;
    match signal.feed {
        Feed::Gnocchi => Box::new(gnocchi::ServerGroup::new(
            tenant.gnocchi.clone(),
            key,
            metric.clone(),
            track.grid,
        )),
    }
}

fn target(spec: &Spec, tenant: &Tenant) -> Result<Box<dyn Target>, String> {
    let project = tenant.project.clone();
    match &spec.place {
        Place::Stack { name, id } => {
            let group = |part: &Part| heat::Group {
                resource: part.group.clone(),
                parameter: part.parameter.clone(),
                may_be_empty: part.min_size == 0,
            };
            let groups = spec.parts.iter().map(group).collect();
            Ok(Box::new(heat::Stack { project, name: name.clone(), id: id.clone(), groups }))
        }
        _ => Err("only stacks can be scaled".to_owned()),
    }
}
